import { describe, expect, test } from 'vitest';
import { BRGC1 } from '../rig.js';
import { uartText, withFcs16 } from '../serial-bits.js';
import { AB, CR, hearing, L, pair, RESTART, RXF, STOP, textFrom, WHOLE } from './stations.js';

describe('asynchronous HDLC', () => {
  const [BRK, BOF] = [0x80, 0x40];
  const flagged = (begin, end) => ({
    low: 0x28006,
    psmr: 0x3000,
    parameters: { 0x3c: begin, 0x3e: end, 0x40: 0x7d, 0x46: 0 },
  });
  const PPP = flagged(0x7e, 0x7e);
  const IRLAP = flagged(0xc0, 0xc1);
  const slow = (bytes) => uartText(bytes).replace(/./g, (bit) => bit.repeat(16));

  test('escapes flags and mapped characters, over two buffers', () => {
    const [wire, a, b] = pair({ ...PPP, parameters: { ...PPP.parameters, 0x50: 0x0002, 0x58: 1 } });
    a.send(0, [0x7e, 0x11]).send(L, [0x7d, 0x13]);
    wire.runBits(3000);
    const frame = withFcs16([0x7e, 0x11, 0x7d, 0x13]);
    expect(textFrom(wire)).toBe(uartText([0x7e, 0x7e, 0x7d, 0x5e, 0x7d, 0x31, 0x7d, 0x5d, ...frame.slice(3), 0x7e]));
    expect([b.received, a.txStatus(1), a.rig.warnings]).toEqual([[{ status: WHOLE, data: frame }], 0x1800, []]);
  });

  test('RTS lasts through a pause in a frame, even if a clock register is written', () => {
    const [wire, a, b] = pair({ ...PPP, modem: true });
    a.send(0, [1, 2]);
    wire.runBits(1000);
    a.rig.write32(BRGC1, 0x10010);
    a.send(L, [3]);
    wire.runBits(2000);
    expect(b.received).toEqual([{ status: WHOLE, data: withFcs16([1, 2, 3]) }]);
  });

  test.each([
    { what: 'a wrong CRC', text: slow([0xc0, 1, 2, 3, 0xc1]), errors: CR, data: [1, 2, 3] },
    { what: 'the abort sequence', text: slow([0xc0, 1, 0x7d, 0xc1]), errors: AB, data: [1] },
    { what: 'an abort between frames', text: slow([0xc0, 0x7d, 0xc1]), errors: AB, data: [] },
    { what: 'a second BOF', text: slow([0xc0, 1, 0x7d, 0x7d, 0xc0]), errors: BOF, data: [1, 0x5d] },
    { what: 'a framing error', text: slow([0xc0, 1, 2]).slice(0, -16) + '0'.repeat(16), errors: AB, data: [1] },
    { what: 'a break', text: slow([0xc0, 1]) + '0'.repeat(400), errors: BRK, data: [1] },
    {
      what: 'a mapped character',
      text: slow([9, 0xc0, 0x13, ...withFcs16([1]), 0xc1]),
      errors: 0,
      data: withFcs16([1]),
    },
  ])('receives $what', ({ text, errors, data }) => {
    const station = hearing(text, { ...IRLAP, parameters: { ...IRLAP.parameters, 0x54: 0x0008 } });
    expect([station.received, station.eventBits & RXF]).toEqual([[{ status: WHOLE | errors, data }], RXF]);
  });

  test('STOP TX sends the abort sequence, and RESTART TX the whole buffer again, here as low-speed IrDA', () => {
    const [wire, a, b] = pair({ ...IRLAP, irmode: 0x0001 });
    a.send(L, [1, 2, 3]);
    wire.runBits(16 * 25);
    a.command(STOP);
    wire.runBits(1000);
    a.command(RESTART);
    wire.runBits(2000);
    expect(b.received).toEqual([
      { status: WHOLE | AB, data: [1, 2] },
      { status: WHOLE, data: withFcs16([1, 2, 3]) },
    ]);
  });
});
