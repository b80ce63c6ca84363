// Where a core has come to grief, for people: the symbol, and the instructions around the PC.
import { hex } from '../../sim/registers.js';
import type { ImageSymbol } from '../image/symbols.js';
import { disassembleWord } from './asm/disassemble.js';
import type { Cpu } from './cpu.js';
import { Access } from './mmu.js';
import { Slot } from './state.js';

const OFFSETS = [-12, -8, -4, 0, 4, 8];
const LONGEST_NAME = 100;

/** Indented lines, each after a line break. */
export function whereabouts(cpu: Cpu): string {
  const symbols = cpu.options.symbols?.() ?? [];
  const named = (address: number): string =>
    hex(address) + (wordAt(cpu, address) === undefined ? '' : symbolAt(symbols, address));
  const { pc, registers } = cpu;
  const lr = registers[Slot.lr];
  // After a wild jump there is nothing to list at the PC, but LR often tells where it came from.
  const marked = wordAt(cpu, pc) === undefined ? ((lr & ~3) - 4) >>> 0 : pc;
  const listing = OFFSETS.flatMap((offset) => {
    const address = (marked + offset) >>> 0;
    const word = wordAt(cpu, address);
    if (word === undefined) return [];
    return `${address === pc ? '=>' : '  '} ${hex(address)}  ${hex(word).slice(2)}  ${disassembleWord(word, address)}`;
  });
  return [`at ${named(pc)}, with lr ${named(lr)}`, ...listing].map((line) => `\n  ${line}`).join('');
}

/** The function around an address, or else the last label before it. */
function symbolAt(symbols: readonly ImageSymbol[], address: number): string {
  const covering = symbols.filter((it) => it.address <= address && (it.size === 0 || address < it.address + it.size));
  const symbol = covering.findLast(({ isFunction, size }) => isFunction && size > 0) ?? covering.at(-1);
  if (!symbol) return '';
  const offset = address - symbol.address;
  return ` <${symbol.name.slice(0, LONGEST_NAME)}${offset === 0 ? '' : `+${hex(offset, 1)}`}>`;
}

export function wordAt({ memory, ram }: Cpu, address: number): number | undefined {
  const physical = memory.peek(address, Access.fetch);
  const aligned = physical === undefined ? undefined : physical - (physical % 4);
  return aligned !== undefined && ram.canRead(aligned, 4) ? memory.inspect(aligned, 4, Access.fetch) : undefined;
}
