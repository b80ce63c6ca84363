// What the 8xx core has in common with its forerunner in the MPC505. Table numbers are those of the MPC850 manual.
import { bit } from '../../../sim/registers.js';
import type { CoreDescription, SprSpec } from '../description.js';
import { DEVELOPMENT_SPRS, DevelopmentSupport } from '../mpc8xx/development-support.js';
import { MSR, XER } from '../state.js';
import { commonSprs, type SprTable } from './spr-tables.js';

export const EMBEDDED = {
  vectors: {
    'system reset': { offset: 0x100 },
    'machine check': { offset: 0x200 },
    'external interrupt': { offset: 0x500 },
    'misaligned access': { offset: 0x600 },
    'privileged instruction': { offset: 0x700, srr1: bit(13) },
    trap: { offset: 0x700, srr1: bit(14) },
    'decrementer interrupt': { offset: 0x900 },
    'system call': { offset: 0xc00 },
    trace: { offset: 0xd00 },
    // The software emulation exception (6.1.3.1).
    'illegal instruction': { offset: 0x1000 },
    'data breakpoint': { offset: 0x1c00 },
    'instruction breakpoint': { offset: 0x1d00 },
  },
  monitor: (cpu) => new DevelopmentSupport(cpu),
  takenBranchCycles: 1,
  exceptionCycles: 4,
  xerBits: XER.SO | XER.OV | XER.CA | XER.BYTE_COUNT,
  cacheLineBytes: 16,
  undefinedQuotient: 0x80000000,
} satisfies Partial<CoreDescription>;

/** A write of any value sets MSR[EE] and MSR[RI] (table 6-18). */
function msrCommand(name: string, bits: number): SprSpec {
  return { name, only: 'write', setsMsr: bits, write: (cpu) => cpu.setMsr((cpu.msr & ~(MSR.EE | MSR.RI)) | bits) };
}

export function embeddedSprs(pvr: number): SprTable {
  return {
    ...commonSprs(pvr),
    80: msrCommand('EIE', MSR.EE | MSR.RI),
    81: msrCommand('EID', MSR.RI),
    82: msrCommand('NRI', 0),
    ...DEVELOPMENT_SPRS,
  };
}
