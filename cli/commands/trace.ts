import type { Command } from 'commander';
import { InputError } from '../../runner/errors.js';
import { collect } from '../options.js';
import { printLines } from '../output/lines.js';

interface TraceFlags {
  link?: string[];
  from?: string;
  to?: string;
  dissector?: boolean;
}

async function trace(file: string | undefined, { link: links, from, to, dissector }: TraceFlags): Promise<void> {
  const { DISSECTOR_PATH, traceCapture } = await import('../../runner/trace/ladder.js');
  if (dissector) return printLines([DISSECTOR_PATH]);
  if (file === undefined) throw new InputError('name a capture, as written by `riolab run --capture FILE`');
  await printLines(traceCapture(file, { links, from, to }));
}

export function addTrace(program: Command): void {
  program
    .command('trace')
    .description("prints a capture's exchange as a ladder")
    .argument('[file]', 'a capture from --capture')
    .option('--link <name>', 'shows only this link; may be repeated', collect)
    .option('--from <time>', 'begins at this simulated time, such as 2ms')
    .option('--to <time>', 'ends at this simulated time')
    .option('--dissector', 'prints the path of the Wireshark dissector instead')
    .action(trace);
}
