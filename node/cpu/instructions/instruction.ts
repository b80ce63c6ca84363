// One row of the instruction table, and the vocabulary in which a row states its meaning.
import type { Cpu } from '../cpu.js';
import type { CoreDescription } from '../description.js';
import type { Access } from '../mmu.js';
import { type Exit, MSR } from '../state.js';
import type { Type } from '../wasm/encoding.js';
import type { Format } from '../wasm/function.js';
import type { Operand, Value } from '../wasm/value.js';
import type { Field } from './fields.js';

/** A core's description gives the cycles for each. */
export type Cost =
  | ('simple' | 'multiply' | 'divide' | 'load' | 'store' | 'serializing')
  | ('float' | 'multiplyDouble' | 'divideSingle' | 'divideDouble')
  | ('vectorSimple' | 'vectorPermute' | 'vectorComplex' | 'vectorFloat');

/** The bit of MSR without which a unit's instructions are unavailable. */
export const UNIT_ENABLES = { float: MSR.FP, vector: MSR.VEC };
export type Unit = keyof typeof UNIT_ENABLES;

/** Where control may go after a branch. */
export interface Flow {
  readonly target?: number;
  /** It may go straight on to the next instruction. */
  readonly runsOn: boolean;
  /** It is a call. */
  readonly comesBack: boolean;
}

/** The word with all operands 0, and the bits of it that identify the instruction. Reserved bits are ignored. */
export interface Encoding {
  readonly opcode: number;
  readonly mask: number;
}

export interface Instruction extends Encoding {
  readonly mnemonic: string;
  /** In the order of assembly language. */
  readonly operands: readonly Field[];
  readonly cost: Cost;
  readonly unit?: Unit;
  readonly emit?: (e: Emitter) => void;
  /** What is too rare or too large for `emit`. It runs unless `emit` called `finish`, and leaves the engine to do so. */
  readonly perform?: (cpu: Cpu, word: number) => void;
  readonly flow?: (word: number, address: number) => Flow;
}

/**
 * Turns an instruction's meaning into code, for the interpreter and the translator alike. A read gives the value at
 * that point, whatever is written later. An instruction may be started again after an access or a `leave`, so
 * registers change only after the last of those.
 */
export interface Emitter {
  readonly core: CoreDescription;
  /** The address of this instruction. */
  readonly pc: Value;
  /** Counted like the engine's progress, before this instruction: see `ONE_CYCLE`. */
  readonly progress: Value;
  /** To the translator it is a constant. */
  field(field: Field): Value;
  /** Computes a value here, once. It lasts until the end of the instruction, or of the `when` that it is made in. */
  capture(value: Value): Value;
  /** The state at a `Slot`. A wider type takes the words after it too. */
  get(slot: Operand, type?: Type): Value;
  set(slot: Operand, value: Operand): void;
  /** Extended with zeros. A vector has the order of `Slot.vr`. */
  load(address: Value, format: Format): Value;
  store(address: Value, format: Format, value: Operand): void;
  /** Faults unless the MMU allows such an access. */
  check(address: Value, access: Access): void;
  /** Calls `Monitor.notify`, at no cost in cycles. The translator hands the instruction back. */
  notify(hook: number): void;
  when(condition: Value, then: () => void): void;
  /** The translator unrolls it, or hands the instruction back if the count is not a constant. */
  repeat(count: Operand, body: (index: Value) => void): void;
  /** Has the translator hand the instruction back to the interpreter. */
  interpretWhen(condition: Value): void;
  /** Completes the instruction, as reaching the end of `emit` does. Under a condition it is slow in translated code. */
  finish(extraCycles?: Operand): void;
  /** Completes it as a taken branch. */
  jump(target: Value): void;
  /** Completes it as a branch to itself, which only an interrupt can end. */
  spin(): void;
  /** Gives up the instruction. */
  leave(exit: Exit): void;
}

export function primary(opcode: number): Encoding {
  return { opcode: opcode << 26, mask: 0x3f << 26 };
}

/** With an extended opcode in bits 21 to 30. */
export function extended(extendedOpcode: number, primaryOpcode = 31): Encoding {
  const { opcode, mask } = primary(primaryOpcode);
  return { opcode: opcode | (extendedOpcode << 1), mask: mask | (0x3ff << 1) };
}

export function instruction(
  mnemonic: string,
  encoding: Encoding,
  operands: Field[],
  emit: (e: Emitter) => void,
  cost: Cost = 'simple',
): Instruction {
  return { mnemonic, ...encoding, operands, cost, emit };
}

/** A bit of the word that adds a letter to the mnemonic. */
export interface Suffix {
  readonly letter: string;
  readonly bit: number;
}

export const OE: Suffix = { letter: 'o', bit: 0x400 };
export const RC: Suffix = { letter: '.', bit: 1 };
export const LK: Suffix = { letter: 'l', bit: 1 };
export const AA: Suffix = { letter: 'a', bit: 2 };

/** The rows that `build` gives without a suffix, then those with it. */
export function variants(suffix: Suffix, build: (present: boolean) => Instruction | Instruction[]): Instruction[] {
  return [false, true].flatMap((present) =>
    [build(present)].flat().map((row) => ({
      ...row,
      mnemonic: present ? row.mnemonic + suffix.letter : row.mnemonic,
      opcode: present ? row.opcode | suffix.bit : row.opcode,
      mask: row.mask | suffix.bit,
    })),
  );
}
