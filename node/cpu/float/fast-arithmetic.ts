// Arithmetic in the host's doubles, with error-free transformations to tell which way each result was rounded. They
// hold only for zeros and for numbers well inside the range, so all other operands are left to the exact path.
import type { Emitter } from '../instructions/instruction.js';
import { Exit } from '../state.js';
import type { Value } from '../wasm/value.js';
import { Double } from './double.js';
import { BIAS, DOUBLE, EXTRA_MASK, type Precision, SINGLE } from './formats.js';
import type { Arithmetic } from './operation.js';

export interface Approximation {
  /** The double nearest to the result. */
  readonly value: Double;
  /**
   * It has the sign of the result less `value`, and after a sum also that size. It is absent where `value` may stand for
   * the result in rounding.
   */
  readonly error?: Double;
}

/** Of the leading 1. Both ends are included. */
export type Exponents = readonly [number, number];

/** The last bit of an addend is still a normal number, and no sum overflows. */
const ADDENDS: Exponents = [-970, 1021];
/** The same goes for the halves of a factor, for the last bit of a product, and for a remainder times its divisor. */
const FACTORS: Exponents = [-970, 990];
const PRODUCTS: Exponents = [-900, 1000];
const DIVIDED: Exponents = [-450, 450];
const NORMAL_SINGLES: Exponents = [SINGLE.leastExponent, SINGLE.greatestExponent];
export const NORMAL_DOUBLES: Exponents = [DOUBLE.leastExponent, DOUBLE.greatestExponent];

/** Veltkamp's constant, which splits a double into halves of 26 bits. */
const SPLITTER = 2 ** 27 + 1;

export function exactPathWhen(e: Emitter, condition: Value): void {
  e.when(condition, () => e.leave(Exit.perform));
}

function isOutside(x: Double, [least, greatest]: Exponents): Value {
  const aboveLeast = x.biasedExponent().sub(least + BIAS);
  return aboveLeast.above(greatest - least);
}

export function requireZeroOrWithin(e: Emitter, x: Double, exponents: Exponents): void {
  e.when(isOutside(x, exponents), () => exactPathWhen(e, x.differsFrom(0)));
}

/** The end of the fraction, which a single lacks. */
export function extraBitsOf(x: Double): Value {
  return x.bits().lowWord().and(Number(EXTRA_MASK));
}

/**
 * A product of singles is exact as a double. Their quotient or root is never so close to a single, or to the middle
 * between two, that rounding it to a double could matter.
 */
export class FastArithmetic implements Arithmetic<Double, Approximation> {
  constructor(
    private readonly e: Emitter,
    private readonly precision: Precision,
  ) {}

  negated(x: Double): Double {
    return x.negated().keptBy(this.e);
  }

  unchanged(x: Double): Approximation {
    return { value: x };
  }

  sum(a: Double, b: Double): Approximation {
    this.admit(ADDENDS, a, b);
    return this.twoSum(a, b);
  }

  product(a: Double, c: Double): Approximation {
    this.admit(FACTORS, a, c);
    if (this.precision === SINGLE) return { value: a.times(c).keptBy(this.e) };
    const product = this.twoProduct(a, c);
    this.e.when(isOutside(product.value, PRODUCTS), () =>
      exactPathWhen(this.e, a.differsFrom(0).and(c.differsFrom(0))),
    );
    return product;
  }

  multiplyAdd(a: Double, c: Double, b: Double): Approximation {
    const { e } = this;
    this.admit(ADDENDS, b);
    const product = this.product(a, c);
    const high = this.twoSum(product.value, b);
    if (!product.error) return high;
    const low = this.twoSum(high.error, product.error);
    // The last error can only break a tie, and only a low part of very few bits can make one.
    exactPathWhen(e, extraBitsOf(low.value).isZero().and(low.error.differsFrom(0)));
    // Unlike adding +0, subtracting it leaves -0 as it is.
    const value = high.value.minus(Double.of(0).minus(low.value)).keptBy(e);
    return { value, error: low.value.minus(value.minus(high.value)).plus(low.error).keptBy(e) };
  }

  quotient(a: Double, b: Double): Approximation {
    this.admit(DIVIDED, a, b);
    exactPathWhen(this.e, b.equals(0));
    const value = a.over(b).keptBy(this.e);
    if (this.precision === SINGLE) return { value };
    return { value, error: this.remainder(a, value, b).times(b).keptBy(this.e) };
  }

  reciprocal(x: Double): Approximation {
    return this.quotient(Double.of(1), x);
  }

  squareRoot(x: Double): Approximation {
    this.admit(DIVIDED, x);
    exactPathWhen(this.e, x.lessThan(0));
    const value = x.squareRoot().keptBy(this.e);
    if (this.precision === SINGLE) return { value };
    return { value, error: this.remainder(x, value, value).keptBy(this.e) };
  }

  /** Only an estimate uses it, so its error is of no interest. */
  reciprocalRoot(x: Double): Approximation {
    this.admit(ADDENDS, x);
    exactPathWhen(this.e, x.greaterThan(0).isZero());
    return { value: Double.of(1).over(x).squareRoot().keptBy(this.e) };
  }

  /** A single-precision instruction takes normal singles instead. */
  private admit(exponents: Exponents, ...operands: Double[]): void {
    const isSingle = this.precision === SINGLE;
    for (const x of operands) requireZeroOrWithin(this.e, x, isSingle ? NORMAL_SINGLES : exponents);
    const extraBits = operands.map(extraBitsOf).reduce((all, bits) => all.or(bits));
    if (isSingle) exactPathWhen(this.e, extraBits);
  }

  /** Knuth's. The error is exact. */
  private twoSum(a: Double, b: Double): Required<Approximation> {
    const { e } = this;
    const value = a.plus(b).keptBy(e);
    const partOfB = value.minus(a).keptBy(e);
    const lostOfA = a.minus(value.minus(partOfB));
    return { value, error: lostOfA.plus(b.minus(partOfB)).keptBy(e) };
  }

  /** Dekker's. The error is exact. */
  private twoProduct(a: Double, c: Double): Required<Approximation> {
    const value = a.times(c).keptBy(this.e);
    const [halvesOfA, halvesOfC] = [this.halves(a), this.halves(c)];
    const terms = halvesOfA.flatMap((x) => halvesOfC.map((y) => x.times(y)));
    return { value, error: terms.reduce((sum, term) => sum.plus(term), value.negated()).keptBy(this.e) };
  }

  private halves(x: Double): Double[] {
    const spread = x.times(SPLITTER).keptBy(this.e);
    const high = spread.minus(spread.minus(x)).keptBy(this.e);
    return [high, x.minus(high).keptBy(this.e)];
  }

  /** `whole` less the product, which must be close to it. */
  private remainder(whole: Double, a: Double, c: Double): Double {
    const { value, error } = this.twoProduct(a, c);
    return whole.minus(value).minus(error);
  }
}
