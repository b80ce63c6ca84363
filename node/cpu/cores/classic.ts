// What the 603, the 604e and the 7450 family have in common.
import { bit } from '../../../sim/registers.js';
import { BAT_BANKS, writeBat } from '../classic/blocks.js';
import { ClassicMmu, type MmuSpec } from '../classic/mmu.js';
import { CLASSIC_SPR, HID0 } from '../classic/registers.js';
import type { Cpu } from '../cpu.js';
import type { CoreDescription, PowerMode } from '../description.js';
import { HIGH_VECTORS } from '../exceptions.js';
import { FLOAT_INSTRUCTIONS, GRAPHICS_INSTRUCTIONS } from '../float/table.js';
import { EAR, EXTERNAL_CONTROL, SEGMENTS } from '../instructions/optional.js';
import { BASE_INSTRUCTIONS } from '../instructions/table.js';
import { Access } from '../mmu.js';
import { MSR, XER } from '../state.js';
import { commonSprs, series, type SprTable } from './spr-tables.js';

const RESET_OFFSET = 0x100;
const SRR1 = { MCP: bit(12), TEA: bit(13) };
/** In HID0 or HID1. */
const EMCP = bit(0);
/** The time base counts once in this many bus clocks. */
export const BUS_CLOCKS_PER_TICK = 4;

export const CLASSIC = {
  instructions: [
    BASE_INSTRUCTIONS.filter(({ mnemonic }) => mnemonic !== 'tlbia'),
    SEGMENTS,
    EXTERNAL_CONTROL,
    FLOAT_INSTRUCTIONS,
    GRAPHICS_INSTRUCTIONS,
  ].flat(),
  vectors: {
    'system reset': { offset: RESET_OFFSET },
    'machine check': { offset: 0x200 },
    'data storage exception': { offset: 0x300 },
    'instruction storage exception': { offset: 0x400 },
    'external interrupt': { offset: 0x500 },
    'misaligned access': { offset: 0x600 },
    'floating-point exception': { offset: 0x700, srr1: bit(11) },
    'illegal instruction': { offset: 0x700, srr1: bit(12) },
    'privileged instruction': { offset: 0x700, srr1: bit(13) },
    trap: { offset: 0x700, srr1: bit(14) },
    'floating-point unavailable': { offset: 0x800 },
    'decrementer interrupt': { offset: 0x900 },
    'system call': { offset: 0xc00 },
    trace: { offset: 0xd00 },
    'instruction breakpoint': { offset: 0x1300 },
    'system management interrupt': { offset: 0x1400 },
  },
  busErrorSrr1: SRR1.TEA,
  machineCheckPin: machineCheckPin(CLASSIC_SPR.HID0),
  reset: resetClassic,
  boot: (cpu) => turnOn(cpu, HID0.ICE | HID0.DCE),
  takenBranchCycles: 0,
  exceptionCycles: 6,
  msrBits: Object.values(MSR).reduce((all, mask) => all | mask) & ~MSR.VEC,
  xerBits: XER.SO | XER.OV | XER.CA | XER.BYTE_COUNT,
  cacheLineBytes: 32,
  undefinedQuotient: 0,
} satisfies Partial<CoreDescription>;

export function classicSprs(pvr: number): SprTable {
  return { ...commonSprs(pvr), [CLASSIC_SPR.SDR1]: { name: 'SDR1' }, [EAR]: { name: 'EAR' }, ...batSprs(0) };
}

/** Four pairs for instructions and four for data, numbered from 0 or from 4. */
export function batSprs(first: 0 | 4): SprTable {
  const names = ['I', 'D'].flatMap((side) =>
    [0, 1, 2, 3].map((n) => `${side}BAT${first + n}U ${side}BAT${first + n}L`),
  );
  return series(first === 0 ? BAT_BANKS.low : BAT_BANKS.high, names.join(' '), (number) => ({
    write: (cpu, value) => writeBat(cpu, number, value),
  }));
}

export function classicMmu(spec: MmuSpec): CoreDescription['mmu'] {
  return (cpu) => new ClassicMmu(cpu, spec);
}

/** Whatever `selfClearing` bits start is over at once. */
export function hid0(selfClearing: number, onWrite?: (cpu: Cpu, value: number) => void): SprTable {
  const write = (cpu: Cpu, value: number): void => {
    const raised = value & ~cpu.spr(CLASSIC_SPR.HID0);
    cpu.memory.cached?.caches.takeOver((raised & (HID0.ICFI | HID0.DCFI)) !== 0 || !(value & HID0.DCE));
    if (raised & HID0.ICFI) cpu.memory.cached?.caches.invalidateAll(Access.fetch);
    if (raised & HID0.DCFI) cpu.memory.cached?.caches.invalidateAll(Access.load);
    cpu.setSpr(CLASSIC_SPR.HID0, value & ~selfClearing);
    (cpu.mmu as ClassicMmu).followHid0();
    onWrite?.(cpu, value);
  };
  return { [CLASSIC_SPR.HID0]: { name: 'HID0', write } };
}

export function turnOn(cpu: Cpu, hid0Bits: number): void {
  cpu.core.sprs[CLASSIC_SPR.HID0]!.write!(cpu, cpu.spr(CLASSIC_SPR.HID0) | hid0Bits);
}

/** The deepest of those whose bit HID0 has. */
export function powerModes(bits: Partial<Record<PowerMode, number>>): CoreDescription['powerMode'] {
  return (cpu) => (['sleep', 'nap', 'doze'] as const).find((mode) => cpu.spr(CLASSIC_SPR.HID0) & (bits[mode] ?? 0));
}

export function machineCheckPin(enablingSpr: number): CoreDescription['machineCheckPin'] {
  return { srr1: SRR1.MCP, isEnabled: (cpu) => (cpu.spr(enablingSpr) & EMCP) !== 0 };
}

/** Table 6-11 of the 603's corrected manual. The TBEN pin is asserted until a board says otherwise. */
export function resetClassic(cpu: Cpu): void {
  cpu.setMsr(MSR.IP);
  cpu.pc = HIGH_VECTORS + RESET_OFFSET;
  cpu.timeBase.presetDecrementer(0xffffffff);
  cpu.timeBase.setRunning(true);
}
