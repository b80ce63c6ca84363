// Cells and check values are the examples of ITU-T I.363.5, I.432 and I.610. The pacing is that of the manual's 40.1.
import { describe, expect, test } from 'vitest';
import { Random } from '../../../sim/random.js';
import { MICROSECOND, NEVER, SECOND } from '../../../sim/time.js';
import { BRGC1, CPCR, GSMR_L2, PSMR2, SCC2, SCCE2 } from './rig.js';
import { Wire } from './wired-rigs.js';

const [ACTIVATE, DEACTIVATE, STOP_TX, RESTART_TX, STOP_RX, RESTART_RX, BYPASS] = [0, 1, 2, 3, 4, 5, 6];
const [SYNC, IQOV, GINT] = [0x10, 0x08, 0x04];
const [APCO, UN, RXF, BSY, TXB, RXB] = [0x80, 0x10, 0x08, 0x04, 0x02, 0x01];
const [L, F, HEC, ABT, LN, CR] = [0x800, 0x400, 0x80, 0x10, 0x2, 0x1];
const [CTBASE, APCPTR, TQBASE, AMBASE, APBASE, TABLE, TABLE_2] = [0x100, 0x400, 0x480, 0x500, 0x540, 0x600, 0xa00];
const [RBDBASE, TBDBASE, INTBASE, ECTBASE] = [0x1000, 0x2000, 0x3000, 0x4000];
const BDS = 8;
/** The manual's 51.84 Mbit/s needs UTOPIA, so the line and the timer both run this many times slower. */
const SLOWER = 8;
/** 104 × 16 clocks at 50 MHz. */
const SLOT = SLOWER * 33.28 * MICROSECOND;
const COSET = 0x0100;

const headerOf = (channel) => (32 + channel) << 4;
const counting = (length) => Array.from({ length }, (_, index) => (index + 1) & 0xff);
const swapped = (word) => Buffer.from(Uint32Array.of(word).buffer).readUInt32BE();

/** Channel 0 is the raw cell queue, and channels 1 to 3 are AAL5. */
class Station {
  queued = {};

  constructor(rig, { psmr = COSET, smrblr = 96, ncits = 0x400, slots = 406, interrupts = 64, state = 0x02 } = {}) {
    this.rig = rig;
    this.memory = Buffer.from(rig.memory.buffer);
    this.interruptCount = interrupts;
    const words = { 0x00: RBDBASE, 0x14: TBDBASE, 0x24: ECTBASE, 0x28: INTBASE, 0x2c: INTBASE, 0x30: 0xdebb20e3, 0x40: 0x01000000, 0x44: 0x6a6a6a6a, 0x54: 0x0ffffff0 }; // prettier-ignore
    const halves = { 0x04: 0x1000 | state, 0x12: 0x1000 | state, 0x22: CTBASE, 0x36: 2, 0x38: 2, 0x3e: smrblr, 0x48: TQBASE, 0x4a: TQBASE + 14, 0x4c: TQBASE, 0x4e: TQBASE, 0x52: APCPTR, 0x58: AMBASE, 0x5a: AMBASE - 12, 0x5c: APBASE }; // prettier-ignore
    for (const [offset, value] of Object.entries(words)) rig.write32(SCC2 + Number(offset), value);
    for (const [offset, value] of Object.entries(halves)) rig.write16(SCC2 + Number(offset), value);
    this.memory.writeUInt32BE(0x40000000, INTBASE + 4 * (interrupts - 1));
    [TABLE, TABLE_2].forEach((table, level) => {
      this.ram(APCPTR + 0x20 * level, table, table + 2 * slots, table, table);
      this.ram(table, ...new Array(slots).fill(0xffff));
    });
    this.ram(APCPTR + 0x10, 8, ncits);
    for (const channel of [0, 1, 2, 3]) this.open(channel);
    rig.write16(0x972, 0x8000);
    rig.write32(0xaec, 0x3600);
    rig.write16(PSMR2, psmr);
    rig.write32(GSMR_L2 + 4, 0x1f80);
    rig.write32(GSMR_L2, 0x30);
  }

  ram(offset, ...halves) {
    halves.forEach((half, index) => this.rig.write16(0x2000 + offset + 2 * index, half));
  }

  open(channel) {
    const [table, ring, aal] = [CTBASE + 64 * channel, 3 * BDS * channel, Math.min(channel, 1)];
    this.ram(table, aal, 0, 0, 0, 0, 0, 0, ring, ring, 0, 0x100f);
    this.ram(table + 0x20, aal, 0, 0, 0, 0, 0, 0, ring, ring, 0, 0, 0, 0xffff, 0, 1, 0);
    this.rig.write32(0x2000 + table + 0x34, swapped(headerOf(channel)));
    this.rig.write32(0x2000 + AMBASE - 4 * channel, headerOf(channel));
    this.ram(APBASE - 2 * channel, table);
    for (let index = 0; index < BDS; index++) this.offer(channel, index);
  }

  offer(channel, index, status = 0x9000) {
    const place = RBDBASE + 12 * (BDS * channel + index);
    this.memory.writeUInt16BE(status | (index === BDS - 1 ? 0x2000 : 0), place);
    this.memory.writeUInt32BE(0x8000 + 0x100 * (BDS * channel + index), place + 4);
  }

  send(channel, data, control = L, uuAndCpi = 0) {
    const index = (this.queued[channel] = (this.queued[channel] ?? -1) + 1) % BDS;
    const [place, buffer] = [TBDBASE + 12 * (BDS * channel + index), 0x10000 + 0x400 * (BDS * channel + index)];
    this.memory.set(data, buffer);
    this.memory.writeUInt16BE(0x8000 | control | (index === BDS - 1 ? 0x2000 : 0), place);
    this.memory.writeUInt16BE(data.length, place + 2);
    this.memory.writeUInt32BE(buffer, place + 4);
    this.memory.writeUInt16BE(uuAndCpi, place + 8);
    return this;
  }

  /** One cell at every turn. */
  sendForever(channel, APCP, APCPF = 0, level = 0) {
    this.ram(CTBASE + 64 * channel + 0x3c, APCP, APCPF);
    return this.send(channel, [1], 0x2200 | L).command(ACTIVATE, channel, level);
  }

  command(opcode, channel, level = 0) {
    this.rig.write16(SCC2 + 0x1c, channel);
    this.rig.write16(CPCR, (opcode << 12) | 0x0f41 | (level << 1));
    return this;
  }

  startTimer(TMR4 = 0x670c, TRR4 = SLOWER) {
    this.rig.write16(0x9a2, TMR4);
    this.rig.write16(0x9a6, TRR4);
    this.rig.write16(0x980, 0x1000);
    return this;
  }

  /** The closed RxBDs. `status` lacks W and I. */
  received(channel) {
    const buffers = [];
    for (let index = 0, before = 0; index < BDS; index++) {
      const place = RBDBASE + 12 * (BDS * channel + index);
      const [status, length] = [this.memory.readUInt16BE(place) & ~0x3000, this.memory.readUInt16BE(place + 2)];
      if (status & 0x8000 || length === 0) break;
      if (status & F) before = 0;
      const data = this.rig.bytesAt(
        this.memory.readUInt32BE(place + 4),
        status & L ? Math.max(0, length - before) : length,
      );
      before += length;
      buffers.push({ status, length, data, uuAndCpi: this.memory.readUInt16BE(place + 8) });
    }
    return buffers;
  }

  statuses(channel) {
    return this.received(channel).map(({ status }) => status);
  }

  get interrupts() {
    const entries = Array.from({ length: this.interruptCount }, (_, index) =>
      this.memory.readUInt32BE(INTBASE + 4 * index),
    );
    return entries.filter((entry) => entry >>> 31).map((entry) => [(entry >> 16) & 0x3fff, entry & 0xffff]);
  }

  get isLocked() {
    return this.rig.read16(SCC2 + 0xce) === 1;
  }
}

function link(options = {}, stations = 2) {
  const wire = new Wire('scc2', { hertz: options.hertz ?? 51.84e6 / SLOWER, systemHertz: 50e6, stations });
  const ends = wire.rigs.map((rig) => new Station(rig, options));
  wire.runBits(424 * 40);
  wire.bursts = [];
  for (const rig of wire.rigs) rig.write16(SCCE2, 0xffff);
  return [wire, ...ends];
}

function cellsIn(wire, withIdle = false) {
  const cells = wire.bursts.flatMap(({ bits, time }) => {
    const octets = Buffer.from(bits.join('').match(/.{8}/g).map((octet) => parseInt(octet, 2))); // prettier-ignore
    return Array.from({ length: octets.length / 53 }, (_, index) => ({
      time,
      octets: octets.subarray(53 * index, 53 * index + 53),
    }));
  });
  return cells.filter(({ octets }) => withIdle || octets.readUInt32BE(0) !== 1);
}

/** The time slots, counted from the first cell's, in which a channel's cells left. */
function slotsOf(wire, channel, slot = SLOT) {
  const cells = cellsIn(wire);
  return cells
    .filter(({ octets }) => octets.readUInt32BE(0) >> 4 === 32 + channel)
    .map(({ time }) => Math.round((time - cells[0].time) / slot));
}

describe('the line', () => {
  test('both ends gain lock, whichever starts first, and then nothing is simulated', () => {
    const wire = new Wire('scc2');
    const a = new Station(wire.rigs[0]).startTimer();
    wire.runBits(424 * 40);
    expect(a.isLocked).toBe(false);
    expect([...cellsIn(wire, true)[0].octets]).toEqual([0, 0, 0, 1, 0x52, ...new Array(48).fill(0x6a)]);
    const b = new Station(wire.rigs[1]);
    wire.runBits(424 * 40);
    expect([a.isLocked, b.isLocked, a.rig.read16(SCCE2), wire.clock.nextTime]).toEqual([true, true, SYNC, NEVER]);
    expect(a.rig.warnings).toEqual([]);
  });

  test('delineation finds cells at any octet, and needs seven good headers', () => {
    const wire = new Wire('scc2', { stations: 1 });
    const a = new Station(wire.rigs[0]);
    const play = (octets) => wire.play([], octets.flatMap((octet) => [...octet.toString(2).padStart(8, '0')].map(Number))); // prettier-ignore
    const idle = [0, 0, 0, 1, 0x52, ...new Array(48).fill(0x6a)];
    play([...idle.slice(20), ...new Array(6).fill(idle).flat()]);
    expect(a.isLocked).toBe(false);
    play(idle);
    expect(a.isLocked).toBe(true);
  });

  test('payloads are scrambled by x^43 + 1', () => {
    const [wire, a, b] = link({ psmr: 0x2000 | COSET });
    a.send(1, counting(40)).command(BYPASS, 1);
    wire.run(SLOT);
    const bits = [...wire.bursts[0].bits];
    const payloads = [...bits.slice(40, 424), ...bits.slice(464)];
    const plain = payloads.map((level, index) => level ^ payloads[index - 43]).slice(384, 384 + 320);
    expect(plain.join('')).toBe(counting(40).map((byte) => byte.toString(2).padStart(8, '0')).join('')); // prettier-ignore
    expect(b.received(1)).toMatchObject([{ status: F | L, data: counting(40) }]);
  });

  test('seven bad headers lose the lock, and each channel then waits for RESTART RECEIVE', () => {
    const [wire, a, b] = link();
    wire.tamper = ({ bits }, from) => from === 0 && wire.bursts.length <= 7 && (bits[bits.length - 400] ^= 1);
    for (let count = 0; count < 7; count++) a.send(1, [count]).command(BYPASS, 1);
    wire.run(20 * SLOT);
    expect([b.statuses(0).map((status) => status & HEC), b.rig.read16(SCC2 + 0xd0)]).toEqual([
      new Array(7).fill(HEC),
      7,
    ]);
    expect([b.rig.read16(SCCE2) & SYNC, b.isLocked]).toEqual([SYNC, true]);
    a.send(1, [7]).command(BYPASS, 1);
    wire.run(SLOT);
    b.command(RESTART_RX, 1);
    a.send(1, [8]).command(BYPASS, 1);
    wire.run(SLOT);
    expect(b.received(1)).toMatchObject([{ data: [8] }]);
  });

  test('a line that is too fast for the CP gives GUN and GOV, until its clock is slowed', () => {
    const wire = new Wire('scc2', { stations: 1, hertz: 5.1e6 });
    const a = new Station(wire.rigs[0]);
    wire.play(new Array(53).fill(0));
    const state = () => [SCCE2, SCC2 + 0xce, SCC2 + 0x50].map(a.rig.read16);
    expect([state(), wire.bursts, wire.clock.nextTime]).toEqual([[0x0003, 0x0300, 0x0004], [], NEVER]);
    a.rig.write32(BRGC1, 0x10008);
    a.rig.write32(0xaec, 0);
    a.command(RESTART_TX, 1);
    wire.runBits(1000);
    expect([state()[2], wire.bursts.length]).toEqual([0, 2]);
  });

  test('cells cross the 30 payload slots of an E1 highway', () => {
    const wire = new Wire('tdm', { hertz: 2_048_000 });
    const [a, b] = wire.rigs.map((rig) => {
      const station = new Station(rig, { psmr: 0x2000 | COSET });
      rig.write32(0xaec, 0x4000);
      [0x0002, 0x00ba, 0x0002, 0x00bb].forEach((entry, index) =>
        [0xc00, 0xd00].forEach((side) => rig.write16(side + 4 * index, entry)),
      );
      rig.write8(0xae4, 4);
      return station;
    });
    wire.runBits(424 * 20);
    for (const pause of [1000, 777]) {
      a.send(1, counting(60)).command(BYPASS, 1).command(BYPASS, 1);
      wire.runBits(424 * 4 + pause);
    }
    expect(b.received(1)).toMatchObject(new Array(2).fill({ status: F | L, data: counting(60) }));
    expect(wire.bursts[0].bitTicks).toBeCloseTo((wire.bitTicks * 32) / 30);
  });

  test('a pulled cable loses the lock', () => {
    const [wire, a] = link();
    wire.unplug();
    wire.run(20 * SLOT);
    expect([a.isLocked, a.rig.read16(SCCE2), wire.clock.nextTime]).toEqual([false, SYNC, NEVER]);
  });
});

describe('AAL5', () => {
  test.each([
    { data: new Array(40).fill(0), crc: '864d7f99' },
    { data: new Array(40).fill(0xff), crc: 'c55e457a' },
    { data: counting(40), crc: 'bf671ed0' },
  ])('a frame of one cell ends in $crc', ({ data, crc }) => {
    const [wire, a, b] = link();
    a.send(1, data, 0x1000 | L).command(BYPASS, 1);
    wire.run(SLOT);
    const [{ octets }] = cellsIn(wire);
    expect([octets.toString('hex', 0, 4), octets.toString('hex', 45)]).toEqual(['00000212', `00000028${crc}`]);
    expect(b.received(1)).toMatchObject([{ status: F | L, data }]);
    expect([a.interrupts, b.interrupts]).toEqual([[[TXB, CTBASE + 0x60]], [[RXF, CTBASE + 0x40]]]);
  });

  test('frames of any length, cut anywhere, arrive whole between the cells of another channel', () => {
    const random = new Random(1, 'frames');
    for (const length of [1, 41, 47, 48, 49, 88, 89, 96, 97, 250]) {
      const [wire, a, b] = link({ slots: 8 });
      const cut = 1 + random.below(length);
      if (cut < length) a.send(1, counting(length).slice(0, cut), 0);
      a.send(1, counting(length).slice(cut % length), L, 0x1234).send(2, counting(100));
      a.command(ACTIVATE, 1).command(ACTIVATE, 2).startTimer();
      wire.run(8 * SLOT);
      expect(
        b
          .received(1)
          .flatMap(({ data }) => data)
          .slice(0, length),
      ).toEqual(counting(length));
      expect(b.received(1).at(-1)).toMatchObject({ status: length > 88 ? L : F | L, length, uuAndCpi: 0x1234 });
      expect([slotsOf(wire, 1).length, b.statuses(2)]).toEqual([Math.ceil((length + 8) / 48), [F, L]]);
    }
  });

  test.each([
    { where: 'a payload', place: 100, frame: [F | L | CR], raw: [] },
    { where: 'a header', place: 400, frame: [F | L | LN | CR], raw: [HEC] },
  ])('a bit error in $where shows in the RxBD', ({ place, frame, raw }) => {
    const [wire, a, b] = link();
    wire.tamper = ({ bits }) => wire.bursts.length === 1 && (bits[bits.length - place] ^= 1);
    a.send(1, counting(60)).command(BYPASS, 1).command(BYPASS, 1);
    wire.run(2 * SLOT);
    expect([b.statuses(1), b.statuses(0).map((status) => status & HEC)]).toEqual([frame, raw]);
  });

  test('without a buffer the rest of the frame is dropped, and the next is received', () => {
    const [wire, a, b] = link();
    b.offer(1, 0, 0);
    a.send(1, counting(60)).send(1, [9]).command(BYPASS, 1);
    wire.run(SLOT);
    b.offer(1, 0);
    a.command(BYPASS, 1).command(BYPASS, 1);
    wire.run(2 * SLOT);
    expect(b.received(1)).toMatchObject([{ status: F | L, data: [9] }]);
    expect([b.interrupts.map(([exception]) => exception), b.rig.read16(SCCE2)]).toEqual([[BSY, RXF], GINT]);
  });

  test('STOP TRANSMIT aborts the frame, and the next waits for RESTART TRANSMIT', () => {
    const [wire, a, b] = link();
    a.send(1, counting(200)).send(1, [9]).command(ACTIVATE, 1).startTimer();
    wire.run(1.9 * SLOT);
    a.command(STOP_TX, 1);
    wire.run(5 * SLOT);
    expect(b.statuses(1)).toEqual([F | L | ABT]);
    a.command(RESTART_TX, 1);
    wire.run(2 * SLOT);
    expect(b.statuses(1)).toEqual([F | L | ABT, F | L]);
  });

  test('a channel that cannot fill a cell reports an underrun, and a full interrupt queue overflows', () => {
    const [wire, a] = link({ interrupts: 2 });
    a.ram(CTBASE + 64 + 0x14, UN);
    a.send(1, counting(47), 0).command(ACTIVATE, 1).startTimer();
    wire.run(3.5 * SLOT);
    expect([a.interrupts, a.rig.read16(SCCE2), wire.bursts]).toEqual([
      new Array(2).fill([UN, CTBASE + 0x60]),
      GINT | IQOV,
      [],
    ]);
  });

  test('STOP RECEIVE discards cells', () => {
    const [wire, a, b] = link();
    b.command(STOP_RX, 1);
    a.send(1, [1]).command(BYPASS, 1);
    wire.run(SLOT);
    expect([cellsIn(wire).length, b.received(1), b.received(0)]).toEqual([1, [], []]);
  });
});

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

test('random programming of ATM, the streams and the TSA neither throws nor hangs, and a reset ends it', () => {
  const random = new Random(1, 'misprogramming');
  const pick = (choices) => choices[random.below(choices.length)];
  const halfWord = () => pick([0, 1, 0x8000, 0xffff, random.below(0x100), random.below(0x10000)]);
  for (let round = 0; round < 8; round++) {
    const wire = new Wire(pick(['scc2', 'tdm']), { stations: 1, hertz: 2_048_000 });
    const a = new Station(wire.rigs[0], { slots: 8 }).sendForever(1, 1).startTimer(0x670c, 1);
    const { rig } = a;
    const actions = [
      () => rig.write16(pick([SCC2, 0x3e80]) + 2 * random.below(0x30), halfWord()),
      () => a.ram(pick([0, CTBASE + 64, APCPTR, TABLE]) + 2 * random.below(0x20), halfWord()),
      () => rig.write16(pick([0xc00, 0xd00]) + 4 * random.below(3), halfWord() | pick([0x80, 0x141])),
      () => rig.write16(pick([0xae2, 0xae4, 0xae6, 0xaee]), pick([0x4000, 0x0400, 0x0540, 0x8800, halfWord()])),
      () => rig.write16(GSMR_L2 + 2, pick([0x30, 0x38, 0x70, 0x78, 0])),
      () => rig.write16(GSMR_L2 + 6, pick([0x1f80, 0x2c, 0x1000, halfWord()])),
      () => rig.write16(0xa82, pick([0x3833, 0x6c03, 0x3837, 0x6c07, halfWord() & 0xffcf])),
      () => rig.write16(CPCR, (random.below(11) << 8) | pick([0x41, 0x91])),
      () => a.command(random.below(8), pick([0, 1, 2, halfWord()]), random.below(2)),
      () => wire.play(Array.from({ length: random.below(60) }, halfWord)),
      () => wire.runBits(random.below(2000)),
    ];
    for (let step = 0; step < 100; step++) pick(actions)();
    rig.write16(CPCR, 0x8001);
    wire.run(1000 * SECOND);
    expect(wire.clock.nextTime).toBe(NEVER);
  }
});
