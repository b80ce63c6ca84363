// What the errata ask about a program's instructions.
import type { Cpu } from '../cpu.js';
import { decode } from '../instructions/decode.js';
import { extract } from '../instructions/fields.js';
import type { Flow, Instruction } from '../instructions/instruction.js';
import { Access, PAGE_BYTES } from '../mmu.js';
import { wordAt } from '../whereabouts.js';

export interface Step {
  readonly address: number;
  readonly word: number;
  readonly row?: Instruction;
  /** Empty for an illegal word, and where there is no code. */
  readonly mnemonic: string;
}

export function stepOf(cpu: Cpu, address: number, word: number): Step {
  const row = decode(cpu.core.instructions, word);
  return { address, word, row, mnemonic: row?.mnemonic ?? '' };
}

export function stepAt(cpu: Cpu, address: number): Step {
  return stepOf(cpu, address >>> 0, wordAt(cpu, address >>> 0) ?? 0);
}

export function stepsFrom(cpu: Cpu, address: number, count: number): Step[] {
  return Array.from({ length: count }, (_, index) => stepAt(cpu, address + 4 * index));
}

/** `start` is its effective address. Empty unless it lies in RAM or ROM. */
export function stepsOfPage(cpu: Cpu, start: number, place: number | undefined): Step[] {
  if (place === undefined || !cpu.ram.canRead(place, PAGE_BYTES)) return [];
  return Array.from({ length: PAGE_BYTES / 4 }, (_, at) =>
    stepOf(cpu, start + 4 * at, cpu.memory.inspect(place + 4 * at, 4, Access.fetch)),
  );
}

export const flowOf = ({ row, word, address }: Step): Flow | undefined => row?.flow?.(word, address);
export const isStore = ({ mnemonic }: Step): boolean => mnemonic.startsWith('st');
export const isLoad = ({ mnemonic }: Step): boolean => /^l(?!vs)/.test(mnemonic);
export const isBarrier = ({ mnemonic }: Step): boolean => mnemonic === 'sync' || mnemonic === 'eieio';

/** Whether its first operand is that general register, and a result. */
export function writes({ row, word, mnemonic }: Step, gpr: number): boolean {
  const first = row?.operands.at(0);
  return first?.syntax === 'gpr' && extract(word, first) === gpr && !/^(st|mt|tlb|dcb|icbi|ds)/.test(mnemonic);
}
