// The core's registers. They lie in the WebAssembly memory below guest RAM, for emitted code and TypeScript alike.
import { bit } from '../../sim/registers.js';

/** Indexes of 32-bit words. The general registers are words 0 to 31. */
export enum Slot {
  pc = 32,
  /** Eight words, each with one 4-bit field of the condition register. */
  cr,
  lr = 41,
  ctr,
  /** XER[CA] and XER[SO], each 1 or 0, and the rest of XER. */
  carry,
  summaryOverflow,
  xer,
  msr,
  /** Not 0 between `lwarx` and `stwcx.`. See `Reservation`. */
  reserved,
  fpscr,
  vscr,
  /** 1 if `CpuOptions.servesAssists` is set. */
  servesAssists,
  /** Two words for each register, which holds a little-endian double. */
  fpr = 52,
  /** Four words for each register. Its bytes are back to front, so element 0 is the last lane. */
  vr = 116,
  /** The engine's own words follow, from here to `firstSpr`. This is the instruction at which it last returned. */
  word = 244,
  /** See `ONE_CYCLE`. */
  progress,
  verdict,
  /** The effective address for an alignment exception. */
  faultAddress,
  /** Byte offsets of the soft TLBs in use. */
  dataContext,
  fetchContext,
  /** The cycles that this run was given. */
  budget,
  /** Not 0 while an interrupt waits, masked or not. */
  pendingInterrupts,
  /** The time base at the start of this run, and the cycles since its last tick. See `TimeBase.show`. */
  timeBaseLower,
  timeBaseUpper,
  timeBasePhase,
  /** All other special registers follow, by number. */
  firstSpr = 256,
  /** The sixteen segment registers. */
  sr = 1280,
  /** A bit for each segment through which the engine holds translations for supervisor mode. Segment 0 is the lowest. */
  segmentsInUse = 1296,
  /** A bit for each special register that `mfspr`, or `mtspr`, only has to copy. */
  plainReads,
  plainWrites = 1329,
  /** 1 if `eciwx` and `ecowx` go to `Chip.refuseTransfer`. */
  refusesExternalControl = 1361,
  /** The rest serve the MPC7450's errata. This has a bit for each instruction hook that wants to be called. */
  armedHooks,
  reservedAddress,
  /** The last byte of the latest page that ran with no memory behind it. */
  endOfMemory,
  /** `TOUCHED_PAGES` words. */
  touchedPages,
}

export const TOUCHED_PAGES = 8;
export const STATE_WORDS = Slot.touchedPages + TOUCHED_PAGES;

/** What else a core has there. Like the registers, these are byte offsets from `Cpu.home`. */
export const LAYOUT = {
  /** The value of an access that the host serves, in little-endian order. */
  transfer: 0x2000,
  /** The instructions that a modelled cache last gave, back to front. */
  fetched: 0x2040,
  decodeTable: 0x40000,
  softTlbs: 0x100000,
  /** A soft TLB entry for a single instruction. */
  loneFetch: 0x1f0000,
  entryTables: 0x200000,
};

/** The engines keep their progress in one word: the cycles left in its upper half, the instructions done in the lower. */
export const ONE_CYCLE = 0x10000;

export const MSR = {
  VEC: bit(6),
  POW: bit(13),
  ILE: bit(15),
  EE: bit(16),
  PR: bit(17),
  FP: bit(18),
  ME: bit(19),
  FE0: bit(20),
  SE: bit(21),
  BE: bit(22),
  FE1: bit(23),
  IP: bit(25),
  IR: bit(26),
  DR: bit(27),
  RI: bit(30),
  LE: bit(31),
};

export const XER = { SO: bit(0), OV: bit(1), CA: bit(2), BYTE_COUNT: 0x7f };

/** The bits of one 4-bit field of the condition register. */
export const CR = { LT: 8, GT: 4, EQ: 2, SO: 1 };

/** The special registers that the engine itself refers to. */
export const SPR = { XER: 1, LR: 8, CTR: 9, DSISR: 18, DAR: 19, SRR0: 26, SRR1: 27, TBL: 268, TBU: 269 };

/** Why the engine returned. Unless an instruction is said to have completed, the PC points at it. */
export enum Exit {
  /** The cycles are used up, or an instruction that reached a device has completed. */
  completed,
  /** A branch to itself has completed. */
  spinning,
  /** The instruction's `perform` function must do the rest. */
  perform,
  /** An access faulted, or has to wait. */
  abandoned,
  illegal,
  trap,
  misaligned,
  /** MSR has turned off the instruction's unit. */
  unavailable,
  /** The interpreter was built without that unit. Only `Engine` sees this. */
  unitMissing,
}

/** What the host says of an access that it was asked to serve. */
export enum Verdict {
  done,
  /** A device may have raised an interrupt or set a timer, so the engine returns when the instruction is complete. */
  reachedDevice,
  abandoned,
}
