import { expect, test } from 'vitest';
import { resolveScenario } from '../../../runner/scenario/scenario.js';

const PAIR = {
  duration: '10ms',
  nodes: { a: { board: 'traffic', id: 1 }, b: { board: 'traffic', id: 2 } },
  links: { rio: { ends: ['a.srio', 'b.srio'] }, lan: { ends: ['a.eth', 'b.eth'] } },
};
const NOISE = { at: '1ms..5ms', link: 'rio', lane: '0..3', kind: 'bit-errors', rate: '1e-9..1e-5' };
const faultsOf = (faults, seed = 1) => resolveScenario({ ...PAIR, faults }, { seed }).plan.faults;

test('times are drawn evenly, whole numbers with both ends, and rates evenly by decade', () => {
  const drawn = faultsOf(Array(200).fill(NOISE));
  expect(drawn.every(({ at, rate }) => at >= 1e7 && at <= 5e7 && rate >= 1e-9 && rate <= 1e-5)).toBe(true);
  expect(new Set(drawn.map(({ lane }) => lane))).toEqual(new Set([0, 1, 2, 3]));
  // Half of 200, within three standard deviations.
  for (const isLow of [({ at }) => at < 3e7, ({ rate }) => rate < 1e-7])
    expect(Math.abs(drawn.filter(isLow).length - 100)).toBeLessThan(22);
});

test('draws depend on the seed, and not on other faults or on spelling', () => {
  const [alone] = faultsOf([NOISE]);
  expect(faultsOf([{ ...NOISE, rate: 1e-6 }, NOISE])[1]).toEqual(alone);
  expect(faultsOf([{ rate: '', ...NOISE, at: '1000 µs .. 5 ms' }])).toEqual([alone]);
  expect(faultsOf([NOISE], 2)).not.toEqual([alone]);
});

test.for([
  [{ link: ['rio', 'lan'] }, 'only a RapidIO link has lanes'],
  [{ link: ['rio', 'roi'] }, 'did you mean "rio"?'],
  [{ lane: '0..4' }, 'has no lane 4'],
  [{ for: '1us..2ms', every: '2ms..9ms' }, 'must be longer than "for"'],
  [{ at: '5ms..1ms' }, 'write 1ms..5ms'],
  [{ at: '1..5ms' }, 'the time 1 has no unit'],
  [{ rate: [1e-6, 2] }, 'faults[0].rate[1]: 2 is out of range'],
  [{ rate: [] }, 'a choice needs at least one value'],
])('%j is refused whatever the seed', ([change, cause]) => {
  for (const seed of [1, 2, 3]) expect(() => faultsOf([{ ...NOISE, ...change }], seed)).toThrow(cause);
});
