import type { Command } from 'commander';
import { collect, originOption } from '../options.js';
import { OutputFile } from '../output/output-file.js';

interface DisasmFlags {
  output?: string;
  origin?: number;
  flat?: boolean;
  section?: string[];
}

async function disasmCommand(file: string, { output, origin, flat, section }: DisasmFlags): Promise<void> {
  const { disassembleFile } = await import('../../runner/disassembler.js');
  const listing = disassembleFile(file, { origin, flat, sections: section });
  if (output === undefined) process.stdout.write(listing);
  else new OutputFile(output, [file]).write(listing);
}

export function addDisasm(program: Command): void {
  program
    .command('disasm')
    .description('prints PowerPC code as source that assembles back to the same bytes')
    .argument('<file>', 'an ELF file, S-records or a flat file')
    .option('-o, --output <file>', 'writes this file, and prints nothing')
    .addOption(originOption('the address of a flat file (default: 0)'))
    .option('--section <name>', 'a section of an ELF file (default: all that hold code)', collect)
    .option('--flat', 'takes the file as flat, whatever it starts with')
    .action(disasmCommand);
}
