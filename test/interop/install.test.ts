// Installs riolab in empty folders, by the commands of docs/installing.md.
import { execFileSync } from 'node:child_process';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { scratchFolder } from '../support/commands.js';
import { blocksOf, startLine } from '../support/docs.js';
import { needTool, ROOT } from '../support/needs.js';

const commandsUnder = (heading) => blocksOf('installing.md', heading, 'sh')[0];

/** Returns what the last one printed. */
async function runAll(lines, folder) {
  let result;
  for (const line of lines) {
    result = await startLine(line, folder).done;
    expect(result.code, `${line}\n${result.stdout}${result.stderr}`).toBe(0);
  }
  return result.stdout;
}

const USER_PROGRAM = `
import { loadScenario, runScenario, type Report } from 'riolab';
const report: Report = await runScenario(loadScenario('builtin:assembly'));
// @ts-expect-error: this would pass if the types had fallen back to any
const wrong: number = report.digest;
console.log(report.passed);
`;

test('from a tarball: the demo, the starter, the schema and the types', async () => {
  const folder = scratchFolder();
  await runAll([`npm pack --ignore-scripts --pack-destination ${folder}`], ROOT);
  expect(await runAll(commandsUnder('From a tarball'), folder)).toContain('PASSED demo');
  for (const path of ['typescript', 'riolab/firmware/build', 'riolab/firmware/linux/out']) {
    expect(existsSync(join(folder, 'node_modules', path)), path).toBe(false);
  }

  const withNodeAlone = commandsUnder('A starter project').filter((line) => line.startsWith('npx'));
  await runAll(withNodeAlone, folder);
  expect(await runAll([`node -p "require('riolab/scenario.schema.json').title"`], folder)).toBe('riolab scenario\n');

  writeFileSync(join(folder, 'user.mts'), USER_PROGRAM);
  const tsc = `node ${ROOT}/node_modules/typescript/bin/tsc --strict --module nodenext --lib es2023 --types node user.mts`;
  expect(await runAll([tsc, 'node user.mjs'], folder)).toBe('true\n');
});

test('from a git URL: the demo and the starter', async (context) => {
  const git = needTool(context, 'git');
  // A repository of the files as they are now, committed or not.
  const [repository, folder] = [scratchFolder(), scratchFolder()];
  const inRepository = (...args) => execFileSync(git, ['--git-dir', join(repository, '.git'), ...args], { cwd: ROOT });
  execFileSync(git, ['init', '--quiet', repository]);
  inRepository('--work-tree', ROOT, 'add', '--all', '--', '.', ':!node_module[s]');
  inRepository('-c', 'user.name=test', '-c', 'user.email=test@localhost', 'commit', '--no-gpg-sign', '-m', 'All');

  const lines = commandsUnder('From git').map((line) => line.replace('URL', pathToFileURL(repository).href));
  expect(await runAll(lines, folder)).toContain('PASSED demo');
  expect(await runAll(['npx riolab init', 'npx riolab run scenario.yaml'], folder)).toContain('PASSED starter');
});
