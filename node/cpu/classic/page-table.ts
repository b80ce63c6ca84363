// The hashed page table.
import { bit, field } from '../../../sim/registers.js';
import type { Cpu } from '../cpu.js';
import { Access } from '../mmu.js';
import { CLASSIC_SPR } from './registers.js';
import { pageIndexOf } from './tlb.js';

const PTE_BYTES = 8;
const GROUP_BYTES = 8 * PTE_BYTES;
/** The upper word of a PTE. */
export const PTE_UPPER = { V: bit(0), H: bit(25), API: 0x3f, vsidShift: 7 };
/** The smallest table has this many bits of the hash. */
const LEAST_HASH_BITS = 10;

export interface Search {
  /** The upper word of the PTE, were it in the primary group. */
  readonly compare: number;
  /** The physical addresses of the primary and the secondary group. */
  readonly groups: readonly [number, number];
}

/** With 36-bit addresses, SDR1[HTABEXT] extends the table's origin and SDR1[HTMEXT] its mask. */
export function searchFor(cpu: Cpu, vsid: number, address: number, isExtended = false): Search {
  const sdr1 = cpu.spr(CLASSIC_SPR.SDR1);
  const mask = ((field(sdr1, isExtended ? 19 : 23, 31) + 1) << LEAST_HASH_BITS) - 1;
  const extension = isExtended ? field(sdr1, 16, 18) * 2 ** 32 : 0;
  const groupAt = (hash: number): number => extension + (((sdr1 & 0xffff0000) | ((hash & mask) * GROUP_BYTES)) >>> 0);
  const hash = vsid ^ pageIndexOf(address);
  const compare = (PTE_UPPER.V | (vsid << PTE_UPPER.vsidShift) | field(address, 4, 9)) >>> 0;
  return { compare, groups: [groupAt(hash), groupAt(~hash)] };
}

/** Where the PTE's lower word lies in RAM. A search that leaves RAM ends there, with the group's physical address. */
export function findPte(
  { ram, memory }: Cpu,
  { compare, groups }: Search,
  read: (address: number) => number,
): number | { outsideRam: number } | undefined {
  for (let which = 0; which < groups.length; which++) {
    const wanted = compare + which * PTE_UPPER.H;
    const group = memory.locate(groups[which], Access.load);
    if (group === undefined || !ram.holds(group, GROUP_BYTES)) return { outsideRam: groups[which] };
    for (let pte = group; pte < group + GROUP_BYTES; pte += PTE_BYTES) {
      if (read(pte) === wanted) return pte + 4;
    }
  }
  return undefined;
}
