import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { eventually, readJson, riolab, scenarioFile, scratchFolder, startListening } from '../support/commands.js';

const SMALL = {
  duration: '3ms',
  topology: 'star',
  nodes: { gen: { board: 'traffic', id: 1 }, sink: { board: 'traffic', id: 2 } },
  flows: { bulk: { from: 'gen', to: 'sink', type: 'nwrite', count: 100 } },
};

test('a run ends with its tables, each expectation with its value, and the digest of its report', async () => {
  const path = join(scratchFolder(), 'new/report.json');
  const file = scenarioFile({ ...SMALL, expect: ['flows.bulk.delivered == 100'] });
  const { code, stdout, stderr } = await riolab(['run', file, '--seed', '7', '--report', path]);
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  expect(stdout).toMatch(/^bulk +100 +100 +0 /m);
  expect(stdout).toMatch(/^gen-srio +up +100 /m);
  expect(stdout).toMatch(/^ok +flows.bulk.delivered == 100 +100$/m);
  expect(stdout).toContain(`digest ${readJson(path).digest}`);
  expect(readJson(path)).toMatchObject({ passed: true, seed: 7, reproducible: true, stoppedBy: 'duration' });
});

test('a failed expectation exits with 1 and shows the actual value', async () => {
  const { code, stdout } = await riolab(['run', scenarioFile({ ...SMALL, expect: ['flows.bulk.delivered > 100'] })]);
  expect(code).toBe(1);
  expect(stdout).toMatch(/^FAIL +flows.bulk.delivered > 100 +100$/m);
});

test("a step's value is shown in hex", async () => {
  const steps = [{ at: 0, node: 'gen', to: 'sink', read: 'base-device-id', name: 'id' }];
  const file = scenarioFile({ ...SMALL, steps, expect: ['steps.id.value & 0xffff == 2'] });
  const { stdout } = await riolab(['run', file]);
  expect(stdout).toMatch(/^id +done +0x00020002 /m);
  expect(stdout).toMatch(/^ok +steps.id.value & 0xffff == 2 +0x00000002$/m);
});

test.each(['run', 'check', 'fabric'])('%s names the file, line and cause of a scenario error', async (command) => {
  const file = scenarioFile('duration: 1ms\nnodes:\n  gen: { board: traffic, idd: 1 }\n');
  const { code, stdout, stderr } = await riolab([command, file]);
  expect({ code, stdout }).toEqual({ code: 2, stdout: '' });
  expect(stderr).toContain(`${file}:3:`);
  expect(stderr).toMatch(/"idd".*"id"/);
});

test.each([
  { args: ['run', 'no-such.yaml'], cause: 'no-such.yaml' },
  { args: ['run', 'FILE', '--seed', '1.5'], cause: 'whole number' },
  { args: ['run', 'FILE', '--listen', 'nowhere'], cause: 'HOST:PORT' },
  { args: ['run', 'FILE', '--report', 'FILE'], cause: 'it is an input' },
  { args: ['run', 'FILE', '--no-such-flag'], cause: 'unknown option' },
  { args: ['node', '--name', 'a', '--fabric', 'ftp://127.0.0.1'], cause: "fabric's address" },
  { args: ['exec', 'FILE'], cause: 'ELF' },
  { args: ['exec', 'firmware/images/hello.elf', '--cpu', 'z80'], cause: 'no cpu "z80"' },
])('$args exits with 2', async ({ args, cause }) => {
  const file = scenarioFile(SMALL);
  const { code, stderr } = await riolab(args.map((arg) => (arg === 'FILE' ? file : arg)));
  expect(code).toBe(2);
  expect(stderr).toContain(cause);
  expect(JSON.parse(readFileSync(file, 'utf8'))).toEqual(SMALL);
});

test("a board's console lines are shown under its name", async () => {
  const nodes = { alpha: { board: 'mpc850', id: 1, firmware: 'builtin:hello' } };
  expect((await riolab(['run', scenarioFile({ duration: '5ms', nodes })])).stdout).toMatch(/^alpha \| hello/im);
});

test('/metrics agrees with the report', async () => {
  const path = join(scratchFolder(), 'report.json');
  const faults = [{ at: '5us', link: 'gen-srio', kind: 'corrupt' }];
  const run = await startListening(['run', scenarioFile({ ...SMALL, faults }), '--linger', '--report', path]);
  const { links } = await eventually(() => readJson(path));
  const metrics = await (await fetch(`${run.url}/metrics`)).text();
  expect(links['gen-srio'].retransmissions).toBeGreaterThan(0);
  expect(metrics).toContain('\nriolab_simulated_seconds_total 0.003\n');
  expect(metrics).toContain(
    `\nriolab_link_retransmissions_total{link="gen-srio",from="gen.srio"} ${links['gen-srio'].retransmissions}\n`,
  );
  expect((await fetch(`${run.url}/healthz`)).status).toBe(200);
  run.child.kill('SIGTERM');
  expect((await run.done).code).toBe(0);
});
