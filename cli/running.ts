// What `run` and `fabric` have in common: all but where the nodes are.
import { dirname, relative, resolve } from 'node:path';
import { type Command, Option } from 'commander';
import type { EngineName } from '../runner/engines.js';
import { InputError } from '../runner/errors.js';
import { ODT_TIMINGS } from '../runner/mpx/options.js';
import type { VcdOptions } from '../runner/mpx/vcd-options.js';
import type { RunOptions } from '../runner/run-options.js';
import { EXIT } from './exit-codes.js';
import { collectGdbPort, debugOptions, type GdbFlags } from './gdb.js';
import {
  collect,
  collectByNode,
  engineOption,
  scenarioArgument,
  seconds,
  seedOption,
  stopSignal,
  tokenFromEnvironment,
  wholeNumber,
} from './options.js';
import { outputFiles } from './output/output-file.js';
import { RunDisplay } from './output/run-display.js';
import { printSummary } from './output/summary.js';
import { tuneV8 } from './v8.js';

export interface RunFlags extends GdbFlags, VcdOptions {
  seed?: number;
  report?: string;
  junit?: string;
  html?: string;
  record?: string;
  capture?: string;
  listen?: string;
  allowHost?: string[];
  realtime?: boolean;
  linger?: boolean;
  grace?: number;
  engine?: EngineName;
  quiet?: boolean;
  randomHorizons?: number;
}

const collectVcd = collectByNode(/^([^=]+)=(.+)$/, 'NODE=FILE, such as alpha=bus.vcd', 'file', String);

export function addRunOptions(command: Command, defaultListen?: string): Command {
  return command
    .addArgument(scenarioArgument())
    .addOption(seedOption())
    .addOption(engineOption())
    .option('--report <file>', 'writes the report, as JSON')
    .option('--junit <file>', 'writes each expectation as a test case, in JUnit XML')
    .option('--html <file>', 'writes the report as one page, with charts over simulated time')
    .option('--record <file>', 'writes a scenario that replays the run, with its live faults and typed input')
    .option('--capture <file>', 'writes all that crosses the links, as pcapng')
    .option('--vcd <node=file>', "writes an mpc7450 board's MPX bus, as VCD; may be repeated", collectVcd)
    .option('--vcd-from <time>', 'begins the VCD at this simulated time')
    .option('--vcd-to <time>', 'ends the VCD at this simulated time')
    .addOption(
      new Option('--vcd-odt <timing>', 'ODT comes in the cycle of BG (the default), or in the next').choices(
        ODT_TIMINGS,
      ),
    )
    .addOption(new Option('--listen <host:port>', 'serves the live page, the API and /metrics').default(defaultListen))
    .option('--allow-host <name>', 'a further name by which the fabric may be reached; may be repeated', collect)
    .option('--realtime', 'holds simulated time to the wall clock')
    .option('--linger', 'goes on serving after the run, until SIGINT or SIGTERM')
    .option('--grace <time>', 'how long a node may be dead or silent before it is lost (default: 5s)', seconds)
    .option('--random-horizons <seed>', 'shortens horizons at random; the digest must not change', wholeNumber)
    .option(
      '--gdb <node:port>',
      'serves GDB for a board on loopback, and waits for it; may be repeated',
      collectGdbPort,
    )
    .option('--stop-at <time>', 'with --gdb, runs to this simulated time before it waits')
    .option('--quiet', "leaves out the boards' console lines");
}

export async function runFile(file: string, flags: RunFlags, nodes: RunOptions['nodes']): Promise<void> {
  const { signal } = stopSignal();
  const [{ loadScenario }, { runScenario }, { createLog }] = await Promise.all([
    import('../runner/scenario/scenario.js'),
    import('../runner/run.js'),
    import('../runner/log.js'),
  ]);
  const { seed, engine, listen, realtime, linger, randomHorizons, vcd, vcdFrom, vcdTo, vcdOdt } = flags;
  if (linger && listen === undefined) throw new InputError('--linger needs --listen, or there is nothing to serve');
  const scenario = loadScenario(file, { seed });
  const paths = [flags.report, flags.record, flags.capture, flags.junit, flags.html, ...Object.values(vcd ?? {})];
  const [reportFile, recordFile, captureFile, junit, html] = outputFiles(paths, [file, ...scenario.firmwareFiles]);
  const documents =
    (junit ?? html) &&
    new (await import('./output/run-documents.js')).RunDocuments(
      scenario,
      { file, record: flags.record },
      { junit, html },
    );
  const display = new RunDisplay(scenario.plan.nodes);
  const log = createLog(listen === undefined ? 'warn' : 'info', () => display.eraseProgress());

  tuneV8(scenario.plan.flows.length > 0);
  await runScenario(scenario, {
    ...{ nodes, engine, listen, realtime, linger, randomHorizons, signal, log },
    ...{ vcd, vcdFrom, vcdTo, vcdOdt },
    ...debugOptions(flags, scenario, (line) => display.say(line)),
    onExternalListening: (end, address, isAwaited) =>
      display.say(`${end} listens on ${address}${isAwaited ? ', and the run waits for its partner' : ''}`),
    token: tokenFromEnvironment(),
    capture: captureFile?.path,
    allowHosts: flags.allowHost,
    graceSeconds: flags.grace,
    onStart: (run) => documents?.start(run),
    onProgress: (progress) => display.onProgress(progress),
    onConsole: flags.quiet ? undefined : (node, text) => display.onConsole(node, text),
    onEnd: async (report, recording) => {
      display.finish();
      printSummary(report, flags.gdb !== undefined, scenario.externals.length > 0);
      process.exitCode = report.passed ? EXIT.passed : EXIT.expectationFailed;
      documents?.finish(report);
      reportFile?.write(`${JSON.stringify(report, null, 2)}\n`);
      recordFile?.write(await recording((path) => relative(dirname(recordFile.path), resolve(dirname(file), path))));
    },
  })
    .catch((error: unknown) => {
      documents?.fail(error);
      throw error;
    })
    .finally(() => display.eraseProgress());
}
