// The end of a sweep, for people.
import { writeSeeds } from '../../runner/sweep/seeds.js';
import type { Sweep, SweepRun } from '../../runner/sweep/sweep.js';
import { drawnLines, failedLines } from './summary.js';

const MOST_SEEDS_LISTED = 50;

export interface Tally {
  done: number;
  /** The seed of each run that failed. */
  failed: number[];
  firstFailure?: SweepRun;
  /** Why it ended early: a signal, or a run that broke. */
  mishap?: Error;
}

export function verdict({ scenario, seeds, variations, length }: Sweep, { done, failed, mishap }: Tally): string {
  if (length === 0) return `PASSED ${scenario.name}: this shard has no seeds`;
  const word = failed.length > 0 ? 'FAILED' : mishap ? 'STOPPED' : 'PASSED';
  const counts = [`${done - failed.length} passed`];
  if (failed.length > 0) counts.push(`${failed.length} failed`);
  if (done < length) counts.push(`${length - done} not run`);
  const line = `${word} ${scenario.name}${seeds ? `, seeds ${writeSeeds(seeds)}` : ''}: ${counts.join(', ')}`;
  if (failed.length < 2 || variations.length > 0) return line;
  const more = failed.length > MOST_SEEDS_LISTED ? ' and more; --csv lists all' : '';
  return `${line}\nFailing seeds: ${failed.slice(0, MOST_SEEDS_LISTED).join(', ')}${more}`;
}

export function describeFailure(sweep: Sweep, { variant, report }: SweepRun, command?: string): string {
  const lines = [
    `The first to fail is ${sweep.describe(variant, report.seed)}`,
    drawnLines(report),
    failedLines(report),
  ];
  if (command) lines.push(`To repeat it: ${command}`);
  return lines.filter(Boolean).join('\n');
}
