// Seeded operands where rounding goes wrong: ties, cancellation, and the ends of the ranges.
import { bitsOf, numberOf } from './rig.js';

const SPECIALS = [0n, 0n, 0n, 0x7ff0000000000000n, 0x7ff8000020000000n, 0x7ffc000000000001n, 0x7ff0000040000000n];
const EDGES = {
  single: [-149, -126, -75, -63, 63, 127],
  double: [-1074, -1022, -970, -900, -511, -485, -450, -149, -126, 31, 127, 450, 511, 990, 996, 1000, 1021, 1023],
};

const pick = (random, items) => items[random.below(items.length)];

function fractionOf(random, width) {
  const all = (1n << BigInt(width)) - 1n;
  const noise = ((BigInt(random.uint32()) << 32n) | BigInt(random.uint32())) & all;
  const [one, other] = [1, 2].map(() => 1n << BigInt(random.below(width)));
  const patterns = [noise, noise, noise & -one, noise & (one - 1n), one | other, all ^ one, all & -one, all, 0n];
  return Number(pick(random, patterns)) / 2 ** width;
}

function operandOf(random, precision, exponent) {
  const sign = random.chance(0.5) ? 1n << 63n : 0n;
  if (random.chance(0.06)) return sign | pick(random, SPECIALS);
  const x = (1 + fractionOf(random, precision === 'single' ? 23 : 52)) * 2 ** exponent;
  return sign | bitsOf(precision === 'single' ? Math.fround(x) : x);
}

/** Three operands for that instruction, in the order of assembly language. A single-precision one gets singles. */
export function hardOperands(random, mnemonic) {
  const precision = /s\.?$/.test(mnemonic) && !mnemonic.includes('abs') ? 'single' : 'double';
  const near = (centre, spread) => centre + random.below(2 * spread + 1) - spread;
  const anywhere = () =>
    random.chance(0.25) ? near(pick(random, EDGES[precision]), 2) : near(0, pick(random, [1, 31]));
  const gap = () => near(0, pick(random, precision === 'single' ? [1, 26, 60] : [1, 55, 110]));
  const first = anywhere();
  const second = /^f(add|sub|cmp)/.test(mnemonic) && random.chance(0.8) ? first + gap() : anywhere();
  const [a, c, b] = [first, second, first + second + gap()].map((exponent) => operandOf(random, precision, exponent));
  const product = numberOf(a) * numberOf(c);
  if (random.chance(0.75) || Number.isNaN(product)) return [a, c, b];
  // The addend all but cancels the product, or the dividend is all but a multiple of the divisor.
  const close = bitsOf(precision === 'single' ? Math.fround(product) : product);
  if (mnemonic.includes('div') || mnemonic.includes('sqrt')) return [close, c, b];
  return [a, c, random.chance(0.5) ? close : close ^ (1n << 63n)];
}
