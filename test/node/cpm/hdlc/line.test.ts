import { describe, expect, test } from 'vitest';
import { BRGC1 } from '../rig.js';
import { withFcs16 } from '../serial-bits.js';
import { Wire } from '../wired-rigs.js';
import {
  CD,
  counters,
  CR,
  DATA,
  L,
  pair,
  PCDAT,
  RETRC,
  RTSM,
  SICR,
  start,
  statuses,
  TC,
  TXE,
  WHOLE,
} from './stations.js';

describe('the line', () => {
  const DPLL = 0x28000;
  test.each([
    { what: 'NRZI at both ends', low: 0x0900, other: 0x0900, percent: 0, arrives: true },
    { what: 'NRZI into NRZ', low: 0x0900, other: 0, percent: 0, arrives: false },
    { what: 'inverted data into plain', low: 0x01000000, other: 0, percent: 0, arrives: false },
    { what: 'FM0 into Manchester', low: DPLL | 0x1200, other: DPLL | 0x2400, percent: 0, arrives: false },
    { what: 'a clock 2% off, without the DPLL', low: 0, other: 0, percent: 2, arrives: false },
    { what: 'a clock 2% off, with the DPLL', low: DPLL | 0x0900, other: DPLL | 0x0900, percent: 2, arrives: true },
    { what: 'a clock 20% off, with the DPLL', low: DPLL | 0x0900, other: DPLL | 0x0900, percent: 20, arrives: false },
  ])('$what', ({ low, other, percent, arrives }) => {
    const [wire, a, b] = pair({ low }, { low: other });
    for (const [{ rig }, divider] of [
      [a, 50],
      [b, 50 + percent / 2],
    ]) {
      rig.write32(BRGC1, 0x10000 | ((divider - 1) << 1));
      rig.write32(SICR, 0);
    }
    a.send(L | TC, DATA);
    wire.runBits(10_000);
    expect([wire.bursts.length, statuses(b).includes(WHOLE)]).toEqual([1, arrives]);
  });

  test('a pulled cable is CTS lost to the sender and CD lost to the receiver, and shows in port C', () => {
    const [wire, a, b] = pair({ modem: true });
    a.send(L | TC, new Array(10).fill(2));
    wire.runBits(64 + 8 + 3 * 8 + 4);
    expect(b.rig.read16(PCDAT) & 0xc0).toBe(0);
    wire.unplug();
    wire.runBits(200);
    expect([a.txStatus(), a.eventBits & TXE, b.rig.read16(PCDAT) & 0xc0]).toEqual([0x1c01, TXE, 0xc0]);
    expect(b.received).toEqual([{ status: WHOLE | CD, data: [2, 2, 2] }]);
  });

  test('with RTE the frame is sent again when CTS returns', () => {
    const [wire, a, b] = pair({ modem: true, psmr: 0x0200 });
    a.send(L | TC, new Array(10).fill(2));
    wire.runBits(100);
    wire.unplug();
    wire.runBits(200);
    wire.isUnplugged = false;
    for (const connector of wire.connectors) connector.sendSignal(wire.clock.now, 1);
    wire.runBits(200);
    expect([a.txStatus(), a.get(RETRC), statuses(b)]).toEqual([0x1c00, 1, [WHOLE | CD, WHOLE]]);
  });

  test('stations that send at once without arbitrating damage both frames', () => {
    const [wire, a, b, c] = pair({}, {}, { stations: 3 });
    a.send(L | TC, [0x01, 0, 0]);
    b.send(L | TC, [0x02, 0, 0]);
    wire.runBits(300);
    expect(statuses(c)).toEqual([WHOLE | CR, WHOLE | CR]);
  });

  test('HDLC runs in the time slots that the assigner gives it', () => {
    const wire = new Wire('tdm', { hertz: 2_048_000 });
    const [a, b] = wire.rigs.map((rig) => {
      const station = start(rig, { high: RTSM });
      for (const table of [0xc00, 0xd00]) rig.write32(table, 0x00870000);
      rig.write32(SICR, 0x4000);
      rig.write32(0xae0, 0x40);
      rig.write8(0xae4, 4);
      return station;
    });
    a.send(L | TC, DATA).send(L | TC, DATA);
    wire.runBits(10_000);
    expect([b.received, counters(b)]).toEqual([
      new Array(2).fill({ status: WHOLE, data: withFcs16(DATA) }),
      [0, 0, 0, 0],
    ]);
  });
});
