// Shrinks a sweep's failure, writes it, and says what is left.
import { Interrupted, type Pool } from '../runner/sweep/pool.js';
import type { Report } from '../runner/report.js';
import { writeTime } from '../runner/scenario/quantities.js';
import type { Scenario } from '../runner/scenario/scenario.js';
import { Shrinker } from '../runner/sweep/shrink.js';
import { shrunkText, verifyShrunk } from '../runner/sweep/shrunk-file.js';
import { counted, faultText, shellWord } from './output/format.js';
import type { OutputFile } from './output/output-file.js';
import { showingProgress } from './output/progress-bar.js';
import { failedLines } from './output/summary.js';

const MOST_FAULTS_SHOWN = 20;

function faultLines(faults: Record<string, string | number>[]): string[] {
  const lines = faults.slice(0, MOST_FAULTS_SHOWN).map((fault) => `  - ${faultText(fault)}`);
  return faults.length > lines.length ? [...lines, `  and ${faults.length - lines.length} more`] : lines;
}

/** Without `out`, the text is for a file in the working folder. */
export async function shrinkTo(
  out: OutputFile | undefined,
  scenario: Scenario,
  report: Report,
  pool: Pool,
): Promise<{ summary: string; text: string }> {
  const shrinker = new Shrinker(scenario, report, pool);
  const path = out?.path ?? 'shrunk.yaml';
  const runsBefore = pool.runs;
  const progress = (): string =>
    `shrinking: ${counted(shrinker.faults.length, 'fault')} left after ${counted(pool.runs - runsBefore, 'run')}`;
  const replay = await showingProgress(progress, async () => {
    await shrinker.shrink();
    return verifyShrunk(shrunkText(scenario, shrinker.changes, path), path, report, pool);
  }).catch((error: unknown) => {
    if (error instanceof Interrupted) return undefined;
    throw error;
  });

  const { faults, duration } = shrinker.changes;
  const text = shrunkText(scenario, shrinker.changes, path);
  out?.write(text);
  const cut = shrinker.duration < scenario.duration ? `, and the run to ${writeTime(shrinker.duration)}` : '';
  const summary = [
    ...(replay ? [] : ['Stopped before the shrink was done. This is the least so far.']),
    `Shrunk ${counted(scenario.plan.faults.length, 'fault')} to ${faults.length}${cut}`,
    ...(faults.length > 0 ? faultLines(faults) : [`It fails without any fault, in a run of ${duration}.`]),
    ...(replay ? [failedLines(replay)] : []),
  ];
  if (out) summary.push(`\nWrote ${path}. To run it: riolab run ${shellWord(path)}`);
  return { summary: summary.join('\n'), text };
}
