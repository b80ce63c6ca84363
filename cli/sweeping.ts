// `riolab sweep`: from its flags to its files, its words and its exit code.
import { availableParallelism } from 'node:os';
import { join, parse as parsePath } from 'node:path';
import type { EngineName } from '../runner/engines.js';
import { InputError } from '../runner/errors.js';
import { UNFINISHED } from '../runner/reports/outcome.js';
import { loadScenario } from '../runner/scenario/scenario.js';
import { SweepCases } from '../runner/sweep/junit.js';
import { plotOf } from '../runner/sweep/plot.js';
import { Interrupted, Pool } from '../runner/sweep/pool.js';
import { type Seeds, type Shard, shardOf } from '../runner/sweep/seeds.js';
import { checkCanFail, Sweep, type SweepRun } from '../runner/sweep/sweep.js';
import { SweepTable } from '../runner/sweep/table.js';
import { parseVariations } from '../runner/sweep/vary.js';
import { EXIT } from './exit-codes.js';
import { printable, runCommand } from './output/format.js';
import { OutputFile, outputFiles } from './output/output-file.js';
import { bar, showingProgress } from './output/progress-bar.js';
import { describeFailure, type Tally, verdict } from './output/sweep-summary.js';
import { shrinkTo } from './shrinking.js';
import { tuneV8 } from './v8.js';

export interface SweepFlags {
  seeds?: Seeds;
  shard?: Shard;
  jobs?: number;
  out?: string;
  shrink: boolean;
  keepGoing?: boolean;
  vary?: string[];
  columns?: string[];
  csv?: string;
  plot?: string;
  junit?: string;
  engine?: EngineName;
}

const STANDARD_OUTPUT = '-';

const ENDLESS = 'warning: with duration: forever, a seed whose "until" never holds does not end. Prefer a duration.';

function checkFlags({ seeds, shard, vary, out, shrink }: SweepFlags): void {
  if (!seeds && !vary) throw new InputError('give --seeds, such as --seeds 1..1000, or --vary PATH=V1,V2');
  if (shard && !seeds) throw new InputError('--shard splits the seeds, so it needs --seeds');
  if (out !== undefined && !shrink) throw new InputError('--out takes the shrunk scenario, so leave out --no-shrink');
  if (/\.(csv|svg)$/i.test(out ?? '')) throw new InputError('--out takes the shrunk scenario; use --csv or --plot');
}

/** Where the table goes, if there is to be one. */
function tablePaths({ vary, columns, csv, plot }: SweepFlags, stem: string): { csv?: string; plot?: string } {
  if (!vary) return { csv: csv ?? (columns && plot === undefined ? STANDARD_OUTPUT : undefined), plot };
  const isFile = csv !== undefined && csv !== STANDARD_OUTPUT && !csv.startsWith('/dev/');
  const beside = isFile ? join(parsePath(csv).dir, `${parsePath(csv).name}.svg`) : `${stem}-sweep.svg`;
  return { csv: csv ?? STANDARD_OUTPUT, plot: plot ?? beside };
}

async function runAll(sweep: Sweep, pool: Pool, keepsGoing: boolean, onRun: (run: SweepRun) => void): Promise<Tally> {
  const tally: Tally = { done: 0, failed: [] };
  const progress = (seconds: number): string => {
    const left = tally.done > 0 ? `, ${Math.ceil((seconds / tally.done) * (sweep.length - tally.done))} s left` : '';
    return `${bar(tally.done, sweep.length)}, ${tally.failed.length} failed${left}`;
  };
  await showingProgress(progress, async () => {
    for await (const run of sweep.run(pool)) {
      tally.done++;
      onRun(run);
      if (run.report.passed) continue;
      tally.failed.push(run.report.seed);
      tally.firstFailure ??= run;
      if (!keepsGoing) return;
    }
  }).catch((error: Error) => (tally.mishap = error));
  return tally;
}

/** `typed` is the file as the user named it, which may be builtin:NAME. Returns the exit code. */
export async function sweepFile(file: string, typed: string, flags: SweepFlags, signal: AbortSignal): Promise<number> {
  checkFlags(flags);
  const { seeds, shard, jobs = availableParallelism(), engine } = flags;
  const scenario = loadScenario(file);
  const sweep = new Sweep(scenario, parseVariations(flags.vary ?? []), seeds && shard ? shardOf(seeds, shard) : seeds);
  const stem = parsePath(scenario.file).name;
  const paths = tablePaths(flags, stem);
  const table = (paths.csv ?? paths.plot) === undefined ? undefined : new SweepTable(sweep, flags.columns);
  if (!table) checkCanFail(scenario);
  const commandOf = ({ report }: SweepRun): string | undefined =>
    flags.vary ? undefined : runCommand(typed, report.seed);
  const cases = flags.junit === undefined ? undefined : new SweepCases(sweep, commandOf);
  const documents = [paths.csv, paths.plot, flags.junit];
  const named = [flags.out, ...documents].map((path) => (path === STANDARD_OUTPUT ? undefined : path));
  if (documents.filter((path) => path === STANDARD_OUTPUT).length > 1) {
    throw new InputError('standard output can take only one of --csv, --plot and --junit; give the others files');
  }
  const [outFile, csvFile, plotFile, junitFile] = outputFiles(named, sweep.inputs);
  // Neither words nor another document must get into a document.
  const streamBeside = (others: (string | undefined)[]): NodeJS.WriteStream =>
    others.includes(STANDARD_OUTPUT) ? process.stderr : process.stdout;
  const stream = streamBeside([flags.out, ...documents]);
  const say = (text: string): void => void stream.write(`${printable(text)}\n`);

  // An earlier sweep's file would stand for this one if it were killed.
  if (junitFile?.isExistingFile) junitFile.write(cases!.xml(UNFINISHED));
  if (sweep.isEndless) process.stderr.write(`${ENDLESS}\n`);
  tuneV8(scenario.plan.flows.length > 0);
  const pool = new Pool({ jobs, engine, signal });
  try {
    const tally = await runAll(sweep, pool, flags.keepGoing ?? table !== undefined, (run) => {
      table?.add(run);
      cases?.add(run);
    });
    const { mishap, firstFailure } = tally;
    const write = (path: string | undefined, target: OutputFile | undefined, text: () => string): void => {
      if (path === STANDARD_OUTPUT) process.stdout.write(text());
      target?.write(text());
      if (target) say(`Wrote ${path}`);
    };
    write(paths.csv, csvFile, () => table!.csv());
    write(paths.plot, plotFile, () => plotOf(table!));
    write(flags.junit, junitFile, () => cases!.xml(mishap?.message));
    say(verdict(sweep, tally));
    if (firstFailure) say(`\n${describeFailure(sweep, firstFailure, commandOf(firstFailure))}`);
    if (mishap && !(mishap instanceof Interrupted)) throw mishap;
    if (!firstFailure) return mishap ? EXIT.broke : EXIT.passed;

    const { variant, report } = firstFailure;
    // Where settings vary, some are meant to be too much for the system.
    if (flags.shrink && !mishap && (!flags.vary || flags.out !== undefined)) {
      const out = flags.out === undefined ? new OutputFile(`${stem}-seed-${report.seed}.yaml`, sweep.inputs) : outFile;
      const { summary, text } = await shrinkTo(out, sweep.scenarioOf(variant, report.seed), report, pool);
      say(`\n${summary}`);
      if (!out) streamBeside(documents).write(text);
    }
    return EXIT.expectationFailed;
  } finally {
    await pool.close();
  }
}
