// The RCPU core of the MPC505. Section and table numbers are those of its technical summary.
import type { Cpu } from '../cpu.js';
import type { CoreDescription } from '../description.js';
import { HIGH_VECTORS } from '../exceptions.js';
import { FLOAT_INSTRUCTIONS } from '../float/table.js';
import { BASE_INSTRUCTIONS } from '../instructions/table.js';
import { MPC505_CACHE_SPRS } from '../mpc8xx/cache-control.js';
import { MSR } from '../state.js';
import { EMBEDDED, embeddedSprs } from './embedded.js';
import { series, UNMODELLED } from './spr-tables.js';

/** The summary gives neither number. These are the MPC500 family's. */
const PVR = 0x00020020;
const FPECR = 1022;

const FUSED = ['fmadd', 'fmsub', 'fnmadd', 'fnmsub'];

/** With the default reset configuration word. The time base runs from power-on (3.9.5). */
function reset(cpu: Cpu): void {
  cpu.setMsr(MSR.IP);
  cpu.pc = HIGH_VECTORS + EMBEDDED.vectors['system reset'].offset;
  cpu.timeBase.presetDecrementer(0xffffffff);
  cpu.timeBase.setRunning(true);
}

export const MPC505: CoreDescription = {
  ...EMBEDDED,
  name: 'mpc505',
  // Table 21. There is no data cache and no MMU.
  instructions: [...BASE_INSTRUCTIONS.filter(({ mnemonic }) => !/^(dcb|tlb)/.test(mnemonic)), ...FLOAT_INSTRUCTIONS],
  sprs: {
    ...embeddedSprs(PVR),
    ...MPC505_CACHE_SPRS,
    ...series(FPECR, 'FPECR', UNMODELLED),
  },
  vectors: {
    ...EMBEDDED.vectors,
    'floating-point unavailable': { offset: 0x800 },
    'floating-point assist': { offset: 0xe00 },
    // Enabled exceptions go to the assist handler too (table 14).
    'floating-point exception': { offset: 0xe00 },
  },
  reset,
  needsFloatAssist: true,
  // The latencies of table 24, and that of a load from the SRAM on the chip.
  cycles: {
    ...{ simple: 1, multiply: 3, divide: 10, load: 2, store: 1, serializing: 2 },
    ...{ float: 4, multiplyDouble: 5, divideSingle: 10, divideDouble: 17 },
  },
  cyclesByMnemonic: Object.fromEntries(
    FUSED.flatMap((stem) => ['', '.'].flatMap((dot) => [[stem + dot, 7] as const, [`${stem}s${dot}`, 6] as const])),
  ),
  // After reset a 4 MHz crystal gives the core 3 MHz and the time base 1 MHz.
  cyclesPerTimeBaseTick: 3,
  msrBits: MSR.ILE | MSR.EE | MSR.PR | MSR.FP | MSR.ME | MSR.FE0 | MSR.SE | MSR.BE | MSR.FE1 | MSR.IP | MSR.RI | MSR.LE,
};

/** The engine reads the time base fastest at the rate that it knows, which is here that after the board's boot loader. */
export const MPC505_AT_25_MHZ: CoreDescription = { ...MPC505, cyclesPerTimeBaseTick: 25 };
