import { writeSync } from 'node:fs';
import type { Command } from 'commander';
import { CORE_NAMES, REVISIONS } from '../../runner/cores.js';
import type { EngineName } from '../../runner/engines.js';
import { naming } from '../../runner/errors.js';
import { engineOption } from '../options.js';

/** The program runs without a pause, so its output cannot wait for the event loop. */
function writeWhole(fd: number, bytes: Uint8Array): void {
  for (let written = 0; written < bytes.length;) {
    try {
      written += writeSync(fd, bytes, written);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') throw error;
    }
  }
}

export function addExec(program: Command): void {
  program
    .command('exec')
    .description('runs a static ELF program on a bare core, and passes on its output and exit code')
    .argument('<file>', 'a big-endian 32-bit PowerPC program, or its source in a .s file')
    .option('--cpu <name>', `the core: ${CORE_NAMES.join(', ')}`, 'mpc850')
    .option('--revision <number>', `of an mpc7450: ${REVISIONS.join(', ')} (default: 2.3)`)
    .addOption(engineOption())
    .action(
      async (file: string, { cpu, revision, engine }: { cpu: string; revision?: string; engine?: EngineName }) => {
        const [{ execProgram }, { readImage }] = await Promise.all([
          import('../../runner/exec.js'),
          import('../../runner/assembler.js'),
        ]);
        const image = readImage(file);
        process.exitCode = naming(file, () => execProgram({ image, cpu, revision, engine, write: writeWhole })) & 0xff;
      },
    );
}
