// Why a board stopped, in GDB's terms.
import { hex } from '../../sim/registers.js';
import type { Cpu } from '../cpu/cpu.js';
import type { Exception } from '../cpu/description.js';

/** GDB's own numbers, which are the same on every host. */
export enum Signal {
  interrupt = 2,
  illegalInstruction = 4,
  trap = 5,
  arithmetic = 8,
  busError = 10,
  segmentation = 11,
}

export interface Stop {
  readonly signal: Signal;
  /** The kind of watchpoint that was hit, as a stop reply names it, and where. */
  readonly watch?: { name: string; address: number };
  /** For GDB's console. */
  readonly text?: string;
}

const SIGNALS: Partial<Record<Exception, Signal>> = {
  'machine check': Signal.busError,
  'misaligned access': Signal.busError,
  'illegal instruction': Signal.illegalInstruction,
  'privileged instruction': Signal.illegalInstruction,
  'floating-point unavailable': Signal.illegalInstruction,
  'vector unavailable': Signal.illegalInstruction,
  'floating-point exception': Signal.arithmetic,
  'floating-point assist': Signal.arithmetic,
  'vector assist': Signal.arithmetic,
  trap: Signal.trap,
};

/** The stop for an exception that the core has just taken, if the firmware cannot go on from it. */
export function crashAfter(cpu: Cpu, exception: Exception): Stop | undefined {
  const signal = SIGNALS[exception] ?? Signal.segmentation;
  if (cpu.activity === 'halted') return { signal, text: `checkstop: ${exception}` };
  if (!cpu.exceptions.lacksHandler(cpu.pc)) return undefined;
  return { signal, text: `${exception}, with no handler at ${hex(cpu.pc)}` };
}
