// Two ends of one link on one scheduler: controllers, bare endpoints or bare ports.
import { PendingAccess } from '../../../node/memory/device.js';
import { SrioController } from '../../../node/srio/controller.js';
import { Endpoint } from '../../../node/srio/endpoint.js';
import { Connector } from '../../../proto/line.js';
import { decodePacket, encodePacket } from '../../../proto/rapidio/packet.js';
import { RapidIoPort } from '../../../proto/rapidio/port/port.js';
import { rapidIoSettings } from '../../../proto/rapidio/settings.js';
import { trainedSignal } from '../../../proto/rapidio/signal.js';
import { Inbox } from '../../../sim/inbox.js';
import { Scheduler } from '../../../sim/scheduler.js';
import { MICROSECOND } from '../../../sim/time.js';

export const WINDOW_BASE = 0xc000_0000;
export const BUS_ERROR = 'bus error';

export const pattern = (length, seed = 0) => Buffer.from(Array.from({ length }, (_, i) => seed + i * 7 + (i >> 8)));

export class Bench {
  clock = new Scheduler();
  connectors;

  constructor(given = {}) {
    this.connectors = this.cable(given);
  }

  /** The two ends of another link. */
  cable(given = {}) {
    const settings = rapidIoSettings(given);
    const ends = [0, 1].map((end) => {
      const inbox = new Inbox(this.clock, (event) => ends[1 - end].receive(event));
      const send = (event) => connector.isCut || inbox.post({ ...event, time: event.time + settings.latency });
      const connector = new Connector(settings, trainedSignal(settings.lanes), send);
      return connector;
    });
    return ends;
  }

  run(microseconds = 100) {
    this.clock.advanceTo(this.clock.now + microseconds * MICROSECOND);
  }

  /** Takes the signal away from both ends. */
  cut(connectors = this.connectors) {
    for (const connector of connectors) {
      connector.sendSignal(this.clock.now, 0);
      connector.isCut = true;
    }
    this.run(2);
  }

  /** End 0 has ID 1, and end 1 has ID 2. */
  endpoint(end, options = {}) {
    return new Endpoint({ clock: this.clock, connector: this.connectors[end], id: end + 1, idBits: 8, ...options });
  }

  /** A port with no logical layer: `seen` has what arrives. */
  probe(end, { connector = this.connectors[end], addressBits = 34 } = {}) {
    const seen = [];
    const port = new RapidIoPort(this.clock, connector, {
      onPacket: () => seen.push(decodePacket(port.take(), addressBits)),
      onRoom() {},
    });
    return { seen, port, send: (packet) => port.send(encodePacket(packet)) };
  }

  board(end, options = {}) {
    const ram = Buffer.alloc(0x40000);
    const fits = (address, bytes) => address + bytes.length <= ram.length;
    const lines = { messageOut: false, messageIn: false, doorbellOut: false, doorbellIn: false, error: false };
    const warnings = [];
    const controller = new SrioController({
      clock: this.clock,
      connector: this.connectors[end],
      id: end + 1,
      idBits: 8,
      dma: {
        readBytes: (address, into) => fits(address, into) && ram.copy(into, 0, address) >= 0,
        writeBytes: (address, from) => fits(address, from) && Buffer.from(from).copy(ram, address) >= 0,
      },
      warn: (message) => warnings.push(message),
      isWindow: (address) => address >= WINDOW_BASE && address < WINDOW_BASE + 2 ** 28,
      interrupts: Object.fromEntries(Object.keys(lines).map((name) => [name, (level) => (lines[name] = level)])),
      ...options,
    });
    const read = (offset) => controller.registers.read(offset, 4);
    const write = (offset, value) => {
      if (!controller.registers.write(offset, 4, value)) throw new Error(`no register at ${offset.toString(16)}`);
    };
    return {
      controller,
      ram,
      lines,
      warnings,
      read,
      write,
      set: (offset, mask) => write(offset, read(offset) | mask),
      load: (offset, size = 4) => this.settle(controller.windows.read(WINDOW_BASE + offset, size)),
      store: (offset, value, size = 4) => this.settle(controller.windows.write(WINDOW_BASE + offset, size, value)),
    };
  }

  /** Waits as a stalled core does. */
  settle(result) {
    if (!(result instanceof PendingAccess)) return result;
    let settled;
    result.onSettled = (value) => (settled = value ?? BUS_ERROR);
    while (settled === undefined) this.clock.step();
    return settled;
  }
}
