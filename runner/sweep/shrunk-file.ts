// A shrunk scenario as the text of a file.
import { dirname, isAbsolute, relative, resolve, sep } from 'node:path';
import type { Report } from '../report.js';
import { parseScenario, type Scenario } from '../scenario/scenario.js';
import { writeScenario } from '../scenario/write.js';
import { failAlike } from './failure.js';
import type { Pool } from './pool.js';

/** `path` is where the file will lie. */
export function shrunkText(scenario: Scenario, changes: Record<string, unknown>, path: string): string {
  const firmwarePath = (written: string): string =>
    isAbsolute(written)
      ? written
      : relative(dirname(path), resolve(dirname(scenario.file), written)).replaceAll(sep, '/');
  const comment = `Shrunk by riolab sweep from seed ${scenario.plan.seed} of ${scenario.name}. It fails in the same way.`;
  return writeScenario(scenario, { changes, firmwarePath, comment });
}

/** Runs the text as `riolab run` would read it at `path`, and throws unless it fails as `original` did. */
export async function verifyShrunk(text: string, path: string, original: Report, pool: Pool): Promise<Report> {
  const { source, file } = parseScenario(text, { file: path });
  const [outcome] = await pool.all([{ source, file }]);
  if ('breakage' in outcome) throw new Error(`the shrunk scenario broke: ${outcome.breakage}`);
  if (!failAlike(outcome.report, original)) throw new Error('the shrunk scenario does not fail in the same way');
  return outcome.report;
}
