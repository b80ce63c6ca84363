// The floating-point instructions, on four singles. They round to nearest and keep no flags.
import { bit } from '../../../sim/registers.js';
import { type Instruction, variants } from '../instructions/instruction.js';
import { type Value, valueOf } from '../wasm/value.js';
import { logarithm, powerOfTwo, wholePowerOfTwo } from './estimates.js';
import { type FloatOperation, floatRow } from './float-rules.js';
import { multiplyAdd } from './multiply-add.js';
import { type Compute, RECORD, rowsOfCost, UIMM, VA, VB, VC } from './rows.js';
import { andNot, F32, type Lanes, not, or, S32, U32, ZERO } from './simd.js';

type Binary = (a: Value, b: Value) => Value;

function unary(compute: Compute): FloatOperation {
  return { sources: [VB], compute: (e, b) => ({ result: compute(e, b) }) };
}

function binary(compute: Binary): FloatOperation {
  return { sources: [VA, VB], compute: (_e, a, b) => ({ result: compute(a, b) }) };
}

const rounding = (round: (b: Value) => Value): FloatOperation => unary((_e, b) => round(b));
const reciprocal = (value: Value): Value => F32.div(F32.all(1), value);
const reciprocalEstimate = unary((_e, b) => reciprocal(b));
const reciprocalRootEstimate = unary((_e, b) => reciprocal(F32.sqrt(b)));

const isInfinite = (value: Value): Value => F32.equal(F32.abs(value), F32.all(Infinity));

function fused(compute: FloatOperation['compute']): FloatOperation {
  return { sources: [VA, VC, VB], compute, spared: (a, c) => [isInfinite(c), isInfinite(a), ZERO] };
}

const negativeMultiplySubtract = fused((e, a, c, b) => {
  const { result, tiny } = multiplyAdd(e, a, c, e.capture(F32.negate(b)));
  return { result: F32.negate(result), tiny };
});

export const MULTIPLY_ADDS: Parameters<typeof floatRow>[] = [
  ['vmaddfp', 46, fused(multiplyAdd)],
  ['vnmsubfp', 47, negativeMultiplySubtract],
];

function comparison(records: boolean, compare: Binary): FloatOperation {
  return { ...binary(compare), givesBits: true, isSimple: true, records, spared: () => [not(ZERO), not(ZERO)] };
}

const outOfBounds: Binary = (a, b) =>
  or(andNot(U32.all(bit(0)), F32.atMost(a, b)), andNot(U32.all(bit(1)), F32.atLeast(a, F32.negate(b))));

function toFixedPoint(lanes: Lanes): FloatOperation {
  return {
    sources: [VB, UIMM],
    givesBits: true,
    compute: (e, b, scale) => {
      const whole = e.capture(F32.truncate(F32.mul(b, wholePowerOfTwo(S32.splat(scale)))));
      const saturated = or(F32.less(whole, F32.all(lanes.least)), F32.atLeast(whole, F32.all(lanes.most + 1)));
      return { result: F32.toIntegers(lanes, whole), saturated };
    },
  };
}

/** No NaN or denormal can come of it. */
function fromFixedPoint(mnemonic: string, extendedOpcode: number, lanes: Lanes): Instruction {
  const compute: Compute = (_e, b, scale) =>
    F32.mul(F32.fromIntegers(lanes, b), wholePowerOfTwo(S32.splat(valueOf(0).sub(scale))));
  return rowsOfCost('vectorFloat')(mnemonic, extendedOpcode, compute, [VB, UIMM]);
}

export const FLOAT: Instruction[] = [
  floatRow('vaddfp', 10, binary(F32.add)),
  floatRow('vsubfp', 74, binary(F32.sub)),
  ...MULTIPLY_ADDS.map((row) => floatRow(...row)),
  floatRow('vmaxfp', 1034, { ...binary(F32.max), isSimple: true }),
  floatRow('vminfp', 1098, { ...binary(F32.min), isSimple: true }),

  floatRow('vrefp', 266, reciprocalEstimate),
  floatRow('vrsqrtefp', 330, reciprocalRootEstimate),
  floatRow('vexptefp', 394, unary(powerOfTwo)),
  floatRow('vlogefp', 458, unary(logarithm)),

  floatRow('vrfin', 522, rounding(F32.nearest)),
  floatRow('vrfiz', 586, rounding(F32.truncate)),
  floatRow('vrfip', 650, rounding(F32.ceiling)),
  floatRow('vrfim', 714, rounding(F32.floor)),
  fromFixedPoint('vcfux', 778, U32),
  fromFixedPoint('vcfsx', 842, S32),
  floatRow('vctuxs', 906, toFixedPoint(U32)),
  floatRow('vctsxs', 970, toFixedPoint(S32)),

  ...variants(RECORD, (record) => [
    floatRow('vcmpeqfp', 198, comparison(record, F32.equal)),
    floatRow('vcmpgefp', 454, comparison(record, F32.atLeast)),
    floatRow('vcmpgtfp', 710, comparison(record, F32.greater)),
    floatRow('vcmpbfp', 966, comparison(record, outOfBounds)),
  ]),
];
