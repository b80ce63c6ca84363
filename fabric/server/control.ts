// What the server needs of a run. The runner provides it, since faults are written in the scenario's vocabulary.
import type { Ticks } from '../../sim/time.js';
import type { ConnectionState } from '../cluster/remote-node.js';
import type { Fabric } from '../fabric.js';
import type { Fault } from '../plan.js';

export const RUN_STATES = ['waiting', 'running', 'paused', 'finished'] as const;
/** `waiting` is for nodes that have yet to connect. */
export type RunState = (typeof RUN_STATES)[number];

export interface NodePresence {
  connection: ConnectionState;
  /** The simulation cannot go on until this node speaks. */
  waitedFor: boolean;
  losses: number;
  /** Its board is stopped for GDB, and with it all simulated time. */
  stoppedInGdb: boolean;
}

/** A run as it stands. Nothing here changes it. */
export interface RunView {
  readonly name: string;
  readonly fabric: Fabric;
  readonly state: RunState;
  /** Also true of a run that waits for its nodes and will start paused. */
  readonly paused: boolean;
  readonly now: Ticks;
  /** NEVER for an endless run. */
  readonly duration: Ticks;
  readonly rounds: number;
  readonly reproducible: boolean;
  readonly wallSeconds: number;
  /** How far a run that is held to the clock has fallen behind it. */
  readonly lagSeconds: number;
  presenceOf(node: string): NodePresence;
}

/** A recording that needs nothing else from the fabric's machine. */
export interface PortableRecording {
  scenario: string;
  /** The firmware that it names, in base64, by file name. */
  files: Record<string, string>;
}

/** Each promise settles at the checkpoint where the call took effect. Bad input is an InputError. */
export interface RunControl {
  describeFault(fault: Fault): Record<string, string | number>;
  /** Gives the fault's place in the list of all faults. */
  inject(fault: string): Promise<number>;
  endFault(id: number): Promise<void>;
  type(node: string, text: string): Promise<Ticks>;
  setPaused(paused: boolean): Promise<void>;
  report(): Promise<object>;
  /** A scenario file that replays the run so far. */
  recording(): Promise<string>;
  portableRecording(): Promise<PortableRecording>;
}
