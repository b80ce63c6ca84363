// Arithmetic on integers of any length. A quotient or root that does not end gets a last 1 for all that is left out.
import { DOUBLE } from './formats.js';
import { FPSCR, Rounding } from './fpscr.js';
import type { Arithmetic } from './operation.js';
import { bitLength, finite, negated, type Real, special } from './real.js';
import { roundSignificand } from './rounding.js';

const NAN = special('nan');
const ONE = finite(false, 1n, 0);
/** It leaves more than 53 bits of any quotient or root, and it is even. */
const HEADROOM = 112;

export class ExactArithmetic implements Arithmetic<Real, Real> {
  /** ZX and the invalid operations met so far, apart from VXSNAN. */
  exceptions = 0;

  constructor(private readonly rounding: Rounding) {}

  negated(x: Real): Real {
    return negated(x);
  }

  unchanged(x: Real): Real {
    return x;
  }

  sum(a: Real, b: Real): Real {
    if (a.kind === 'nan' || b.kind === 'nan') return NAN;
    const opposed = a.negative !== b.negative;
    if (a.kind === 'infinity') return b.kind === 'infinity' && opposed ? this.signal(FPSCR.VXISI) : a;
    if (b.kind === 'infinity') return b;
    const exponent = Math.min(a.exponent, b.exponent);
    const aligned = (x: Real): bigint => (x.negative ? -x.significand : x.significand) << BigInt(x.exponent - exponent);
    const total = aligned(a) + aligned(b);
    if (total === 0n) return special('zero', opposed ? this.rounding === Rounding.down : a.negative);
    return finite(total < 0n, total < 0n ? -total : total, exponent);
  }

  product(a: Real, c: Real): Real {
    if (a.kind === 'nan' || c.kind === 'nan') return NAN;
    const negative = a.negative !== c.negative;
    if (a.kind === 'infinity' || c.kind === 'infinity') {
      return a.kind === 'zero' || c.kind === 'zero' ? this.signal(FPSCR.VXIMZ) : special('infinity', negative);
    }
    return finite(negative, a.significand * c.significand, a.exponent + c.exponent);
  }

  multiplyAdd(a: Real, c: Real, b: Real): Real {
    return this.sum(this.product(a, c), b);
  }

  quotient(a: Real, b: Real): Real {
    if (a.kind === 'nan' || b.kind === 'nan') return NAN;
    const negative = a.negative !== b.negative;
    if (a.kind === 'infinity') return b.kind === 'infinity' ? this.signal(FPSCR.VXIDI) : special('infinity', negative);
    if (b.kind === 'infinity') return special('zero', negative);
    if (b.kind === 'zero') {
      return a.kind === 'zero' ? this.signal(FPSCR.VXZDZ) : this.signal(FPSCR.ZX, special('infinity', negative));
    }
    const dividend = a.significand << BigInt(HEADROOM);
    const whole = dividend / b.significand;
    return finite(
      negative,
      whole * b.significand === dividend ? whole : whole | 1n,
      a.exponent - b.exponent - HEADROOM,
    );
  }

  reciprocal(x: Real): Real {
    return this.quotient(ONE, x);
  }

  squareRoot(x: Real): Real {
    if (x.kind === 'nan' || x.kind === 'zero') return x;
    if (x.negative) return this.signal(FPSCR.VXSQRT);
    if (x.kind === 'infinity') return x;
    const shift = HEADROOM + (x.exponent & 1);
    const square = x.significand << BigInt(shift);
    const whole = integerRoot(square);
    return finite(false, whole * whole === square ? whole : whole | 1n, (x.exponent - shift) / 2);
  }

  reciprocalRoot(x: Real): Real {
    if (x.kind !== 'number') return this.reciprocal(this.squareRoot(x));
    return this.squareRoot(roundSignificand(this.reciprocal(x), DOUBLE, Rounding.nearest).value);
  }

  private signal(exception: number, result = NAN): Real {
    this.exceptions |= exception;
    return result;
  }
}

/** Newton's method, from above. */
function integerRoot(square: bigint): bigint {
  for (let root = 1n << BigInt(Math.ceil(bitLength(square) / 2)); ;) {
    const next = (root + square / root) >> 1n;
    if (next >= root) return root;
    root = next;
  }
}
