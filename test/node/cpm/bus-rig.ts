// CPMs on one clock, joined by their spi, i2c and usb ports and driven through their registers.
import { Cpm } from '../../../node/cpm/cpm.js';
import { ethernetSettings } from '../../../proto/ethernet/port.js';
import { Connector, LineEventKind } from '../../../proto/line.js';
import { burstEvent, burstIn } from '../../../proto/serial/burst.js';
import { serialSettings } from '../../../proto/serial/port.js';
import { Scheduler } from '../../../sim/scheduler.js';
import { dmaTo } from './rig.js';

export const [CIVR, CICR, CIPR, CIMR, CISR, CPCR] = [0x930, 0x940, 0x944, 0x948, 0x94c, 0x9c0];
export const [PBDIR, PBPAR, PBODR, PBDAT] = [0xab8, 0xabc, 0xac0, 0xac4];
export const [RXBD, TXBD] = [0x2000, 0x2100];
export const pinB = (number) => 1 << (31 - number);

export class Station {
  memory = new Uint8Array(0x4000);
  warnings = [];
  interrupting = false;
  /** What it has sent, by the port. */
  bursts = { spi: [], i2c: [], usb: [] };
  connectors = {};
  peers = [];
  /** May change or drop a burst on its way out. */
  damage = (burst) => burst;
  kept = new Map();
  clock;
  cpm;

  constructor({ clock = new Scheduler(), hertz = 25e6, linked = false, latency = 5000, delay = latency } = {}) {
    this.clock = clock;
    for (const port of Object.keys(this.bursts)) {
      this.connectors[port] = new Connector(serialSettings({ latency }), Number(linked), (event) => {
        if (event.kind === LineEventKind.burst) {
          this.bursts[port].push({ ...burstIn(event), time: clock.now });
          const burst = this.damage(burstIn(event));
          if (!burst) return;
          event = burstEvent(event.time, event.kind, burst);
        }
        for (const peer of this.peers) clock.alarm(() => peer.connectors[port].receive(event)).after(delay);
      });
    }
    this.powerOn(hertz);
  }

  powerOn(hertz = 25e6) {
    const { memory, kept } = this;
    this.cpm = new Cpm({
      clock: this.clock,
      hertz,
      dma: dmaTo(memory),
      interrupt: (_level, asserted) => (this.interrupting = asserted),
      warn: (message) => this.warnings.push(message),
      counter: () => ({ value: 0 }),
      writeConsole: () => {},
      ethernet: Connector.unplugged(ethernetSettings()),
      serialConnector: (port) => this.connectors[port] ?? Connector.unplugged(serialSettings()),
      retained: (name, create) => kept.get(name) ?? kept.set(name, create()).get(name),
    });
  }

  read8 = (offset) => this.cpm.read(offset, 1);
  read16 = (offset) => this.cpm.read(offset, 2);
  read32 = (offset) => this.cpm.read(offset, 4);
  write8 = (offset, value) => this.cpm.write(offset, 1, value);
  write16 = (offset, value) => this.cpm.write(offset, 2, value);
  write32 = (offset, value) => this.cpm.write(offset, 4, value);
  run = (ticks) => this.clock.advanceTo(this.clock.now + ticks);
  status = (ring, index = 0) => this.read16(ring + 8 * index);
  pin = (name) => this.cpm.ports.pin(name);

  /** Sets RBASE, TBASE, the function codes and MRBLR, and runs INIT RX AND TX PARAMETERS. */
  initialise(parameters, channel, mrblr = 16) {
    this.write32(parameters, ((RXBD - 0x2000) << 16) | (TXBD - 0x2000));
    this.write32(parameters + 4, 0x10100000 | mrblr);
    this.write16(CPCR, (channel << 4) | 1);
  }

  /** A descriptor's buffer lies at eight times its offset in the dual-port RAM, in 64 bytes. */
  setDescriptor(offset, status, data = []) {
    const buffer = 8 * (offset - 0x2000);
    this.memory.set(data, buffer);
    this.write32(offset + 4, buffer);
    this.write32(offset, ((status << 16) | data.length) >>> 0);
  }

  /** Each is a status and the data. The last one wraps. */
  queue(buffers, ring = TXBD) {
    buffers.forEach(([status, data], i) => {
      this.setDescriptor(ring + 8 * i, status | (i === buffers.length - 1 ? 0x2000 : 0), data);
    });
  }

  offerBuffers(count, ring = RXBD) {
    this.queue(new Array(count).fill([0x9000]), ring);
  }

  received(index = 0, ring = RXBD) {
    const offset = ring + 8 * index;
    const buffer = this.read32(offset + 4);
    return [...this.memory.subarray(buffer, buffer + this.read16(offset + 2))];
  }
}

/** Each hears all the others. */
export function joined(...options) {
  const clock = new Scheduler();
  const stations = options.map((own) => new Station({ clock, linked: true, ...own }));
  for (const station of stations) station.peers = stations.filter((other) => other !== station);
  return stations;
}
