// Offsets and bits are those of the manual's section 19.3.
import { expect, test } from 'vitest';
import { Random } from '../../../sim/random.js';
import { Scheduler } from '../../../sim/scheduler.js';
import { makeChip } from '../mpc180/chip.js';
import { CIPR, CPCR, Rig } from './rig.js';
import { Driver } from './wired-rigs.js';

const CLOCK = 200; // 50 MHz
const [SDAR, SDSR, RCCR, PCSO, PCINT, PDDIR, PDDAT] = [0x904, 0x908, 0x9c4, 0x964, 0x968, 0x970, 0x976];
const [V, W, I, L, CM] = [0x8000, 0x2000, 0x1000, 0x0800, 0x0200];
const [AD, DONE, OB] = [4, 2, 1];
const [LEVEL, EIE] = [0xc0, 0x08];
const [IDMA1, IDMA2] = [
  { IDSR: 0x910, base: 0x3cc0, table: 0x2000, pin: 1, number: 0x10, vector: 0x15 },
  { IDSR: 0x918, base: 0x3dc0, table: 0x2100, pin: 2, number: 0x50, vector: 0x14 },
];
const [FROM, TO] = [0x1000, 0x8000];
const counting = (length, first = 0) => Array.from({ length }, (_, index) => (first + index + 1) & 0xff);

class Bench extends Rig {
  constructor(rccr = LEVEL, options = undefined) {
    super(50e6, options);
    this.memory.set(counting(0x1000), FROM);
    this.write16(RCCR, rccr);
    this.write16(PDDAT, 3);
    this.write16(PDDIR, 3);
  }

  /** Each BD is its status, length, source, destination and function codes. */
  open(channel, dcmr, ...descriptors) {
    descriptors.forEach(([status, length, source = FROM, destination = TO, codes = 0x1010], index) => {
      const words = [((status << 16) | codes) >>> 0, length, source, destination];
      words.forEach((word, at) => this.write32(channel.table + 16 * index + 4 * at, word));
    });
    this.write16(channel.base, channel.table - 0x2000);
    this.write16(channel.base + 2, dcmr);
    this.write16(CPCR, 0x501 | channel.number);
    this.write16(PCSO, this.read16(PCSO) | channel.pin);
    return this;
  }

  pullLow = (pins) => this.write16(PDDAT, ~pins & 3);
  wait = (clocks) => this.run(clocks * CLOCK);
  moved = (channel) => this.read32(channel.base + 8) - TO;
}

test.each([IDMA1, IDMA2])('channel $pin copies a chain once a port line asks, and reports it', (channel) => {
  const rig = new Bench().open(channel, 0, [V | I, 21, FROM + 3], [V | L | W, 1000, FROM + 24, TO + 21]);
  rig.write8(channel.IDSR + 4, DONE);
  rig.wait(1000);
  expect(rig.read8(channel.IDSR)).toBe(0);
  rig.pullLow(channel.pin);
  rig.wait(140);
  expect([rig.read8(channel.IDSR), rig.read32(CIPR)]).toEqual([AD, 0]);
  rig.wait(10_000);
  expect(rig.bytesAt(TO, 1022)).toEqual([...counting(1021, 3), 0]);
  expect([rig.read8(channel.IDSR), rig.read32(CIPR)]).toEqual([AD | DONE | OB, 1 << channel.vector]);
  expect([rig.read16(channel.table), rig.read16(channel.table + 16), rig.warnings]).toEqual([I, L | W, []]);
  expect(rig.clock.nextTime).toBe(Infinity);

  rig.write32(channel.table + 12, TO + 0x1000);
  rig.write16(channel.table, V);
  rig.wait(140);
  expect(rig.bytesAt(TO + 0x1000, 21)).toEqual(counting(21, 3));
});

test.each([
  { dcmr: 0, source: FROM, rate: 10.4 },
  { dcmr: 0, source: FROM + 1, rate: 5.7 },
  { dcmr: 2, source: FROM, rate: 2.2 },
  { dcmr: 4, source: FROM, rate: 1.6 },
  { dcmr: 5, source: FROM, rate: 5 },
])("DCMR $dcmr moves table B-2's $rate MB/s at 25 MHz", ({ dcmr, source, rate }) => {
  const rig = new Bench().open(IDMA1, dcmr, [V | W, 2048, source]);
  rig.pullLow(1);
  rig.clock.runBefore(Infinity);
  expect(Math.abs((25 * 2048) / (rig.clock.now / CLOCK) / rate - 1)).toBeLessThan(0.02);
});

test.each([
  { dcmr: 0x02, expected: [1, 2, 3, 4, 1, 2, 0] },
  { dcmr: 0x0a, expected: [1, 2, 1, 2, 1, 2, 0] },
  { dcmr: 0x14, expected: [6, 0, 0, 0, 0, 0, 0] },
  { dcmr: 0x04, expected: [5, 6, 0, 0, 0, 0, 0] },
  { dcmr: 0x00, codes: 0x0810, expected: [0, 0, 6, 5, 4, 3, 2] },
])("DCMR $dcmr and the function codes decide a transfer's addresses", ({ dcmr, codes, expected }) => {
  const rig = new Bench().open(IDMA1, dcmr, [V | W, 6, FROM, TO, codes]);
  rig.pullLow(1);
  rig.wait(1000);
  expect(rig.bytesAt(TO, 7)).toEqual(expected);
});

test('auto buffering goes round until the channel is suspended, which lets the operand in progress end', () => {
  const rig = new Bench().open(IDMA1, 0, [V | CM | W | L, 160]);
  rig.pullLow(1);
  rig.wait(38 * 32 + 1);
  rig.write16(PCSO, 0);
  rig.wait(1000);
  expect([rig.moved(IDMA1), rig.read16(IDMA1.table), rig.read8(IDMA1.IDSR)]).toEqual([48, V | CM | W | L, DONE]);
  rig.write16(PCSO, 1);
  rig.memory[FROM + 159] = 7;
  rig.wait(38 * 7);
  expect(rig.memory[TO + 159]).toBe(7);
});

test('IDMA1 goes before IDMA2', () => {
  const rig = new Bench().open(IDMA1, 0, [V | W | L, 1024]).open(IDMA2, 0, [V | W | L, 16]);
  rig.pullLow(3);
  rig.wait(38 * 64);
  expect([rig.read8(IDMA1.IDSR) & DONE, rig.read8(IDMA2.IDSR)]).toEqual([DONE, 0]);
});

test('STOP IDMA closes the BD, and the next request takes the next', () => {
  const rig = new Bench().open(IDMA2, 0, [V, 160], [V | W, 16, FROM, TO + 0x100]);
  rig.pullLow(2);
  rig.wait(50);
  rig.write16(CPCR, 0xb51);
  expect([rig.read8(IDMA2.IDSR), rig.read16(IDMA2.table)]).toEqual([DONE, 0]);
  rig.wait(1000);
  expect([rig.bytesAt(TO, 33), rig.bytesAt(TO + 0x100, 16)]).toEqual([[...counting(32), 0], counting(16)]);
});

test.each([
  { clocks: 30, written: [0, 0, 0, 0] },
  { clocks: 2 * 62 + 30, written: [5, 6, 7, 8] },
])(
  'STOP IDMA after $clocks clocks does not write the operand in hand to a peripheral (19.3.5)',
  ({ clocks, written }) => {
    const rig = new Bench().open(IDMA1, 4, [V | W, 160]);
    rig.pullLow(1);
    rig.wait(clocks);
    rig.write16(CPCR, 0xb11);
    rig.wait(1000);
    expect([rig.bytesAt(TO, 4), rig.read16(IDMA1.table), rig.read8(IDMA1.IDSR) & DONE]).toEqual([written, W, DONE]);
  },
);

test('a channel sends the TxBD that IDMA writes', () => {
  const rig = new Bench().open(IDMA1, 0, [V | W | L, 8, FROM, 0xfa200000 + 0x2180]);
  const scc3 = new Driver(rig, 'scc3');
  const [BRGC1, HDLC_ENT] = [0x9f0, 0x10];
  rig.write32(BRGC1, 0x10000 | (9 << 1));
  rig.write32(scc3.mode, HDLC_ENT);
  rig.memory.set([0xa8, 0, 0, 1, 0, 0, 0x20, 0], FROM);
  rig.pullLow(1);
  rig.wait(5000);
  expect(scc3.txStatus()).toBe(0x2800);
});

test.each([
  { pcint: 1, bytes: 48 },
  { pcint: 0, bytes: 96 },
])('three pulses move $bytes bytes with PCINT $pcint', ({ pcint, bytes }) => {
  const rig = new Bench(0).open(IDMA1, 0, [V | W, 1000]);
  rig.write16(PCINT, pcint);
  for (const pins of [1, 0, 1, 0, 1, 0]) {
    rig.pullLow(pins);
    rig.wait(500);
  }
  expect(rig.moved(IDMA1)).toBe(bytes);
});

test("a timer's output paces a copy (19.3.7.1)", () => {
  const rig = new Bench(0).open(IDMA1, 0, [V | W, 1000]);
  const [PADIR, PAPAR, TMR1, TRR1, TGCR] = [0x950, 0x952, 0x990, 0x994, 0x980];
  for (const [offset, value] of [
    [PCINT, 1],
    [PADIR, 0x200],
    [PAPAR, 0x200],
    [TMR1, 0x0a],
    [TRR1, 500],
    [TGCR, 1],
  ]) {
    rig.write16(offset, value);
  }
  rig.wait(5 * 500 + 100);
  expect(rig.moved(IDMA1)).toBe(5 * 16);
});

test('a bus error clears V and stops both channels until the CPM is reset', () => {
  const rig = new Bench().open(IDMA1, 0, [V | W, 16, 0x40000000]).open(IDMA2, 0, [V | W, 16]);
  rig.pullLow(3);
  rig.wait(1000);
  expect([rig.read8(SDSR), rig.read32(SDAR), rig.read16(IDMA1.table), rig.memory[TO]]).toEqual([
    0x80,
    0x40000000,
    W,
    0,
  ]);
  rig.write16(CPCR, 0x8001);
  rig.write16(RCCR, LEVEL);
  rig.wait(1000);
  expect(rig.bytesAt(TO, 16)).toEqual(counting(16));
});

// Section 19.1.1. The rig's RAM ends at 0x20000.
test.each([
  { source: 0x20000 - 48, destination: TO },
  { source: FROM, destination: 0x20000 - 48 },
])('a copy from $source to $destination gets as far as the bus error, which SDAR names', ({ source, destination }) => {
  const rig = new Bench().open(IDMA1, 0, [V | W, 256, source, destination]);
  rig.memory.set(counting(48), source);
  rig.pullLow(1);
  rig.wait(1000);
  expect([rig.read32(SDAR), rig.read32(IDMA1.base + 8)]).toEqual([0x20000, destination + 48]);
  expect(rig.bytesAt(destination, 48)).toEqual(counting(48));
});

// Appendix A: the first byte of a little-endian buffer is the last of its double word.
test('a little-endian read stops at its first bus error', () => {
  const rig = new Bench().open(IDMA1, 0, [V | W, 16, 0x20000, TO, 0x1008]);
  rig.pullLow(1);
  rig.wait(1000);
  expect([rig.read32(SDAR), rig.warnings.length]).toEqual([0x20007, 1]);
});

test('a copy passes through 16 bytes of storage (19.3.8.1), so one that overlaps repeats them', () => {
  const rig = new Bench().open(IDMA1, 0, [V | W, 48, FROM, FROM + 16]);
  rig.pullLow(1);
  rig.wait(1000);
  expect(rig.bytesAt(FROM + 48, 16)).toEqual(counting(16));
});

test.each([
  { dcmr: 6, length: 4, warning: 'reserved value in DCMR' },
  { dcmr: 0, length: 0, warning: 'length is 0' },
])('warns: $warning', ({ dcmr, length, warning }) => {
  const rig = new Bench().open(IDMA1, dcmr, [V | W, length]);
  rig.pullLow(1);
  rig.clock.runBefore(Infinity);
  expect([rig.warnings[0], rig.memory[TO]]).toEqual([expect.stringContaining(warning), 0]);
});

test("single-buffer mode takes the MPC180's random words in bursts", () => {
  const clock = new Scheduler();
  const chip = makeChip({ scheduler: clock });
  const rig = new Bench(LEVEL | EIE, { clock, idma: { peripheral: chip.device.peripheral } });
  [TO, 96, 0x90810000].forEach((word, index) => rig.write32(IDMA1.base + 4 * index, word));
  rig.write16(PCSO, 1);
  for (const [offset, value] of [
    [0x2414, 0x602],
    [0x2418, 24],
    [0x2400, 0x010000b0],
  ])
    chip.write(offset, value);
  rig.wait(320 * 14);
  expect(rig.read32(IDMA1.base + 4)).toBe(64);
  rig.wait(320 * 10);
  const [stream, received] = [new Random(1, 'chip'), Buffer.from(rig.bytesAt(TO, 96))];
  for (let at = 0; at < 96; at += 4) expect(received.readUInt32BE(at)).toBe(stream.uint32());
  expect([rig.read8(IDMA1.IDSR), rig.read32(IDMA1.base + 8), chip.warnings]).toEqual([DONE, 0x90010000, []]);
});
