// Arithmetic modulo an odd integer or a binary polynomial, with the Montgomery factor R = 2^(16 × digits).

export const DIGIT_BITS = 16;

export const bitLength = (value: bigint): number => (value === 0n ? 0 : value.toString(2).length);

export abstract class Field {
  private inverseOfR?: bigint;

  constructor(
    readonly modulus: bigint,
    private readonly digits: number,
  ) {}

  abstract add(a: bigint, b: bigint): bigint;
  abstract subtract(a: bigint, b: bigint): bigint;
  abstract multiply(a: bigint, b: bigint): bigint;
  /** Divides by 2, or by the polynomial x. */
  abstract halve(a: bigint): bigint;

  product(...factors: bigint[]): bigint {
    return factors.reduce((a, b) => this.multiply(a, b));
  }

  power(base: bigint, exponent: bigint): bigint {
    let result = 1n;
    for (const digit of exponent.toString(2)) {
      result = this.multiply(result, result);
      if (digit === '1') result = this.multiply(result, base);
    }
    return result;
  }

  /** a × R */
  toResidue(a: bigint): bigint {
    return this.multiply(a, 1n << BigInt(DIGIT_BITS * this.digits));
  }

  /** a / R */
  fromResidue(a: bigint): bigint {
    if (this.inverseOfR === undefined) {
      this.inverseOfR = 1n;
      for (let bits = DIGIT_BITS * this.digits; bits > 0; bits--) this.inverseOfR = this.halve(this.inverseOfR);
    }
    return this.multiply(a, this.inverseOfR);
  }
}

/** Like the chip, addition and subtraction correct their result once, which is enough for operands below the modulus. */
export class IntegerField extends Field {
  add(a: bigint, b: bigint): bigint {
    return a + b >= this.modulus ? a + b - this.modulus : a + b;
  }

  subtract(a: bigint, b: bigint): bigint {
    return a >= b ? a - b : a - b + this.modulus;
  }

  multiply(a: bigint, b: bigint): bigint {
    return (a * b) % this.modulus;
  }

  halve(a: bigint): bigint {
    return (a & 1n ? a + this.modulus : a) >> 1n;
  }
}

export class BinaryField extends Field {
  private readonly degree = BigInt(bitLength(this.modulus) - 1);
  /** For each four bits that a shift can push beyond the degree, the multiple of the modulus that clears them. */
  private readonly clearing = multiplesOf(this.modulus).sort((a, b) => (a < b ? -1 : 1));

  add(a: bigint, b: bigint): bigint {
    return a ^ b;
  }

  subtract(a: bigint, b: bigint): bigint {
    return a ^ b;
  }

  multiply(a: bigint, b: bigint): bigint {
    const reduced = a >> this.degree ? this.multiply(1n, a) : a;
    const multiples = multiplesOf(reduced);
    let result = 0n;
    for (const digit of b.toString(16)) {
      result = (result << 4n) ^ multiples[parseInt(digit, 16)];
      result ^= this.clearing[Number(result >> this.degree)];
    }
    return result;
  }

  halve(a: bigint): bigint {
    return (a & 1n ? a ^ this.modulus : a) >> 1n;
  }
}

/** A polynomial times each of the 16 that have four bits. */
function multiplesOf(a: bigint): bigint[] {
  const multiples = [0n];
  for (let factor = 1; factor < 16; factor++) {
    multiples.push(factor & 1 ? multiples[factor - 1] ^ a : multiples[factor >> 1] << 1n);
  }
  return multiples;
}
