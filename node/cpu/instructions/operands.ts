// Reading operands and setting flags, for the rows of the table.
import { CR, Exit, Slot, XER } from '../state.js';
import { either, type Operand, type Value, valueOf } from '../wasm/value.js';
import { type Field, RA } from './fields.js';
import type { Emitter } from './instruction.js';

/** The general register that a field names, or the field's own value if it is a number. */
export function read(e: Emitter, field: Field): Value {
  return field.syntax === 'gpr' ? e.get(e.field(field)) : e.field(field);
}

export function write(e: Emitter, field: Field, value: Operand): void {
  e.set(e.field(field), value);
}

/** The manuals' (rA|0): r0 stands for the number zero. */
export function raOrZero(e: Emitter): Value {
  return either(
    e.field(RA),
    () => read(e, RA),
    () => 0,
  );
}

/** An alignment exception, if the condition holds. */
export function misalignedWhen(e: Emitter, condition: Value, address: Value): void {
  e.when(condition, () => {
    e.set(Slot.faultAddress, address);
    e.leave(Exit.misaligned);
  });
}

export function crField(e: Emitter, index: Operand): Value {
  return e.get(valueOf(index).add(Slot.cr));
}

export function setCrField(e: Emitter, index: Operand, bits: Operand): void {
  e.set(valueOf(index).add(Slot.cr), bits);
}

/** Where a bit of the condition register lies in its field. */
export function crBitMask(index: Value): Value {
  return valueOf(CR.LT).shiftRight(index.and(3));
}

export function crBit(e: Emitter, index: Value): Value {
  return crField(e, index.shiftRight(2)).and(crBitMask(index)).differsFrom(0);
}

export function summaryOverflow(e: Emitter): Value {
  return e.get(Slot.summaryOverflow);
}

/** The four bits of a CR field. */
export function comparison(e: Emitter, less: Value, greater: Value): Value {
  return less.choose(CR.LT, greater.choose(CR.GT, CR.EQ)).or(summaryOverflow(e));
}

/** Writes a result, and for a mnemonic that ends in a dot compares it with zero in CR0. */
export function writeResult(e: Emitter, field: Field, result: Value, record: boolean): void {
  const value = e.capture(result);
  write(e, field, value);
  if (record) setCrField(e, 0, comparison(e, value.lessThan(0), value.greaterThan(0)));
}

export function carry(e: Emitter): Value {
  return e.get(Slot.carry);
}

export function setCarry(e: Emitter, carried: Value): void {
  e.set(Slot.carry, carried);
}

export function setOverflow(e: Emitter, overflowed: Value): void {
  e.set(Slot.xer, e.get(Slot.xer).insert(overflowed.choose(XER.OV, 0), XER.OV));
  e.set(Slot.summaryOverflow, summaryOverflow(e).or(overflowed));
}

export function readXer(e: Emitter): Value {
  return e.get(Slot.xer).or(summaryOverflow(e).choose(XER.SO, 0)).or(carry(e).choose(XER.CA, 0));
}

export function writeXer(e: Emitter, value: Value): void {
  e.set(Slot.xer, value.and(e.core.xerBits & ~(XER.SO | XER.CA)));
  e.set(Slot.summaryOverflow, value.and(XER.SO).differsFrom(0));
  setCarry(e, value.and(XER.CA).differsFrom(0));
}

/** A rare case that completes the instruction or leaves. The translator hands it back, and emits nothing of `then`. */
export function interpretedWhen(e: Emitter, condition: Value, then: () => void): void {
  e.when(condition, () => {
    e.interpretWhen(valueOf(1));
    e.when(valueOf(1), then);
  });
}
