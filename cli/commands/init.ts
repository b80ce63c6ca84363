import type { Command } from 'commander';
import { printSections } from '../output/format.js';

export function addInit(program: Command): void {
  program
    .command('init')
    .description('writes a starter scenario and firmware project, and replaces no file')
    .argument('[folder]', 'where to write it', '.')
    .action(async (folder: string) => {
      const { STARTER, writeStarter } = await import('../../runner/starter.js');
      writeStarter(folder);
      const steps = [
        `  riolab run ${STARTER.scenario}                   runs it`,
        `  riolab sweep ${STARTER.scenario} --seeds 1..100  tries other faults`,
        `  make -C firmware                           builds ${STARTER.source}, with powerpc-linux-gnu-gcc`,
      ];
      const place = folder === '.' ? 'this folder' : folder;
      printSections([[`Wrote ${STARTER.scenario} and firmware/ in ${place}. From there:`, ...steps].join('\n')]);
    });
}
