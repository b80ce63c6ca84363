// Bundles the `riolab` command from tsc's output. Loading its 400 modules one by one took half of a short run's time.
import { chmodSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { build } from 'rolldown';

const BUNDLED_PACKAGES = ['commander', 'yaml', 'zod'];
const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));

const { output } = await build({
  input: { main: 'dist/cli/program.js', 'sweep-worker': 'dist/runner/sweep/worker.js' },
  platform: 'node',
  external: Object.keys(dependencies).filter((name) => !BUNDLED_PACKAGES.includes(name)),
  output: {
    dir: 'dist/cli',
    chunkFileNames: 'bundled-[name].js',
    banner: ({ isEntry }) => (isEntry ? '#!/usr/bin/env node' : ''),
  },
});

// The chunks of an earlier build would be packed too.
const isStale = (name) => /^bundled-.*\.js$/.test(name) && !output.some(({ fileName }) => fileName === name);
for (const name of readdirSync('dist/cli').filter(isStale)) rmSync(`dist/cli/${name}`);

const licenses = BUNDLED_PACKAGES.map((name) => `${name}\n\n${readFileSync(`node_modules/${name}/LICENSE`, 'utf8')}`);
writeFileSync('dist/cli/bundled-licenses.txt', licenses.join('\n\n'));
// `npx riolab` in a checkout runs this file directly.
chmodSync('dist/cli/main.js', 0o755);
