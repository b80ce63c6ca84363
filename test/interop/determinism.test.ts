// A result depends on the scenario and its seed, and on nothing else.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parseScenario, runScenario } from '../../runner/index.js';
import {
  eventually,
  freePort,
  readJson,
  riolab,
  scenarioFile,
  scratchFolder,
  start,
  startNode,
} from '../support/commands.js';
import { expectHorizonsToChangeNothing, resultOf, run, SATURATED } from '../support/scenarios.js';

const saturated = (options = {}) => parseScenario(JSON.stringify(SATURATED), options);

test('saturated traffic is the same with horizons shortened at random', async () => {
  await expectHorizonsToChangeNothing(saturated());
});

test('saturated traffic has another digest with another seed', async () => {
  expect((await runScenario(saturated({ seed: 2 }))).digest).not.toBe((await runScenario(saturated())).digest);
});

test('the saturated scenario exercises what it claims to', async () => {
  const { flows, links } = await runScenario(saturated());
  for (const flow of Object.values(flows)) expect(flow.delivered).toBeGreaterThan(20);
  expect(links['a-srio'].retransmissions).toBeGreaterThan(0);
  expect(links['b-srio'].retries).toBeGreaterThan(0);
  expect(links['c-srio'].crcErrors).toBeGreaterThan(0);
});

test('saturated traffic is the same with --processes', async () => {
  const report = join(scratchFolder(), 'report.json');
  const { code } = await riolab(['run', scenarioFile(SATURATED), '--processes', '--report', report]);
  expect(code).toBe(0);
  expect(resultOf(readJson(report))).toEqual(resultOf(await runScenario(saturated())));
});

test('saturated traffic is the same with nodes started by hand, before and after the fabric', async () => {
  const report = join(scratchFolder(), 'report.json');
  const address = `127.0.0.1:${await freePort()}`;
  const early = ['c', 'a'].map((name) => startNode(`ws://${address}`, name));
  await eventually(() => early.every((node) => node.stderr.includes('waiting for the fabric')));
  const fabric = start(['fabric', scenarioFile(SATURATED), '--listen', address, '--report', report]);
  await eventually(() => fabric.stderr.includes('listening'));
  const late = startNode(`ws://${address}`, 'b');

  for (const { done } of [fabric, late, ...early]) expect((await done).code).toBe(0);
  expect(resultOf(readJson(report))).toEqual(resultOf(await runScenario(saturated())));
});

test.each([
  { link: 'a-srio', kind: 'bit-errors', rate: 0 },
  { link: 'c-eth', kind: 'bit-errors', rate: 0 },
  { link: 'b-srio', kind: 'drop', probability: 0 },
  { link: 'c-srio', kind: 'corrupt', match: 'status', probability: 0 },
])('a $kind fault that never strikes $link leaves the digest alone', async (fault) => {
  const faults = [{ at: '10us', ...fault }, ...SATURATED.faults];
  expect((await run({ ...SATURATED, faults })).digest).toBe((await run(SATURATED)).digest);
});

test("a fault on one link leaves another link's errors where they were", async () => {
  const faults = [{ at: '0s', link: 'b-srio', kind: 'bit-errors', rate: 1e-5 }, ...SATURATED.faults];
  const [alone, together] = [await run(SATURATED), await run({ ...SATURATED, faults })];
  expect(together.digest).not.toBe(alone.digest);
  expect(together.links['a-srio'].bitErrors).toBe(alone.links['a-srio'].bitErrors);
});

test('one scenario can be run twice', async () => {
  const scenario = saturated();
  expect(resultOf(await runScenario(scenario))).toEqual(resultOf(await runScenario(scenario)));
});
