// The instructions of the complex integer unit: products, and sums across elements.
import type { Emitter, Instruction } from '../instructions/instruction.js';
import type { Value } from '../wasm/value.js';
import { packModulo } from './permute.js';
import { type Compute, rowsOfCost, sized, VA, VB, VC } from './rows.js';
import { addSaturating, clamp, subtractSaturating } from './saturation.js';
import { and, constant, dotProduct, eachByte, type Lanes, swapHalves, wider, ZERO } from './simd.js';
import { S16, S32, S64, S8, U16, U32, U8 } from './simd.js';

const row = rowsOfCost('vectorComplex');
const ternary = (mnemonic: string, opcode: number, compute: Compute): Instruction =>
  row(mnemonic, opcode, compute, [VA, VB, VC]);

/** Widens every other element in place. */
type Parity = (lanes: Lanes, value: Value) => Value;

const even: Parity = (lanes, value) => wider(lanes).shiftRight(value, lanes.bits);
const odd: Parity = (lanes, value) => even(lanes, wider(lanes).shiftLeft(value, lanes.bits));

function products(parity: Parity, lanes: Lanes, a: Value, b: Value, lanesOfB = lanes): Value {
  return wider(lanes).mul(parity(lanes, a), parity(lanesOfB, b));
}

function multiplies(mnemonic: string, byteOpcode: number, sizes: Lanes[], parity: Parity): Instruction[] {
  return sizes.map((lanes) => row(...sized(mnemonic, byteOpcode, lanes), (_e, a, b) => products(parity, lanes, a, b)));
}

/** The bytes of vB are unsigned. */
function multiplySumBytes(lanes: Lanes): Compute {
  return (_e, a, b, c) =>
    [even, odd].reduce((sum, parity) => U32.add(sum, wider(lanes).addPairs(products(parity, lanes, a, b, U8))), c);
}

function multiplyHighAdd(rounding: number): Compute {
  return (e, a, b, c) => {
    const [high, low] = [S16.widenHigh, S16.widenLow].map((widen) => {
      const product = S32.add(S32.mul(widen(a), widen(b)), S32.all(rounding));
      return clamp(e, S32, S32.add(S32.shiftRight(product, 15), widen(c)), S16);
    });
    return packModulo(S32, high, low);
  };
}

/** The sums lie in elements 1 and 3. */
function saturateDoublewords(e: Emitter, sums: Value): Value {
  return and(clamp(e, S64, sums, S32), S64.all(U32.most));
}

const addWordPairs = (words: Value): Value => S64.add(even(S32, words), odd(S32, words));
const LOW_DOUBLEWORD = constant(eachByte((index) => (index < 8 ? -1 : 0)));

const sumAcross: Compute = (e, a, b) => {
  const pairs = e.capture(addWordPairs(a));
  const exchanged = swapHalves(pairs);
  return saturateDoublewords(e, and(S64.add(S64.add(pairs, exchanged), odd(S32, b)), LOW_DOUBLEWORD));
};

export const MULTIPLY: Instruction[] = [
  ...multiplies('vmulou?', 8, [U8, U16], odd),
  ...multiplies('vmulos?', 264, [S8, S16], odd),
  ...multiplies('vmuleu?', 520, [U8, U16], even),
  ...multiplies('vmules?', 776, [S8, S16], even),

  ternary('vmhaddshs', 32, multiplyHighAdd(0)),
  ternary('vmhraddshs', 33, multiplyHighAdd(0x4000)),
  ternary('vmladduhm', 34, (_e, a, b, c) => U16.add(U16.mul(a, b), c)),

  ternary('vmsumubm', 36, multiplySumBytes(U8)),
  ternary('vmsummbm', 37, multiplySumBytes(S8)),
  ternary('vmsumuhm', 38, (_e, a, b, c) =>
    [even, odd].reduce((sum, parity) => U32.add(sum, products(parity, U16, a, b)), c),
  ),
  ternary('vmsumuhs', 39, (e, a, b, c) =>
    [even, odd].reduce((sum, parity) => addSaturating(e, U32, sum, products(parity, U16, a, b)), c),
  ),
  ternary('vmsumshm', 40, (_e, a, b, c) => S32.add(dotProduct(a, b), c)),
  // Two products can add up to 2^31, which only fits a word when negated.
  ternary('vmsumshs', 41, (e, a, b, c) => subtractSaturating(e, S32, c, S32.sub(ZERO, dotProduct(a, b)))),

  row('vsum4ubs', 1544, (e, a, b) => addSaturating(e, U32, U16.addPairs(U8.addPairs(a)), b)),
  row('vsum4sbs', 1800, (e, a, b) => addSaturating(e, S32, S16.addPairs(S8.addPairs(a)), b)),
  row('vsum4shs', 1608, (e, a, b) => addSaturating(e, S32, S16.addPairs(a), b)),
  row('vsum2sws', 1672, (e, a, b) => saturateDoublewords(e, S64.add(addWordPairs(a), odd(S32, b)))),
  row('vsumsws', 1928, sumAcross),
];
