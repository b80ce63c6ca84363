// A driver for the PKEU, from the manual's chapter 7, and the host's share of the arithmetic.
import { makeChip } from './chip.js';

export const [B, A, N] = [0x2800, 0x2900, 0x2a00];
export const [EXP, PKCR, PKSR, PKMR, PC, CLRIRQ, MODSIZE, EXP_SIZE] = [
  0x2c00, 0x2c04, 0x2c08, 0x2c0c, 0x2c14, 0x2c18, 0x2c1c, 0x2c20,
];
export const [F2M, XYZ, RPRN, RST, IE, GO, ECC] = [0x100, 0x80, 0x40, 0x20, 0x10, 0x08, 0x04];
export const [E_RDY, IRQ, OB, ERR, DONE] = [0x10, 8, 4, 2, 1];
export const ENTRY = { multiplyPoint: 1, exp: 7, add: 8, subtract: 9, multiply: 10, multiply2: 11, r2: 12, clear: 13 };

export const toNumber = (bytes) => BigInt(`0x${bytes.toString('hex')}`);
export const toBytes = (value, length) => Buffer.from(value.toString(16).padStart(2 * length, '0'), 'hex');
export const bitsOf = (value) => value.toString(2).length;
const digitsOf = (value) => Math.ceil(bitsOf(value) / 16);

export class Driver {
  chip = makeChip();
  clocks = 0;
  digits = 0;

  setModulus(modulus, digits = digitsOf(modulus)) {
    this.digits = digits;
    this.chip.write(MODSIZE, digits - 1);
    this.put(N, 0, modulus);
    return this;
  }

  put(memory, block, value) {
    for (let word = 0; 2 * word < this.digits; word++) {
      this.chip.write(memory + 64 * block + 4 * word, Number(BigInt.asUintN(32, value >> BigInt(32 * word))));
    }
  }

  get(memory, block = 0) {
    let value = 0n;
    for (let word = 0; 2 * word < this.digits; word++) {
      value |= BigInt(this.chip.read(memory + 64 * block + 4 * word)) << BigInt(32 * word);
    }
    return value;
  }

  /** Returns the clocks taken. */
  run(entry, control = 0, exponent = undefined) {
    const { chip } = this;
    const before = this.clocks;
    const words = exponent === undefined ? 0 : Math.ceil(bitsOf(exponent) / 32);
    if (words > 0) chip.write(EXP_SIZE, words - 1);
    chip.write(PC, entry);
    chip.write(PKCR, control | GO);
    for (let word = words - 1; word >= 0; word--) {
      this.clocks += chip.skipTo(PKSR, E_RDY);
      chip.write(EXP, Number(BigInt.asUintN(32, exponent >> BigInt(32 * word))));
    }
    this.clocks += chip.skipTo(PKSR, DONE);
    return this.clocks - before;
  }

  combine(entry, a, b, control = 0) {
    this.put(A, 0, a);
    this.put(B, 0, b);
    this.run(entry, control);
    return this.get(B);
  }

  squareOfR() {
    this.run(ENTRY.r2);
    return this.get(B);
  }

  powerOfResidue(residue, exponent) {
    this.put(A, 0, residue);
    this.run(ENTRY.exp, 0, exponent);
    return this.get(B);
  }

  /** Section 7.5.3. The constants are worked out first, as they would be stored with a key, and take no `clocks`. */
  signWithCrt(message, { n, p, q, dp, dq, qi }) {
    const halves = [p, q].map((prime) => {
      this.setModulus(prime).chip.write(EXP_SIZE, digitsOf(n) - 1);
      this.run(ENTRY.r2, RPRN);
      return this.get(B);
    });
    const qiResidue = this.setModulus(p).combine(ENTRY.multiply, qi, this.squareOfR());
    this.clocks = 0;
    const [sp, sq] = [
      [p, dp],
      [q, dq],
    ].map(([prime, exponent], index) => {
      const residue = this.setModulus(prime, digitsOf(n)).combine(ENTRY.multiply, message, halves[index]);
      return this.setModulus(prime).powerOfResidue(residue, exponent);
    });
    const difference = this.setModulus(p).combine(ENTRY.subtract, sp, sq % p);
    return sq + q * this.combine(ENTRY.multiply, difference, qiResidue);
  }
}

export function primeField(modulus) {
  return { modulus, mode: ECC, order: modulus, multiply: (a, b) => (a * b) % modulus };
}

export function binaryField(...exponents) {
  const modulus = exponents.reduce((sum, exponent) => sum | (1n << BigInt(exponent)), 0n);
  const order = 1n << BigInt(exponents[0]);
  function multiply(a, b) {
    let product = 0n;
    for (const digit of b.toString(2)) {
      product <<= 1n;
      if (product & order) product ^= modulus;
      if (digit === '1') product ^= a;
    }
    return product;
  }
  return { modulus, mode: ECC | F2M, order, multiply };
}

export function power({ multiply }, base, exponent) {
  let result = 1n;
  for (const digit of exponent.toString(2)) {
    result = multiply(result, result);
    if (digit === '1') result = multiply(result, base);
  }
  return result;
}

export const inverse = (field, value) => power(field, value, field.order - 2n);
export const factorR = (field) => field.multiply(1n, 1n << BigInt(16 * digitsOf(field.modulus)));
