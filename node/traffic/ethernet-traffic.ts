// A traffic node's Ethernet port, and the flows that use it.
import {
  ADDRESS_BYTES,
  destinationOf,
  FCS_BYTES,
  HEADER_BYTES,
  MIN_FRAME_BYTES,
  sourceOf,
  withFcs,
} from '../../proto/ethernet/frame.js';
import { type EthernetClient, EthernetPort, type EthernetSettings } from '../../proto/ethernet/port.js';
import type { Connector } from '../../proto/line.js';
import type { FlowConfig, FlowEnd } from '../../proto/wire/messages.js';
import { readUint16, writeUint16, writeUint32 } from '../../sim/bytes.js';
import { Queue } from '../../sim/queue.js';
import { SECOND, type Ticks } from '../../sim/time.js';
import type { BoardContext, FrameTap } from '../board.js';
import { checkPayload, type Sink, sinksBySource } from './checker.js';
import { fillPayload, flowKey } from './payload.js';
import { Sender, type Source } from './sender.js';

/** IEEE 802's two local experimental EtherTypes. */
const FLOW_ETHER_TYPE = 0x88b5;
const ANNOUNCEMENT_ETHER_TYPE = 0x88b6;
const ETHER_TYPE_OFFSET = 2 * ADDRESS_BYTES;
/** Locally administered: 02:52:4c, then the node's index. */
const FIRST_ADDRESS = 0x02524c_000000;
/** Preamble, header, FCS and gap. */
const FRAME_OVERHEAD = 38;
/** An announcement can be lost or age out. It is repeated only while frames come and go, so it needs no alarm. */
const ANNOUNCEMENT_PERIOD: Ticks = SECOND;

function addressOf({ index }: FlowEnd): number {
  return FIRST_ADDRESS + index;
}

/** A frame without its FCS, and with a payload of zeros. */
function blankFrame(to: FlowEnd, from: FlowEnd, etherType: number, payloadBytes: number): Uint8Array {
  const frame = new Uint8Array(HEADER_BYTES + payloadBytes);
  [to, from].map(addressOf).forEach((address, place) => {
    writeUint16(frame, place * ADDRESS_BYTES, address / 2 ** 32);
    writeUint32(frame, place * ADDRESS_BYTES + 2, address);
  });
  writeUint16(frame, ETHER_TYPE_OFFSET, etherType);
  return frame;
}

export class EthernetTraffic implements EthernetClient, FrameTap {
  private readonly port: EthernetPort;
  private readonly sender: Sender;
  /** By source address. */
  private readonly sinks: Map<number, Sink[]>;
  /** This node, if any flow ends here. */
  private readonly receiver?: FlowEnd;
  private announcementDue: Ticks = 0;
  /** A user's own frames, which go before those of flows. */
  private readonly own = new Queue<{ frame: Uint8Array; onTaken?: () => void }>();
  private readonly listeners: ((frame: Uint8Array) => void)[] = [];

  constructor(
    private readonly context: BoardContext,
    connector: Connector<EthernetSettings>,
  ) {
    const { name } = context.config;
    const flows = context.config.flows.filter(({ type }) => type === 'ethernet');
    const sources = flows.filter(({ from }) => from.node === name).map((flow) => this.sourceFor(flow));
    this.port = new EthernetPort(context.clock, connector, this);
    this.sender = new Sender(context, sources);
    this.sinks = sinksBySource(context, 'ethernet', addressOf);
    this.receiver = flows.find(({ to }) => to.node === name)?.to;
    this.announce();
  }

  send(frame: Uint8Array, onTaken?: () => void): void {
    this.own.push({ frame, onTaken });
    this.sendOwn();
  }

  listen(listener: (frame: Uint8Array) => void): void {
    this.listeners.push(listener);
  }

  onFrame(frame: Uint8Array, intact: boolean): void {
    if (intact) for (const listener of this.listeners) listener(frame.slice(0, -FCS_BYTES));
    if (!intact || !this.receiver || frame.length < MIN_FRAME_BYTES) return;
    if (destinationOf(frame) !== addressOf(this.receiver)) return;
    const sinks = this.sinks.get(sourceOf(frame));
    if (sinks && readUint16(frame, ETHER_TYPE_OFFSET) === FLOW_ETHER_TYPE) {
      checkPayload(this.context, sinks, frame.subarray(HEADER_BYTES, -FCS_BYTES));
      this.announce();
    }
  }

  onSent(): void {
    this.announce();
    this.sendOwn();
    this.sender.sendWhatFits();
  }

  /** The switch may have been reset, or have forgotten the addresses behind a dead link. */
  onCarrierChange(): void {
    this.announcementDue = 0;
    this.onSent();
  }

  private get canSend(): boolean {
    return this.port.hasCarrier && !this.port.busy;
  }

  private sendOwn(): void {
    if (this.own.length === 0 || !this.canSend) return;
    const { frame, onTaken } = this.own.shift()!;
    this.port.send(withFcs(frame));
    onTaken?.();
  }

  /** Teaches a switch where this node is. The frame is addressed to its own sender, so it goes no further. */
  private announce(): void {
    if (this.context.clock.now < this.announcementDue || !this.receiver || !this.canSend) return;
    this.announcementDue = this.context.clock.now + ANNOUNCEMENT_PERIOD;
    this.port.send(withFcs(blankFrame(this.receiver, this.receiver, ANNOUNCEMENT_ETHER_TYPE, 0)));
  }

  private sourceFor(flow: FlowConfig): Source {
    const key = flowKey(this.context.config.seed, flow);
    const frame = blankFrame(flow.to, flow.from, FLOW_ETHER_TYPE, flow.size);
    const payload = frame.subarray(HEADER_BYTES);
    return {
      flow,
      lineBytes: flow.size + FRAME_OVERHEAD,
      hasRoom: () => this.canSend,
      send: (sequence) => {
        fillPayload(payload, key, sequence);
        this.port.send(withFcs(frame));
      },
    };
  }
}
