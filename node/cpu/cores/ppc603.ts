// The 603, as the corrections to its manual describe it, and the 603e.
import { instructionBreakpoint } from '../classic/breakpoints.js';
import { CLASSIC_MSR, CLASSIC_SPR, HID0 } from '../classic/registers.js';
import { addTemporaryGprs, RELOAD_603 } from '../classic/reload.js';
import type { CoreDescription } from '../description.js';
import { TLB_LOADS } from '../instructions/optional.js';
import { BUS_CLOCKS_PER_TICK, CLASSIC, classicMmu, classicSprs, hid0, powerModes, resetClassic } from './classic.js';
import { READ_ONLY, series, type SprTable } from './spr-tables.js';

/** The core runs at twice the bus clock. */
const PLL = { ratio: 2, hid1: 0x40000000 };
const MMU = { tlbSets: 32, hid0Bits: 0, reload: RELOAD_603 };

function sprs(pvr: number): SprTable {
  return {
    ...classicSprs(pvr),
    ...series(976, 'DMISS DCMP'),
    ...series(978, 'HASH1 HASH2', READ_ONLY),
    ...series(980, 'IMISS ICMP RPA'),
    // Software clears the two flash-invalidate bits itself.
    ...hid0(0),
    ...instructionBreakpoint({ hasTe: false }),
  };
}

export const PPC603: CoreDescription = {
  ...CLASSIC,
  name: '603',
  instructions: [...CLASSIC.instructions, ...TLB_LOADS],
  sprs: sprs(0x00030001),
  ignoresUnknownSprs: true,
  vectors: {
    ...CLASSIC.vectors,
    'instruction TLB miss': { offset: 0x1000, msr: CLASSIC_MSR.TGPR },
    'data TLB miss': { offset: 0x1100, msr: CLASSIC_MSR.TGPR },
    'data store TLB miss': { offset: 0x1200, msr: CLASSIC_MSR.TGPR },
  },
  mmu: classicMmu({ ...MMU, hasDirectStore: true }),
  reset: (cpu) => {
    addTemporaryGprs(cpu);
    resetClassic(cpu);
  },
  hasTlbiSyncPin: true,
  untraced: ['rfi', 'isync'],
  powerMode: powerModes({ doze: HID0.DOZE, nap: HID0.NAP, sleep: HID0.SLEEP }),
  cycles: {
    multiply: 3,
    divide: 37,
    load: 2,
    serializing: 2,
    float: 3,
    multiplyDouble: 4,
    divideSingle: 18,
    divideDouble: 33,
  },
  cyclesPerTimeBaseTick: PLL.ratio * BUS_CLOCKS_PER_TICK,
  msrBits: CLASSIC.msrBits | CLASSIC_MSR.TGPR,
  restrictsExternalControl: true,
};

/** The PID7v. */
export const PPC603E: CoreDescription = {
  ...PPC603,
  name: '603e',
  sprs: { ...sprs(0x00070201), [CLASSIC_SPR.HID1]: { name: 'HID1', only: 'read', reset: PLL.hid1 } },
  mmu: classicMmu(MMU),
  cycles: { ...PPC603.cycles, divide: 20 },
  misalignsLittleEndian: true,
};
