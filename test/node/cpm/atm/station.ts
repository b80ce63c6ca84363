// A driver for SCC2 as an ATM port, and a line between two. Offsets are the manual's.
import { MICROSECOND } from '../../../../sim/time.js';
import { CPCR, GSMR_L2, PSMR2, SCC2, SCCE2 } from '../rig.js';
import { Wire } from '../wired-rigs.js';

export const [ACTIVATE, DEACTIVATE, STOP_TX, RESTART_TX, STOP_RX, RESTART_RX, BYPASS] = [0, 1, 2, 3, 4, 5, 6];
export const [SYNC, IQOV, GINT] = [0x10, 0x08, 0x04];
export const [APCO, UN, RXF, BSY, TXB, RXB] = [0x80, 0x10, 0x08, 0x04, 0x02, 0x01];
export const [L, F, HEC, ABT, LN, CR] = [0x800, 0x400, 0x80, 0x10, 0x2, 0x1];
export const [CTBASE, APCPTR, TQBASE, AMBASE, APBASE] = [0x100, 0x400, 0x480, 0x500, 0x540];
export const [TABLE, TABLE_2] = [0x600, 0xa00];
export const [RBDBASE, TBDBASE, INTBASE, ECTBASE] = [0x1000, 0x2000, 0x3000, 0x4000];
export const BDS = 8;
/** The manual's 51.84 Mbit/s needs UTOPIA, so the line and the timer both run this many times slower. */
export const SLOWER = 8;
/** 104 × 16 clocks at 50 MHz. */
export const SLOT = SLOWER * 33.28 * MICROSECOND;
export const COSET = 0x0100;

const [PDPAR, SICR] = [0x972, 0xaec];

const wrapAt = (index) => (index === BDS - 1 ? 0x2000 : 0);
export const headerOf = (channel) => (32 + channel) << 4;
export const counting = (length) => Array.from({ length }, (_, index) => (index + 1) & 0xff);
export const swapped = (word) => Buffer.from(Uint32Array.of(word).buffer).readUInt32BE();

/** Channel 0 is the raw cell queue, and channels 1 to 3 are AAL5. */
export class Station {
  queued = {};

  constructor(rig, { psmr = COSET, smrblr = 96, ncits = 0x400, slots = 406, interrupts = 64, state = 0x02 } = {}) {
    this.rig = rig;
    this.memory = Buffer.from(rig.memory.buffer);
    this.interruptCount = interrupts;
    this.setParameters(state, smrblr);
    this.memory.writeUInt32BE(0x40000000, INTBASE + 4 * (interrupts - 1));
    [TABLE, TABLE_2].forEach((table, level) => {
      this.ram(APCPTR + 0x20 * level, table, table + 2 * slots, table, table);
      this.ram(table, ...new Array(slots).fill(0xffff));
    });
    this.ram(APCPTR + 0x10, 8, ncits);
    for (const channel of [0, 1, 2, 3]) this.open(channel);
    rig.write16(PDPAR, 0x8000);
    rig.write32(SICR, 0x3600);
    rig.write16(PSMR2, psmr);
    rig.write32(GSMR_L2 + 4, 0x1f80);
    rig.write32(GSMR_L2, 0x30);
  }

  setParameters(state, smrblr) {
    const words = {
      0x00: RBDBASE,
      0x14: TBDBASE,
      0x24: ECTBASE,
      0x28: INTBASE,
      0x2c: INTBASE, // INTPTR
      0x30: 0xdebb20e3, // C_MASK
      0x40: 0x01000000, // EHEAD
      0x44: 0x6a6a6a6a, // EPAYLOAD
      0x54: 0x0ffffff0, // HMASK
    };
    const halves = {
      0x04: 0x1000 | state, // SRFCR and SRSTATE
      0x12: 0x1000 | state, // STFCR and STSTATE
      0x22: CTBASE,
      0x36: 2, // INT_CNT
      0x38: 2, // INT_ICNT
      0x3e: smrblr,
      0x48: TQBASE,
      0x4a: TQBASE + 14, // TQEND
      0x4c: TQBASE, // TQAPTR
      0x4e: TQBASE, // TQTPTR
      0x52: APCPTR,
      0x58: AMBASE,
      0x5a: AMBASE - 12, // AMEND
      0x5c: APBASE,
    };
    for (const [offset, value] of Object.entries(words)) this.rig.write32(SCC2 + Number(offset), value);
    for (const [offset, value] of Object.entries(halves)) this.rig.write16(SCC2 + Number(offset), value);
  }

  ram(offset, ...halves) {
    halves.forEach((half, index) => this.rig.write16(0x2000 + offset + 2 * index, half));
  }

  open(channel) {
    const table = CTBASE + 64 * channel;
    const ring = 3 * BDS * channel;
    const aal = Math.min(channel, 1);
    // The RCT and the TCT start alike: the status, six halves of the CP's own, and the ring's pointer and base.
    const start = [aal, 0, 0, 0, 0, 0, 0, ring, ring, 0];
    this.ram(table, ...start, 0x100f); // IMASK
    this.ram(table + 0x20, ...start, 0, 0, 0xffff, 0, 1, 0); // CHEAD, APCL, APCPR, APCP and APCPF
    this.rig.write32(0x2000 + table + 0x34, swapped(headerOf(channel)));
    this.rig.write32(0x2000 + AMBASE - 4 * channel, headerOf(channel));
    this.ram(APBASE - 2 * channel, table);
    for (let index = 0; index < BDS; index++) this.offer(channel, index);
  }

  offer(channel, index, status = 0x9000) {
    const place = RBDBASE + 12 * (BDS * channel + index);
    this.memory.writeUInt16BE(status | wrapAt(index), place);
    this.memory.writeUInt32BE(0x8000 + 0x100 * (BDS * channel + index), place + 4);
  }

  send(channel, data, control = L, uuAndCpi = 0) {
    this.queued[channel] = (this.queued[channel] ?? -1) + 1;
    const index = this.queued[channel] % BDS;
    const place = TBDBASE + 12 * (BDS * channel + index);
    const buffer = 0x10000 + 0x400 * (BDS * channel + index);
    this.memory.set(data, buffer);
    this.memory.writeUInt16BE(0x8000 | control | wrapAt(index), place);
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
      const status = this.memory.readUInt16BE(place) & ~0x3000;
      const length = this.memory.readUInt16BE(place + 2);
      if (status & 0x8000 || length === 0) break;
      if (status & F) before = 0;
      const stored = status & L ? Math.max(0, length - before) : length;
      const data = this.rig.bytesAt(this.memory.readUInt32BE(place + 4), stored);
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

export function link(options = {}, stations = 2) {
  const wire = new Wire('scc2', { hertz: options.hertz ?? 51.84e6 / SLOWER, systemHertz: 50e6, stations });
  const ends = wire.rigs.map((rig) => new Station(rig, options));
  wire.runBits(424 * 40);
  wire.bursts = [];
  for (const rig of wire.rigs) rig.write16(SCCE2, 0xffff);
  return [wire, ...ends];
}

export function cellsIn(wire, withIdle = false) {
  const cells = wire.bursts.flatMap(({ bits, time }) => {
    const digits = bits.join('').match(/.{8}/g);
    const octets = Buffer.from(digits.map((octet) => parseInt(octet, 2)));
    return Array.from({ length: octets.length / 53 }, (_, index) => ({
      time,
      octets: octets.subarray(53 * index, 53 * index + 53),
    }));
  });
  return cells.filter(({ octets }) => withIdle || octets.readUInt32BE(0) !== 1);
}

/** The time slots, counted from the first cell's, in which a channel's cells left. */
export function slotsOf(wire, channel, slot = SLOT) {
  const cells = cellsIn(wire);
  return cells
    .filter(({ octets }) => octets.readUInt32BE(0) >> 4 === 32 + channel)
    .map(({ time }) => Math.round((time - cells[0].time) / slot));
}
