// The OAM cell is the example of ITU-T I.610.
import { describe, expect, test } from 'vitest';
import { SCC2 } from '../rig.js';
import { BDS, BYPASS, CTBASE, ECTBASE, link, RXB, SLOT } from './station.js';

describe('AAL0 and addresses', () => {
  const rawCell = (header) => [
    ...Buffer.from(Uint32Array.of(header).buffer).reverse(),
    0x10,
    ...new Array(45).fill(0x6a),
    0,
    0,
  ];

  test('an OAM cell gets its CRC-10, and an unknown address goes to the raw cell queue', () => {
    const [wire, a, b] = link();
    a.ram(CTBASE + 0x20, 0x0008);
    a.send(0, rawCell(0x3b), 0).command(BYPASS, 0);
    wire.run(SLOT);
    expect(b.received(0)).toMatchObject([{ status: 0x40, data: [...rawCell(0x3b).slice(0, -2), 0x03, 0xb9] }]);
    expect(b.interrupts).toEqual([[RXB, CTBASE]]);
  });

  test.each([
    { header: 0x00300052, FLMASK: 0x00f8, to: 2 },
    { header: 0x0030005a, FLMASK: 0x00f8, to: 0 },
    { header: 0x00400052, FLMASK: 0x00f8, to: 0 },
    { header: 0x00301050, FLMASK: 0x00f8, to: 2 },
    { header: 0x00301050, FLMASK: 0x80f8, to: 0 },
  ])('address compression sends $header to channel $to', ({ header, FLMASK, to }) => {
    const [wire, a, b] = link({ state: 0xc2 });
    b.rig.write32(SCC2 + 0x54, 0x6000);
    b.rig.write32(SCC2 + 0x58, 0x7000);
    b.rig.write16(SCC2 + 0x5c, FLMASK);
    b.memory.writeUInt32BE(0x007f0100, 0x6000 + 4 * 3);
    b.memory.writeUInt16BE(40, 0x7100 + 2 * 5);
    // Channel 40 is external, and borrows the descriptors of channel 2.
    b.memory.writeUInt16BE(3 * BDS * 2, ECTBASE + 64 * 40 + 0x0e);
    b.memory.writeUInt16BE(RXB, ECTBASE + 64 * 40 + 0x14);
    a.send(0, rawCell(header), 0).command(BYPASS, 0);
    wire.run(SLOT);
    expect([b.received(to).length, b.interrupts]).toEqual([1, [[RXB, to && 40]]]);
  });
});
