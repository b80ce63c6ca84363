// The usual case of the arithmetic, convert and compare instructions: round to nearest, and no exception but a
// disabled XX. It stays in WebAssembly, and leaves the same result and FPSCR as the exact path.
import { CRFD } from '../instructions/fields.js';
import type { Emitter } from '../instructions/instruction.js';
import { setCrField } from '../instructions/operands.js';
import { CR, Slot } from '../state.js';
import { type Value, valueOf } from '../wasm/value.js';
import { Double, fpr, setFpr } from './double.js';
import { type Approximation, exactPathWhen, type Exponents, FastArithmetic } from './fast-arithmetic.js';
import { extraBitsOf, NORMAL_DOUBLES, requireZeroOrWithin } from './fast-arithmetic.js';
import { FRA, FRB, FRD } from './fields.js';
import { EXTRA_MASK, SINGLE } from './formats.js';
import { FPCC_SHIFT, FPSCR, RESULT_CLASSES } from './fpscr.js';
import type { Operation } from './operation.js';
import { recordInCr1 } from './status.js';

const { FX, XX, FR, FI, FPRF, FPCC, XE, RN } = FPSCR;
const FROM_XX_TO_FX = Math.clz32(XX) - Math.clz32(FX);

/** They are not tiny before rounding, and do not overflow by it. */
const SINGLE_RESULTS: Exponents = [SINGLE.leastExponent + 1, SINGLE.greatestExponent - 1];
/** The extra bits of a double that lies midway between two singles. */
const MIDWAY = Number(EXTRA_MASK + 1n) / 2;

export function calculateFast(e: Emitter, operation: Operation, record: boolean): void {
  const { sources, formula, precision } = operation;
  exactPathWhen(e, e.get(Slot.fpscr).and(RN | XE));
  const approximation = formula(new FastArithmetic(e, precision), ...sources.map((field) => fpr(e, field)));
  const rounded = precision === SINGLE ? toSingle(e, approximation) : approximation;
  const result = operation.negates ? rounded.value.negated().keptBy(e) : rounded.value;
  const flags = operation.estimates ? 0 : roundingFlags(e, rounded);
  complete(e, result, classOf(e, result).or(flags), FR | FI | FPRF, record);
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

export function compareFast(e: Emitter): void {
  const [a, b] = [fpr(e, FRA), fpr(e, FRB)];
  for (const x of [a, b]) {
    if (e.core.needsFloatAssist) requireZeroOrWithin(e, x, NORMAL_DOUBLES);
    else exactPathWhen(e, x.differsFrom(x));
  }
  const order = e.capture(a.lessThan(b).choose(CR.LT, a.greaterThan(b).choose(CR.GT, CR.EQ)));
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

function classOf(e: Emitter, result: Double): Value {
  const { zero, normal } = RESULT_CLASSES;
  const bits = result.bits().keptBy(e);
  const negative = e.capture(bits.sign());
  const signed = (kind: typeof zero): Value => negative.choose(kind.negative, kind.positive);
  return bits.shiftLeft(1n).isZero().choose(signed(zero), signed(normal));
}
