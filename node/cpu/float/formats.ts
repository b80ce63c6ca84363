// The two precisions. A register always holds the double format.

export interface Precision {
  /** Of the significand, with its leading 1. */
  readonly bits: number;
  /** Of normal numbers. */
  readonly leastExponent: number;
  readonly greatestExponent: number;
  /** An enabled overflow or underflow moves the exponent back into range by this much. */
  readonly wrap: number;
}

export const SINGLE: Precision = { bits: 24, leastExponent: -126, greatestExponent: 127, wrap: 192 };
export const DOUBLE: Precision = { bits: 53, leastExponent: -1022, greatestExponent: 1023, wrap: 1536 };

export const BIAS = 1023;
export const FRACTION_BITS = 52n;
export const SIGN = 1n << 63n;
export const INFINITY = 0x7ffn << FRACTION_BITS;
export const QUIET = 1n << 51n;

/** The end of a double's fraction, which a single lacks. */
export const EXTRA_BITS = BigInt(DOUBLE.bits - SINGLE.bits);
export const EXTRA_MASK = (1n << EXTRA_BITS) - 1n;

/** The architecture leaves the upper word open after `fctiw`, `fctiwz` and `mffs`. */
export const ABOVE_INTEGER = 0xfff80000n << 32n;
