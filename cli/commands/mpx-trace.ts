import { type Command, Option } from 'commander';
import { ODT_TIMINGS, type TraceOptions } from '../../runner/mpx/options.js';
import { EXIT } from '../exit-codes.js';
import { collect, wholeNumber } from '../options.js';
import { printable } from '../output/format.js';
import { printLines } from '../output/lines.js';
import { keepGarbageYoung } from '../v8.js';

const MOST_CONTRADICTIONS_SHOWN = 10;

async function mpxTraceCommand(file: string, { json, ...options }: TraceOptions & { json?: boolean }): Promise<void> {
  const { jsonListing, listing } = await import('../../runner/mpx/listing.js');
  const { mpxTrace } = await import('../../runner/mpx/analysis.js');
  keepGarbageYoung();
  const result = mpxTrace(file, options);
  await printLines(json ? jsonListing(result) : listing(result));
  const { contradictions, notes } = result;
  const shown = contradictions
    .slice(0, MOST_CONTRADICTIONS_SHOWN)
    .map(({ cycle, processor, text }) => `cycle ${cycle}, processor ${processor}: ${text}`);
  if (contradictions.length > shown.length) shown.push(`${contradictions.length} contradictions in all`);
  for (const text of [...shown, ...notes]) process.stderr.write(printable(`${file}: ${text}\n`));
  if (contradictions.length > 0) process.exitCode = EXIT.expectationFailed;
}

export function addMpxTrace(program: Command): void {
  program
    .command('mpx-trace')
    .description('pairs each data tenure of an MPX bus trace with its address')
    .argument('<file>', 'a VCD or a CSV of up to 1 GiB, which may start in mid-stream; "-" is standard input')
    .addOption(
      new Option(
        '--odt <timing>',
        'ODT comes in the cycle of BG, or in the next (default: same, unless only delayed fits)',
      ).choices(ODT_TIMINGS),
    )
    .addOption(
      new Option('--dti <timing>', 'DTI comes in the cycle before DBG, or in its own (default: before)').choices([
        'before',
        'same',
      ]),
    )
    .option('--json', 'prints one JSON object')
    .option('--queue', "shows each processor's queue after each event")
    .option('--signal <signal=column>', 'names the column of a signal, as in BG1_n=ch7; may be repeated', collect)
    .option('--active-high <signals>', 'these pins, or "all", are asserted at 1', collect)
    .option('--active-low <signals>', 'these pins, or "all", are asserted at 0', collect)
    .option('--radix <signal=radix>', 'how a CSV writes a bus: bin, dec or hex; may be repeated', collect)
    .option('--lsb0', 'of a bus in single bits, bit 0 is the least significant')
    .option('--period <units>', "a cycle's length in a VCD without a clock, in its own time unit", wholeNumber)
    .action(mpxTraceCommand);
}
