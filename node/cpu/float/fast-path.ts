// The usual case of the arithmetic, convert and compare instructions: round to nearest, and no exception but a
// disabled XX. It stays in WebAssembly, and leaves the same result and FPSCR as the exact path.
import { CRFD } from '../instructions/fields.js';
import type { Emitter } from '../instructions/instruction.js';
import { setCrField } from '../instructions/operands.js';
import { CR, Slot } from '../state.js';
import { type Value, valueOf } from '../wasm/value.js';
import { Double, fpr, setFpr } from './double.js';
import { type Approximation, exactPathWhen, type Exponents, FastArithmetic } from './fast-arithmetic.js';
import { isZeroOrWithin, NORMAL_DOUBLES, overshoots, roundedToOdd } from './fast-arithmetic.js';
import { FRA, FRB, FRD } from './fields.js';
import { SINGLE } from './formats.js';
import { FPCC_SHIFT, FPSCR, RESULT_CLASSES } from './fpscr.js';
import type { Operation } from './operation.js';
import { recordInCr1 } from './status.js';

const { FX, XX, FR, FI, FPRF, FPCC, XE, RN } = FPSCR;
const FROM_XX_TO_FX = Math.clz32(XX) - Math.clz32(FX);

/** Rounding cannot make them overflow. */
const SINGLE_RESULTS: Exponents = [SINGLE.leastExponent, SINGLE.greatestExponent - 1];

/** The conditions are 1 or 0. */
interface Rounded {
  readonly value: Double;
  readonly inexact: Value;
  readonly incremented: Value;
}

const EXACT = { inexact: valueOf(0), incremented: valueOf(0) };

export function calculateFast(e: Emitter, operation: Operation, record: boolean): void {
  const { sources, formula, precision } = operation;
  exactPathWhen(e, e.get(Slot.fpscr).and(RN | XE));
  const approximation = formula(new FastArithmetic(e, precision), ...sources.map((field) => fpr(e, field)));
  const rounded = precision === SINGLE ? toSingle(e, approximation) : toDouble(e, approximation);
  const result = operation.negates ? rounded.value.negated().keptBy(e) : rounded.value;
  setFpr(e, FRD, result);
  e.set(Slot.fpscr, fpscrAfter(e, operation.estimates ? EXACT : rounded, FPRF).or(classOf(e, result)));
  if (record) recordInCr1(e);
  e.finish();
}

export function convertFast(e: Emitter, truncates: boolean, record: boolean): void {
  exactPathWhen(e, e.get(Slot.fpscr).and(truncates ? XE : RN | XE));
  const x = fpr(e, FRB);
  const whole = (truncates ? x.truncated() : x.nearestWhole()).keptBy(e);
  const fits = whole.abs().lessThan(2 ** 31);
  exactPathWhen(e, fits.and(isZeroOrWithin(e, x, NORMAL_DOUBLES)).isZero());
  setFpr(e, FRD, Double.holding(whole.toInteger()));
  e.set(Slot.fpscr, fpscrAfter(e, judged(whole, x)));
  if (record) recordInCr1(e);
  e.finish();
}

export function compareFast(e: Emitter): void {
  const [a, b] = [fpr(e, FRA), fpr(e, FRB)];
  const isUnusual = (x: Double): Value =>
    e.core.needsFloatAssist ? isZeroOrWithin(e, x, NORMAL_DOUBLES).isZero() : x.differsFrom(x);
  exactPathWhen(e, isUnusual(a).or(isUnusual(b)));
  const order = e.capture(a.lessThan(b).choose(CR.LT, a.greaterThan(b).choose(CR.GT, CR.EQ)));
  setCrField(e, e.field(CRFD), order);
  e.set(Slot.fpscr, e.get(Slot.fpscr).and(~FPCC).or(order.shiftLeft(FPCC_SHIFT)));
  e.finish();
}

function toDouble(e: Emitter, { value, error }: Approximation): Rounded {
  if (!error) return { value, ...EXACT };
  const inexact = e.capture(error.differsFrom(0));
  return { value, inexact, incremented: overshoots(value, error, inexact) };
}

function toSingle(e: Emitter, approximation: Approximation): Rounded {
  const unrounded = roundedToOdd(e, approximation);
  exactPathWhen(e, isZeroOrWithin(e, unrounded, SINGLE_RESULTS).isZero());
  return judged(unrounded.nearestSingle().keptBy(e), unrounded);
}

function judged(value: Double, unrounded: Double): Rounded {
  return { value, inexact: value.differsFrom(unrounded), incremented: value.abs().greaterThan(unrounded.abs()) };
}

function fpscrAfter(e: Emitter, { inexact, incremented }: Omit<Rounded, 'value'>, cleared = 0): Value {
  const before = e.get(Slot.fpscr);
  const fxIfNew = before.not().and(XX).shiftLeft(FROM_XX_TO_FX);
  const flags = inexact.choose(fxIfNew.or(XX | FI), 0).or(incremented.mul(FR));
  return before.and(~(FR | FI | cleared)).or(flags);
}

function classOf(e: Emitter, result: Double): Value {
  const { zero, normal } = RESULT_CLASSES;
  const bits = result.bits().keptBy(e);
  const negative = e.capture(bits.sign());
  const signed = (kind: typeof zero): Value => negative.choose(kind.negative, kind.positive);
  return bits.shiftLeft(1n).isZero().choose(signed(zero), signed(normal));
}
