// The logical and transport layers of an endpoint, over one or two ports. Every board with RapidIO is built on this.
import type { Connector } from '../../proto/line.js';
import { ConfigSpace, GENERAL_CONTROL } from '../../proto/rapidio/config-space.js';
import { LOGICAL_ERRORS } from '../../proto/rapidio/error-block.js';
import { type AddressBits, MAINTENANCE_FTYPE, type PacketType } from '../../proto/rapidio/formats.js';
import * as frame from '../../proto/rapidio/frame.js';
import * as packets from '../../proto/rapidio/packet.js';
import { Packet, Status } from '../../proto/rapidio/packet.js';
import { RapidIoPort } from '../../proto/rapidio/port/port.js';
import type { RapidIoSettings } from '../../proto/rapidio/settings.js';
import type { Clock } from '../../sim/scheduler.js';
import type { Ticks } from '../../sim/time.js';
import { describeDevice, type DeviceOptions } from './endpoint-device.js';
import { EndpointRegisters } from './endpoint-registers.js';
import { FlowControl } from './flow-control.js';
import { LocalWindow } from './local-window.js';
import { StallWarnings } from './stall-warnings.js';
import { isResponse, type OnOutcome, Transactions } from './transactions.js';
import { salvage } from './undecodable.js';

export type { OnOutcome, Outcome } from './transactions.js';

const UNASSIGNED_ID = 0xffff;

/** What every endpoint can send. */
const ISSUED: PacketType[] = ['NREAD', 'NWRITE', 'SWRITE', 'NWRITE_R', 'MESSAGE', 'DOORBELL', 'PORT_WRITE'];
const WRITE_FTYPES = (1 << 5) | (1 << 6);

/** Carries out a request, and gives the response if its type has one. There is always room to send that.
 * A request of type 5 or 6 is only lent to it. */
export type RequestHandler = (request: Packet, port: number) => Packet | undefined;

/** What the logical layer uses of a port. A device may put logic of its own in between. */
export interface PacketPath extends Pick<RapidIoPort, 'send' | 'peek' | 'take'> {
  hasRoom(priority: number, forResponse?: boolean): boolean;
  /** The port may have room, or packets. */
  advance?(): void;
}

export interface EndpointOptions extends DeviceOptions {
  clock: Clock;
  /** Port 0, which a scenario calls `srio`. */
  connector: Connector<RapidIoSettings>;
  /** Port 1, or `srio2`. It exists only if this is plugged in. */
  secondConnector?: Connector<RapidIoSettings>;
  /** What the Logical Layer Control CSR starts with. Default: 34. */
  addressBits?: AddressBits;
  /** By offset, values that replace the usual ones, even in read-only registers. They act as if written. */
  resetValues?: Record<number, number>;
  /** `hasRoom` may have become true. */
  onRoom?: () => void;
  /** A link came up, went down, failed or was revived. */
  onStateChange?: () => void;
  onMulticastEvent?: () => void;
  /** `config.errors.wantsInterrupt` may have changed. */
  onErrorChange?: () => void;
}

export class Endpoint {
  readonly ports: RapidIoPort[];
  /** The first of `ports`. */
  readonly port: RapidIoPort;
  /** By port. Each starts as the port itself. */
  readonly paths: PacketPath[];
  readonly config: ConfigSpace;
  /** Takes requests for any destination ID. */
  acceptAll = false;
  /** The destination IDs that it takes besides its own. */
  readonly multicastIds = new Set<number>();
  private readonly tt: number;
  private readonly registers: EndpointRegisters;
  private readonly localWindow: LocalWindow;
  private readonly flowControl: FlowControl;
  private readonly stallWarnings: StallWarnings[];
  private readonly transactions: Transactions;
  private readonly handlers = new Map<PacketType, RequestHandler>();
  /** Where the request being carried out came in. */
  entryPort = 0;
  private hasLocalWindow = false;
  private stalled = false;
  private hasStalled = false;
  /** A maintenance write can call back through the port, and must still find its response's buffer free. */
  private receiving = true;

  constructor(private readonly options: EndpointOptions) {
    const { clock, connector, secondConnector, id = UNASSIGNED_ID, idBits, onStateChange, onMulticastEvent } = options;
    const connectors = secondConnector?.plugged ? [connector, secondConnector] : [connector];
    const { responseTimeout } = (connectors.find(({ plugged }) => plugged) ?? connector).settings;
    const resume = (): void => this.resume();
    this.tt = idBits === 16 ? 1 : 0;
    const client = { onPacket: resume, onRoom: resume, onDrained: resume, onStateChange, onMulticastEvent };
    this.ports = connectors.map((each) => new RapidIoPort(clock, each, client));
    this.port = this.ports[0];
    this.paths = [...this.ports];
    this.flowControl = new FlowControl(clock, resume);
    this.stallWarnings = this.ports.map((port) => new StallWarnings(port));
    this.transactions = new Transactions(clock, this.ports.length, this.flowControl, {
      hasRoom: (priority, port) => this.maySend(priority, port),
      transmit: (packet, port) => this.send(packet, port),
      logError: (detect, packet) => this.logError(detect, packet),
      onFreed: resume,
    });

    const device = describeDevice(options, this.ports.length, resume);
    this.config = new ConfigSpace(device, this.ports, {
      sendPortWrite: (packet) => this.sendPortWrite(packet),
      onErrorChange: options.onErrorChange,
    });
    const { addressBits = 34, resetValues = {} } = options;
    const fixed = Object.keys(resetValues).map(Number);
    this.registers = new EndpointRegisters(this.config.bank, { id, addressBits, responseTimeout, fixed });
    this.localWindow = new LocalWindow(this, (isOpen) => (this.hasLocalWindow = isOpen));
    this.onTimeoutChange((timeout) => this.transactions.setTimeout(timeout));
    this.issues(...ISSUED);
    this.serve('MAINT_READ', (request) => this.maintain(request));
    this.serve('MAINT_WRITE', (request) => this.maintain(request));
    this.serve('FLOW_CONTROL', (packet) => void this.flowControl.obey(packet));
    for (const offset of fixed) this.config.bank.preset(offset, resetValues[offset]);
    this.receiving = false;
  }

  get addressBits(): AddressBits {
    return this.registers.addressBits;
  }

  get id(): number {
    return this.registers.idFor(this.tt);
  }

  /** Shows in the Source Operations CAR that the device can send these too. */
  issues(...types: PacketType[]): void {
    for (const type of types) this.registers.claim('source', type);
  }

  /** Requests of a type that has no handler are answered with ERROR, if they are answered at all. */
  serve(type: PacketType, handler: RequestHandler): void {
    this.handlers.set(type, handler);
    this.registers.claim('destination', type);
  }

  /** For a device that puts a handler of its own in front. */
  handlerOf(type: PacketType): RequestHandler | undefined {
    return this.handlers.get(type);
  }

  /** Whether this is a request that has a handler, or a response that is awaited. */
  claims(bytes: Uint8Array): boolean {
    const packet = packets.decodePacket(bytes, this.addressBits);
    if (!packet) return false;
    return isResponse(packet.type) ? this.transactions.awaits(packet) : this.handlers.has(packet.type);
  }

  /** The listener hears the response timeout now, and whenever software sets it. */
  onTimeoutChange(listener: (timeout: Ticks) => void): void {
    this.registers.onTimeoutChange(listener);
  }

  /** The listener hears when software sets the device ID or the address size, which packets made earlier lack. */
  onAddressingChange(listener: () => void): void {
    this.registers.addressingListeners.push(listener);
  }

  /** A packet from this endpoint, for the caller to fill in. */
  newPacket(type: PacketType, destId: number, priority = 0, crf = 0): Packet {
    const packet = new Packet(type, this.tt, destId & (this.tt === 0 ? 0xff : 0xffff), this.id, priority);
    packet.addressBits = this.registers.addressBits;
    packet.crf = crf;
    return packet;
  }

  /** Whether a request would go to the port at once. Give `destId` for one that needs a TID. */
  hasRoom(priority: number, destId?: number, port = 0, crf = 0): boolean {
    const rank = frame.rank(priority, crf);
    if (!this.maySend(priority, port) || this.transactions.hasBacklog(rank, port)) return false;
    return destId === undefined || (this.transactions.hasTid(destId) && !this.isStopped(destId, rank));
  }

  /** Whether an XOFF holds back requests of this rank: twice the priority, plus CRF. Only `send` ignores that. */
  isStopped(destId: number, rank: number): boolean {
    return this.flowControl.stops(destId, rank);
  }

  /** Sends a packet that needs no response. There must be room. */
  send(packet: Packet, port = 0): void {
    this.paths[port].send(packets.encodePacket(packet));
  }

  /**
   * Sends a request when its turn comes, with a TID of its own, and calls `onOutcome` once. One that needs no
   * response is done when the port takes it. The timeout runs from now, so a dead link fails it too.
   */
  request(packet: Packet, onOutcome: OnOutcome, tag = 0, port = 0): void {
    this.transactions.begin(packet, onOutcome, tag, port);
  }

  /** While stalled, the endpoint takes nothing from its receive buffers. */
  setStalled(stalled: boolean): void {
    this.stalled = stalled;
    this.hasStalled ||= stalled;
    this.resume();
  }

  /** Records bits of `LOGICAL_ERRORS`, and the packet that they concern. */
  logError(detect: number, packet: Packet): void {
    this.config.errors.log(detect, packet);
  }

  /** Logs why a request cannot be carried out, and gives its ERROR response if it has one. */
  refuse(request: Packet, detect: number): Packet | undefined {
    this.logError(detect, request);
    if (packets.needsResponse(request.type)) return packets.responseTo(request, Status.error);
    this.ports[this.entryPort].countDrop();
    return undefined;
  }

  private maySend(priority: number, port: number): boolean {
    return this.paths[port].hasRoom(priority) && this.config.generalControl.has(GENERAL_CONTROL.masterEnable);
  }

  /** Responses have the first claim on transmit buffers, then the backlog, then the client. */
  resume(): void {
    if (this.receiving) return;
    this.receiving = true;
    for (let index = 0; index < this.ports.length; index++) {
      const port = this.paths[index];
      port.advance?.();
      this.entryPort = index;
      if (this.stalled) this.stallWarnings[index].stopSenders();
      else if (this.hasStalled) this.stallWarnings[index].restartSenders();
      while (!this.stalled && this.canTake(port)) this.receive(port.take());
    }
    this.receiving = false;
    this.transactions.sendBacklog();
    this.options.onRoom?.();
  }

  /**
   * A request stays in its buffer until its response has one. That cannot deadlock: the response outranks the request,
   * and the port keeps a buffer back for each higher priority (Part 6, 5.12).
   */
  private canTake(port: PacketPath): boolean {
    const bytes = port.peek();
    if (!bytes) return false;
    if (port.hasRoom(packets.responsePriority(frame.priorityOf(bytes)), true)) return true;
    const type = frame.formatOf(bytes)?.type;
    return type !== undefined && !packets.needsResponse(type);
  }

  private receive(bytes: Uint8Array): void {
    // Writes are the bulk of all traffic, and their handlers keep nothing, so they are spared a copy.
    const decode = WRITE_FTYPES & (1 << frame.ftypeOf(bytes)) ? packets.glanceAtPacket : packets.decodePacket;
    const packet = decode(bytes, this.registers.addressBits);
    const response = packet ? this.carryOut(packet) : this.refuseUndecodable(bytes);
    if (response) this.send(response, this.entryPort);
  }

  private carryOut(packet: Packet): Packet | undefined {
    if (!this.accepts(packet)) return this.discardStray(packet);
    if (this.hasLocalWindow) {
      const offset = this.localWindow.offsetOf(packet);
      if (offset !== undefined) return this.localWindow.access(packet, offset);
    }
    const handler = this.handlers.get(packet.type);
    if (handler) return handler(packet, this.entryPort);
    if (isResponse(packet.type)) return void this.transactions.onResponse(packet);
    return this.refuse(packet, LOGICAL_ERRORS.unsupportedTransaction);
  }

  private maintain(request: Packet): Packet {
    const response = this.config.answer(request, this.entryPort);
    if (response.status !== Status.done) this.logError(LOGICAL_ERRORS.illegalFields, request);
    return response;
  }

  /** A request for another ID gets no response, which would have to bear that ID as its source. */
  private discardStray(request: Packet): undefined {
    this.logError(LOGICAL_ERRORS.illegalTarget, request);
    this.ports[this.entryPort].countDrop();
  }

  private refuseUndecodable(bytes: Uint8Array): Packet | undefined {
    const { request, detect } = salvage(bytes, this.registers.addressBits);
    return this.refuse(request, detect);
  }

  /** A port-write takes the first link that works. It may be dropped, and is if it finds no room. */
  private sendPortWrite(packet: Packet): void {
    packet.srcId = this.registers.idFor(packet.tt);
    const working = this.ports.findIndex((port) => port.up);
    const port = Math.max(working, 0);
    if (this.ports[port].hasRoom(packet.prio)) this.send(packet, port);
    else this.ports[port].countDrop();
  }

  /** Maintenance packets are taken whatever their destination ID, since enumeration relies on it. */
  private accepts({ tt, destId, format }: Packet): boolean {
    if (destId === this.registers.idFor(tt)) return true;
    return this.acceptAll || format.ftype === MAINTENANCE_FTYPE || this.multicastIds.has(destId);
  }
}
