// From a scenario to its report, wherever the nodes run.
import { once } from 'node:events';
import { Fabric } from '../fabric/fabric.js';
import type { RunView } from '../fabric/server/control.js';
import { type Goodbye, GoodbyeReason } from '../proto/wire/messages.js';
import { toSeconds } from '../sim/time.js';
import { Debugging } from './debugging.js';
import { onEngine } from './engines.js';
import { Partners } from './external/partners.js';
import { LiveControl } from './live-control.js';
import { SILENT } from './log.js';
import { VcdFile } from './mpx/vcd-file.js';
import { withBusRecording } from './mpx/vcd-options.js';
import { NodeChildren } from './node-children.js';
import type { Report } from './report.js';
import { checkRun, DEFAULT_GRACE_SECONDS, type RunOptions } from './run-options.js';
import type { Scenario } from './scenario/scenario.js';
import type { Serving } from './serving.js';
import { Simulation } from './simulation.js';
import type { StreamedFile } from './streamed-file.js';
import { CaptureFile } from './trace/capture-file.js';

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
  checkRun(scenario, options);
  const { nodes = 'here', graceSeconds = DEFAULT_GRACE_SECONDS, log = SILENT, signal } = options;
  // A live change to a fault must not reach the caller's scenario.
  const faults = scenario.plan.faults.map((fault) => ({ ...fault }));
  const debugs = Object.keys(options.gdb ?? {}).length > 0 || options.stopAt !== undefined;
  const debugging = debugs ? new Debugging(scenario, options, log, stop) : undefined;
  const boards = onEngine(withBusRecording(scenario.nodes, options), options.engine);
  const configs = boards.map((node) => debugging?.configure(node) ?? node);
  const fabric = new Fabric({ ...scenario.plan, faults }, configs);
  // The network's libraries take longer to load than a short run takes, so they are loaded only if needed.
  const network = nodes === 'here' && options.listen === undefined ? undefined : await import('./serving.js');
  const gateway = nodes === 'here' ? undefined : new network!.Gateway(fabric, graceSeconds, log, onNodeChange);
  const partners =
    scenario.externals.length > 0 ? new Partners(scenario.externals, fabric, log, () => simulation.wake()) : undefined;
  let capture: CaptureFile | undefined;
  const files: StreamedFile[] = [];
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

  let children: NodeChildren | undefined;
  /** These ports and files close with the last checkpoint. The server and the nodes outlast them. */
  async function runWithPortsAndFiles(serving?: Serving): Promise<Report> {
    try {
      await debugging?.listen();
      await partners?.listen(options);
      if (options.capture !== undefined) files.push((capture = new CaptureFile(options.capture, fabric)));
      for (const [node, path] of Object.entries(options.vcd ?? {}))
        files.push(new VcdFile(path, fabric.nodes.get(node)!, options.vcdOdt, log));
      if (serving) options.onListening?.(serving.url);
      if (nodes === 'processes')
        children = new NodeChildren([...gateway!.nodes.keys()], serving!.url, serving!.token, onChildExit);
      options.onStart?.({ fabric, control });
      if (signal?.aborted) stop();
      return await simulation.run();
    } finally {
      for (const open of [debugging, partners, ...files]) open?.close();
    }
  }

  let serving: Serving | undefined;
  let farewell: Goodbye = { reason: GoodbyeReason.tryAgain, text: 'the fabric is stopping' };
  signal?.addEventListener('abort', stop);
  try {
    serving = await network?.serve(simulation, control, gateway, options, log);
    const report = await runWithPortsAndFiles(serving);
    if (breakage) throw breakage;
    await options.onEnd?.(report, (firmwarePath) => control.recording(firmwarePath));
    if (report.stoppedBy !== 'signal') farewell = { reason: GoodbyeReason.finished, text: 'the run is over' };
    for (const file of files) if (file.failure) throw file.failure;
    if (options.linger && serving && signal && !signal.aborted) {
      log.info({ url: serving.url }, 'the run is over; serving until stopped');
      await once(signal, 'abort');
    }
    return report;
  } finally {
    signal?.removeEventListener('abort', stop);
    await gateway?.close(farewell);
    serving?.close();
    await children?.stop();
  }
}
