// The interpreter and the translator run the same wild programs, and must agree on everything after every slice.
import { expect, test } from 'vitest';
import { CORES } from '../../../../node/cpu/cores/index.js';
import { compareEngines } from './agreement.js';
import { REAL_PAGING } from './paging.js';

function expectAgreement(core, seed, paging = undefined) {
  const { exceptions, translated } = compareEngines(core, seed, 400, paging);
  expect([...exceptions]).toEqual(
    expect.arrayContaining(['decrementer interrupt', 'external interrupt', 'page fault']),
  );
  expect(translated).toBeGreaterThan(500);
  return exceptions;
}

/** One of each family. The interop tests take every core. */
const isSample = ({ name }) => ['mpc850', 'e600'].includes(name);

test.each(CORES.map((core, seed) => ({ core, name: core.name, seed })).filter(isSample))(
  'on the $name',
  ({ core, seed }) => {
    expectAgreement(core, seed);
  },
);

test.each(REAL_PAGING.filter(isSample))('on the $name, paging by $how', ({ name, how, paging }) => {
  const core = CORES.find((each) => each.name === name);
  expect(expectAgreement(core, 2, paging).has('reload')).toBe(how === 'software reload');
});
