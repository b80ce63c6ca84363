import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadScenario, runScenario } from '../../runner/index.js';
import { ROOT } from '../support/needs.js';
import { SHIPPED } from '../support/scenarios.js';

test.each(SHIPPED.quick)('scenarios/%s passes', async (name) => {
  const scenario = loadScenario(join(ROOT, 'scenarios', name));
  const report = await runScenario(scenario, {
    signal: scenario.duration === Infinity ? AbortSignal.timeout(500) : undefined,
  });
  expect(report.expectations.filter(({ passed }) => !passed)).toEqual([]);
  const showsWarnings = (node) => report.expectations.some(({ text }) => text.startsWith(`nodes.${node}.warnings`));
  const others = Object.entries(report.nodes).filter(([node]) => !showsWarnings(node));
  expect(others.flatMap(([, { warnings }]) => warnings)).toEqual([]);
});
