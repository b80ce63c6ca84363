import { describe, expect, test } from 'vitest';
import { Random } from '../../../sim/random.js';
import { NEVER } from '../../../sim/time.js';
import { CICR, CIMR, CIPR, CISR, CIVR, CPCR, PBDAT, PBDIR, PBODR, PBPAR, pinB, Station } from './bus-rig.js';

/** Of the system clock at 25 MHz. */
const CYCLE = 400;
const [TGCR, TMR1, TMR2, TRR1, TRR2, TCR2] = [0x980, 0x990, 0x992, 0x994, 0x996, 0x99a];
const [TCN1, TCN2, TER1, TER2] = [0x99c, 0x99e, 0x9b0, 0x9b2];
const [PADIR, PAPAR, PADAT, PCDIR, PCPAR, PCDAT, PCINT] = [0x950, 0x952, 0x956, 0x960, 0x962, 0x966, 0x968];

function stationWith(...writes) {
  const station = new Station();
  for (const [offset, value] of writes) station.write16(offset, value);
  return station;
}

describe('CPM timers', () => {
  test('agree with a counter that is stepped clock by clock', () => {
    const random = new Random(1, 'timers');
    for (let round = 0; round < 40; round++) {
      const [index, prescale, restarts, slow] = [random.below(4), random.below(4), random.below(2), random.below(2)];
      const reference = random.below(50);
      let count = (0xffe0 + random.below(80)) & 0xffff;
      const TMR = 0x990 + 2 * (index % 2) + 0x10 * (index >> 1);
      const mode = (prescale << 8) | (restarts << 3) | (slow ? 4 : 2);
      const station = stationWith([TMR, mode], [TMR + 4, reference], [TMR + 12, count], [TGCR, 1 << (4 * index)]);
      for (let look = 0, clocks = 0; look < 10; look++) {
        const wait = random.below(slow ? 900 : 60);
        let events = 0;
        for (let i = 0; i < wait; i++) {
          if (++clocks % ((prescale + 1) * (slow ? 16 : 1)) !== 0) continue;
          count = (count + 1) & 0xffff;
          if (count === reference) [events, count] = [2, restarts ? 0 : count];
        }
        station.run(wait * CYCLE);
        expect([station.read16(TMR + 12), station.read16(TER1 + 2 * index)]).toEqual([count, events]);
        station.write16(TER1 + 2 * index, 0xffff);
      }
      expect(station.clock.nextTime).toBe(NEVER);
    }
  });

  test('cost one event for each interrupt that is taken', () => {
    const station = stationWith([TMR2, 0x001a], [TRR2, 250], [TGCR, 0x0010]);
    expect(station.clock.nextTime).toBe(250 * CYCLE);
    station.run(1100 * CYCLE);
    expect([station.read32(CIPR), station.clock.nextTime]).toEqual([0x00040000, NEVER]);
    station.write16(TER2, 2);
    expect([station.read32(CIPR), station.clock.nextTime]).toEqual([0, 1250 * CYCLE]);
  });

  test('count to 32 bits when cascaded', () => {
    const station = stationWith([TGCR, 0x0080], [TMR2, 0x0012], [TRR1, 2], [TRR2, 5], [TGCR, 0x0091]);
    station.run(0x20004 * CYCLE);
    expect([station.read32(TCN1), station.read32(TER1)]).toEqual([0x20004, 0]);
    station.run(CYCLE);
    expect([station.read32(TER1), station.read32(CIPR)]).toEqual([2, 0x00040000]);
  });

  test("timer 1 counts timer 2's output without CAS2", () => {
    const station = stationWith([TMR2, 0x000a], [TRR2, 10], [TMR1, 0x0110], [TRR1, 3], [TGCR, 0x0011]);
    expect(station.clock.nextTime).toBe(60 * CYCLE);
    station.run(47 * CYCLE);
    expect([station.read16(TCN1), station.read16(TCN2)]).toEqual([2, 7]);
  });

  test('STP holds the count, and clearing RST resets the registers', () => {
    const station = stationWith([TMR1, 0x0002], [TRR1, 3], [TGCR, 0x0001]);
    station.run(7 * CYCLE);
    station.write16(TGCR, 0x0003);
    station.run(7 * CYCLE);
    expect(station.read16(TCN1)).toBe(7);
    station.write16(TGCR, 0);
    expect([TMR1, TRR1, TCN1, TER1].map(station.read16)).toEqual([0, 0xffff, 0, 0]);
  });

  // TIN2 is BRGO2 while PA5 is not routed. It falls every 100 clocks here.
  test.each([
    { edge: 'rising', mode: 0x0042, captured: 250, first: 50 },
    { edge: 'falling', mode: 0x0082, captured: 200, first: 100 },
    { edge: 'any', mode: 0x00c2, captured: 250, first: 50 },
  ])('capture on $edge edge', ({ mode, captured, first }) => {
    const station = stationWith([0x9f4, 1], [0x9f6, 99 << 1], [TMR2, mode], [TGCR, 0x0010]);
    expect(station.clock.nextTime).toBe(first * CYCLE);
    station.run(270 * CYCLE);
    expect([station.read16(TCR2), station.read16(TER2), station.read32(CIPR)]).toEqual([captured, 1, 0x00040000]);
  });

  test('count the 2.048 MHz on a routed TIN pin', () => {
    const station = stationWith([PAPAR, 0x0100], [TMR1, 0x0006], [TGCR, 0x0001]);
    station.run(25_000 * CYCLE);
    expect(station.read16(TCN1)).toBe(2048);
  });

  test.each([
    { mode: 'restart', tgcr: 0x0001, count: 5 },
    { mode: 'normal', tgcr: 0x0009, count: 15 },
  ])('follow TGATE1 in $mode gate mode', ({ tgcr, count }) => {
    const station = stationWith([PCPAR, 0x0080], [TMR1, 0x0003], [TGCR, tgcr]);
    station.run(10 * CYCLE);
    station.pin('PC8').drive(true);
    station.run(20 * CYCLE);
    expect(station.read16(TCN1)).toBe(10);
    station.pin('PC8').drive(false);
    station.run(5 * CYCLE);
    expect(station.read16(TCN1)).toBe(count);
  });

  test.each([
    { output: 'toggles', mode: 0x002a, levels: '1100011100' },
    { output: 'pulses', mode: 0x000a, levels: '1101101101' },
  ])('TOUT1 $output', ({ mode, levels }) => {
    const station = stationWith([PAPAR, 0x0200], [PADIR, 0x0200], [TMR1, mode], [TRR1, 3], [TGCR, 0x0001]);
    expect([...levels].map(() => (station.run(CYCLE), station.read16(PADAT) >> 9)).join('')).toBe(levels);
  });
});

describe('RISC timers', () => {
  const [RCCR, RTER, RTMR, TM_BASE, R_TMV, TM_CMD, TM_CNT] = [0x9c4, 0x9d6, 0x9da, 0x3db0, 0x3db6, 0x3db8, 0x3dbc];
  const TICK = 2 * 1024 * CYCLE;

  function started(...commands) {
    const station = stationWith([TM_BASE, 0x0400], [RTMR, 0x0008]);
    for (const command of commands) {
      station.write32(TM_CMD, command);
      station.write16(CPCR, 0x0851);
    }
    station.write16(RCCR, 0x8100);
    return station;
  }

  // Table 18-12: a period of 0 is one tick.
  test('expire once or again and again', () => {
    const station = started(0x80030002, 0xc00f0001, 0xc0010000, 0x00010000);
    const events = [1, 2, 3, 4, 5, 6].map(() => {
      station.write16(RTER, 0xffff);
      station.run(TICK);
      return [station.read16(RTER), station.read32(CIPR)];
    });
    expect(events.map(([RTER]) => RTER)).toEqual([0, 0x8000, 0x0008, 0x8000, 0, 0x8000]);
    expect(events.map(([, CIPR]) => CIPR)).toEqual([0, 0, 0x00020000, 0, 0, 0]);
    expect([station.read16(R_TMV), station.read32(TM_CNT), station.read32(0x243c)]).toEqual([0x8000, 6, 0x00010001]);
  });

  test('follow a change of the system clock, as the CPM timers do', () => {
    const station = started();
    station.write16(TMR1, 0x0002);
    station.write16(TGCR, 0x0001);
    station.run(4.5 * TICK);
    station.cpm.followSiu({ system: 100e6, baudRate: 25e6, internalBase: 0xfa200000 });
    station.run(1.5 * TICK);
    expect([station.read32(TM_CNT), station.read16(TCN1)]).toEqual([5 + 4, (4.5 + 4 * 1.5) * 2048]);
  });

  test('make a waveform on port B', () => {
    const station = started(0xa0080001, 0xc0090004);
    station.write32(PBDIR, pinB(19));
    const levels = Array.from({ length: 11 }, () => (station.run(TICK), Number(station.pin('PB19').isHigh)));
    expect(levels.join('')).toBe('10001100011');
  });

  test('stop at a CP reset, which writes REV_NUM again', () => {
    const station = started(0xc0000000);
    station.write16(0x3cb0, 0);
    station.write16(CPCR, 0x8001);
    expect([station.clock.nextTime, station.read16(R_TMV), station.read16(0x3cb0)]).toEqual([NEVER, 0, 0x0067]);
  });
});

describe('parallel ports', () => {
  test('read the pins, which the latch reaches only as general-purpose outputs', () => {
    const station = stationWith([PADAT, 0xf00f], [PADIR, 0xf007], [PAPAR, 0x0001]);
    station.pin('PA4').drive(true);
    expect(station.read16(PADAT)).toBe(0x0806);
  });

  test('an open-drain output lets go of its pin for a 1', () => {
    const station = new Station();
    const pins = pinB(17) | pinB(26) | pinB(27);
    for (const register of [PBODR, PBDIR]) station.write32(register, pins);
    station.write32(PBPAR, 0);
    station.write32(PBDAT, pinB(17) | pinB(26));
    expect(station.read32(PBDAT) & pins).toBe(pinB(26));
  });

  // Table 35-2.
  test.each(Object.entries({ 4: 1, 5: 2, 6: 6, 7: 9, 8: 10, 9: 11, 10: 14, 12: 23, 13: 24, 14: 26, 15: 31 }))(
    'PC%s has vector %i, and its handler goes as in 35.6',
    (number, vector) => {
      const station = new Station();
      const pin = station.pin(`PC${number}`);
      pin.drive(false);
      station.write32(CIPR, 0xffffffff);
      station.write32(CIMR, 0xffffffff);
      station.write32(CICR, 0x00e49f80);
      pin.drive(true);
      expect(station.interrupting).toBe(true);
      station.write16(CIVR, 1);
      expect([station.read16(CIVR) >> 11, station.read32(CIPR), station.read32(CISR)]).toEqual([
        vector,
        0,
        2 ** vector,
      ]);
      station.write32(CISR, 2 ** vector);
      expect([station.read32(CISR), station.interrupting]).toEqual([0, false]);
    },
  );

  test('PCINT chooses the falling edge, an output never interrupts, and writing CIPR clears', () => {
    const station = stationWith([PCINT, 0x0200], [PCDIR, 0x0100], [PCDAT, 0x0100]);
    station.write32(CIPR, 0xffffffff);
    station.write16(PCDAT, 0);
    station.pin('PC6').drive(true);
    expect(station.read32(CIPR)).toBe(0);
    station.pin('PC6').drive(false);
    expect(station.read32(CIPR)).toBe(0x40);
    station.write32(CIPR, 0x40);
    expect(station.read32(CIPR)).toBe(0);
  });
});
