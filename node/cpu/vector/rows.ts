// The fields, forms and registers that the rows of the vector unit share.
import { bit } from '../../../sim/registers.js';
import type { Field } from '../instructions/fields.js';
import type { Cost, Emitter, Encoding, Instruction, Suffix } from '../instructions/instruction.js';
import { instruction, primary } from '../instructions/instruction.js';
import { setCrField } from '../instructions/operands.js';
import { CR, Slot } from '../state.js';
import type { Value } from '../wasm/value.js';
import { anyBitSet, type Lanes, noByteZero, S16, S32, S8, U16, U32, U8 } from './simd.js';

export const VSCR = { NJ: bit(15), SAT: bit(31) };

export const VD: Field = { first: 6, last: 10, syntax: 'vr' };
export const VS = VD;
export const VA: Field = { first: 11, last: 15, syntax: 'vr' };
export const VB: Field = { first: 16, last: 20, syntax: 'vr' };
export const VC: Field = { first: 21, last: 25, syntax: 'vr' };
export const UIMM: Field = { first: 11, last: 15, syntax: 'number' };

/** The Rc bit of the compares. */
export const RECORD: Suffix = { letter: '.', bit: bit(21) };

export const UNSIGNED = [U8, U16, U32];
export const SIGNED = [S8, S16, S32];

/** The extended opcode takes bits 21 to 31, or 26 to 31 where a fourth operand needs the room. */
function encodingOf(extendedOpcode: number, operands: readonly Field[]): Encoding {
  const { opcode, mask } = primary(4);
  return { opcode: opcode | extendedOpcode, mask: mask | (operands.length === 4 ? 0x3f : 0x7ff) };
}

/** The vector register that a field names, or the field's own value if it is a number. */
export function read(e: Emitter, field: Field): Value {
  return field.syntax === 'vr' ? e.get(slotOf(e, field), 'v128') : e.field(field);
}

export function writeResult(e: Emitter, value: Value): void {
  e.set(slotOf(e, VD), value);
}

function slotOf(e: Emitter, field: Field): Value {
  return e.field(field).shiftLeft(2).add(Slot.vr);
}

/** Sets VSCR[SAT] if any bit is set. */
export function noteSaturation(e: Emitter, evidence: Value): void {
  e.set(Slot.vscr, e.get(Slot.vscr).or(anyBitSet(evidence)));
}

/** CR6 tells whether a compare held for all elements, or for none. */
export function recordComparison(e: Emitter, result: Value): void {
  setCrField(e, 6, noByteZero(result).choose(CR.LT, anyBitSet(result).choose(0, CR.EQ)));
}

export function vectorRow(
  mnemonic: string,
  extendedOpcode: number,
  operands: Field[],
  emit: (e: Emitter) => void,
  cost: Cost,
): Instruction {
  return { ...instruction(mnemonic, encodingOf(extendedOpcode, operands), operands, emit, cost), unit: 'vector' };
}

/** Gives vD from the other operands, which come in the order of assembly language. */
export type Compute = (e: Emitter, ...operands: Value[]) => Value;
export type RowMaker = (mnemonic: string, extendedOpcode: number, compute: Compute, sources?: Field[]) => Instruction;

export function rowsOfCost(cost: Cost): RowMaker {
  return (mnemonic, extendedOpcode, compute, sources = [VA, VB]) => {
    const emit = (e: Emitter): void => writeResult(e, compute(e, ...sources.map((field) => read(e, field))));
    return vectorRow(mnemonic, extendedOpcode, [VD, ...sources], emit, cost);
  };
}

/** What makes one member of a family of instructions. In the mnemonic, `?` is `b`, `h` or `w`. */
export function sized(mnemonic: string, byteOpcode: number, { order }: Lanes): [string, number] {
  return [mnemonic.replace('?', 'bhw'[order]), byteOpcode + 64 * order];
}
