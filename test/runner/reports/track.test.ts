import { expect, test } from 'vitest';
import { intervalFor, Track } from '../../../runner/reports/track.js';
import { MICROSECOND, SECOND } from '../../../sim/time.js';

test.each([
  [200 * MICROSECOND, MICROSECOND],
  [3600 * SECOND, 20 * SECOND],
])('a span of %d ticks keeps each amount in its own interval', (span, interval) => {
  const track = new Track();
  track.add(7, 0);
  track.add(1, span - 1);
  track.add(8, 4.5 * interval, 2.5 * interval);
  const amounts = track.amounts(span);
  expect(intervalFor(span)).toBe(interval);
  expect(amounts).toHaveLength(span / interval);
  expect([...amounts.slice(0, 6), amounts.at(-1)]).toEqual([7, 0, 2, 4, 2, 0, 1].map((one) => expect.closeTo(one)));
});
