import type { Command } from 'commander';
import { EXIT } from '../exit-codes.js';
import { collect } from '../options.js';
import { printLines } from '../output/lines.js';

async function diff(a: string, b: string, { link: links }: { link?: string[] }): Promise<void> {
  const [{ compareCaptures }, { explainComparison }] = await Promise.all([
    import('../../runner/trace/compare.js'),
    import('../../runner/trace/comparison-text.js'),
  ]);
  const comparison = await compareCaptures([a, b], links);
  process.exitCode = comparison.areSame ? EXIT.passed : EXIT.expectationFailed;
  await printLines(explainComparison(comparison));
}

export function addDiff(program: Command): void {
  program
    .command('diff')
    .description('finds the first event at which two captures part; exits with 1 if there is one')
    .argument('<a>', 'a capture from --capture')
    .argument('<b>', 'another')
    .option('--link <name>', 'compares only this link; may be repeated', collect)
    .action(diff);
}
