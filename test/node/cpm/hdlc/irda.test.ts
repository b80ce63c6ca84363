import { describe, expect, test } from 'vitest';
import { ppmText, withFcs16 } from '../serial-bits.js';
import { DATA, IRSIP, L, pair, statuses, TC, textFrom, WHOLE } from './stations.js';

describe('IrDA', () => {
  const MIDDLE = { low: 0x28800, irmode: 0x0003 };
  const HIGH = { high: 0x1980, irmode: 0x1005, parameters: { 0x32: 0xffff } };

  test.each([
    { irmode: 0x0003, heard: [] },
    { irmode: 0x0023, heard: [WHOLE] },
  ])('IRMODE $irmode, with both ends sending at once', ({ irmode, heard }) => {
    const [wire, a, b] = pair({ ...MIDDLE, irmode });
    for (const station of [a, b]) station.send(L | TC, DATA);
    wire.runBits(3000);
    expect([wire.bursts.length, statuses(b)]).toEqual([2, heard]);
  });

  test('IRMODE[LOOP] and [FD] turn a high-speed frame round, and a stray chip is a DPLL error', () => {
    const [wire, a, b] = pair({ ...HIGH, irmode: 0x1035 }, HIGH);
    wire.tamper = ({ bits }) => (bits[16 + 32 + 16] ^= 1);
    a.send(L | TC, DATA);
    wire.runBits(3000);
    expect([textFrom(wire), a.received]).toEqual([
      ppmText(withFcs16(DATA), 1),
      [{ status: WHOLE, data: withFcs16(DATA) }],
    ]);
    expect(b.received).toEqual([{ status: WHOLE | 0x80, data: [DATA[0]] }]);
  });

  test('IRSIP[GS] sends one interaction pulse, and [TS] one at each time-out of timer 2', () => {
    const [wire, a] = pair(HIGH);
    a.rig.write16(IRSIP, 0x431c);
    wire.runBits(2000);
    expect([textFrom(wire), a.rig.read16(IRSIP)]).toEqual(['1'.repeat(12) + '0'.repeat(56), 0x031c]);
    a.rig.write16(IRSIP, 0x231c);
    a.rig.write16(0x992, 0x000a);
    a.rig.write16(0x996, 50_000);
    a.rig.write16(0x980, 0x0010);
    wire.runBits(7000);
    expect(wire.bursts.length).toBe(1 + 3);
  });

  test('a speed that does not suit the mode gives a warning', () => {
    expect(pair({ irmode: 0x0005 })[1].rig.warnings[0]).toContain('high speed (IRMODE[MOD]) does not work with HDLC');
  });
});
