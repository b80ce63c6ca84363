import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadScenario, runScenario } from '../../runner/index.js';
import { readJson, riolab, scratchFolder } from '../support/commands.js';
import { ROOT } from '../support/needs.js';
import { resultOf } from '../support/scenarios.js';

const FILE = join(ROOT, 'scenarios', 'mixed-chassis.yaml');
const failuresOf = ({ expectations }) => expectations.filter(({ passed }) => !passed);

test('it has one result in one process and with --processes', async () => {
  const report = join(scratchFolder(), 'report.json');
  expect((await riolab(['run', FILE, '--processes', '--report', report])).code).toBe(0);
  expect(resultOf(await runScenario(loadScenario(FILE)))).toEqual(resultOf(readJson(report)));
});

test('it passes on other seeds, each with a digest of its own', async () => {
  const digests = new Set();
  for (const seed of [2, 3, 4]) {
    const report = await runScenario(loadScenario(FILE, { seed }));
    expect(failuresOf(report)).toEqual([]);
    digests.add(report.digest);
  }
  expect(digests.size).toBe(3);
});
