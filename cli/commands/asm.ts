import { type Command, Option } from 'commander';
import { collect, originOption } from '../options.js';
import { OutputFile } from '../output/output-file.js';

interface AsmFlags {
  output: string;
  origin?: number;
  format?: 'flat' | 'elf';
  include?: string[];
}

async function asmCommand(file: string, { output, origin, include: folders, ...flags }: AsmFlags): Promise<void> {
  const { assembleFile } = await import('../../runner/assembler.js');
  const format = flags.format ?? (/\.elf$/i.test(output) ? 'elf' : 'flat');
  const included = new Set<string>();
  const bytes = assembleFile(file, { origin, format, folders }, included);
  new OutputFile(output, [file, ...included]).write(bytes);
}

export function addAsm(program: Command): void {
  program
    .command('asm')
    .description('assembles PowerPC source in the syntax of GNU as')
    .argument('<file>', 'the source')
    .requiredOption('-o, --output <file>', 'the file to write')
    .addOption(originOption('the address of the first byte (default: what the source says, or 0)'))
    .addOption(
      new Option('--format <name>', 'the default is elf for a name in .elf, or else flat').choices(['flat', 'elf']),
    )
    .option('-I, --include <folder>', 'a further place to look for included files', collect)
    .action(asmCommand);
}
