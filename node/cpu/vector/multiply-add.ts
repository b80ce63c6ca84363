// A fused multiply-add in single precision, which WebAssembly lacks.
import type { Emitter } from '../instructions/instruction.js';
import type { Value } from '../wasm/value.js';
import { LEAST_NORMAL, type Outcome } from './float-rules.js';
import { packModulo } from './permute.js';
import { and, eachByte, F32, F64, or, shuffle, swapHalves, U64, VECTOR_BYTES, ZERO } from './simd.js';

const LOW_HALVES = eachByte((index) => (index < 8 ? index : VECTOR_BYTES + index - 8));

/** a × c + b, rounded once. The product of two singles is exact as a double. */
export function multiplyAdd(e: Emitter, a: Value, c: Value, b: Value): Outcome {
  const [low, high] = [(value: Value) => value, swapHalves].map((half) => {
    const widen = (value: Value): Value => F64.fromSingles(half(value));
    return addToOdd(e, e.capture(F64.mul(widen(a), widen(c))), e.capture(widen(b)));
  });
  const isTiny = (sum: Value): Value => and(F64.less(F64.abs(sum), F64.all(LEAST_NORMAL)), F64.differ(sum, ZERO));
  return {
    result: shuffle(F32.fromDoubles(low), F32.fromDoubles(high), LOW_HALVES),
    tiny: packModulo(U64, isTiny(high), isTiny(low)),
  };
}

/** Of the two doubles around an inexact sum it takes the odd one, so that rounding again does no harm. */
function addToOdd(e: Emitter, x: Value, y: Value): Value {
  const sum = e.capture(F64.add(x, y));
  const partOfY = e.capture(F64.sub(sum, x));
  const error = F64.add(F64.sub(x, F64.sub(sum, partOfY)), F64.sub(y, partOfY));
  // Negative if the sum was rounded away from zero. It is a NaN if the sum is not finite, and then nothing changes.
  const side = e.capture(F64.mul(error, sum));
  const truncated = U64.add(sum, F64.less(side, ZERO));
  return e.capture(or(truncated, U64.shiftRight(F64.less(ZERO, F64.abs(side)), 63)));
}
