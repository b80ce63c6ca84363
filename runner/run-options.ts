// What a caller may ask of a run.
import type { Fabric } from '../fabric/fabric.js';
import { InputError } from '../sim/errors.js';
import { alternatives, show } from '../sim/spelling.js';
import type { DebugOptions } from './debugging.js';
import type { EngineName } from './engines.js';
import type { PartnerOptions } from './external/partners.js';
import type { LiveControl } from './live-control.js';
import type { Logger } from './log.js';
import type { VcdOptions } from './mpx/vcd-options.js';
import type { Report } from './report.js';
import { isLoadedScenario, type Scenario } from './scenario/scenario.js';
import type { FirmwarePath } from './scenario/write.js';
import type { ServingOptions } from './serving.js';

export const DEFAULT_GRACE_SECONDS = 5;
const GRACE_SECONDS = { least: 0.1, most: 86_400 };
const PLACES = ['here', 'processes', 'remote'] as const;

export interface RunOptions extends ServingOptions, DebugOptions, PartnerOptions, VcdOptions {
  /** Where the nodes run: in this process (the default), in children of it, or wherever someone starts them. */
  nodes?: (typeof PLACES)[number];
  /** How long a node in another process may be dead or silent. */
  graceSeconds?: number;
  /** How cores run. The result is the same. Default: the translator. */
  engine?: EngineName;
  /** Holds simulated time to the wall clock. */
  realtime?: boolean;
  /** Shortens horizons at random, from this seed. The result must not change. */
  randomHorizons?: number;
  /** The path of a pcapng file, which is written as the run goes. */
  capture?: string;
  /** Ends the run early, with a whole report. */
  signal?: AbortSignal;
  /** Goes on serving after the run, until `signal` fires. */
  linger?: boolean;
  log?: Logger;
  onListening?(url: string): void;
  /** Called once all is set up, before anything has run. */
  onStart?(run: { fabric: Fabric; control: LiveControl }): void;
  /** Called at each checkpoint. */
  onProgress?(progress: RunProgress): void;
  /** Called at a checkpoint with what a node has printed since the last. */
  onConsole?(node: string, text: string): void;
  /** Called before any lingering, with the nodes still there. `recording` gives a scenario that replays the run. */
  onEnd?(report: Report, recording: (firmwarePath?: FirmwarePath) => Promise<string>): void | Promise<void>;
}

export interface RunProgress {
  simulatedSeconds: number;
  /** Infinity for an endless run. */
  durationSeconds: number;
  wallSeconds: number;
}

/** Refuses what would otherwise wait for ever, or be passed over in silence. */
export function checkRun(scenario: Scenario, options: RunOptions & { seed?: unknown }): void {
  const { nodes = 'here', graceSeconds = DEFAULT_GRACE_SECONDS, seed } = options;
  if (!isLoadedScenario(scenario)) {
    throw new InputError(`runScenario takes what loadScenario or parseScenario gives, not ${show(scenario)}`);
  }
  if (!PLACES.includes(nodes)) throw new InputError(`nodes must be ${alternatives(PLACES)}, not ${show(nodes)}`);
  if (!(graceSeconds >= GRACE_SECONDS.least && graceSeconds <= GRACE_SECONDS.most)) {
    throw new InputError(`graceSeconds must be from ${GRACE_SECONDS.least} to ${GRACE_SECONDS.most}`);
  }
  if (seed !== undefined && seed !== scenario.plan.seed) {
    throw new InputError('the seed is an option of loadScenario and parseScenario, not of runScenario');
  }
  for (const key of ['gdb', 'vcd'] as const) {
    if (typeof (options[key] ?? {}) === 'object') continue;
    throw new InputError(`${key} must be an object with nodes' names as its keys, not ${show(options[key])}`);
  }
}
