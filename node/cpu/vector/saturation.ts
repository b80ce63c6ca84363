// Arithmetic that stops at the ends of an element's range, and sets VSCR[SAT] if it had to.
import type { Emitter } from '../instructions/instruction.js';
import type { Value } from '../wasm/value.js';
import { noteSaturation } from './rows.js';
import { and, type Lanes, not, S32, select, U32, xor } from './simd.js';

/** Brings lanes into the range of narrower ones. */
export function clamp(e: Emitter, lanes: Lanes, value: Value, { least, most }: Lanes): Value {
  const exact = e.capture(value);
  if (lanes.bits === 64) {
    const raised = e.capture(select(lanes.greater(lanes.all(least), exact), lanes.all(least), exact));
    return noted(e, select(lanes.greater(raised, lanes.all(most)), lanes.all(most), raised), exact);
  }
  return noted(e, lanes.min(lanes.signed ? lanes.max(exact, lanes.all(least)) : exact, lanes.all(most)), exact);
}

export function addSaturating(e: Emitter, lanes: Lanes, first: Value, second: Value): Value {
  const [a, b] = [e.capture(first), e.capture(second)];
  const sum = e.capture(lanes.add(a, b));
  if (lanes === U32) return noted(e, U32.add(a, U32.min(b, not(a))), sum);
  if (lanes === S32) return noted(e, limitWhere(and(xor(a, sum), xor(b, sum)), a, sum), sum);
  return noted(e, lanes.addSaturated(a, b), sum);
}

export function subtractSaturating(e: Emitter, lanes: Lanes, first: Value, second: Value): Value {
  const [a, b] = [e.capture(first), e.capture(second)];
  const difference = e.capture(lanes.sub(a, b));
  if (lanes === U32) return noted(e, U32.sub(U32.max(a, b), b), difference);
  if (lanes === S32) return noted(e, limitWhere(and(xor(a, b), xor(a, difference)), a, difference), difference);
  return noted(e, lanes.subSaturated(a, b), difference);
}

/** Signed words whose sign bit is set in `overflowed` go to the end of the range that `a` is nearer to. */
function limitWhere(overflowed: Value, a: Value, wrapped: Value): Value {
  return select(S32.shiftRight(overflowed, 31), xor(S32.shiftRight(a, 31), S32.all(S32.most)), wrapped);
}

function noted(e: Emitter, saturated: Value, unsaturated: Value): Value {
  const result = e.capture(saturated);
  noteSaturation(e, xor(result, unsaturated));
  return result;
}
