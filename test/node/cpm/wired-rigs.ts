// CPMs whose serial ports of one name share a line, on one clock.
import { Connector, LineEventKind } from '../../../proto/line.js';
import { bitsOf, burstEvent, burstIn, bytesOf, durationOf, MARK } from '../../../proto/serial/burst.js';
import { serialSettings } from '../../../proto/serial/port.js';
import { Scheduler } from '../../../sim/scheduler.js';
import { SECOND } from '../../../sim/time.js';
import { CPCR, Rig } from './rig.js';

export const CHANNELS = {
  scc2: { number: 4, mode: 0xa20, events: 0xa30, parameters: 0x3d00, rings: 0x2000, buffers: 0x1000 },
  scc3: { number: 8, mode: 0xa40, events: 0xa50, parameters: 0x3e00, rings: 0x2100, buffers: 0x3000 },
  smc1: { number: 9, mode: 0xa82, events: 0xa86, parameters: 0x3e80, rings: 0x2200, buffers: 0x5000 },
  smc2: { number: 13, mode: 0xa92, events: 0xa96, parameters: 0x3f80, rings: 0x2300, buffers: 0x7000 },
};

export class Wire {
  clock = new Scheduler();
  /** Every burst, as it was sent. */
  bursts = [];
  /** May change a burst's bits. */
  tamper = () => {};
  isUnplugged = false;
  connectors = [];
  rigs;

  constructor(port, { stations = 2, hertz = 1e6, systemHertz = 25e6 } = {}) {
    this.bitTicks = SECOND / hertz;
    this.rigs = Array.from({ length: stations }, (_, from) => {
      const connector = new Connector(serialSettings({ hertz }), 1, (event) => this.carry(event, from));
      this.connectors.push(connector);
      const serialConnector = (name) => (name === port ? connector : Connector.unplugged(serialSettings({ hertz })));
      return new Rig(systemHertz, { clock: this.clock, serialConnector });
    });
  }

  /** Returns how many alarms fired. */
  run(ticks) {
    const end = this.clock.now + Math.round(ticks);
    let fired = 0;
    for (; this.clock.nextTime <= end; fired++) this.clock.step();
    this.clock.advanceTo(end);
    return fired;
  }

  runBits(count) {
    return this.run(count * this.bitTicks);
  }

  bitsFrom(station) {
    return this.bursts.filter(({ from }) => from === station).flatMap(({ bits }) => [...bits]);
  }

  bytesFrom(station) {
    return [...bytesOf(this.bitsFrom(station))];
  }

  /** Plays a peer of the first station. */
  play(bytes, bits = bitsOf(bytes)) {
    const burst = { bits: Uint8Array.from(bits), bitTicks: this.bitTicks, idle: MARK, framing: 'transparent' };
    this.run(durationOf(burst));
    this.connectors[0].receive(burstEvent(this.clock.now, LineEventKind.burst, burst));
  }

  unplug() {
    for (const connector of this.connectors) connector.sendSignal(this.clock.now, 0);
    this.isUnplugged = true;
  }

  carry(event, from) {
    if (this.isUnplugged) return;
    let arriving = event;
    if (event.kind === LineEventKind.burst) {
      const burst = burstIn(event);
      this.bursts.push({ ...burst, bits: burst.bits.slice(), from, time: event.time });
      this.tamper(burst, from);
      arriving = burstEvent(event.time, event.kind, burst);
    }
    const others = this.connectors.filter((_, index) => index !== from);
    this.clock.alarm(() => others.forEach((connector) => connector.receive(arriving))).after(1);
  }
}

/** One channel's rings: `rxBuffers` empty RxBDs, and eight TxBDs. */
export class Driver {
  queued = 0;

  constructor(rig, name, { mrblr = 16, rxBuffers = 4 } = {}) {
    Object.assign(this, CHANNELS[name], { rig, name, rxBuffers });
    for (let index = 0; index < rxBuffers; index++) this.offer(index);
    rig.write16(this.parameters, this.rings - 0x2000);
    rig.write16(this.parameters + 2, this.rings + 0x80 - 0x2000);
    rig.write16(this.parameters + 4, 0x1010);
    rig.write16(this.parameters + 6, mrblr);
    this.command(0);
  }

  offer(index) {
    const wrap = index === this.rxBuffers - 1 ? 0x2000 : 0;
    this.rig.setDescriptor(this.rings, index, 0x9000 | wrap, 0, this.buffers + 0x100 * index);
  }

  command(opcode) {
    this.rig.write16(CPCR, (opcode << 8) | (this.number << 4) | 1);
  }

  /** `control` joins R and I. */
  send(control, data) {
    const index = this.queued++;
    const buffer = this.buffers + 0x1000 + 0x100 * index;
    this.rig.memory.set(Buffer.from(data), buffer);
    this.rig.setDescriptor(this.rings + 0x80, index, 0x9000 | control, data.length, buffer);
    return this;
  }

  txStatus(index = 0) {
    return this.rig.descriptor(this.rings + 0x80, index)[0];
  }

  get eventBits() {
    return this.name.startsWith('scc') ? this.rig.read16(this.events) : this.rig.read8(this.events);
  }

  /** The closed RxBDs. `status` lacks W and I. */
  get received() {
    return Array.from({ length: this.rxBuffers }, (_, index) => {
      const [status, length] = this.rig.descriptor(this.rings, index);
      return { status: status & ~0x3000, data: this.rig.bytesAt(this.buffers + 0x100 * index, length) };
    }).filter(({ status }) => !(status & 0x8000));
  }

  get receivedBytes() {
    return this.received.flatMap(({ data }) => data);
  }
}

export const ascii = (text) => [...Buffer.from(text, 'latin1')];
