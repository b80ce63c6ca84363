// Decimal fractions as IEEE 754 numbers.
import { show } from '../../../../sim/spelling.js';
import { Mistake } from '../problems.js';

const DECIMAL = /^(\d*)\.?(\d*)(?:e([-+]?\d+))?$/;
const LONGEST = 1000;

/** Rounding to a double first may land exactly between two singles. The decimal then says which is nearer. */
function toSingle(decimal: string): number {
  const double = Number(decimal);
  const rounded = Math.fround(double);
  const other = 2 * double - rounded;
  if (other === rounded || !Number.isFinite(other) || Math.fround(other) !== other) return rounded;
  const [, whole, fraction, exponent = '0'] = DECIMAL.exec(decimal)!;
  const tens = Number(exponent) - fraction.length;
  const scale = (power: number): bigint => 10n ** BigInt(Math.max(0, power));
  // Half of the least single is 2 ** -150, so both sides are whole numbers.
  const excess = ((BigInt(whole + fraction) * scale(tens)) << 150n) - BigInt(double * 2 ** 150) * scale(-tens);
  return excess === 0n ? rounded : excess > 0n ? Math.max(rounded, other) : Math.min(rounded, other);
}

export function floatBytes(written: string, size: 4 | 8, offset: number): Buffer {
  const [, sign, magnitude] = /^(?:0[dfr]|0e(?=.*\.))?([-+]?)(.*)$/s.exec(written.toLowerCase())!;
  const bytes = Buffer.alloc(size);
  if (magnitude === 'nan') bytes.fill(0xff)[0] = 0x7f;
  else {
    const isInfinite = magnitude === 'inf' || magnitude === 'infinity';
    if (!isInfinite && (magnitude.length > LONGEST || !DECIMAL.test(magnitude) || !/^\.?\d/.test(magnitude))) {
      throw new Mistake(`${show(written)} is not a decimal number`, offset);
    }
    const value = isInfinite ? Infinity : size === 4 ? toSingle(magnitude) : Number(magnitude);
    if (!isInfinite && value === Infinity) throw new Mistake(`${show(written)} is too large for ${size} bytes`, offset);
    if (size === 4) bytes.writeFloatBE(value);
    else bytes.writeDoubleBE(value);
  }
  if (sign === '-') bytes[0] |= 0x80;
  return bytes;
}
