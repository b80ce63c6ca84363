import type { EthernetSettings } from '../proto/ethernet/port.js';
import type { Connector } from '../proto/line.js';
import type { RapidIoSettings } from '../proto/rapidio/settings.js';
import type { SerialSettings } from '../proto/serial/port.js';
import type { BitFlips, FlowOutcome, NodeConfig } from '../proto/wire/messages.js';
import type { Alarm, Clock } from '../sim/scheduler.js';
import type { Ticks } from '../sim/time.js';
import type { Cpu } from './cpu/cpu.js';
import type { Slices } from './cpu/slices.js';
import type { AddressRange } from './memory/bus.js';
import type { DmaBus, InterruptLine } from './memory/device.js';
import type { Endpoint } from './srio/endpoint.js';

/** A count that outlives resets and appears in the node's status. */
export interface Counter {
  value: number;
}

export type ResetCause = 'power-on' | 'hard' | 'soft' | 'watchdog' | 'checkstop';

/** What a board is plugged into. A board is built at power-on and thrown away at power-off, so nothing needs a reset. */
export interface BoardContext {
  readonly config: NodeConfig;
  /** Why this board was built. */
  readonly resetCause: ResetCause;
  /** The partition's time. Its alarms are cancelled at power-off. */
  readonly clock: Clock;
  /** A port that has no link gets an unplugged connector. */
  rapidIoConnector(port: string): Connector<RapidIoSettings>;
  ethernetConnector(port: string): Connector<EthernetSettings>;
  serialConnector(port: string): Connector<SerialSettings>;
  writeConsole(bytes: Uint8Array): void;
  /** Adds to the report's warnings. Only the first message for each `topic` is kept. */
  warn(topic: string, message: string): void;
  /** The firmware ended itself through semihosting. */
  exit(code: number): void;
  /** The board asks for a reset, by default a hard one, which comes when the present event is over. */
  reset(cause?: ResetCause): void;
  counter(name: string): Counter;
  /** Tells the fabric's ledger what became of transfer `sequence` of a flow, now. */
  recordFlow(flow: number, outcome: FlowOutcome, sequence: number): void;
  /** What outlives the board, such as a clock with a battery: made on first use, and the same object ever after. */
  retained<T>(name: string, create: () => T): T;
}

/** An alarm whose firings before `until` change nothing outside the board. They can wait until it has other work. */
export interface Idling {
  readonly alarm: Alarm;
  readonly until: Ticks;
}

/** All that a debugger needs of a board. */
export interface Processor {
  /** The first core, on whose clock the board's own devices run. */
  readonly cpu: Cpu;
  /** All of them. They share one `Bus`. */
  readonly cpus: readonly Cpu[];
  readonly slices: Slices;
}

/** What a board with a processor has for a user's own devices. */
export interface Expansion {
  /** Where none can go. */
  taken(): AddressRange[];
  readonly interrupts: { readonly numbers: readonly number[]; line(number: number): InterruptLine };
  dmaBy(master: string): DmaBus;
}

/** An Ethernet port that no firmware drives. Frames are without their FCS. */
export interface FrameTap {
  send(frame: Uint8Array, onTaken?: () => void): void;
  listen(listener: (frame: Uint8Array) => void): void;
}

export interface Board {
  readonly processor?: Processor;
  readonly expansion?: Expansion;
  /** Of a board without a processor. */
  readonly memory?: DmaBus;
  readonly frames?: FrameTap;
  /** Whose registers scenario steps read and write. */
  readonly endpoint: Endpoint;
  /** While stalled, the RapidIO endpoint takes no packets from its receive buffers. */
  setStalled(stalled: boolean): void;
  /** Inverts the bits of `mask` in a stored double word. */
  flipBits(flips: BitFlips, mask: Uint8Array): void;
  /** Bytes typed at the console, on a board that has one. */
  type?(bytes: Uint8Array): void;
  idling?(): Idling | undefined;
}
