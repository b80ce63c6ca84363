import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { readJson, riolab, scratchFolder } from '../support/commands.js';
import { blocksOf, startLine } from '../support/docs.js';
import { needTool, ROOT } from '../support/needs.js';
import { SHIPPED } from '../support/scenarios.js';

describe('riolab init', () => {
  test('writes a project that runs at once, and runs a change after make', async (context) => {
    const cwd = join(scratchFolder(), 'my lab');
    expect((await riolab(['init', cwd])).code).toBe(0);
    const run = () => riolab(['run', 'scenario.yaml'], { cwd });
    expect(await run()).toMatchObject({ code: 0, stdout: expect.stringContaining('Hello from board 1') });
    const [, schema] = /^# yaml-language-server: \$schema=(.*)/.exec(readFileSync(join(cwd, 'scenario.yaml'), 'utf8'));
    expect(readJson(join(cwd, schema))).toEqual(readJson(join(ROOT, 'dist/scenario.schema.json')));

    needTool(context, 'powerpc-linux-gnu-gcc');
    const source = join(cwd, 'firmware/starter/main.c');
    writeFileSync(source, readFileSync(source, 'utf8').replace('Hello', 'Greetings'));
    const make = blocksOf('installing.md', 'A starter project', 'sh')[0].at(-1);
    expect(await startLine(make, cwd).done).toMatchObject({ code: 0, stderr: '' });
    expect(await run()).toMatchObject({ code: 0, stdout: expect.stringContaining('Greetings from board 1') });
  });

  test.for([
    { what: 'a scenario', put: (cwd) => writeFileSync(join(cwd, 'scenario.yaml'), 'mine'), named: 'scenario.yaml' },
    { what: 'a broken link', put: (cwd) => symlinkSync('gone', join(cwd, 'scenario.yaml')), named: 'scenario.yaml' },
    { what: 'a file for a folder', put: (cwd) => writeFileSync(join(cwd, 'firmware'), 'mine'), named: 'firmware' },
    {
      what: 'a broken link for a folder, found halfway',
      put: (cwd) => (mkdirSync(join(cwd, 'firmware')), symlinkSync('gone', join(cwd, 'firmware/lib'))),
      named: 'lib',
    },
  ])('leaves the folder as it was with $what in the way', async ({ put, named }) => {
    const cwd = scratchFolder();
    put(cwd);
    const before = readdirSync(cwd, { recursive: true });
    expect(await riolab(['init'], { cwd })).toMatchObject({ code: 2, stderr: expect.stringContaining(named) });
    expect(readdirSync(cwd, { recursive: true })).toEqual(before);
    if (existsSync(join(cwd, 'scenario.yaml'))) expect(readFileSync(join(cwd, 'scenario.yaml'), 'utf8')).toBe('mine');
  });
});

test.for([
  'init mine',
  'init mine/lab',
  'compose builtin:assembly --out mine',
  'run builtin:assembly --report mine/r.json',
])('riolab %s says that a file is not a folder', async (line) => {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, 'mine'), 'kept');
  const stderr = expect.stringMatching(/: mine is not a folder\n$/);
  expect(await riolab(line.split(' '), { cwd })).toMatchObject({ code: 2, stderr });
  expect(readFileSync(join(cwd, 'mine'), 'utf8')).toBe('kept');
});

describe('builtin:NAME', () => {
  test.for([
    'check builtin:field-faults/6-cable-pulled',
    'compose builtin:assembly',
    'kubernetes builtin:assembly',
    'sweep builtin:assembly --seeds 1..2',
  ])('riolab %s', async (line) => {
    expect((await riolab(line.split(' '), { cwd: scratchFolder() })).code).toBe(0);
  });

  test('a recording finds the firmware that lies beside the scenario', async () => {
    const cwd = scratchFolder();
    expect((await riolab(['run', 'builtin:assembly', '--record', 'again.yaml'], { cwd })).code).toBe(0);
    expect((await riolab(['check', 'again.yaml'], { cwd })).code).toBe(0);
  });

  test.for(['run builtin:dmeo', 'fabric builtin:../compose'])('riolab %s lists the names', async (line) => {
    const { code, stderr } = await riolab(line.split(' '));
    expect(code).toBe(2);
    for (const file of SHIPPED.quick) expect(stderr).toContain(`  builtin:${file.replace('.yaml', '')}\n`);
  });
});
