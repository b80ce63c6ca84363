// A CPM with RAM, a console and an Ethernet link, driven through its registers. Offsets are the manual's.
import { Cpm } from '../../../node/cpm/cpm.js';
import { ethernetSettings } from '../../../proto/ethernet/port.js';
import { Connector, LineEventKind } from '../../../proto/line.js';
import { serialSettings } from '../../../proto/serial/port.js';
import { Scheduler } from '../../../sim/scheduler.js';

export const [CIVR, CICR, CIPR, CIMR, CISR, CPCR, BRGC1] = [0x930, 0x940, 0x944, 0x948, 0x94c, 0x9c0, 0x9f0];
export const [GSMR_L2, PSMR2, TODR2, SCCE2, SCCM2] = [0xa20, 0xa28, 0xa2c, 0xa30, 0xa34];
export const [SMCMR1, SMCE1, SMCM1, SIMODE] = [0xa82, 0xa86, 0xa8a, 0xae0];
export const [SCC2, SMC1] = [0x3d00, 0x3e80];
export const [RXBD, TXBD] = [0x2000, 0x2100];
export const STATION = [0x02, 0x11, 0x22, 0x33, 0x44, 0x55];

/** Beyond the end of `memory` is a bus error. */
export function dmaTo(memory) {
  const fits = (address, bytes) => address + bytes.length <= memory.length;
  return {
    readBytes: (at, into) => fits(at, into) && (into.set(memory.subarray(at, at + into.length)), true),
    writeBytes: (at, from) => fits(at, from) && (memory.set(from, at), true),
  };
}

export class Rig {
  clock;
  memory = new Uint8Array(0x20000);
  console = [];
  frames = [];
  warnings = [];
  levels = new Set();
  counters = {};
  link = new Connector(ethernetSettings(), 1, ({ kind, data }) => {
    if (kind === LineEventKind.frame) this.frames.push({ time: this.clock.now, bytes: [...data] });
  });
  cpm;

  constructor(
    hertz = 25e6,
    { clock = new Scheduler(), serialConnector = () => Connector.unplugged(serialSettings()), idma = undefined } = {},
  ) {
    this.clock = clock;
    this.cpm = new Cpm({
      clock: this.clock,
      hertz,
      serialConnector,
      dma: dmaTo(this.memory),
      interrupt: (level, asserted) => (asserted ? this.levels.add(level) : this.levels.delete(level)),
      warn: (message) => this.warnings.push(message),
      counter: (name) => (this.counters[name] ??= { value: 0 }),
      writeConsole: (bytes) => this.console.push({ time: this.clock.now, byte: bytes[0] }),
      ethernet: this.link,
      idma,
    });
  }

  read8 = (offset) => this.cpm.read(offset, 1);
  read16 = (offset) => this.cpm.read(offset, 2);
  read32 = (offset) => this.cpm.read(offset, 4);
  write8 = (offset, value) => this.cpm.write(offset, 1, value);
  write16 = (offset, value) => this.cpm.write(offset, 2, value);
  write32 = (offset, value) => this.cpm.write(offset, 4, value);
  run = (ticks) => this.clock.advanceTo(this.clock.now + ticks);
  bytesAt = (address, length) => [...this.memory.subarray(address, address + length)];
  textAt = (address, length) => String.fromCharCode(...this.bytesAt(address, length));
  type = (text) => this.cpm.type(Buffer.from(text, 'latin1'));

  get printed() {
    return String.fromCharCode(...this.console.map(({ byte }) => byte));
  }

  /** The status and length of descriptor `index`. */
  descriptor(ring, index = 0) {
    return [this.read16(ring + 8 * index), this.read16(ring + 8 * index + 2)];
  }

  setDescriptor(ring, index, status, length, buffer) {
    this.write32(ring + 8 * index + 4, buffer);
    this.write16(ring + 8 * index + 2, length);
    this.write16(ring + 8 * index, status);
  }

  /** Buffer n is at 0x1000 + 0x800 n. */
  offerBuffers(count, status = 0x9000) {
    for (let i = 0; i < count; i++) {
      this.setDescriptor(RXBD, i, status | (i === count - 1 ? 0x2000 : 0), 0, 0x1000 + 0x800 * i);
    }
  }

  queue(index, status, data) {
    const buffer = 0x10000 + 0x800 * index;
    this.memory.set(Buffer.from(data), buffer);
    this.setDescriptor(TXBD, index, status, data.length, buffer);
  }

  arrive(frame) {
    const data = Uint8Array.from(frame);
    this.link.receive({ time: this.clock.now, port: 0, kind: LineEventKind.frame, value: 0, data });
  }

  setCarrier(value) {
    this.link.receive({ time: this.clock.now, port: 0, kind: LineEventKind.signal, value, data: new Uint8Array() });
  }

  /** The last two bytes go first, each pair swapped, as Linux stores them. */
  setAddress(offset, address) {
    for (const pair of [0, 1, 2]) this.write16(offset + 2 * pair, (address[5 - 2 * pair] << 8) | address[4 - 2 * pair]);
  }

  startChannel(parameters, number, mrblr) {
    this.write16(parameters, RXBD - 0x2000);
    this.write16(parameters + 2, TXBD - 0x2000);
    this.write16(parameters + 4, 0x1010);
    this.write16(parameters + 6, mrblr);
    this.write16(CPCR, (number << 4) | 1);
  }

  /** At 25 MHz the default is 156,250 baud. */
  startUart({ brgc = 0x10012, smcmr = 0x4823, mrblr = 16, maxIdle = 0 } = {}) {
    this.write32(BRGC1, brgc);
    this.startChannel(SMC1, 9, mrblr);
    this.write16(SMC1 + 0x28, maxIdle);
    this.write16(SMCMR1, smcmr);
    return this;
  }

  startEthernet({ psmr = 0x080a, gsmr = 0x1088003c, mrblr = 1520 } = {}) {
    this.startChannel(SCC2, 4, mrblr);
    this.write32(SCC2 + 0x30, 0xffffffff);
    this.write32(SCC2 + 0x34, 0xdebb20e3);
    this.write16(SCC2 + 0x44, 0x8888);
    [1518, 64, 1520, 1520].forEach((limit, index) => this.write16(SCC2 + 0x4a + 2 * index, limit));
    this.setAddress(SCC2 + 0x72, STATION);
    this.write16(PSMR2, psmr);
    this.write32(GSMR_L2, gsmr);
    return this;
  }
}
