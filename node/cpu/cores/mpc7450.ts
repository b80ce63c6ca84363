// The MPC7450, and the e600 as its product brief describes it.
import { obtain } from '../../../sim/maps.js';
import { bit } from '../../../sim/registers.js';
import { DATA_BREAKPOINT, instructionBreakpoint } from '../classic/breakpoints.js';
import { cacheErrorsOf } from '../classic/cache-errors.js';
import { emptyL2, emptyL3, invalidateL1, L2_ERROR_SPRS } from '../classic/cache-sprs.js';
import { L3PM, Mpc7450Mmu } from '../classic/l3.js';
import { performanceMonitor } from '../classic/performance-monitor.js';
import { CLASSIC_MSR, CLASSIC_SPR, HID0, HID1, L2CR, L3CR, MSSCR0, PTE } from '../classic/registers.js';
import { RELOAD_7450 } from '../classic/reload.js';
import { THERMAL_SPRS } from '../classic/thermal.js';
import type { Cpu } from '../cpu.js';
import type { CoreDescription } from '../description.js';
import { withErrata } from '../errata/apply.js';
import { pvrOf, type Revision } from '../errata/revisions.js';
import { ALLOCATE_LINE, TLB_LOADS } from '../instructions/optional.js';
import { MSR } from '../state.js';
import { VECTOR_INSTRUCTIONS } from '../vector/table.js';
import {
  batSprs,
  BUS_CLOCKS_PER_TICK,
  CLASSIC,
  classicMmu,
  classicSprs,
  hid0,
  machineCheckPin,
  powerModes,
  resetClassic,
  turnOn,
} from './classic.js';
import { READ_ONLY, series, type SprTable, UNMODELLED } from './spr-tables.js';

/** The core runs at four times the bus clock. */
const PLL = { ratio: 4, hid1: bit(15) | bit(17) };
const HID1_FIXED = { readOnly: 0x0003f3ff, alwaysSet: 0x80 };
/** Where `lscbx` kept its byte. */
const XER_COMPARE_BYTE = 0xff00;
const MMU = {
  tlbSets: 64,
  hid0Bits: HID0.STEN | HID0.XAEN | HID0.DLOCK,
  reload: RELOAD_7450,
  unreservable: PTE.W | PTE.I,
  hasVectors: true,
  broadcasts: (cpu: Cpu) => (cpu.spr(CLASSIC_SPR.HID1) & HID1.ABE) !== 0,
};
const FLOAT_LOADS = ['lfs', 'lfd'].flatMap((stem) => ['', 'u', 'x', 'ux'].map((form) => stem + form));

/** The L2 and the L3 have no contents, so an invalidation or a flush is over at once. */
function cacheControl(
  number: number,
  name: string,
  selfClearing: number,
  onWrite?: (cpu: Cpu, value: number) => void,
): SprTable {
  const write = (cpu: Cpu, value: number): void => {
    cpu.setSpr(number, value & ~selfClearing);
    onWrite?.(cpu, value);
  };
  return { [number]: { name, write } };
}

function followHid0(cpu: Cpu, value: number): void {
  cpu.timeBase.hold('HID0', !(value & HID0.TBEN));
  invalidateL1(cpu, value);
}

function hid1(onWrite?: (cpu: Cpu, value: number) => void): SprTable {
  const reset = PLL.hid1 | HID1_FIXED.alwaysSet;
  const write = (cpu: Cpu, value: number): void => {
    cpu.setSpr(CLASSIC_SPR.HID1, (value & ~HID1_FIXED.readOnly) | reset);
    onWrite?.(cpu, value);
  };
  return { [CLASSIC_SPR.HID1]: { name: 'HID1', reset, write } };
}

/** The bus, and with it the time base, keeps its rate. */
function switchFrequency(cpu: Cpu, value: number): void {
  cpu.clockDivisor = value & HID1.DFS4 ? 4 : value & HID1.DFS2 ? 2 : 1;
  cpu.announceMode();
}

function writeMsscr0(cpu: Cpu, value: number): void {
  cpu.setSpr(MSSCR0.number, (value & ~MSSCR0.MPX) | (cpu.spr(MSSCR0.number) & MSSCR0.MPX));
}

function sprs(pvr: number): SprTable {
  return {
    ...classicSprs(pvr),
    256: { name: 'VRSAVE' },
    ...series(980, 'TLBMISS PTEHI PTELO'),
    ...hid0(HID0.BHTCLR | HID0.ICFI | HID0.DCFI, followHid0),
    ...series(1011, 'ICTRL LDSTDB'),
    ...instructionBreakpoint({ hasTe: true }),
    ...DATA_BREAKPOINT,
    ...performanceMonitor('7450'),
    ...series(951, 'BAMR', UNMODELLED),
    [MSSCR0.number]: { name: 'MSSCR0', reset: MSSCR0.MPX, write: writeMsscr0 },
    ...series(1015, 'MSSSR0 LDSTCR'),
    ...cacheControl(L2CR.number, 'L2CR', L2CR.L2I | L2CR.L2HWF, emptyL2),
    1019: { name: 'ICTC' },
    1023: { name: 'PIR' },
  };
}

function followL3(cpu: Cpu, l3cr = 0): void {
  emptyL3(cpu, l3cr);
  (cpu.mmu as Mpc7450Mmu).followL3();
}

const FAMILY: Omit<CoreDescription, 'name' | 'sprs'> = {
  ...CLASSIC,
  instructions: [...CLASSIC.instructions, ...TLB_LOADS, ...ALLOCATE_LINE, ...VECTOR_INSTRUCTIONS],
  vectors: {
    ...CLASSIC.vectors,
    'performance monitor': { offset: 0xf00 },
    'vector unavailable': { offset: 0xf20 },
    'instruction TLB miss': { offset: 0x1000 },
    'data TLB miss': { offset: 0x1100 },
    'data store TLB miss': { offset: 0x1200 },
    'vector assist': { offset: 0x1600 },
  },
  caches: cacheErrorsOf,
  machineCheckPin: machineCheckPin(CLASSIC_SPR.HID1),
  powerMode: powerModes({ nap: HID0.NAP, sleep: HID0.SLEEP }),
  reset: (cpu) => {
    resetClassic(cpu);
    cpu.timeBase.hold('HID0', true);
  },
  boot: (cpu) => {
    turnOn(cpu, HID0.ICE | HID0.DCE | HID0.TBEN);
    if (cpu.peer) cpu.core.sprs[CLASSIC_SPR.HID1]!.write!(cpu, HID1.SYNCBE | HID1.ABE);
  },
  cycles: {
    ...{ multiply: 4, divide: 23, load: 3, serializing: 2 },
    ...{ float: 5, multiplyDouble: 5, divideSingle: 21, divideDouble: 35 },
    ...{ vectorPermute: 2, vectorSimple: 1, vectorComplex: 4, vectorFloat: 4 },
  },
  cyclesByMnemonic: Object.fromEntries(FLOAT_LOADS.map((mnemonic) => [mnemonic, 4])),
  cyclesPerTimeBaseTick: PLL.ratio * BUS_CLOCKS_PER_TICK,
  msrBits: CLASSIC.msrBits | MSR.VEC | CLASSIC_MSR.PMM,
  xerBits: CLASSIC.xerBits | XER_COMPARE_BYTE,
  misalignsLittleEndian: true,
};

function withoutErrata(revision: Revision): CoreDescription {
  return {
    ...FAMILY,
    name: 'mpc7450',
    mmu: (cpu) => new Mpc7450Mmu(cpu, MMU),
    vectors: { ...FAMILY.vectors, 'thermal interrupt': { offset: 0x1700 } },
    sprs: {
      ...sprs(pvrOf(revision)),
      ...hid1(),
      ...cacheControl(L3PM, 'L3PM', 0, (cpu) => followL3(cpu)),
      ...series(984, 'L3ITCR0', UNMODELLED),
      ...cacheControl(L3CR.number, 'L3CR', L3CR.L3I | L3CR.L3HWF, followL3),
      ...THERMAL_SPRS,
    },
  };
}

const byRevision = new Map<Revision, CoreDescription>();

/** The same object each time, so that boards share an interpreter. */
export function mpc7450(revision: Revision): CoreDescription {
  return obtain(byRevision, revision, () => withErrata(withoutErrata(revision), revision));
}

export const MPC7450 = mpc7450('2.3');

export const E600: CoreDescription = {
  ...FAMILY,
  name: 'e600',
  mmu: classicMmu({ ...MMU, hid0Bits: MMU.hid0Bits | HID0.HIGH_BAT_EN | HID0.XBSEN }),
  sprs: {
    ...sprs(0x80040010),
    ...hid1(switchFrequency),
    ...series(276, 'SPRG4 SPRG5 SPRG6 SPRG7'),
    ...series(286, 'SVR', READ_ONLY),
    ...batSprs(4),
    ...L2_ERROR_SPRS,
  },
};
