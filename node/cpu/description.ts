// What makes one PowerPC core differ from another. The engine is the same for all.
import type { Caches } from './checked-ram.js';
import type { Cpu } from './cpu.js';
import type { Cost, Instruction } from './instructions/instruction.js';
import type { Fault, Mmu } from './mmu.js';
import type { VectorQuirks } from './vector/quirks.js';

export type Exception =
  | 'system reset'
  | 'machine check'
  | 'data storage exception'
  | 'instruction storage exception'
  | 'instruction TLB miss'
  | 'data TLB miss'
  | 'data store TLB miss'
  | 'instruction TLB error'
  | 'data TLB error'
  | 'instruction breakpoint'
  | 'data breakpoint'
  | 'trace'
  | 'performance monitor'
  | 'thermal interrupt'
  | 'system management interrupt'
  | 'external interrupt'
  | 'misaligned access'
  | 'illegal instruction'
  | 'privileged instruction'
  | 'trap'
  | 'decrementer interrupt'
  | 'system call'
  | 'floating-point unavailable'
  | 'floating-point exception'
  | 'floating-point assist'
  | 'vector unavailable'
  | 'vector assist';

export interface Vector {
  readonly offset: number;
  /** The bits of SRR1 that tell the handler the cause. */
  readonly srr1?: number;
  /** The bits of MSR that the handler starts with, besides those that every exception leaves. */
  readonly msr?: number;
}

/** In sleep the time base stands still. */
export type PowerMode = 'doze' | 'nap' | 'sleep';

/** A special register. Unless it says otherwise, it holds what was written. */
export interface SprSpec {
  readonly name: string;
  readonly reset?: number;
  /** The other direction is an illegal instruction. */
  readonly only?: 'read' | 'write';
  /** What it controls is not simulated, so touching it gives a warning. */
  readonly unmodelled?: boolean;
  readonly read?: (cpu: Cpu) => number;
  readonly write?: (cpu: Cpu, value: number) => void;
  /** A write does nothing but give MSR[EE] and MSR[RI] these values. */
  readonly setsMsr?: number;
}

/** What a snoop finds in a core's data cache. */
export type SnoopHit = 'nothing' | 'clean' | 'modified';

/** Debug hardware, or errata, that act when an instruction has completed. */
export interface Monitor {
  /** The next instruction must run alone. Then `stepCompleted` is called, unless an exception comes first. */
  readonly wantsStep: boolean;
  stepCompleted(): void;
  exceptionTaken(exception: Exception): void;
  /** `rfi` */
  handlerLeft?(): void;
  /** `Emitter.notify`. A fault takes the place of the instruction. */
  notify?(hook: number): Fault | undefined;
  /** Another master has used memory. Only modelled caches know what that hits. */
  dataSnooped?(hits?: SnoopHit): void;
}

export interface CoreDescription {
  readonly name: string;
  readonly instructions: readonly Instruction[];
  /** By number, apart from XER, LR and CTR. */
  readonly sprs: Readonly<Record<number, SprSpec | undefined>>;
  /** Reading an unknown one gives 0, and writing it does nothing. If not, either is an illegal instruction. */
  readonly ignoresUnknownSprs?: boolean;
  readonly vectors: Readonly<Partial<Record<Exception, Vector>>>;
  /** The mnemonics that MSR[SE] passes over. By default only `rfi`. */
  readonly untraced?: readonly string[];
  /** What SRR1 says of a bus error. A core without it describes the access in DAR and DSISR. */
  readonly busErrorSrr1?: number;
  readonly machineCheckPin?: { readonly srr1: number; readonly isEnabled: (cpu: Cpu) => boolean };
  readonly hasTlbiSyncPin?: boolean;
  /** What MSR[POW] does now, until an interrupt is taken. Without it the `Chip` decides. */
  readonly powerMode?: (cpu: Cpu) => PowerMode | undefined;
  /** What a hard reset does, apart from the `reset` values of special registers. */
  readonly reset?: (cpu: Cpu) => void;
  /** What a boot loader turns on. */
  readonly boot?: (cpu: Cpu) => void;
  /** At least 1, which is also what a cost that is left out takes. */
  readonly cycles: Readonly<Partial<Record<Cost, number>>>;
  /** For the few instructions that differ from the rest of their `Cost`. */
  readonly cyclesByMnemonic?: Readonly<Record<string, number | undefined>>;
  /** Added to an instruction's cycles when it branches. */
  readonly takenBranchCycles: number;
  readonly exceptionCycles: number;
  readonly cyclesPerTimeBaseTick: number;
  /** The MSR bits that exist. */
  readonly msrBits: number;
  /** The XER bits that exist. */
  readonly xerBits: number;
  readonly mmu?: (cpu: Cpu) => Mmu;
  /** Present if its caches can have errors. Gives the same object each time. */
  readonly caches?: (cpu: Cpu) => Caches;
  /** Set by `caches: modelled`: hints and barriers then come to the host too. */
  readonly modelsCaches?: boolean;
  /** L2CR[L2HWF] writes lines back without looking at their parity. */
  readonly flushesL2Unchecked?: boolean;
  readonly monitor?: (cpu: Cpu) => Monitor;
  /** Whether a misaligned access works in little-endian mode. If not, it is an alignment exception. */
  readonly misalignsLittleEndian?: boolean;
  /** Whether multiple and string instructions work in little-endian mode. If not, they are alignment exceptions. */
  readonly movesSeriesLittleEndian?: boolean;
  /** Whether `eciwx` and `ecowx` are refused wherever `lwarx` and `stwcx.` are. */
  readonly restrictsExternalControl?: boolean;
  /** The FPU leaves overflow, underflow, NaNs and denormals to the floating-point assist handler. */
  readonly needsFloatAssist?: boolean;
  readonly vectorQuirks?: VectorQuirks;
  readonly cacheLineBytes: number;
  /** The result of a division by zero or one that overflows, which the architecture leaves open. */
  readonly undefinedQuotient: number;
}

export function cyclesOf(core: CoreDescription, { mnemonic, cost }: Instruction): number {
  return core.cyclesByMnemonic?.[mnemonic] ?? core.cycles[cost] ?? 1;
}
