import type { Command } from 'commander';
import { scenarioArgument, seedOption } from '../options.js';
import { counted, printSections } from '../output/format.js';
import { drawnLines } from '../output/summary.js';

export function addCheck(program: Command): void {
  program
    .command('check')
    .description('checks a scenario and its firmware, and runs nothing')
    .addArgument(scenarioArgument())
    .addOption(seedOption())
    .action(async (file: string, { seed }: { seed?: number }) => {
      const { loadScenario } = await import('../../runner/scenario/scenario.js');
      const { plan, expectations, drawn } = loadScenario(file, { seed });
      const lists = {
        node: plan.nodes,
        link: plan.links,
        flow: plan.flows,
        fault: plan.faults,
        expectation: expectations,
      };
      const counts = Object.entries(lists).map(([noun, { length }]) => counted(length, noun));
      printSections([`${file} is valid: ${counts.join(', ')}`, seed === undefined ? '' : drawnLines({ drawn })]);
    });
}
