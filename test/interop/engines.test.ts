import { join } from 'node:path';
import { expect, test } from 'vitest';
import { CORES } from '../../node/cpu/cores/index.js';
import { loadScenario, runScenario } from '../../runner/index.js';
import { NEVER, SECOND } from '../../sim/time.js';
import { compareEngines } from '../node/cpu/translator/agreement.js';
import { REAL_PAGING } from '../node/cpu/translator/paging.js';
import { ROOT } from '../support/needs.js';
import { resultOf, SHIPPED } from '../support/scenarios.js';

test.each(SHIPPED.quick)('%s has one result on both engines', async (file) => {
  const scenario = loadScenario(join(ROOT, 'scenarios', file));
  const finite = scenario.duration === NEVER ? { ...scenario, duration: SECOND / 5 } : scenario;
  const interpreted = await runScenario(finite, { engine: 'interpreter' });
  expect(resultOf(await runScenario(finite))).toEqual(resultOf(interpreted));
});

// The mpc7450's errata watch its own MMU, so no stand-in can take that one's place. It has its turn below.
const WITH_STAND_IN = CORES.filter(({ name }) => name !== 'mpc7450');

test.each(WITH_STAND_IN)('the engines agree on further wild programs, on the $name', (core) => {
  for (let seed = 10; seed < 14; seed++) expect(compareEngines(core, seed, 800).translated).toBeGreaterThan(500);
});

test.each(REAL_PAGING)('and on the $name, paging by $how', ({ name, paging }) => {
  const core = CORES.find((each) => each.name === name);
  for (const seed of [20, 21, 23]) expect(compareEngines(core, seed, 800, paging).translated).toBeGreaterThan(500);
});
