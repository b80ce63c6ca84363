// The machine checks that the 7450 family's memory subsystem raises.
import { bit } from '../../../sim/registers.js';
import type { Cpu } from '../cpu.js';
import { CLASSIC_SPR, HID1, MSSSR0 } from './registers.js';

const SRR1 = { MSS: bit(11), AP: bit(15) };

/** `cause` is a bit of MSSSR0. */
export function memorySubsystemError(cpu: Cpu, cause: number, srr1 = SRR1.MSS): void {
  cpu.setSpr(MSSSR0.number, cpu.spr(MSSSR0.number) | cause);
  cpu.raise('machine check', srr1);
}

/** The core has checked an address with bad parity. False if HID1[EBA] lets it pass. */
export function addressParityError(cpu: Cpu): boolean {
  if (!(cpu.spr(CLASSIC_SPR.HID1) & HID1.EBA)) return false;
  cpu.interrupts.postMachineCheck(() => memorySubsystemError(cpu, MSSSR0.APE, SRR1.AP));
  return true;
}
