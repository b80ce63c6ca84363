// From a scenario to its report, wherever the nodes run.
import { once } from 'node:events';
import { Fabric } from '../fabric/fabric.js';
import type { RunView } from '../fabric/server/control.js';
import { type Goodbye, GoodbyeReason } from '../proto/wire/messages.js';
import { InputError } from '../sim/errors.js';
import { toSeconds } from '../sim/time.js';
import { Debugging, type DebugOptions } from './debugging.js';
import { type EngineName, interprets } from './engines.js';
import { type PartnerOptions, Partners } from './external/partners.js';
import { LiveControl } from './live-control.js';
import { type Logger, SILENT } from './log.js';
import { VcdFile } from './mpx/vcd-file.js';
import { type VcdOptions, withBusRecording } from './mpx/vcd-options.js';
import { NodeChildren } from './node-children.js';
import type { Report } from './report.js';
import type { Scenario } from './scenario/scenario.js';
import type { FirmwarePath } from './scenario/write.js';
import type { Serving, ServingOptions } from './serving.js';
import { Simulation } from './simulation.js';
import { CaptureFile } from './trace/capture-file.js';

export const DEFAULT_GRACE_SECONDS = 5;
const GRACE_SECONDS = { least: 0.1, most: 86_400 };

export interface RunOptions extends ServingOptions, DebugOptions, PartnerOptions, VcdOptions {
  /** Where the nodes run: in this process (the default), in children of it, or wherever someone starts them. */
  nodes?: 'here' | 'processes' | 'remote';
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

function checkpointWatcher(options: RunOptions): (view: RunView) => void {
  const consoleLengths = new Map<string, number>();
  return ({ fabric, now, duration, wallSeconds }) => {
    for (const [name, { console }] of options.onConsole ? fabric.nodes : []) {
      const text = console.since(consoleLengths.get(name) ?? 0);
      consoleLengths.set(name, console.length);
      if (text !== '') options.onConsole!(name, text);
    }
    options.onProgress?.({ simulatedSeconds: toSeconds(now), durationSeconds: toSeconds(duration), wallSeconds });
  };
}

export async function runScenario(scenario: Scenario, options: RunOptions = {}): Promise<Report> {
  const { nodes = 'here', graceSeconds = DEFAULT_GRACE_SECONDS, log = SILENT, signal } = options;
  if (!(graceSeconds >= GRACE_SECONDS.least && graceSeconds <= GRACE_SECONDS.most)) {
    throw new InputError(`graceSeconds must be from ${GRACE_SECONDS.least} to ${GRACE_SECONDS.most}`);
  }
  // A live change to a fault must not reach the caller's scenario.
  const faults = scenario.plan.faults.map((fault) => ({ ...fault }));
  const debugs = Object.keys(options.gdb ?? {}).length > 0 || options.stopAt !== undefined;
  const debugging = debugs ? new Debugging(scenario, options, log, stop) : undefined;
  const configs = withBusRecording(scenario.nodes, options)
    .map((node) => (interprets(options.engine) ? { ...node, interprets: true } : node))
    .map((node) => debugging?.configure(node) ?? node);
  const fabric = new Fabric({ ...scenario.plan, faults }, configs);
  // The network's libraries take longer to load than a short run takes, so they are loaded only if needed.
  const network = nodes === 'here' && options.listen === undefined ? undefined : await import('./serving.js');
  const gateway = nodes === 'here' ? undefined : new network!.Gateway(fabric, graceSeconds, log, onNodeChange);
  const partners =
    scenario.externals.length > 0 ? new Partners(scenario.externals, fabric, log, () => simulation.wake()) : undefined;
  let capture: CaptureFile | undefined;
  const vcdFiles: VcdFile[] = [];
  const watch = checkpointWatcher(options);
  const simulation: Simulation = new Simulation(scenario, fabric, gateway?.nodes, {
    ...options,
    log,
    debugging,
    partners,
    onDebugStop: watch,
    onCheckpoint: (view) => {
      capture?.flush();
      watch(view);
    },
  });
  const control = new LiveControl(scenario, simulation);

  function onNodeChange(): void {
    debugging?.recheck();
    simulation.wake();
  }

  function stop(): void {
    gateway?.hurry();
    simulation.stop();
  }

  let breakage: Error | undefined;
  function onChildExit(name: string, code: number | null): void {
    // One that was killed in mid-run is a lost node like any other.
    if (simulation.state === 'finished' || (code === null && simulation.state !== 'waiting')) return;
    if (code === 0 && simulation.state !== 'waiting') return;
    breakage ??= new Error(`the process of node "${name}" ended${code === null ? '' : ` with code ${code}`}`);
    stop();
  }

  let serving: Serving | undefined;
  let children: NodeChildren | undefined;
  let farewell: Goodbye = { reason: GoodbyeReason.tryAgain, text: 'the fabric is stopping' };
  signal?.addEventListener('abort', stop);
  try {
    serving = await network?.serve(simulation, control, gateway, options, log);
    await debugging?.listen();
    await partners?.listen(options);
    if (options.capture !== undefined) capture = new CaptureFile(options.capture, fabric);
    for (const [node, path] of Object.entries(options.vcd ?? {}))
      vcdFiles.push(new VcdFile(path, fabric.nodes.get(node)!, options.vcdOdt, log));
    if (serving) options.onListening?.(serving.url);
    if (nodes === 'processes')
      children = new NodeChildren([...gateway!.nodes.keys()], serving!.url, serving!.token, onChildExit);
    options.onStart?.({ fabric, control });
    if (signal?.aborted) stop();

    const report = await simulation.run();
    if (breakage) throw breakage;
    debugging?.close();
    partners?.close();
    for (const file of vcdFiles) file.close();
    await options.onEnd?.(report, (firmwarePath) => control.recording(firmwarePath));
    if (report.stoppedBy !== 'signal') farewell = { reason: GoodbyeReason.finished, text: 'the run is over' };
    for (const file of [capture, ...vcdFiles]) if (file?.failure) throw file.failure;
    if (options.linger && serving && signal && !signal.aborted) {
      log.info({ url: serving.url }, 'the run is over; serving until stopped');
      await once(signal, 'abort');
    }
    return report;
  } finally {
    signal?.removeEventListener('abort', stop);
    capture?.close();
    for (const file of vcdFiles) file.close();
    debugging?.close();
    partners?.close();
    await gateway?.close(farewell);
    serving?.close();
    await children?.stop();
  }
}
