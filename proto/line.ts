// What crosses a link, and the socket on a board or switch that the link plugs into.
import { NO_BYTES } from '../sim/bytes.js';
import type { Ticks } from '../sim/time.js';

/** riolab.proto says what `value` and `data` hold for each kind. */
export enum LineEventKind {
  signal = 0,
  controlSymbol = 1,
  packetDelimiter = 2,
  characters = 3,
  frame = 4,
  burst = 5,
  burstStart = 6,
}

/** Whoever is handed an event owns it. A packet's bytes are shared all along its way, and nobody changes them. */
export interface LineEvent {
  /** When its last bit reaches the receiver. */
  time: Ticks;
  /** The index of the node's port. */
  port: number;
  kind: LineEventKind;
  value: number;
  data: Uint8Array;
  /** Of the packet in `data`. It is kept apart because each link gives the packet another. */
  ackId: number;
  /** The packet's CRC has been found right, so a second check would only cost time. Never true across processes. */
  checked: boolean;
}

/** The port is filled in by whoever knows it. */
export function lineEvent(
  time: Ticks,
  kind: LineEventKind,
  value: number,
  data = NO_BYTES,
  ackId = 0,
  checked = false,
): LineEvent {
  return { time, port: 0, kind, value, data, ackId, checked };
}

export type PortState = 'up' | 'down' | 'failed';

/** Kept across resets. Each end counts what it sends, and the errors that it finds in what it receives. */
export interface PortStatus {
  state: PortState;
  /** Lanes in use. */
  lanes: number;
  /** Packets or frames sent to their end, repeats included. */
  packets: number;
  crcErrors: number;
  invalidCharacters: number;
  retries: number;
  notAccepted: number;
  linkRequests: number;
  linkTimeouts: number;
  retransmissions: number;
  /** Packets or frames that the device threw away at this port. */
  dropped: number;
  /** Attempts to send that met another station's. */
  collisions: number;
  /** Times that the link came up, after time 0. */
  trainings: number;
  /** Of a RapidIO port: where its initialisation stands, and the lanes that have sync, one bit each. */
  initState?: InitState;
  laneSync?: number;
}

export const INIT_STATES = ['off', 'silent', 'seek', 'discovery', '4x', '2x', '1x-lane0', '1x-laneR'] as const;
export type InitState = (typeof INIT_STATES)[number];

export function newPortStatus(): PortStatus {
  return {
    state: 'down',
    lanes: 0,
    packets: 0,
    crcErrors: 0,
    invalidCharacters: 0,
    retries: 0,
    notAccepted: 0,
    linkRequests: 0,
    linkTimeouts: 0,
    retransmissions: 0,
    dropped: 0,
    collisions: 0,
    trainings: 0,
  };
}

export const PORT_COUNTERS = Object.keys(newPortStatus()).filter(
  (key) => key !== 'state' && key !== 'lanes',
) as Exclude<keyof PortStatus, 'state' | 'lanes' | 'initState' | 'laneSync'>[];

/** `status`, with the counts of `other` added to its own. */
export function withCountsOf(status: PortStatus, other: PortStatus): PortStatus {
  const sum = { ...status };
  for (const counter of PORT_COUNTERS) sum[counter] += other[counter];
  return sum;
}

/** What is left of a port's status when its device has no power. */
export function darken(status: PortStatus): PortStatus {
  status.state = 'down';
  status.lanes = 0;
  if (status.initState) Object.assign(status, { initState: 'off', laneSync: 0 });
  return status;
}

/** Takes an event whose time is that at which its last bit leaves. */
export type LineSender = (event: LineEvent) => void;

/** One bit for each lane. */
export function allLanes(lanes: number): number {
  return (1 << lanes) - 1;
}

/** One end of a link. It outlives the device behind it, which is built anew at each reset. */
export class Connector<Settings> {
  readonly status = newPortStatus();
  /** True until either end first loses power or signal: links are already trained at time 0. */
  trained: boolean;
  readonly plugged: boolean;
  /** Set by whoever owns the device's power switch. The partner has asked for a reset. */
  onResetDevice?: () => void;
  private listener?: (event: LineEvent) => void;

  constructor(
    readonly settings: Settings,
    /** The value of the partner's last signal event; at first, that of a trained link. */
    public signal: number,
    readonly send: LineSender,
  ) {
    this.trained = this.plugged = signal !== 0;
  }

  /** A connector with nothing plugged in. */
  static unplugged<Settings>(settings: Settings): Connector<Settings> {
    return new Connector(settings, 0, () => {});
  }

  /** Before time 0, for a link whose partner has not been heard yet. */
  startUntrained(): void {
    this.signal = 0;
    this.trained = false;
  }

  listen(listener: (event: LineEvent) => void): void {
    this.listener = listener;
  }

  receive(event: LineEvent): void {
    if (event.kind === LineEventKind.signal) {
      this.signal = event.value;
      this.trained = false;
    }
    this.listener?.(event);
  }

  sendSignal(now: Ticks, signal: number): void {
    this.send(lineEvent(now, LineEventKind.signal, signal));
  }

  /** For a link of one lane, which is up whenever it has a signal. */
  showSignal(): void {
    this.status.state = this.signal === 0 ? 'down' : 'up';
    this.status.lanes = this.signal === 0 ? 0 : 1;
  }

  powerOff(now: Ticks): void {
    this.listener = undefined;
    this.trained = false;
    darken(this.status);
    this.sendSignal(now, 0);
  }
}
