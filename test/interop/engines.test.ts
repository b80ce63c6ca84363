import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { CORES } from '../../node/cpu/cores/index.js';
import { loadScenario, runScenario } from '../../runner/index.js';
import { NEVER, SECOND } from '../../sim/time.js';
import { compareEngines } from '../node/cpu/translator/agreement.js';
import { ROOT } from '../support/needs.js';
import { resultOf } from '../support/scenarios.js';

const SCENARIOS = readdirSync(join(ROOT, 'scenarios'), { recursive: true }).filter((file) => file.endsWith('.yaml'));

test.each(SCENARIOS)('%s has one result on both engines', async (file) => {
  const scenario = loadScenario(join(ROOT, 'scenarios', file));
  const finite = scenario.duration === NEVER ? { ...scenario, duration: SECOND / 5 } : scenario;
  const interpreted = await runScenario(finite, { engine: 'interpreter' });
  expect(resultOf(await runScenario(finite))).toEqual(resultOf(interpreted));
});

test.each(CORES)('the engines agree on further wild programs, on the $name', (core) => {
  for (let seed = 10; seed < 14; seed++) expect(compareEngines(core, seed, 800).translated).toBeGreaterThan(500);
});
