// Follows docs/finding-a-bug.md, and expects what the page prints.
import { readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadScenario, runScenario } from '../../runner/index.js';
import { eventually, freePort, MAIN, scratchFolder } from '../support/commands.js';
import { blocksOf, startLine } from '../support/docs.js';
import { needTool, ROOT } from '../support/needs.js';
import { run } from '../support/scenarios.js';

const PROMPT = '(gdb) ';
const block = (heading, language) => blocksOf('finding-a-bug.md', heading, language)[0];
// Without npx between, so that ending the test ends the command.
const start = (line, cwd) => startLine(line.replace('npx riolab', `node "${MAIN}"`), cwd);

async function follow(heading, cwd, code) {
  const result = await start(block(heading, 'sh')[0], cwd).done;
  expect(result.code, result.stderr).toBe(code);
  for (const part of block(heading, 'text').join('\n').split('\n…\n')) expect(result.stdout).toContain(part);
}

test('a sweep shrinks the race to two faults, and GDB stops on it', async (context) => {
  needTool(context, 'gdb-multiarch');
  const cwd = scratchFolder();
  symlinkSync(join(ROOT, 'firmware'), join(cwd, 'firmware'));
  await follow('Run it once', cwd, 0);
  await follow('Sweep', cwd, 1);

  const { source } = loadScenario(join(cwd, 'shrunk.yaml'));
  for (const fault of source.faults) expect((await run({ ...source, faults: [fault] })).passed).toBe(true);
  const mended = JSON.parse(JSON.stringify(source).replaceAll('rail-watch', 'rail-watch-fixed'));
  expect((await run(mended)).passed).toBe(true);

  const port = await freePort();
  const [serve, connect] = block('Stop on it', 'sh').map((line) => line.replace('1234', port));
  const debugged = start(serve, cwd);
  await eventually(() => debugged.stdout.includes('waits for GDB'));
  const session = block('Stop on it', 'gdb');
  const typed = session.filter((line) => line.startsWith(PROMPT)).map((line) => `${line.slice(PROMPT.length)}\n`);
  writeFileSync(join(cwd, 'typed'), typed.join(''));
  const { stdout } = await start(`${connect} -nx <typed`, cwd).done;
  for (const line of session.filter((line) => !line.startsWith(PROMPT))) expect(stdout).toContain(line);
  expect((await debugged.done).code).toBe(1);

  const [capture, trace] = block('The cause', 'sh');
  expect((await start(capture, cwd).done).code).toBe(1);
  const ladder = (await start(trace, cwd).done).stdout;
  expect(ladder).toMatch(/ 2598\.\d+ supervisor-srio .*MESSAGE .*0x01>0x02/);
  expect(ladder).toMatch(/ 2599\.\d+ supervisor-srio .*MESSAGE .*0x02>0x01/);
});

test('the mended firmware passes 1,000 seeds', () => follow('Fix it', scratchFolder(), 0));

test('the two scenarios differ in their firmware alone, and the page quotes the real fix', async () => {
  const [racy, fixed] = ['late-reply', 'late-reply-fixed'].map((name) => loadScenario(`builtin:${name}`, { seed: 12 }));
  expect(JSON.stringify(fixed.source).replaceAll('-fixed', '')).toBe(JSON.stringify(racy.source));
  expect([(await runScenario(racy)).passed, (await runScenario(fixed)).passed]).toEqual([false, true]);
  for (const [program, otherSide] of Object.entries({ 'rail-watch': '+', 'rail-watch-fixed': '-' })) {
    const quoted = block('Fix it', 'diff').filter((line) => line[0] !== otherSide);
    const text = readFileSync(join(ROOT, 'firmware', program, 'query.c'), 'utf8');
    expect(text).toContain(quoted.map((line) => line.slice(1)).join('\n'));
  }
});
