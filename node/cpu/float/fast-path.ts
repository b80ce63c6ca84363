// The usual case of the arithmetic, convert and compare instructions: no exception but a disabled XX. It stays in
// WebAssembly, and leaves the same result and FPSCR as the exact path.
import { CRFD } from '../instructions/fields.js';
import type { Emitter } from '../instructions/instruction.js';
import { interpretedWhen, setCrField } from '../instructions/operands.js';
import { CR, Exit, Slot } from '../state.js';
import { type Value, valueOf } from '../wasm/value.js';
import { Bits, choose, Double, fpr, setFpr } from './double.js';
import { type Approximation, exactPathWhen, type Exponents, FastArithmetic } from './fast-arithmetic.js';
import { extraBitsOf, NORMAL_DOUBLES, requireZeroOrWithin } from './fast-arithmetic.js';
import { FRA, FRB, FRD } from './fields.js';
import { DOUBLE, EXTRA_MASK, type Precision, SINGLE } from './formats.js';
import { FPCC_SHIFT, FPSCR, RESULT_CLASSES, Rounding, UNORDERED } from './fpscr.js';
import { anyNonFinite, isSignalling, nonFiniteResult } from './non-finite.js';
import type { Operation } from './operation.js';
import { recordInCr1 } from './status.js';

const { FX, XX, FR, FI, FPRF, FPCC, XE, RN } = FPSCR;
const FROM_XX_TO_FX = Math.clz32(XX) - Math.clz32(FX);

/** They are not tiny before rounding, and do not overflow by it. */
const SINGLE_RESULTS: Exponents = [SINGLE.leastExponent + 1, SINGLE.greatestExponent - 1];
/** The extra bits of a double that lies midway between two singles. */
const MIDWAY = Number(EXTRA_MASK + 1n) / 2;

export function calculateFast(e: Emitter, operation: Operation, record: boolean): void {
  const { sources, formula, precision, negates, estimates } = operation;
  const deliver = (result: Double, status: Value): void => complete(e, result, status, FR | FI | FPRF, record);
  const deliverNumber = ({ value }: Approximation, flags: Value): void => {
    const result = negates ? value.negated().keptBy(e) : value;
    deliver(result, classOf(e, result, 'normal').or(flags));
  };
  const operands = sources.map((field) => fpr(e, field));
  if (!e.core.needsFloatAssist) {
    interpretedWhen(e, anyNonFinite(operands), () => {
      const result = nonFiniteResult(e, operation);
      deliver(result, result.isNan().choose(RESULT_CLASSES.nan.positive, classOf(e, result, 'infinity')));
    });
  }
  const approximation = formula(new FastArithmetic(e, precision), ...operands);
  const nearest = precision === SINGLE ? toSingle(e, approximation) : approximation;
  interpretedWhen(e, e.get(Slot.fpscr).and(RN | XE), () => {
    if (estimates) return e.leave(Exit.perform);
    exactPathWhen(e, e.get(Slot.fpscr).and(XE));
    const rounded = directed(e, nearest, precision);
    deliverNumber(rounded, roundingFlags(e, rounded));
  });
  deliverNumber(nearest, estimates ? valueOf(0) : roundingFlags(e, nearest));
}

export function convertFast(e: Emitter, truncates: boolean, record: boolean): void {
  exactPathWhen(e, e.get(Slot.fpscr).and(truncates ? XE : RN | XE));
  const x = fpr(e, FRB);
  const whole = (truncates ? x.truncated() : x.nearestWhole()).keptBy(e);
  const fits = whole.abs().lessThan(2 ** 31);
  exactPathWhen(e, fits.isZero());
  requireZeroOrWithin(e, x, NORMAL_DOUBLES);
  const flags = roundingFlags(e, { value: whole, error: x.minus(whole).keptBy(e) });
  complete(e, Double.holding(whole.toInteger()), flags, FR | FI, record);
}

export function compareFast(e: Emitter, ordered: boolean): void {
  const [a, b] = [fpr(e, FRA), fpr(e, FRB)];
  for (const x of [a, b]) {
    if (e.core.needsFloatAssist) requireZeroOrWithin(e, x, NORMAL_DOUBLES);
    else e.when(x.isNan(), () => exactPathWhen(e, ordered ? valueOf(1) : isSignalling(x)));
  }
  const neither = a.equals(b).choose(CR.EQ, UNORDERED);
  const order = e.capture(a.lessThan(b).choose(CR.LT, a.greaterThan(b).choose(CR.GT, neither)));
  setCrField(e, e.field(CRFD), order);
  e.set(Slot.fpscr, e.get(Slot.fpscr).and(~FPCC).or(order.shiftLeft(FPCC_SHIFT)));
  e.finish();
}

function complete(e: Emitter, result: Double, status: Value, replaced: number, record: boolean): void {
  setFpr(e, FRD, result);
  e.set(Slot.fpscr, e.get(Slot.fpscr).and(~replaced).or(status));
  if (record) recordInCr1(e);
  e.finish();
}

function toSingle(e: Emitter, { value, error }: Approximation): Approximation {
  requireZeroOrWithin(e, value, SINGLE_RESULTS);
  // Rounding twice goes wrong only where the first time has made a tie.
  if (error) exactPathWhen(e, extraBitsOf(value).equals(MIDWAY).and(error.differsFrom(0)));
  const single = value.nearestSingle().keptBy(e);
  const dropped = value.minus(single);
  return { value: single, error: (error ? dropped.plus(error) : dropped).keptBy(e) };
}

/** The nearest number or its neighbour, whichever RN asks for. */
function directed(e: Emitter, { value, error = Double.of(0) }: Approximation, precision: Precision): Approximation {
  const rounding = e.get(Slot.fpscr).and(RN);
  // In this mode alone, terms that cancel give -0.
  exactPathWhen(e, rounding.equals(Rounding.down).and(value.equals(0)));
  const negative = e.capture(value.bits().sign());
  const leadsAway = rounding.equals(negative.choose(Rounding.down, Rounding.up));
  const overshoots = negative.xor(error.bits().sign());
  const steps = e.capture(error.differsFrom(0).choose(leadsAway.sub(overshoots), 0));
  const change = Bits.of(steps, 'signed').shiftLeft(BigInt(DOUBLE.bits - precision.bits));
  return {
    value: value.bits().plus(change).asDouble().keptBy(e),
    error: choose(steps, error.negated(), error).keptBy(e),
  };
}

/** FR, FI, XX and FX. */
function roundingFlags(e: Emitter, { value, error }: Approximation): Value {
  if (!error) return valueOf(0);
  const overshoots = value.bits().sign().xor(error.bits().sign());
  const fxIfNew = e.get(Slot.fpscr).not().and(XX).shiftLeft(FROM_XX_TO_FX);
  return error.differsFrom(0).choose(
    overshoots
      .mul(FR)
      .or(fxIfNew)
      .or(XX | FI),
    0,
  );
}

function classOf(e: Emitter, result: Double, unlessZero: 'normal' | 'infinity'): Value {
  const { zero } = RESULT_CLASSES;
  const bits = result.bits().keptBy(e);
  const negative = e.capture(bits.sign());
  const signed = (kind: typeof zero): Value => negative.choose(kind.negative, kind.positive);
  return bits.shiftLeft(1n).isZero().choose(signed(zero), signed(RESULT_CLASSES[unlessZero]));
}
