// The interpreter and the translator run the same wild programs, and must agree on everything after every slice.
import { expect, test } from 'vitest';
import { CORES } from '../../../../node/cpu/cores/index.js';
import { compareEngines } from './agreement.js';

test.each(CORES.flatMap((core) => [1, 2].map((seed) => ({ core, name: core.name, seed }))))(
  'on the $name, with seed $seed',
  ({ core, seed }) => {
    const { exceptions, translated } = compareEngines(core, seed, 400);
    expect(exceptions).toContain('decrementer interrupt');
    expect(exceptions).toContain('external interrupt');
    expect(exceptions).toContain('page fault');
    expect(translated).toBeGreaterThan(500);
  },
);
