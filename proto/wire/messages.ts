// The messages of riolab.proto, which documents each field. The in-memory transport passes these objects as they are.
import type { Ticks } from '../../sim/time.js';
import type { LineEvent, PortStatus } from '../line.js';
import type { NodeConfig } from './node-config.js';

export * from './node-config.js';

export const PROTOCOL_VERSION = 1;

/** The limits on one message. The fabric's may hold firmware. */
export const LARGEST_BYTES = { beforeWelcome: 64 * 2 ** 10, fromNode: 16 * 2 ** 20, fromFabric: 256 * 2 ** 20 };

/** How often in a grace period each side shows that it is there. */
export const BEATS_PER_GRACE = 10;

export enum CommandKind {
  powerOff = 0,
  powerOn = 1,
  stall = 2,
  unstall = 3,
  consoleInput = 4,
  flipBits = 5,
  badGlobalAddress = 6,
  badLocalAddress = 7,
}

export const MEMORY_PLACES = ['ram', 'l1-data', 'l1-instruction', 'l2', 'l3'] as const;
export type MemoryPlace = (typeof MEMORY_PLACES)[number];
export type CacheName = Exclude<MemoryPlace, 'ram'>;

export interface BitFlips {
  place: MemoryPlace;
  /** Physical, and a multiple of 8. */
  address: number;
  /** Whether the cache line counts as modified. */
  modified: boolean;
}

export interface Command {
  time: Ticks;
  kind: CommandKind;
  data: Uint8Array;
  flips?: BitFlips;
  /** With `powerOn`: the board was only held in reset, and never lost power. */
  reset?: 'hard' | 'soft';
}

export enum DebugEventKind {
  input = 0,
  connect = 1,
  disconnect = 2,
  stopNow = 3,
  end = 4,
}

export interface DebugEvent {
  kind: DebugEventKind;
  data: Uint8Array;
}

export interface DebugProgress {
  output: Uint8Array;
  stopped: boolean;
  hangsUp: boolean;
  endsRun: boolean;
  changed: boolean;
}

export interface Grant {
  horizon: Ticks;
  arrivals: LineEvent[];
  commands: Command[];
  wantStatus: boolean;
  debug?: DebugEvent;
}

export enum FlowOutcome {
  sent = 0,
  delivered = 1,
  corrupted = 2,
  timedOut = 3,
}

/** `Progress.flowRecords` is a flat list, with this many numbers for each record: flow, outcome, sequence, time. */
export const FLOW_RECORD_LENGTH = 4;

export const STEP_OUTCOMES = ['done', 'error', 'timeout', 'off', 'skipped'] as const;
export type StepOutcome = (typeof STEP_OUTCOMES)[number];

export interface StepResult {
  name: string;
  outcome: StepOutcome;
  value: number;
  time: Ticks;
}

export interface NodeStatus {
  /** In the order of `NodeConfig.ports`. */
  ports: PortStatus[];
  /** By name: `instructions`, and whatever else the board's devices count. */
  counters: Record<string, number>;
  exitCode?: number;
  warnings: string[];
  steps?: StepResult[];
  /** The counters go on changing although the node has no work. */
  idling?: boolean;
}

export interface Progress {
  nextTime: Ticks;
  departures: LineEvent[];
  console: Uint8Array;
  flowRecords: number[];
  status?: NodeStatus;
  debug?: DebugProgress;
  busRecords?: Uint8Array;
}

export interface Hello {
  version: number;
  name: string;
  session: string;
}

export interface Welcome {
  version: number;
  session: string;
  config?: NodeConfig;
  graceSeconds: number;
}

export enum GoodbyeReason {
  finished = 0,
  refused = 1,
  protocolError = 2,
  tryAgain = 3,
}

export interface Goodbye {
  reason: GoodbyeReason;
  text: string;
}

export type Numbered<T> = T & { sequence: number };

/** Each has exactly one of its fields. */
export interface NodeMessage {
  hello?: Hello;
  progress?: Numbered<Progress>;
}

export interface FabricMessage {
  welcome?: Welcome;
  grant?: Numbered<Grant>;
  goodbye?: Goodbye;
}

/** Where a busy node says that it is still there, and the header that names its session. */
export const ALIVE_PATH = '/alive';
export const SESSION_HEADER = 'riolab-session';

/** What a transport needs of a node. */
export interface Partition {
  advance(grant: Grant): Progress;
}

/** What the fabric needs of a transport. The in-memory one answers at once. */
export interface NodeConnection {
  advance(grant: Grant): Progress | Promise<Progress>;
}
