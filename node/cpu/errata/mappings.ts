// What the errata ask about an address. Nothing here has a side effect.
import { findBlock, validBitOf } from '../classic/blocks.js';
import type { ClassicMmu } from '../classic/mmu.js';
import { findPte, searchFor } from '../classic/page-table.js';
import { CLASSIC_SPR, HID0, PTE, SR } from '../classic/registers.js';
import { keyOf, segmentOf } from '../classic/segments.js';
import type { Cpu } from '../cpu.js';
import { Access } from '../mmu.js';
import { MSR } from '../state.js';

export interface Mapping {
  /** Has the bits W, I, M and G as a PTE does. */
  readonly attributes: number;
  /** Not even a load is allowed. */
  readonly isProtected: boolean;
}

const UNTRANSLATED: Mapping = { attributes: PTE.M | PTE.G, isProtected: false };

/** The lower BAT register that maps an address. */
export function blockOf(cpu: Cpu, address: number, side: 'instruction' | 'data'): number | undefined {
  return findBlock(cpu, 0, side === 'instruction', address, validBitOf(cpu))?.lower;
}

export function dataMappingOf(cpu: Cpu, address: number): Mapping | undefined {
  if (!(cpu.msr & MSR.DR)) return UNTRANSLATED;
  const block = blockOf(cpu, address, 'data');
  const attributes = block ?? (cpu.mmu as ClassicMmu).peekPte(address, Access.load);
  if (attributes === undefined) return undefined;
  const isKeyed = block !== undefined || keyOf(cpu, address);
  return { attributes, isProtected: isKeyed && !(attributes & PTE.PP) };
}

/** Whether a data access there has these values in the attributes under `mask`. */
export function hasAttributes(cpu: Cpu, address: number, mask: number, values: number): boolean {
  const mapping = dataMappingOf(cpu, address);
  return mapping !== undefined && (mapping.attributes & mask) === values;
}

/** Whether a fetch that misses the TLB makes the hardware search the page table. */
export function walksForFetches(cpu: Cpu): boolean {
  return (cpu.msr & MSR.IR) !== 0 && !(cpu.spr(CLASSIC_SPR.HID0) & HID0.STEN);
}

export function walksForFetchAt(cpu: Cpu, address: number): boolean {
  return walksForFetches(cpu) && blockOf(cpu, address, 'instruction') === undefined;
}

/** Whatever the TLBs hold. */
export function isInPageTable(cpu: Cpu, address: number): boolean {
  const isExtended = (cpu.spr(CLASSIC_SPR.HID0) & HID0.XAEN) !== 0;
  const search = searchFor(cpu, segmentOf(cpu, address) & SR.VSID, address, isExtended);
  return findPte(cpu, search, (pte) => cpu.memory.inspect(pte, 4)) !== undefined;
}
