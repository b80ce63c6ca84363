// The command's loader, on a chunk of its own. Each step has a new process, since V8 remembers what it has compiled.
import { copyFileSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratchFolder, startProgram } from '../support/commands.js';
import { ROOT } from '../support/needs.js';

test('bytecode is used only while it and its source are as the build left them', async () => {
  const cwd = join(scratchFolder(), 'a b#é');
  mkdirSync(cwd);
  copyFileSync(join(ROOT, 'dist/cli/chunks.js'), join(cwd, 'chunks.mjs'));
  const evaluate = async (code) => {
    const program = `import('./chunks.mjs').then(({ compileChunk, loadChunk, saveBytecode }) => { ${code} })`;
    return (await startProgram(process.execPath, ['-e', program], { cwd }).done).stdout.trim();
  };
  const load = () => evaluate(`console.log(loadChunk('./a.cjs'), compileChunk('a.cjs').cachedDataRejected === false)`);
  writeFileSync(join(cwd, 'a.cjs'), 'module.exports = "old";');
  await evaluate(`saveBytecode('a.cjs', compileChunk('a.cjs').createCachedData())`);
  expect(await load()).toBe('old true');

  const [path] = readdirSync(cwd).flatMap((name) => (name.endsWith('.bytecode') ? [join(cwd, name)] : []));
  const whole = readFileSync(path);
  for (const damaged of [whole.subarray(0, 10), Buffer.from(whole).fill(0, 100)]) {
    writeFileSync(path, damaged);
    expect(await load()).toBe('old false');
  }
  writeFileSync(path, whole);
  writeFileSync(join(cwd, 'a.cjs'), 'module.exports = "new";');
  expect(await load()).toBe('new false');
});
