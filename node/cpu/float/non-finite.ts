// Arithmetic on an infinity or a quiet NaN. Nothing is rounded, so the host's own result will do.
import type { Field } from '../instructions/fields.js';
import type { Emitter } from '../instructions/instruction.js';
import { Slot } from '../state.js';
import type { Value } from '../wasm/value.js';
import { choose, Double, fpr } from './double.js';
import { exactPathWhen } from './fast-arithmetic.js';
import { EXTRA_MASK, QUIET, SINGLE } from './formats.js';
import { FPSCR } from './fpscr.js';
import type { Arithmetic, Operation } from './operation.js';

const HOST: Arithmetic<Double, Double> = {
  negated: (x) => x.negated(),
  unchanged: (x) => x,
  sum: (a, b) => a.plus(b),
  product: (a, c) => a.times(c),
  multiplyAdd: (a, c, b) => a.times(c).plus(b),
  quotient: (a, b) => a.over(b),
  reciprocal: (x) => Double.of(1).over(x),
  squareRoot: (x) => x.squareRoot(),
  reciprocalRoot: (x) => Double.of(1).over(x.squareRoot()),
};

export function anyNonFinite(operands: Double[]): Value {
  const zeroOrNan = operands.map((x) => x.times(0)).reduce((sum, next) => sum.plus(next));
  return zeroOrNan.isNan();
}

export function isSignalling(x: Double): Value {
  return x.isNan().and(x.bits().and(QUIET).isZero());
}

/** An infinity, a zero or a NaN. What may be an invalid operation is left to the exact path. */
export function nonFiniteResult(e: Emitter, { sources, formula, precision, negates }: Operation): Double {
  const operands = sources.map((field) => fpr(e, field));
  const any = (test: (x: Double) => Value): Value => operands.map(test).reduce((some, next) => some.or(next));
  const result = formula(HOST, ...operands).keptBy(e);
  const hasInfinity = any((x) => x.abs().equals(Infinity));
  exactPathWhen(e, result.isNan().and(hasInfinity).or(any(isSignalling)).or(e.get(Slot.fpscr).and(FPSCR.NI)));
  const nan = firstNan(e, sources).bits();
  const passedOn = precision === SINGLE ? nan.and(~EXTRA_MASK) : nan;
  return choose(result.isNan(), passedOn.asDouble(), negates ? result.negated() : result).keptBy(e);
}

/** Of frA, frB and frC. */
function firstNan(e: Emitter, sources: readonly Field[]): Double {
  const inOrder = sources.toSorted((a, b) => a.first - b.first).map((field) => fpr(e, field));
  return inOrder.reduceRight((later, x) => choose(x.isNan(), x, later));
}
