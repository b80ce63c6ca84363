// Where the 8xx's two-level page table has its descriptors: section 8.7 of the MPC850 manual.
import { field } from '../../../sim/registers.js';
import type { Cpu } from '../cpu.js';
import { CTR, M_TWB, MD, TWC } from './mmu-registers.js';

/** Without MD_CTR[TWAM] the table has 4096 descriptors, and its index takes two bits of the base. */
export function levelOnePointer(cpu: Cpu, address = cpu.spr(MD.EPN)): number {
  const last = cpu.spr(MD.CTR) & CTR.TWAM ? 9 : 11;
  return ((cpu.spr(M_TWB) & -(8 << last)) | (4 * field(address, 0, last))) >>> 0;
}

/** A page of 512 KiB or 8 MiB has a single descriptor. */
export function levelTwoPointer(cpu: Cpu, address = cpu.spr(MD.EPN), levelOne = cpu.spr(MD.TWC)): number {
  const first = cpu.spr(MD.CTR) & CTR.TWAM ? 10 : 12;
  return ((levelOne & TWC.L2TB) | (levelOne & TWC.LARGE ? 0 : 4 * field(address, first, first + 9))) >>> 0;
}
