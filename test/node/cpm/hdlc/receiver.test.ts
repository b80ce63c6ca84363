import { describe, expect, test } from 'vitest';
import { FLAG, hdlcText, lsbFirst, stuffedText, withFcs16 } from '../serial-bits.js';
import {
  AB,
  BSY,
  counters,
  CR,
  DATA,
  F,
  HADDR1,
  hearing,
  HMASK,
  HUNT,
  L,
  LG,
  MFLR,
  NO,
  OV,
  pair,
  RFTHR,
  RTSM,
  RXF,
  statuses,
  TC,
  textFrom,
  WHOLE,
} from './stations.js';

describe('HDLC receiver', () => {
  const [zeros, good] = [stuffedText(withFcs16([0, 0, 0])), hdlcText(DATA)];
  test.each([
    { what: 'a wrong bit', text: `${FLAG}1${zeros.slice(1)}${FLAG}`, status: [CR], counts: [0, 1, 0, 0] },
    { what: 'seven ones', text: `${FLAG}${'0'.repeat(16)}1111111${good}`, status: [AB, 0], counts: [0, 0, 1, 0] },
    { what: 'a lost closing flag', text: FLAG + zeros + '01011110', status: [AB], counts: [0, 0, 1, 0] },
    { what: 'two frames joined', text: `${FLAG}${zeros}01011010${zeros}${FLAG}`, status: [CR], counts: [0, 1, 0, 0] },
    { what: 'an abort for a flag', text: `${FLAG}11111110${zeros}${good}`, status: [0], counts: [0, 0, 1, 0] },
    { what: 'a lost opening flag', text: `01011110${zeros}${good}`, status: [0], counts: [0, 0, 0, 0] },
    { what: 'flags that share a zero', text: `0111111${good}`, status: [0], counts: [0, 0, 0, 0] },
  ])('accounts for $what', ({ text, status, counts }) => {
    const station = hearing(text);
    expect([statuses(station), counters(station)]).toEqual([status.map((errors) => WHOLE | errors), counts]);
  });

  // Table 23-5.
  test('odd bits lie at the top of the last byte, above a one', () => {
    const [{ status, data }] = hearing(`${FLAG}${lsbFirst(0x12)}100${FLAG}`).received;
    expect([status & ~CR, data]).toEqual([WHOLE | NO, [0x12, 0b001_1_0000]]);
  });

  // Table 23-1.
  test.each([
    { mask: 0xffff, taken: [[0x68, 0xaa]] },
    { mask: 0x00ff, taken: [0xaa, 0x55].map((second) => [0x68, second]) },
  ])('HADDR 0xAA68 with HMASK $mask', ({ mask, taken }) => {
    const text = [0x68aa, 0x6855, 0xaa68].map((address) => hdlcText([address >> 8, address & 0xff])).join('');
    const station = hearing(`${text}${FLAG}1${zeros.slice(1)}${FLAG}`, {
      parameters: { [HMASK]: mask, [HADDR1 + 4]: 0xaa68 },
    });
    expect(station.received.map(({ data }) => data.slice(0, 2))).toEqual(taken);
    expect(counters(station)).toEqual([0, 1, 0, 3 - taken.length]);
  });

  test('a long frame fills buffers up to MFLR, and its last descriptor has the whole length', () => {
    const station = hearing(hdlcText(new Array(18).fill(7)), { mrblr: 8, parameters: { [MFLR]: 10 } });
    expect(statuses(station)).toEqual([F, L | LG]);
    expect(station.received[1].data).toEqual([7, 7, ...new Array(18).fill(0)]);
  });

  test('without a buffer, a sound frame counts as discarded and a damaged one as a CRC error', () => {
    const station = hearing(`${good}${good}${FLAG}1${zeros.slice(1)}${FLAG}`, { rxBuffers: 1 });
    expect([counters(station), station.eventBits & BSY]).toEqual([[1, 1, 0, 0], BSY]);
  });

  test.each([2, 3])('RFTHR = 3 and %i frames', (frames) => {
    const station = hearing(good.repeat(frames), { parameters: { [RFTHR]: 3 } });
    expect(station.eventBits & RXF).toBe(frames === 3 ? RXF : 0);
  });

  test('ENTER HUNT MODE drops the frame that is arriving', () => {
    const [wire, a, b] = pair();
    a.send(L | TC, DATA).send(L | TC, [9]);
    wire.runBits(64 + 20);
    b.command(HUNT);
    wire.runBits(200);
    expect(b.received).toEqual([{ status: WHOLE, data: withFcs16([9]) }]);
  });

  // Table B-1 allows 22 Mbit/s in one direction at 25 MHz.
  test.each([
    { hertz: 20e6, status: WHOLE },
    { hertz: 44e6, status: WHOLE | OV },
  ])('a frame at $hertz bit/s', ({ hertz, status }) => {
    const [wire, a, b] = pair({ mrblr: 256 }, {}, { hertz });
    a.send(L | TC, new Array(100).fill(0));
    wire.runBits(1200);
    expect(statuses(b)).toEqual([status]);
  });

  test.each([
    { high: 0, SCCS: 0x01, event: 0x100 },
    { high: RTSM, SCCS: 0x04, event: 0x200 },
  ])('SCCS is $SCCS on a quiet line when GSMR_H is $high', ({ high, SCCS, event }) => {
    const [wire, , b] = pair({ high });
    wire.runBits(50);
    expect([b.rig.read8(b.events + 7), b.eventBits]).toEqual([SCCS, event]);
  });

  test('little-endian buffers have the bytes of each double word in reverse', () => {
    const [wire, a, b] = pair();
    a.rig.write8(a.parameters + 5, 0x08);
    b.rig.write8(b.parameters + 4, 0x08);
    a.send(L, [1, 2, 3, 4, 5, 6, 7, 8]);
    wire.runBits(200);
    expect(textFrom(wire)).toBe(FLAG + stuffedText([8, 7, 6, 5, 4, 3, 2, 1]) + FLAG);
    expect(b.received[0].data).toEqual([1, 2, 3, 4, 5, 6, 7, 8]);
  });
});
