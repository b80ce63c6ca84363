// The data and instruction storage exceptions.
import { bit } from '../../../sim/registers.js';
import type { Cpu } from '../cpu.js';
import { Access, type Fault } from '../mmu.js';
import { SPR } from '../state.js';

/** Bits of DSISR, or for a fetch of SRR1. */
export const CAUSE = {
  directStoreError: bit(0),
  noTranslation: bit(1),
  noExecute: bit(3),
  protection: bit(4),
  /** The instruction cannot be used on this kind of memory. */
  unsupported: bit(5),
  store: bit(6),
  breakpoint: bit(9),
  externalControlOff: bit(11),
};

export function isStore(access: Access): boolean {
  return access === Access.store || access === Access.storeConditional || access === Access.zeroLine;
}

export function raiseDataStorage(cpu: Cpu, address: number, cause: number, stores: boolean): void {
  cpu.setSpr(SPR.DAR, address);
  cpu.setSpr(SPR.DSISR, cause | (stores ? CAUSE.store : 0));
  cpu.raise('data storage exception', 0, address);
}

export function storageFault(cpu: Cpu, address: number, access: Access, cause: number): Fault {
  if (access === Access.fetch) return () => cpu.raise('instruction storage exception', cause, address);
  return () => raiseDataStorage(cpu, address, cause, isStore(access));
}
