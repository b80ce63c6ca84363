// The 604e, after its technical summary.
import { DATA_BREAKPOINT, instructionBreakpoint } from '../classic/breakpoints.js';
import { performanceMonitor } from '../classic/performance-monitor.js';
import { CLASSIC_MSR, CLASSIC_SPR, HID0, PTE } from '../classic/registers.js';
import type { CoreDescription } from '../description.js';
import { BUS_CLOCKS_PER_TICK, CLASSIC, classicMmu, classicSprs, hid0 } from './classic.js';
import { series, UNMODELLED } from './spr-tables.js';

/** The core runs at twice the bus clock. */
const PLL = { ratio: 2, hid1: 0x40000000 };
const { PIR } = CLASSIC_SPR;
const PIR_BITS = 0xf;

export const PPC604E: CoreDescription = {
  ...CLASSIC,
  name: '604e',
  sprs: {
    ...classicSprs(0x00090204),
    ...hid0(HID0.ICFI | HID0.DCFI),
    [CLASSIC_SPR.HID1]: { name: 'HID1', reset: PLL.hid1, write() {} },
    ...instructionBreakpoint({ hasTe: true }),
    ...DATA_BREAKPOINT,
    ...performanceMonitor('604e'),
    ...series(959, 'SDA', UNMODELLED),
    [PIR]: { name: 'PIR', write: (cpu, value) => cpu.setSpr(PIR, value & PIR_BITS) },
  },
  vectors: { ...CLASSIC.vectors, 'performance monitor': { offset: 0xf00 } },
  mmu: classicMmu({
    tlbSets: 64,
    hid0Bits: HID0.DLOCK,
    hasDirectStore: true,
    unreservable: PTE.W,
    broadcasts: () => true,
  }),
  powerMode: () => 'nap',
  cycles: {
    multiply: 3,
    divide: 20,
    load: 2,
    serializing: 2,
    float: 3,
    multiplyDouble: 3,
    divideSingle: 18,
    divideDouble: 31,
  },
  cyclesPerTimeBaseTick: PLL.ratio * BUS_CLOCKS_PER_TICK,
  msrBits: CLASSIC.msrBits | CLASSIC_MSR.PMM,
  misalignsLittleEndian: true,
  movesSeriesLittleEndian: true,
  restrictsExternalControl: true,
};
