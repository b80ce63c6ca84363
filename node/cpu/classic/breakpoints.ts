// The instruction and data address breakpoint registers.
import { bit } from '../../../sim/registers.js';
import type { SprTable } from '../cores/spr-tables.js';
import type { Cpu } from '../cpu.js';
import { Access, alignDown } from '../mmu.js';
import { MSR } from '../state.js';
import type { Watch } from '../watches.js';
import { CAUSE, storageFault } from './faults.js';
import { perCore } from './per-core.js';

const IABR = { number: 1010, BE: bit(30), TE: bit(31) };
const DABR = { number: 1013, BT: bit(29), DW: bit(30), DR: bit(31) };

function breakpoint(number: number, name: string, watchFor: (cpu: Cpu, value: number) => Watch | undefined): SprTable {
  const stateOf = perCore((): { watch?: Watch } => ({}));
  const write = (cpu: Cpu, value: number): void => {
    const state = stateOf(cpu);
    cpu.setSpr(number, value);
    if (state.watch) cpu.memory.removeWatch(state.watch);
    state.watch = watchFor(cpu, value);
    if (state.watch) cpu.memory.addWatch(state.watch);
  };
  return { [number]: { name, write } };
}

/** Where IABR has a TE bit, that must equal MSR[IR]. */
export function instructionBreakpoint({ hasTe }: { hasTe: boolean }): SprTable {
  return breakpoint(IABR.number, 'IABR', (cpu, value) => {
    if (!(value & IABR.BE)) return undefined;
    const start = alignDown(value, 4);
    const isArmed = (): boolean => !hasTe || !(value & IABR.TE) === !(cpu.msr & MSR.IR);
    const fault = (): void => cpu.raise('instruction breakpoint');
    return { start, end: start + 4, accesses: [Access.fetch], onHit: () => (isArmed() ? fault : undefined) };
  });
}

/** It watches a doubleword, while DABR[BT] equals MSR[DR]. */
export const DATA_BREAKPOINT = breakpoint(DABR.number, 'DABR', (cpu, value) => {
  const accesses = ([Access.load, Access.store] as const).filter(
    (access) => value & (access === Access.load ? DABR.DR : DABR.DW),
  );
  if (accesses.length === 0) return undefined;
  const start = alignDown(value, 8);
  const onHit: Watch['onHit'] = (address, access) =>
    !(value & DABR.BT) === !(cpu.msr & MSR.DR) ? storageFault(cpu, address, access, CAUSE.breakpoint) : undefined;
  return { start, end: start + 8, accesses, onHit };
});
