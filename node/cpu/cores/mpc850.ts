// The 8xx core of the MPC850. Section and table numbers are those of its user's manual.
import { bit } from '../../../sim/registers.js';
import type { Cpu } from '../cpu.js';
import type { CoreDescription, Exception } from '../description.js';
import { BASE_INSTRUCTIONS } from '../instructions/table.js';
import { CACHE_SPRS, enableCaches } from '../mpc8xx/cache-control.js';
import { MMU_SPRS } from '../mpc8xx/mmu-sprs.js';
import { Mmu8xx } from '../mpc8xx/mmu.js';
import { EMBEDDED, embeddedSprs } from './embedded.js';
import type { SprTable } from './spr-tables.js';

export const IMMR = 638;
/** Where the boot loader has put the internal registers. The board's bus has them there, wherever IMMR shows them. */
export const IMMR_BASE = 0xfa200000;
/** Part and mask number of revision B. */
const IMMR_REVISION = 0x2101;
const SHARED_SPRS = embeddedSprs(0x00500000);

/** While TBK is locked, a write gives an exception instead (10.4.5). */
function lockable(number: number, refusal: Exception): SprTable {
  const spec = SHARED_SPRS[number];
  const write = (cpu: Cpu, value: number): void =>
    cpu.chip.timeBaseLocked() ? cpu.raise(refusal) : spec.write!(cpu, value);
  return { [number]: { ...spec, write } };
}

export function writeImmr(cpu: Cpu, value: number): void {
  cpu.setSpr(IMMR, (value & 0xffff0000) | IMMR_REVISION);
  cpu.chip.registersMoved?.();
}

export const MPC850: CoreDescription = {
  ...EMBEDDED,
  name: 'mpc850',
  instructions: BASE_INSTRUCTIONS,
  // Tables 4-6, 4-9 and 4-10.
  sprs: {
    ...SHARED_SPRS,
    ...lockable(22, 'machine check'),
    ...lockable(284, 'illegal instruction'),
    ...lockable(285, 'illegal instruction'),
    ...CACHE_SPRS,
    631: { name: 'DPIR', write() {} },
    [IMMR]: { name: 'IMMR', reset: IMMR_BASE + IMMR_REVISION, write: writeImmr },
    ...MMU_SPRS,
  },
  vectors: {
    ...EMBEDDED.vectors,
    'instruction TLB miss': { offset: 0x1100, srr1: bit(4) | bit(10) },
    'data TLB miss': { offset: 0x1200 },
    'instruction TLB error': { offset: 0x1300 },
    'data TLB error': { offset: 0x1400 },
  },
  mmu: (cpu) => new Mmu8xx(cpu, 8),
  boot: enableCaches,
  // From table 9-1, with every access a cache hit and every division at its longest.
  cycles: { simple: 1, multiply: 2, divide: 11, load: 2, store: 1, serializing: 2 },
  cyclesPerTimeBaseTick: 16,
  // The reserved bits of MSR, and bits 16 to 23 of XER, hold what was written (table 3-3).
  msrBits: ~0,
  xerBits: EMBEDDED.xerBits | 0xff00,
};

/** With the TLBs of the MPC860, which Linux takes for granted when it pins entries. */
export const MPC850_WITH_32_TLB_ENTRIES: CoreDescription = { ...MPC850, mmu: (cpu) => new Mmu8xx(cpu, 32) };
