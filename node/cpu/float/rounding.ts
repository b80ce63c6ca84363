// From an exact result to what a register can hold.
import type { Precision } from './formats.js';
import { FPSCR, Rounding } from './fpscr.js';
import { finite, isTiny, magnitudeOf, type Real, scaled, special } from './real.js';

export interface Rounded {
  readonly value: Real;
  /** Those of FR, FI, XX, OX and UX that it sets. */
  readonly flags: number;
  /** An enabled overflow or underflow has moved its exponent. */
  readonly wrapped?: boolean;
}

const INEXACT = FPSCR.FI | FPSCR.XX;

function leadsAwayFromZero(rounding: Rounding, negative: boolean): boolean {
  return rounding === (negative ? Rounding.down : Rounding.up);
}

/** To a multiple of 2 to the `exponent`. */
export function roundAt(x: Real, exponent: number, rounding: Rounding): Rounded {
  if (x.exponent >= exponent) return { value: x, flags: 0 };
  const dropped = BigInt(exponent - x.exponent);
  const kept = x.significand >> dropped;
  const rest = x.significand - (kept << dropped);
  if (rest === 0n) return { value: finite(x.negative, kept, exponent), flags: 0 };
  // A tie goes to the even neighbour.
  const increments =
    rounding === Rounding.nearest ? rest + (kept & 1n) > 1n << (dropped - 1n) : leadsAwayFromZero(rounding, x.negative);
  return {
    value: finite(x.negative, increments ? kept + 1n : kept, exponent),
    flags: increments ? INEXACT | FPSCR.FR : INEXACT,
  };
}

/** As if the exponent had no limits. */
export function roundSignificand(x: Real, { bits }: Precision, rounding: Rounding): Rounded {
  return roundAt(x, magnitudeOf(x) - bits + 1, rounding);
}

export function round(x: Real, precision: Precision, fpscr: number): Rounded {
  if (x.kind !== 'number') return { value: x, flags: 0 };
  // Tininess is judged before rounding, overflow after.
  const tiny = isTiny(x, precision);
  if (tiny && !(fpscr & FPSCR.UE)) return denormalize(x, precision, fpscr);
  const rounding: Rounding = fpscr & FPSCR.RN;
  const { value, flags } = roundSignificand(x, precision, rounding);
  if (tiny) return { value: scaled(value, precision.wrap), flags: flags | FPSCR.UX, wrapped: true };
  if (magnitudeOf(value) <= precision.greatestExponent) return { value, flags };
  if (fpscr & FPSCR.OE) return { value: scaled(value, -precision.wrap), flags: flags | FPSCR.OX, wrapped: true };
  return { value: overflowed(x.negative, precision, rounding), flags: flags | FPSCR.OX | INEXACT };
}

function denormalize(x: Real, precision: Precision, fpscr: number): Rounded {
  const { value, flags } = roundAt(x, precision.leastExponent - precision.bits + 1, fpscr & FPSCR.RN);
  if (fpscr & FPSCR.NI && isTiny(value, precision)) {
    return { value: special('zero', x.negative), flags: FPSCR.UX | INEXACT };
  }
  return { value, flags: flags & FPSCR.FI ? flags | FPSCR.UX : flags };
}

function overflowed(negative: boolean, { bits, greatestExponent }: Precision, rounding: Rounding): Real {
  if (rounding === Rounding.nearest || leadsAwayFromZero(rounding, negative)) return special('infinity', negative);
  return finite(negative, (1n << BigInt(bits)) - 1n, greatestExponent - bits + 1);
}
