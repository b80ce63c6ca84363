import { type Command, InvalidArgumentError } from 'commander';
import type { Shard } from '../../runner/sweep/seeds.js';
import { collect, countUpTo, engineOption, scenarioArgument, seedsOption, stopSignal } from '../options.js';
import type { SweepFlags } from '../sweeping.js';

const MOST_JOBS = 1024;

function shard(text: string): Shard {
  const [index, count] = /^(\d{1,9})\/(\d{1,9})$/.exec(text)?.slice(1).map(Number) ?? [];
  if (!(count >= 1 && index <= count))
    throw new InvalidArgumentError('It must be I/N with I from 1 to N, such as 2/4.');
  return { index, count };
}

const collectColumns = (text: string, earlier: string[] = []): string[] => [
  ...earlier,
  ...text.split(',').map((column) => column.trim()),
];

export function addSweep(program: Command): void {
  program
    .command('sweep')
    .description('hunts for a seed that fails and shrinks it, or tabulates a scenario as its settings vary')
    .addArgument(scenarioArgument())
    .addOption(seedsOption('the seeds to run, such as 1..1000'))
    .option('--shard <i/n>', 'runs only part I of N of the seeds; 0/N is the same as N/N', shard)
    .option('--jobs <number>', 'how many run at once (default: one for each core)', countUpTo(MOST_JOBS))
    .option('--out <file>', 'for the shrunk scenario, or - for standard output (default: NAME-seed-N.yaml)')
    .option('--no-shrink', 'only names the seed that fails')
    .option('--keep-going', 'runs every seed, lists those that fail, and shrinks the first')
    .option(
      '--vary <path=values>',
      'runs each value of a setting, as in faults[0].rate=1e-7,1e-6; may be repeated',
      collect,
    )
    .option('--columns <paths>', "the report's fields to tabulate, with commas; the first is plotted", collectColumns)
    .option('--csv <file>', 'writes a row for each run (default with --vary: standard output)')
    .option('--plot <file>', 'writes a plot, as SVG (default with --vary: beside the CSV, or NAME-sweep.svg)')
    .option('--junit <file>', 'writes JUnit XML, with a test case for each run')
    .addOption(engineOption())
    .action(async (file: string, flags: SweepFlags, { args }: Command) => {
      const { signal } = stopSignal();
      const { sweepFile } = await import('../sweeping.js');
      process.exitCode = await sweepFile(file, args[0], flags, signal);
    });
}
