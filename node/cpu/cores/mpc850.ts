// The 8xx core of the MPC850. Section and table numbers are those of its user's manual.
import { bit } from '../../../sim/registers.js';
import type { Cpu } from '../cpu.js';
import type { CoreDescription, SprSpec } from '../description.js';
import { BASE_INSTRUCTIONS } from '../instructions/table.js';
import { MSR, SPR, XER } from '../state.js';

/** Where the boot loader has put the internal registers. */
export const IMMR_BASE = 0xfa200000;
/** Part and mask number of revision B. */
const IMMR_REVISION = 0x2101;

/** A write of any value sets MSR[EE] and MSR[RI] (table 6-18). */
function msrCommand(name: string, bits: number): SprSpec {
  return { name, only: 'write', write: (cpu) => cpu.setMsr((cpu.msr & ~(MSR.EE | MSR.RI)) | bits) };
}

/** TBK locks the time base, which then gives a software emulation exception, and the decrementer (10.4.5). */
function writeTimeBase(half: 'upper' | 'lower'): SprSpec['write'] {
  return (cpu, value) =>
    cpu.chip.timeBaseLocked() ? cpu.raise('illegal instruction') : cpu.timeBase.write(half, value);
}

function writeDecrementer(cpu: Cpu, value: number): void {
  if (cpu.chip.timeBaseLocked()) cpu.raise('machine check');
  else cpu.timeBase.writeDecrementer(value);
}

function writeImmr(cpu: Cpu, value: number): void {
  if (value >>> 16 !== IMMR_BASE >>> 16) cpu.warn('moving the internal registers (IMMR) is not modelled');
}

/** Registers with consecutive numbers. */
function series(first: number, names: string, spec: Omit<SprSpec, 'name'> = {}): Record<number, SprSpec> {
  return Object.fromEntries(names.split(' ').map((name, index) => [first + index, { name, ...spec }]));
}

const UNMODELLED = { unmodelled: true };

/** Tables 4-6, 4-9 and 4-10. */
const SPRS: Record<number, SprSpec> = {
  ...series(SPR.DSISR, 'DSISR DAR'),
  22: { name: 'DEC', read: (cpu) => cpu.timeBase.read('decrementer'), write: writeDecrementer },
  ...series(SPR.SRR0, 'SRR0 SRR1'),
  80: msrCommand('EIE', MSR.EE | MSR.RI),
  81: msrCommand('EID', MSR.RI),
  82: msrCommand('NRI', 0),
  [SPR.TBL]: { name: 'TBL', only: 'read', read: (cpu) => cpu.timeBase.read('lower') },
  [SPR.TBU]: { name: 'TBU', only: 'read', read: (cpu) => cpu.timeBase.read('upper') },
  ...series(272, 'SPRG0 SPRG1 SPRG2 SPRG3'),
  284: { name: 'TBL', only: 'write', write: writeTimeBase('lower') },
  285: { name: 'TBU', only: 'write', write: writeTimeBase('upper') },
  287: { name: 'PVR', only: 'read', reset: 0x00500000 },
  638: { name: 'IMMR', reset: IMMR_BASE + IMMR_REVISION, write: writeImmr },
  799: { name: 'M_TW' },

  ...series(144, 'CMPA CMPB CMPC CMPD ICR DER COUNTA COUNTB CMPE CMPF CMPG CMPH LCTRL1 LCTRL2 ICTRL BAR', UNMODELLED),
  ...series(560, 'IC_CST IC_ADR IC_DAT', UNMODELLED),
  ...series(568, 'DC_CST DC_ADR DC_DAT', UNMODELLED),
  ...series(630, 'DPDR DPIR', UNMODELLED),
  ...series(784, 'MI_CTR', UNMODELLED),
  ...series(786, 'MI_AP MI_EPN', UNMODELLED),
  ...series(789, 'MI_TWC MI_RPN', UNMODELLED),
  ...series(792, 'MD_CTR M_CASID MD_AP MD_EPN M_TWB MD_TWC MD_RPN', UNMODELLED),
  ...series(816, 'MI_CAM MI_RAM0 MI_RAM1', UNMODELLED),
  ...series(824, 'MD_CAM MD_RAM0 MD_RAM1', UNMODELLED),
};

export const MPC850: CoreDescription = {
  name: 'mpc850',
  instructions: BASE_INSTRUCTIONS,
  sprs: SPRS,
  vectors: {
    'machine check': { offset: 0x200 },
    'external interrupt': { offset: 0x500 },
    'misaligned access': { offset: 0x600 },
    'privileged instruction': { offset: 0x700, srr1: bit(13) },
    trap: { offset: 0x700, srr1: bit(14) },
    'decrementer interrupt': { offset: 0x900 },
    'system call': { offset: 0xc00 },
    trace: { offset: 0xd00 },
    // The software emulation exception, which floating-point instructions take too (6.1.3.1).
    'illegal instruction': { offset: 0x1000 },
  },
  // From table 9-1, with every access a cache hit and every division at its longest.
  cycles: { simple: 1, multiply: 2, divide: 11, load: 2, store: 1, serializing: 2 },
  takenBranchCycles: 1,
  exceptionCycles: 4,
  cyclesPerTimeBaseTick: 16,
  msrBits: Object.values(MSR).reduce((all, mask) => all | mask) & ~(MSR.VEC | MSR.FE0 | MSR.FE1),
  xerBits: XER.SO | XER.OV | XER.CA | XER.BYTE_COUNT,
  cacheLineBytes: 16,
  undefinedQuotient: 0x80000000,
};
