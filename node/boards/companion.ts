// On a board whose processor is no MPC850, the CPM is a companion chip.
import { RegisterBank } from '../../sim/registers.js';
import type { SiuRequest } from '../cpm/interrupt-controller.js';
import { IMMR_BASE } from '../cpu/cores/mpc850.js';
import type { Mapping } from '../memory/bus.js';
import type { InterruptLine } from '../memory/device.js';
import { SIU_BYTES } from '../siu/siu.js';

/** Of the registers below the CPM's it has only SDCR, which every driver of the CPM writes. */
export function companionRegisters(when?: Mapping['when']): Mapping {
  const device = new RegisterBank();
  device.add({ SDCR: { offset: 0x030 } });
  return { name: 'companion chip', base: IMMR_BASE, to: SIU_BYTES, device, when };
}

/** It has one interrupt pin, whatever level CICR names. */
export function companionInterrupt(pin: InterruptLine): SiuRequest {
  return (_level, asserted) => pin(asserted);
}
