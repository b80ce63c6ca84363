// Numbers of any precision and range, to and from the bits of a double.
import { BIAS, DOUBLE, FRACTION_BITS, INFINITY, type Precision, QUIET, SIGN } from './formats.js';

/** A `number` is `significand` times 2 to the `exponent`, and is not zero. */
export interface Real {
  readonly kind: 'zero' | 'number' | 'infinity' | 'nan';
  readonly negative: boolean;
  readonly significand: bigint;
  readonly exponent: number;
}

const LEADING_ONE = 1n << FRACTION_BITS;
const DENORMAL_EXPONENT = DOUBLE.leastExponent - (DOUBLE.bits - 1);

export function special(kind: 'zero' | 'infinity' | 'nan', negative = false): Real {
  return { kind, negative, significand: 0n, exponent: 0 };
}

export function finite(negative: boolean, significand: bigint, exponent: number): Real {
  return { kind: significand === 0n ? 'zero' : 'number', negative, significand, exponent };
}

export function negated({ kind, negative, significand, exponent }: Real): Real {
  return { kind, negative: !negative, significand, exponent };
}

export function scaled({ negative, significand, exponent }: Real, power: number): Real {
  return finite(negative, significand, exponent + power);
}

export function bitLength(value: bigint): number {
  const digits = value.toString(16);
  return 4 * (digits.length - 1) + 32 - Math.clz32(parseInt(digits[0], 16));
}

/** The exponent of a number's leading 1. */
export function magnitudeOf({ significand, exponent }: Real): number {
  return exponent + bitLength(significand) - 1;
}

/** Not zero, but below the normal numbers. */
export function isTiny(x: Real, { leastExponent }: Precision): boolean {
  return x.kind === 'number' && x.exponent < leastExponent && magnitudeOf(x) < leastExponent;
}

export function isNan(bits: bigint): boolean {
  return (bits & (SIGN - 1n)) > INFINITY;
}

export function isSignalling(bits: bigint): boolean {
  return isNan(bits) && !(bits & QUIET);
}

export function unpack(bits: bigint): Real {
  const negative = bits >= SIGN;
  const fraction = bits & (LEADING_ONE - 1n);
  if ((bits & INFINITY) === INFINITY) return special(fraction ? 'nan' : 'infinity', negative);
  const biased = Number((bits & INFINITY) >> FRACTION_BITS);
  if (biased === 0) return finite(negative, fraction, DENORMAL_EXPONENT);
  return finite(negative, fraction | LEADING_ONE, DENORMAL_EXPONENT + biased - 1);
}

/** For a rounded result other than a NaN. */
export function pack(x: Real): bigint {
  const sign = x.negative ? SIGN : 0n;
  if (x.kind === 'zero') return sign;
  const magnitude = x.kind === 'number' ? Math.max(magnitudeOf(x), DOUBLE.leastExponent) : Infinity;
  if (magnitude > DOUBLE.greatestExponent) return sign | INFINITY;
  const significand = x.significand << BigInt(x.exponent - magnitude + DOUBLE.bits - 1);
  // The leading 1, which a denormal lacks, completes the exponent.
  return sign | ((BigInt(magnitude + BIAS - 1) << FRACTION_BITS) + significand);
}
