import { crc32 } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { CRC_16, CRC_32, CRC_CCITT } from '../../../proto/serial/crc.js';
import { framed, framesIn } from '../../../proto/serial/hdlc.js';
import { Random } from '../../../sim/random.js';
import { MICROSECOND, NEVER, SECOND } from '../../../sim/time.js';
import { BRGC1 } from './rig.js';
import { bitsOfText, FLAG, hdlcText, lsbFirst, ppmText, stuffedText, uartText, withFcs16 } from './serial-bits.js';
import { ascii, Driver, Wire } from './wired-rigs.js';

const [PCDAT, PCPAR, PCSO, IRMODE, IRSIP, SICR] = [0x966, 0x962, 0x964, 0xa38, 0xa3a, 0xaec];
const [DISFC, CRCEC, ABTSC, NMARC, RETRC, MFLR, RFTHR, HMASK, HADDR1] = [60, 62, 64, 66, 68, 70, 74, 78, 80];
const [L, F, TC, WHOLE] = [0x800, 0x400, 0x400, 0xc00];
const [LG, NO, AB, CR, OV, CD] = [0x20, 0x10, 0x08, 0x04, 0x02, 0x01];
const [BSY, RXF, TXE, GRA] = [0x04, 0x08, 0x10, 0x80];
const [HUNT, STOP, GRACEFUL_STOP, RESTART] = [3, 4, 5, 6];
const RTSM = 2;
const DATA = [0x01, 0xff, 0x7e, 0x3f];

function start(rig, { low = 0, high = 0, psmr = 0, parameters = {}, modem = false, irmode = 0, ...rings } = {}) {
  const driver = new Driver(rig, 'scc2', { mrblr: 64, ...rings });
  const isCrc32 = psmr & 0x0800;
  driver.get = (offset) => rig.read16(driver.parameters + offset);
  rig.write32(SICR, 0x3600);
  rig.write32(driver.parameters + 0x34, isCrc32 ? 0xdebb20e3 : 0xf0b8);
  rig.write32(driver.parameters + 0x38, 0xffffffff);
  for (const [offset, value] of Object.entries({ [MFLR]: 256, [RFTHR]: 1, ...parameters })) {
    rig.write16(driver.parameters + Number(offset), value);
  }
  rig.write16(PCPAR, modem ? 0x0002 : 0);
  rig.write16(PCSO, modem ? 0x00c0 : 0);
  rig.write16(IRMODE, irmode);
  rig.write32(driver.mode + 4, high);
  rig.write16(driver.mode + 8, psmr);
  rig.write32(driver.mode, low | 0x30);
  return driver;
}

/** The second station has the first's settings, apart from `differences`. */
function pair(settings = {}, differences = {}, wiring = {}) {
  const wire = new Wire('scc2', wiring);
  return [wire, ...wire.rigs.map((rig, index) => start(rig, index ? { ...settings, ...differences } : settings))];
}

function hearing(text, settings = {}) {
  const [wire, station] = pair(settings, {}, { stations: 1 });
  wire.play([], bitsOfText(text));
  wire.runBits(100);
  return station;
}

const textFrom = (wire, station = 0) => wire.bitsFrom(station).join('');
const statuses = ({ received }) => received.map(({ status }) => status);
const counters = (station) => [DISFC, CRCEC, ABTSC, NMARC].map(station.get);

describe('framing', () => {
  test('the CRCs give their published check values', () => {
    const digits = ascii('123456789');
    expect([...CRC_CCITT.withFcs(digits).subarray(9)]).toEqual([0x6e, 0x90]);
    expect([CRC_16.over(digits), ~CRC_32.over(digits) >>> 0]).toEqual([0xbb3d, 0xcbf43926]);
    expect(withFcs16(digits).slice(9)).toEqual([0x6e, 0x90]);
  });

  test('data that no flag ends is given up as aborted', () => {
    const bits = new Uint8Array(1.6e6).fill(1, 1, 7);
    expect(framesIn(bits).map(({ bytes, aborted }) => [bytes.length, aborted])).toEqual([[192 * 1024, true]]);
  });

  test('any bytes are stuffed as the standard says, and found again', () => {
    const random = new Random(1, 'frames');
    for (let round = 0; round < 30; round++) {
      const bytes = Array.from({ length: 1 + random.below(8) }, () => random.below(256) | random.below(256));
      expect(framed(bytes).join('')).toBe(FLAG + stuffedText(bytes) + FLAG);
      expect(framesIn(framed(bytes))).toEqual([{ bytes: Uint8Array.from(bytes), spareBits: 0, aborted: false }]);
    }
  });
});

describe('HDLC transmitter', () => {
  const one = stuffedText(withFcs16(DATA));
  test.each([
    { when: 'by default', line: FLAG + one + FLAG.repeat(2) + one + FLAG },
    { when: 'with NOF = 2', psmr: 0x2000, line: FLAG.repeat(3) + one + FLAG.repeat(4) + one + FLAG },
    { when: 'with FSE', psmr: 0x0080, high: RTSM, line: FLAG + one + FLAG + one + FLAG },
    { when: 'for AppleTalk', low: 2, psmr: 0x1040, line: (FLAG + FLAG + one + FLAG + '1'.repeat(16)).repeat(2) },
  ])('puts the right flags round two frames $when', ({ line, ...settings }) => {
    const [wire, a, b] = pair(settings);
    a.send(L | TC, DATA).send(L | TC, DATA);
    wire.runBits(400);
    expect([textFrom(wire), wire.bursts[1].time]).toEqual([line, (64 + line.length) * MICROSECOND]);
    expect(b.received).toEqual(new Array(2).fill({ status: WHOLE, data: withFcs16(DATA) }));
    expect([counters(b), a.rig.warnings, wire.clock.nextTime]).toEqual([[0, 0, 0, 0], [], NEVER]);
  });

  test('the 32-bit CRC is that of zlib, and a frame without TC has none', () => {
    const [wire, a, b] = pair({ psmr: 0x0800 });
    a.send(L | TC, DATA).send(L, ascii('no check'));
    wire.runBits(400);
    const fcs = [0, 8, 16, 24].map((shift) => (crc32(Buffer.from(DATA)) >>> shift) & 0xff);
    expect(b.received).toEqual([
      { status: WHOLE, data: [...DATA, ...fcs] },
      { status: WHOLE | CR, data: ascii('no check') },
    ]);
  });

  // Section 20.4.3.
  test('a divider of 389 gives 64 kbit/s at 24.96 MHz', () => {
    const [wire, a] = pair({}, {}, { systemHertz: 24.96e6 });
    a.rig.write32(BRGC1, 0x10000 | (389 << 1));
    a.rig.write32(SICR, 0);
    a.send(L, DATA);
    wire.runBits(3000);
    expect(SECOND / wire.bursts[0].bitTicks).toBeCloseTo(64_000);
  });

  test('a buffer closes a FIFO ahead of the line, which leaves time to supply the next', () => {
    const [wire, a, b] = pair();
    a.send(0, new Array(40).fill(0));
    wire.runBits(64 + 50);
    expect(a.txStatus()).toBe(0x9000);
    wire.runBits(200);
    expect(a.txStatus()).toBe(0x1000);
    a.send(L | TC, DATA);
    wire.runBits(300);
    expect(b.received).toEqual([{ status: WHOLE, data: withFcs16([...new Array(40).fill(0), ...DATA]) }]);
  });

  test('an underrun aborts the frame, and stops the transmitter until RESTART TX', () => {
    const [wire, a, b] = pair();
    a.send(0, [1, 2, 3]);
    wire.runBits(200);
    a.send(L | TC, DATA);
    wire.runBits(200);
    expect([a.txStatus(), a.eventBits & TXE, a.txStatus(1) >> 15]).toEqual([0x1002, TXE, 1]);
    expect([b.received, b.get(ABTSC)]).toEqual([[{ status: WHOLE | AB, data: [1, 2, 3] }], 1]);
    a.command(RESTART);
    wire.runBits(200);
    expect(statuses(b)).toEqual([WHOLE | AB, WHOLE]);
  });

  test.each([
    { opcode: STOP, before: [WHOLE | AB], after: [WHOLE | AB, WHOLE, WHOLE], event: 0 },
    { opcode: GRACEFUL_STOP, before: [WHOLE], after: [WHOLE, WHOLE], event: GRA },
  ])('opcode $opcode in the middle of a frame', ({ opcode, before, after, event }) => {
    const [wire, a, b] = pair();
    a.send(L | TC, new Array(10).fill(0)).send(L | TC, DATA);
    wire.runBits(64 + 40);
    a.command(opcode);
    expect(a.eventBits & GRA).toBe(0);
    wire.runBits(300);
    expect([statuses(b), a.eventBits & GRA]).toEqual([before, event]);
    a.command(RESTART);
    wire.runBits(400);
    expect(statuses(b)).toEqual(after);
  });
});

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

describe('a ring with CM and without L', () => {
  function endless(data) {
    const [wire, station] = pair({}, {}, { stations: 1 });
    station.send(0x2200, data);
    return [wire, station];
  }

  test('is stuffed across its laps', () => {
    const [wire, station] = endless([0xff]);
    wire.runBits(300);
    station.command(STOP);
    wire.runBits(100);
    expect(textFrom(wire).slice(0, 8 + 192)).toBe(FLAG + stuffedText(Array(20).fill(0xff)));
  });

  test('ends as an underrun after 64 KiB', () => {
    const [wire, station] = endless([0, 0, 0, 0]);
    wire.runBits(8 * 0x10100);
    expect([station.txStatus(), station.eventBits & TXE]).toEqual([0x3202, TXE]);
    expect(station.rig.warnings).toEqual([expect.stringContaining('cut off after 65536 bytes')]);
  });
});

test('a channel that starts without INIT follows its old pointers, with a warning', () => {
  const [wire, station] = pair({}, {}, { stations: 1 });
  const { rig, mode, parameters } = station;
  rig.write32(mode, 0);
  rig.write32(parameters, 0x04000480);
  rig.write32(mode, 0x30);
  station.send(L | TC, DATA);
  wire.runBits(300);
  expect(station.txStatus()).toBe(0x1c00);
  expect(rig.warnings).toEqual([
    expect.stringMatching(/^SCC2: TBPTR .* INIT TX/),
    expect.stringMatching(/^SCC2: RBPTR .* INIT RX/),
  ]);
});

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
