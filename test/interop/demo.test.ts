import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadScenario, runScenario } from '../../runner/index.js';
import { eventually, freePort, readJson, riolab, scratchFolder, start, startNode } from '../support/commands.js';
import { ROOT } from '../support/needs.js';
import { expectHorizonsToChangeNothing, resultOf } from '../support/scenarios.js';

const DEMO = join(ROOT, 'scenarios/demo.yaml');

test('the demo passes on 50 seeds, with a different digest on each', { timeout: 1_800_000 }, async () => {
  const digests = new Set();
  for (let seed = 1; seed <= 50; seed++) {
    const report = await runScenario(loadScenario(DEMO, { seed }));
    expect(
      report.expectations.filter(({ passed }) => !passed),
      `seed ${seed}`,
    ).toEqual([]);
    digests.add(report.digest);
  }
  expect(digests.size).toBe(50);
});

test('the demo is the same with horizons shortened at random', () => expectHorizonsToChangeNothing(loadScenario(DEMO)));

test('the demo is the same with --processes', async () => {
  const report = join(scratchFolder(), 'report.json');
  expect((await riolab(['run', DEMO, '--processes', '--report', report])).code).toBe(0);
  expect(resultOf(readJson(report))).toEqual(resultOf(await runScenario(loadScenario(DEMO))));
});

test.each([
  { order: ['fabric', 'alpha', 'beta', 'gamma', 'delta'] },
  { order: ['delta', 'beta', 'fabric', 'gamma', 'alpha'] },
  { order: ['gamma', 'alpha', 'delta', 'beta', 'fabric'] },
])('the demo is the same when started by hand as $order', async ({ order }) => {
  const report = join(scratchFolder(), 'report.json');
  const address = `127.0.0.1:${await freePort()}`;
  const processes = [];
  for (const name of order) {
    const isFabric = name === 'fabric';
    const started = isFabric
      ? start(['fabric', DEMO, '--listen', address, '--report', report])
      : startNode(`ws://${address}`, name);
    await eventually(() => started.stderr !== '');
    processes.push(started);
  }
  for (const { done } of processes) expect((await done).code).toBe(0);
  expect(resultOf(readJson(report))).toEqual(resultOf(await runScenario(loadScenario(DEMO))));
});
