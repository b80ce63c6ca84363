// Bundles the `riolab` command, after tsc. Loading its 400 modules one by one took half of a short run's time.
import { chmodSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { relative } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { build } from 'rolldown';
import { compileChunk, saveBytecode } from '../dist/cli/chunks.js';

/** Each source becomes dist/cli/NAME.js. */
const ENTRIES = { main: 'cli/program.ts', 'sweep-worker': 'runner/sweep/worker.ts' };
const BUNDLED_PACKAGES = ['commander', 'yaml', 'zod'];
const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));

const SIMULATOR = /^(sim|proto|node|fabric)\//;
const NETWORK = /^(proto\/wire\/(codec|node-socket)|fabric\/(server|cluster)\/)/;
/** All that a command needs of the simulator before its action. */
const BEFORE_ACTION = /^(sim\/(errors|package-path|spelling|text-encoding|time)|node\/cpu\/\w+\/revisions)\.ts$/;
const pathOf = (id) => relative('.', id).replaceAll('\\', '/');

for (const name of readdirSync('dist/cli')) if (name.startsWith('bundled-')) rmSync(`dist/cli/${name}`);

// V8 takes a function or a table for a constant only within one scope, and never if an ES module exports it. So the
// simulator is one CommonJS chunk. It is made from the source, where enums can still be turned into numbers.
const { output } = await build({
  input: ENTRIES,
  platform: 'node',
  external: Object.keys(dependencies).filter((name) => !BUNDLED_PACKAGES.includes(name)),
  optimization: { inlineConst: { mode: 'all', pass: 3 } },
  output: {
    dir: 'dist/cli',
    format: 'cjs',
    strict: true,
    dynamicImportInCjs: false,
    comments: false,
    entryFileNames: 'bundled-[name].cjs',
    chunkFileNames: 'bundled-[name].cjs',
    codeSplitting: {
      groups: [
        { name: 'start', test: (id) => BEFORE_ACTION.test(pathOf(id)) },
        { name: 'simulator', test: (id) => SIMULATOR.test(pathOf(id)) && !NETWORK.test(pathOf(id)) },
      ],
    },
  },
});

for (const { fileName } of output) {
  // Every function is compiled. The flag is put back first, because the bytecode suits only the flags that it notes.
  setFlagsFromString('--no-lazy');
  const script = compileChunk(fileName);
  setFlagsFromString('--lazy');
  saveBytecode(fileName, script.createCachedData());
}

for (const name of Object.keys(ENTRIES)) {
  const launcher = `#!/usr/bin/env node\nimport { loadChunk } from './chunks.js';\nloadChunk('./bundled-${name}.cjs');\n`;
  writeFileSync(`dist/cli/${name}.js`, launcher);
}

const licenses = BUNDLED_PACKAGES.map((name) => `${name}\n\n${readFileSync(`node_modules/${name}/LICENSE`, 'utf8')}`);
writeFileSync('dist/cli/bundled-licenses.txt', licenses.join('\n\n'));
// `npx riolab` in a checkout runs this file directly.
chmodSync('dist/cli/main.js', 0o755);
