// Powers and logarithms of 2, from IEEE arithmetic alone, so that every host gives the same bits.
import type { Emitter } from '../instructions/instruction.js';
import type { Value } from '../wasm/value.js';
import { LEAST_NORMAL } from './float-rules.js';
import { and, F32, S32, select, ZERO } from './simd.js';

const FRACTION_BITS = 23;
const BIAS = 127;
const BITS_OF_ROOT_HALF = 0x3f3504f3;

/** The Taylor series of 2^x, and that of log2((1 + x) / (1 - x)) / x in powers of x². */
const POWER_SERIES = [1, 2, 3, 4, 5, 6, 7].reduce((terms, n) => [...terms, (terms[n - 1] * Math.LN2) / n], [1]);
const LOGARITHM_SERIES = [1, 3, 5, 7, 9].map((n) => 2 / Math.LN2 / n);

function polynomial(coefficients: number[], x: Value): Value {
  return coefficients.map(F32.all).reduceRight((sum, coefficient) => F32.add(F32.mul(sum, x), coefficient));
}

/** For whole exponents from -126 to 127. */
export function wholePowerOfTwo(exponents: Value): Value {
  return S32.shiftLeft(S32.add(exponents, S32.all(BIAS)), FRACTION_BITS);
}

export function powerOfTwo(e: Emitter, operand: Value): Value {
  // Beyond these the result is zero or infinity anyway.
  const x = e.capture(F32.min(F32.max(operand, F32.all(-160)), F32.all(160)));
  const nearest = e.capture(F32.nearest(x));
  const whole = e.capture(F32.toIntegers(S32, nearest));
  const half = e.capture(S32.shiftRight(whole, 1));
  const ofFraction = polynomial(POWER_SERIES, e.capture(F32.sub(x, nearest)));
  return F32.mul(F32.mul(ofFraction, wholePowerOfTwo(half)), wholePowerOfTwo(S32.sub(whole, half)));
}

export function logarithm(e: Emitter, x: Value): Value {
  const scale = e.capture(and(F32.less(x, F32.all(LEAST_NORMAL)), S32.all(FRACTION_BITS)));
  const normal = e.capture(F32.mul(x, wholePowerOfTwo(scale)));
  // The mantissa lies between the roots of 1/2 and 2, where the series is short.
  const exponent = e.capture(S32.shiftRight(S32.sub(normal, S32.all(BITS_OF_ROOT_HALF)), FRACTION_BITS));
  const mantissa = e.capture(S32.sub(normal, S32.shiftLeft(exponent, FRACTION_BITS)));
  const ratio = e.capture(F32.div(F32.sub(mantissa, F32.all(1)), F32.add(mantissa, F32.all(1))));
  const ofMantissa = F32.mul(ratio, polynomial(LOGARITHM_SERIES, e.capture(F32.mul(ratio, ratio))));
  const ordinary = F32.add(F32.fromIntegers(S32, S32.sub(exponent, scale)), ofMantissa);
  // Like the logarithm, the root keeps infinity and has no value below zero.
  const special = select(F32.equal(x, ZERO), F32.all(-Infinity), F32.sqrt(x));
  return select(and(F32.greater(x, ZERO), F32.less(x, F32.all(Infinity))), ordinary, special);
}
