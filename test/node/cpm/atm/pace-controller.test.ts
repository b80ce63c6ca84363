// The pacing is that of the manual's 40.1.
import { describe, expect, test } from 'vitest';
import { MICROSECOND, NEVER } from '../../../../sim/time.js';
import { SCC2 } from '../rig.js';
import { ACTIVATE, APCO, cellsIn, CTBASE, DEACTIVATE, link, SLOT, slotsOf, TABLE } from './station.js';

describe('the pace controller', () => {
  test.each([
    { rate: '100 kbit/s', APCP: 129, APCPF: 39322, slots: [0, 129, 259, 388, 518, 648] },
    { rate: '10 Mbit/s', APCP: 1, APCPF: 19399, slots: [0, 1, 2, 3, 5, 6, 7, 9, 10, 11, 12, 14] },
    { rate: 'a pace of 1.5', APCP: 1, APCPF: 0x8000, slots: [0, 1, 3, 4, 6, 7, 9] },
    { rate: '32 kbit/s, the least of a table of 406', APCP: 405, APCPF: 0, slots: [0, 405, 810] },
  ])('gives $rate, with no event for an empty slot', ({ APCP, APCPF, slots }) => {
    const [wire, a] = link({}, 1);
    a.sendForever(1, APCP, APCPF).startTimer();
    const fired = wire.run((slots.at(-1) + 1.9) * SLOT);
    expect([slotsOf(wire, 1), a.rig.warnings]).toEqual([slots, []]);
    expect(fired).toBeLessThanOrEqual(4 * slots.length);
  });

  test('NCITS = 2.5 takes two cells and then three', () => {
    const [wire, a] = link({ ncits: 0x280 }, 1);
    for (const channel of [1, 2, 3]) a.sendForever(channel, 1);
    a.startTimer();
    wire.run(SLOT);
    const counts = [0, 1, 2, 3].map(() => ((wire.bursts = []), wire.run(SLOT + 0.1), cellsIn(wire).length));
    expect(counts.join()).toBe('2,3,2,3');
  });

  test('NCITS = 0.24 feeds a T1 line a cell in about 4.17 time-outs of 3392 clocks', () => {
    const [wire, a] = link({ ncits: 61, hertz: 1.544e6 }, 1);
    a.sendForever(1, 4).startTimer(0x000a, 3392);
    wire.run(420 * 67.84 * MICROSECOND);
    // One cell may be on the line, and one in the queue.
    expect([0, 1, 2]).toContain(Math.floor((420 * 61) / 256) - cellsIn(wire).length);
  });

  test('the second level gets the slots that the first leaves', () => {
    const [wire, a] = link({ ncits: 0x100 }, 1);
    a.rig.write16(SCC2 + 0x50, 0x0002);
    a.sendForever(1, 2).sendForever(2, 1, 0, 1).startTimer();
    wire.run(6.9 * SLOT);
    expect([slotsOf(wire, 1), slotsOf(wire, 2)]).toEqual([[0, 2, 4], [1, 3, 5]]); // prettier-ignore
  });

  test('more than NCITS allows overruns the table', () => {
    const [wire, a] = link({ ncits: 0x100, slots: 4 }, 1);
    a.sendForever(1, 1).sendForever(2, 1).startTimer();
    wire.run(9 * SLOT);
    expect(a.interrupts).toEqual([[APCO, TABLE]]);
  });

  test('DEACTIVATE takes a channel out at its next turn, and the controller then sleeps in step with its timer', () => {
    const [wire, a] = link({}, 1);
    const OUT = () => a.rig.read16(0x2000 + CTBASE + 64 + 0x3c) >> 15;
    a.sendForever(1, 10).startTimer();
    wire.run(5 * SLOT);
    a.command(DEACTIVATE, 1);
    expect(OUT()).toBe(1);
    wire.run(1000.5 * SLOT);
    expect([OUT(), wire.clock.nextTime]).toEqual([0, NEVER]);
    a.command(ACTIVATE, 1);
    wire.run(2 * SLOT);
    expect(slotsOf(wire, 1)).toEqual([0, 1005]);
  });
});
