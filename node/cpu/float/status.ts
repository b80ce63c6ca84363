// What the instructions that read and write the FPSCR do.
import { CRFD } from '../instructions/fields.js';
import type { Emitter } from '../instructions/instruction.js';
import { setCrField } from '../instructions/operands.js';
import { Exit, MSR, Slot } from '../state.js';
import { type Value, valueOf } from '../wasm/value.js';
import { Double, fpr, setFpr } from './double.js';
import { FM, FPSCR_BIT, FPSCR_FIELD_D, FPSCR_FIELD_S, FRB, FRD, IMM } from './fields.js';
import { CR1_SHIFT, ENABLE_SHIFT, ENABLES, EXCEPTIONS, FPSCR, INVALID_OPERATIONS } from './fpscr.js';

/** Gives the new FPSCR, apart from FEX and VX. */
export type Change = (e: Emitter, before: Value) => Value;

const FIELDS = [0, 1, 2, 3, 4, 5, 6, 7];

export function recordInCr1(e: Emitter): void {
  setCrField(e, 1, e.get(Slot.fpscr).shiftRight(CR1_SHIFT));
}

/** No instruction writes FEX or VX: they follow from the other bits. */
function summedUp(e: Emitter, written: Value): Value {
  const plain = e.capture(written.and(~(FPSCR.FEX | FPSCR.VX | FPSCR.RESERVED)));
  const withVx = e.capture(plain.or(plain.and(INVALID_OPERATIONS).choose(FPSCR.VX, 0)));
  return e.capture(withVx.or(withVx.shiftRight(ENABLE_SHIFT).and(plain).and(ENABLES).choose(FPSCR.FEX, 0)));
}

/** Leaves it to `perform` to raise an enabled exception, once the registers have changed. */
export function changeFpscr(e: Emitter, change: Change, record: boolean): void {
  const after = summedUp(e, change(e, e.get(Slot.fpscr)));
  const traps = e.capture(after.and(FPSCR.FEX).choose(e.get(Slot.msr).and(MSR.FE0 | MSR.FE1), 0));
  e.interpretWhen(traps);
  e.set(Slot.fpscr, after);
  if (record) recordInCr1(e);
  e.when(traps, () => e.leave(Exit.perform));
  e.finish();
}

const shiftOf = (field: Value): Value => valueOf(CR1_SHIFT).sub(field.shiftLeft(2));
const maskOf = (field: Value): Value => valueOf(0xf).shiftLeft(shiftOf(field));
const namedBit = (e: Emitter): Value => valueOf(FPSCR.FX).shiftRight(e.field(FPSCR_BIT));

export const clearBit: Change = (e, before) => before.and(namedBit(e).not());

/** Unlike `mtfsf` and `mtfsfi`, it sets FX along with an exception. */
export const setBit: Change = (e, before) =>
  before.or(namedBit(e)).or(namedBit(e).and(EXCEPTIONS).and(before.not()).choose(FPSCR.FX, 0));

export const setField: Change = (e, before) => {
  const field = e.field(FPSCR_FIELD_D);
  return before.insert(e.field(IMM).shiftLeft(shiftOf(field)), maskOf(field));
};

export const setFields: Change = (e, before) => {
  const chosen = e.capture(e.field(FM));
  const masks = FIELDS.map((field) => chosen.and(0x80 >> field).choose(maskOf(valueOf(field)), 0));
  return before.insert(fpr(e, FRB).bits().lowWord(), e.capture(masks.reduce((all, mask) => all.or(mask))));
};

export function moveFromFpscr(e: Emitter): void {
  setFpr(e, FRD, Double.holding(e.get(Slot.fpscr)));
}

/** The exception bits that it copies are cleared. */
export function moveFieldToCr(e: Emitter): void {
  const [before, field] = [e.get(Slot.fpscr), e.field(FPSCR_FIELD_S)];
  setCrField(e, e.field(CRFD), before.shiftRight(shiftOf(field)).and(0xf));
  e.set(Slot.fpscr, summedUp(e, before.insert(0, maskOf(field).and(EXCEPTIONS | FPSCR.FX))));
}
