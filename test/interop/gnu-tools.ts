// GNU binutils for PowerPC, run in a scratch folder.
import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolder } from '../support/commands.js';
import { needTool } from '../support/needs.js';

export function gnuTools(context) {
  const folder = scratchFolder();
  const toolOf = (name) => needTool(context, `powerpc-linux-gnu-${name}`);
  const path = (name) => join(folder, name);
  const run = (name, ...args) => execFileSync(toolOf(name), args, { cwd: folder, maxBuffer: 2 ** 28, stdio: 'pipe' });
  const write = (name, contents) => (writeFileSync(path(name), contents), path(name));
  const binaryOf = (file, ...flags) => {
    run('objcopy', '-O', 'binary', ...flags, file, 'gnu.bin');
    return readFileSync(path('gnu.bin'));
  };
  return {
    ...{ folder, path, run, write, binaryOf },
    /** The bytes of a source, with its sections one after another from `origin`. */
    assemble(source, { origin = 0, cpu = '7450' } = {}) {
      const sections = ['.text', '.rodata', '.data', '.bss'].map((name) => `${name} : { *(${name}) *(${name}.*) }`);
      write('gnu.ld', `SECTIONS { . = ${origin}; ${sections.join(' ')} }`);
      run('as', '-mregnames', `-m${cpu}`, write('gnu.s', `${source}\n`), '-o', 'gnu.o');
      run('ld', '-T', 'gnu.ld', 'gnu.o', '-o', 'gnu.elf');
      return binaryOf('gnu.elf');
    },
    errorsOf(lines, cpu) {
      const args = ['-mregnames', `-m${cpu}`, write('gnu.s', `${lines.join('\n')}\n`), '-o', path('gnu.o')];
      return spawnSync(toolOf('as'), args, { encoding: 'utf8', maxBuffer: 2 ** 28 }).stderr;
    },
    /** The word for each line, or nothing where GNU as refuses it. */
    wordsOf(lines, cpu) {
      const refused = new Set([...this.errorsOf(lines, cpu).matchAll(/:(\d+): Error/g)].map(([, line]) => line - 1));
      const bytes = this.assemble(lines.map((line, i) => (refused.has(i) ? 'nop' : line)).join('\n'), { cpu });
      return lines.map((_, i) => (refused.has(i) ? undefined : bytes.readUInt32BE(4 * i)));
    },
  };
}
