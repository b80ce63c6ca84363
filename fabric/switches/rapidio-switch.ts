// A store-and-forward RapidIO switch (Part 3). Its buffers are those of its ports.
import type { Connector } from '../../proto/line.js';
import { ConfigSpace, constant, FEATURES, GENERAL_CONTROL, PORT_FEATURES } from '../../proto/rapidio/config-space.js';
import { destIdOf, isMaintenance, priorityOf, ttOf } from '../../proto/rapidio/frame.js';
import { decodePacket, encodePacket, needsResponse, responsePriority } from '../../proto/rapidio/packet.js';
import { DETECT } from '../../proto/rapidio/port/errors.js';
import { type PortClient, RapidIoPort } from '../../proto/rapidio/port/port.js';
import type { IdBits, RapidIoSettings } from '../../proto/rapidio/settings.js';
import type { Alarm, Clock } from '../../sim/scheduler.js';
import type { RapidIoSwitchPlan } from '../plan.js';
import { CongestionControl } from './congestion.js';
import { hopCountOf, withOneHopLess } from './hop-count.js';
import { PortWrites } from './port-writes.js';
import { NO_ROUTE, RouteTable } from './route-table.js';
import { TimeToLive } from './time-to-live.js';

/** No vendor has the ID 0xFFFF, so software falls back on the standard route registers. */
const IDENTITY = 0x0001_ffff;
const SWITCH_FEATURES =
  FEATURES.switch | FEATURES.multicast | FEATURES.standardRoutes | FEATURES.flowControl | FEATURES.addresses34;
/** Linux gives a port-write target only to a switch that says it sends them. */
const SENDS_PORT_WRITES = 0x4;
const SWITCH_WITH_SOFTWARE_RECOVERY = 9;
/** Beyond the serial registers of 255 ports. */
const ERROR_BLOCK = 0x4000;
const LANE_BLOCK = 0x9000;
const NOT_BLOCKED = -1;

export class RapidIoSwitch {
  readonly config: ConfigSpace;
  readonly ports: RapidIoPort[];
  private readonly table: RouteTable;
  private readonly portWrites: PortWrites;
  private readonly timeToLive: TimeToLive;
  private readonly congestion: CongestionControl;
  /** By input: the output at which its next packet waits for room. */
  private readonly blockedOn: number[];
  /** By output: how many inputs wait for it. */
  private readonly waiters: number[];
  /** By output: the input that gets the first offer of room. */
  private readonly turn: number[];
  /** By input: for each multicast packet that has begun to leave, the outputs that still lack their copy. */
  private readonly copiesOwed: WeakMap<Uint8Array, number[]>[];
  private paused = false;
  private readonly resumption: Alarm;

  constructor(clock: Clock, plan: RapidIoSwitchPlan, idBits: IdBits, connectors: Connector<RapidIoSettings>[]) {
    const ports = connectors.map((connector, index) => new RapidIoPort(clock, connector, this.clientOf(index)));
    for (const { shared } of ports) shared.control.flowControlParticipant = plan.congestionControl;
    this.ports = ports;
    this.blockedOn = ports.map(() => NOT_BLOCKED);
    this.waiters = ports.map(() => 0);
    this.turn = ports.map(() => 0);
    this.copiesOwed = ports.map(() => new WeakMap());
    const plugged = connectors.map((connector) => connector.plugged);
    this.table = new RouteTable(plan, idBits, plugged, () => this.resumption.after(0));
    this.congestion = new CongestionControl(clock);
    this.portWrites = new PortWrites(clock, ports, this.table);
    this.timeToLive = new TimeToLive(clock, ports, (work) => this.withoutForwarding(work));
    this.resumption = clock.alarm(() => ports.forEach((_, output) => this.offerRoom(output)));

    const device = {
      identity: IDENTITY,
      features: SWITCH_FEATURES | PORT_FEATURES | (idBits === 16 ? FEATURES.largeIds : 0),
      serialBlockId: SWITCH_WITH_SOFTWARE_RECOVERY,
      errorBlock: ERROR_BLOCK,
      laneBlock: LANE_BLOCK,
      generalControl: { writable: GENERAL_CONTROL.discovered },
    };
    this.config = new ConfigSpace(device, ports, { sendPortWrite: (packet) => this.portWrites.add(packet) });
    this.config.bank.add({ sourceOperations: constant(0x18, SENDS_PORT_WRITES) });
    this.table.addRegisters(this.config.bank);
    this.config.bank.add({ packetTimeToLive: this.timeToLive.register(plan.timeToLive) }, ERROR_BLOCK);
  }

  /** Packets held for sending, by port. */
  queueDepths(): number[] {
    return this.ports.map((port) => port.held);
  }

  /** Counts all that the switch holds, which goes with its power. */
  countLosses(): void {
    for (const { shared, input, held } of this.ports) shared.status.dropped += input.buffered.length + held;
    this.portWrites.dropAll();
  }

  private clientOf(index: number): PortClient {
    return {
      onPacket: (packet) => this.onPacket(index, packet),
      onRoom: () => this.offerRoom(index),
      onRewind: () => this.timeToLive.expireAt(this.ports[index]),
      onStateChange: () => this.reportLinkState(index),
      onMulticastEvent: () => this.repeatMulticastEvent(index),
    };
  }

  private reportLinkState(index: number): void {
    this.ports[index].shared.errors.log(DETECT.linkStateChange);
    this.config.errors.reportPort(index);
  }

  private repeatMulticastEvent(input: number): void {
    this.ports.forEach((port, output) => {
      if (output !== input && port.shared.control.multicastEventParticipant) port.sendMulticastEvent();
    });
  }

  private onPacket(input: number, packet: Uint8Array): void {
    const port = this.ports[input];
    if (this.timeToLive.limit > 0) this.timeToLive.onArrival(packet);
    if (port.shared.control.flowControlParticipant && ttOf(packet) <= 1) {
      for (const output of this.outputsFor(input, packet)) this.congestion.onArrival(packet, port, this.ports[output]);
    }
    this.drain(input);
  }

  /** Room that `work` makes is offered afterwards, from an event of its own. */
  private withoutForwarding(work: () => void): void {
    const wasPaused = this.paused;
    this.paused = true;
    work();
    this.paused = wasPaused;
    this.resumption.after(0);
  }

  private offerRoom(output: number): void {
    if (this.paused) return;
    if (this.portWrites.isWaiting) this.portWrites.send();
    if (this.congestion.isWaiting) this.congestion.restartFlows();
    const { ports } = this;
    const first = this.turn[output];
    for (let i = 0; i < ports.length && this.waiters[output] > 0; i++) {
      const input = (first + i) % ports.length;
      if (this.blockedOn[input] !== output) continue;
      const { held } = ports[output];
      this.drain(input);
      if (ports[output].held !== held) this.turn[output] = input + 1;
    }
  }

  /** Forwards an input's packets until one must wait. No lower rank may pass that one (Part 6, 5.11). */
  private drain(input: number): void {
    const port = this.ports[input];
    let blockedOn = NOT_BLOCKED;
    for (let packet; blockedOn === NOT_BLOCKED && (packet = port.peek());) blockedOn = this.forward(input, packet);
    const before = this.blockedOn[input];
    if (blockedOn === before) return;
    this.blockedOn[input] = blockedOn;
    if (before !== NOT_BLOCKED) this.waiters[before]--;
    if (blockedOn !== NOT_BLOCKED) this.waiters[blockedOn]++;
  }

  /** Like the methods below, gives the output for which the packet must wait, or NOT_BLOCKED once it has left. */
  private forward(input: number, packet: Uint8Array): number {
    if (ttOf(packet) > 1) return this.discard(input);
    if (isMaintenance(packet)) return this.forwardMaintenance(input, packet);
    const output = this.table.shortcuts[destIdOf(packet)] ?? NO_ROUTE;
    if (output === NO_ROUTE) return this.sendCopies(input, packet, packet);
    const from = this.ports[input];
    const to = this.ports[output];
    if (!to.hasRoom(priorityOf(packet))) return output;
    to.send(from.take(), from.shared.control.checksErrors);
    return NOT_BLOCKED;
  }

  private forwardMaintenance(input: number, packet: Uint8Array): number {
    const hopCount = hopCountOf(packet);
    if (hopCount === undefined) return this.discard(input);
    if (hopCount === 0) return this.answer(input, packet);
    const outgoing = withOneHopLess(packet);
    if (this.timeToLive.limit > 0) this.timeToLive.onCopy(packet, outgoing);
    return this.sendCopies(input, packet, outgoing);
  }

  /** Each output takes its copy when it has room. Waiting for room at all of them at once could starve the packet. */
  private sendCopies(input: number, packet: Uint8Array, outgoing: Uint8Array): number {
    const outputs = this.copiesOwed[input].get(packet) ?? this.outputsFor(input, packet);
    if (outputs.length === 0) return this.discard(input);
    const from = this.ports[input];
    const owed: number[] = [];
    for (const output of outputs) {
      const to = this.ports[output];
      if (to.hasRoom(priorityOf(packet))) to.send(outgoing, from.shared.control.checksErrors);
      else owed.push(output);
    }
    if (owed.length === 0) {
      this.copiesOwed[input].delete(from.take());
      return NOT_BLOCKED;
    }
    if (owed.length < outputs.length) this.copiesOwed[input].set(packet, owed);
    return owed[0];
  }

  private outputsFor(input: number, packet: Uint8Array): number[] {
    return this.table.outputsFor(destIdOf(packet), ttOf(packet), input);
  }

  private answer(input: number, packet: Uint8Array): number {
    const request = decodePacket(packet);
    if (!request || !needsResponse(request.type)) return this.discard(input);
    const port = this.ports[input];
    if (!port.hasRoom(responsePriority(request.prio))) return input;
    port.take();
    // A write can make room or change a route, and no other packet may take the response's buffer.
    this.withoutForwarding(() => port.send(encodePacket(this.config.answer(request, input))));
    return NOT_BLOCKED;
  }

  private discard(input: number): number {
    this.ports[input].take();
    this.ports[input].countDrop();
    return NOT_BLOCKED;
  }
}
