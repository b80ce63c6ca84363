// How the MPC850 and the MPC505 end a bus cycle that their address decoding refuses, or that nothing answers.
import { hex } from '../../sim/registers.js';
import type { Cpu } from '../cpu/cpu.js';
import { Access } from '../cpu/mmu.js';

const ACCESS_NAMES = ['fetch from', 'read of', 'write to'];

/** Why a cycle fails. */
export interface Refusal {
  readonly reason: string;
  /** By default nothing ends it. */
  readonly by?: 'chip';
}

export const NOTHING: Refusal = { reason: 'there is no memory or device' };

export function refuse(cpu: Cpu, refusal: Refusal, address: number, access: Access): void {
  const { reason, by = 'nobody' } = refusal;
  cpu.warn(`${ACCESS_NAMES[access]} ${hex(address)}, where ${reason}`, refusal === NOTHING ? 'unmapped' : reason);
  cpu.exceptions.forBusError({ isFetch: access === Access.fetch, by }, address);
}

/** The bus monitor waits for `cycles`, which are undefined while `enableBit` is clear. False if the core hangs. */
export function timeOut(cpu: Cpu, cycles: number | undefined, enableBit: string): boolean {
  if (cycles === undefined)
    cpu.warn(`the core hangs: nothing ends its bus cycle while the bus monitor (${enableBit}) is off`);
  else cpu.account(cycles, 0);
  return cycles !== undefined;
}
