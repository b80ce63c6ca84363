import { describe, expect, test } from 'vitest';
import { MICROSECOND } from '../../../../sim/time.js';
import { BRGC1 } from '../rig.js';
import { withFcs16 } from '../serial-bits.js';
import { L, pair, RETRC, SICR, TC, WHOLE } from './stations.js';

describe('HDLC bus', () => {
  const bus = (psmr) => pair({ psmr, rxBuffers: 8 }, {}, { stations: 3 });

  test('the first zero wins, the losers send again, and a winner then waits for all the others', () => {
    const [wire, ...stations] = bus(0x0220);
    [0x03, 0x01, 0x02].forEach((address, index) => stations[index].send(L | TC, [address]));
    stations[2].send(L | TC, [0x00]);
    wire.runBits(600);
    for (const { received } of stations)
      expect(received.map(({ status, data }) => status + data[0])).toEqual([2, 1, 3, 0].map((n) => WHOLE + n));
    expect(stations.map(({ get }) => get(RETRC))).toEqual([2, 1, 0]);
    const gap = (wire.bursts[1].time - wire.bursts[0].time) / MICROSECOND - wire.bursts[1].bits.length;
    expect(gap).toBe(8);
  });

  test('a station still waits only ten ones after its clock has been slowed', () => {
    const [wire, a] = bus(0x0220);
    wire.runBits(10_000);
    a.send(L | TC, [1]);
    wire.runBits(200);
    a.rig.write32(BRGC1, 0x10000 | (99 << 1)); // a bit takes four of the wire's
    a.rig.write32(SICR, 0);
    a.send(L | TC, [2]);
    wire.runBits(4 * (64 + 10 + 50));
    expect(a.txStatus(1)).toBe(0x1c00);
  });

  test('without RTE a collision is reported as CTS lost', () => {
    const [wire, a, b, c] = bus(0x0020);
    a.send(L | TC, [0x01]);
    b.send(L | TC, [0x02]);
    wire.runBits(300);
    expect([a.txStatus(), b.txStatus(), c.received]).toEqual([
      0x1c01,
      0x1c00,
      [{ status: WHOLE, data: withFcs16([2]) }],
    ]);
  });
});
