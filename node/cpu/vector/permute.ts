// The instructions of the permute unit: pack, unpack, merge, splat, permute, and shifts of the whole register.
import type { Field } from '../instructions/fields.js';
import type { Emitter, Instruction } from '../instructions/instruction.js';
import { type Value, valueOf } from '../wasm/value.js';
import { type Compute, rowsOfCost, sized, UIMM, UNSIGNED, VA, VB, VC } from './rows.js';
import { clamp } from './saturation.js';
import { and, andNot, constant, eachByte, type Lanes, lowWord, or, shuffle, swizzle, wider, xor } from './simd.js';
import { S16, S32, S8, U16, U32, U64, U8, VECTOR_BYTES, ZERO } from './simd.js';

const row = rowsOfCost('vectorPermute');

const SIMM: Field = { ...UIMM, signed: true };
const SHB: Field = { first: 22, last: 25, syntax: 'number' };

const IN_ORDER = eachByte((index) => index);

/** Indexes count from the least significant byte of `low` to the most significant of `high`. */
function permute(e: Emitter, high: Value, low: Value, indexes: Value): Value {
  const captured = e.capture(indexes);
  return or(swizzle(low, captured), swizzle(high, xor(captured, U8.all(VECTOR_BYTES))));
}

/** The same, with an offset added to fixed indexes. The translator knows the offset. */
function permuteFrom(e: Emitter, high: Value, low: Value, indexes: number[], offset: Value): Value {
  const known = offset.constant;
  if (known === undefined) return permute(e, high, low, U8.add(constant(indexes), U8.splat(offset)));
  const moved = indexes.map((index) => index + known);
  return shuffle(low, high, moved);
}

/** Fills with zeros. A negative count shifts left. */
export function shiftBytesRight(value: Value, count: Value): Value {
  return swizzle(value, U8.add(constant(IN_ORDER), U8.splat(count)));
}

/** Keeps the lower half of each element. */
export function packModulo(lanes: Lanes, a: Value, b: Value): Value {
  const indexes = eachByte((index) => 2 * index - (index % (lanes.bytes / 2)));
  return shuffle(b, a, indexes);
}

/** `sizes` are those of the result. */
function packs(mnemonic: string, byteOpcode: number, sizes: Lanes[], sourceSizes?: Lanes[]): Instruction[] {
  return sizes.map((lanes) => {
    const source = sourceSizes?.[lanes.order];
    const fit = (e: Emitter, value: Value): Value => (source ? clamp(e, source, value, lanes) : value);
    return row(...sized(mnemonic, byteOpcode - 64, wider(lanes)), (e, a, b) =>
      packModulo(wider(lanes), fit(e, a), fit(e, b)),
    );
  });
}

/** Where the parts of a 1/5/5/5 pixel lie in a word, and how far they move to the right when it is packed. */
const PACKED_PIXEL = [
  { mask: 0x01f80000, shift: 9 },
  { mask: 0x0000f800, shift: 6 },
  { mask: 0x000000f8, shift: 3 },
];
/** The same for a sign-extended half word, whose parts move to the left. */
const UNPACKED_PIXEL = [
  { mask: 0xff00001f, shift: 0 },
  { mask: 0x00007c00, shift: 6 },
  { mask: 0x000003e0, shift: 3 },
];

function moveParts(words: Value, parts: typeof PACKED_PIXEL, move: Lanes['shiftLeft']): Value {
  return parts.map(({ mask, shift }) => move(and(words, U32.all(mask)), shift)).reduce((all, part) => or(all, part));
}

const packPixels = (words: Value): Value => moveParts(words, PACKED_PIXEL, U32.shiftRight);
const unpackPixels = (e: Emitter, words: Value): Value => moveParts(e.capture(words), UNPACKED_PIXEL, U32.shiftLeft);

/** Interleaves the eight bytes of each operand that start at `start`. */
function merges(mnemonic: string, byteOpcode: number, start: number): Instruction[] {
  return UNSIGNED.map((lanes) => {
    const indexes = eachByte((index) => {
      const lane = index >> lanes.order;
      return (lane & 1) * VECTOR_BYTES + start + (lane >> 1) * lanes.bytes + (index % lanes.bytes);
    });
    return row(...sized(mnemonic, byteOpcode, lanes), (_e, a, b) => shuffle(b, a, indexes));
  });
}

function splat(lanes: Lanes): Instruction {
  const lastLane = eachByte((index) => index % lanes.bytes);
  const compute: Compute = (e, b, element) =>
    permuteFrom(e, b, b, lastLane, element.shiftLeft(lanes.order).xor(VECTOR_BYTES - lanes.bytes));
  return row(...sized('vsplt?', 524, lanes), compute, [VB, { ...UIMM, first: UIMM.first + 1 + lanes.order }]);
}

function splatImmediate(lanes: Lanes): Instruction {
  const compute: Compute = (_e, value) =>
    value.constant === undefined ? lanes.splat(value) : lanes.all(value.constant);
  return row(...sized('vspltis?', 780, lanes), compute, [SIMM]);
}

/** Shifts each doubleword, and adds the bits that cross the middle. The count is that of the last byte. */
function shiftBits(shift: Lanes['shiftLeft'], shiftBack: Lanes['shiftLeft'], cross: (a: Value) => Value): Compute {
  return (e, a, b) => {
    const count = e.capture(lowWord(b).and(7));
    return or(shift(a, count), shiftBack(shiftBack(cross(a), 1), count.xor(63)));
  };
}

const MIDDLE = IN_ORDER.map((index) => index + 8);
const shiftBitsLeft = shiftBits(U64.shiftLeft, U64.shiftRight, (a) => shuffle(ZERO, a, MIDDLE));
const shiftBitsRight = shiftBits(U64.shiftRight, U64.shiftLeft, (a) => shuffle(a, ZERO, MIDDLE));
const octetsOf = (b: Value): Value => lowWord(b).shiftRight(3).and(15);

export const PERMUTE: Instruction[] = [
  ...packs('vpku?um', 14, [U8, U16]),
  ...packs('vpku?us', 142, [U8, U16], [U16, U32]),
  ...packs('vpks?us', 270, [U8, U16], [S16, S32]),
  ...packs('vpks?ss', 398, [S8, S16], [S16, S32]),
  row('vpkpx', 782, (_e, a, b) => packModulo(U32, packPixels(a), packPixels(b))),

  ...[S8, S16].flatMap((lanes) => [
    row(...sized('vupkhs?', 526, lanes), (_e, b) => lanes.widenHigh(b), [VB]),
    row(...sized('vupkls?', 654, lanes), (_e, b) => lanes.widenLow(b), [VB]),
  ]),
  row('vupkhpx', 846, (e, b) => unpackPixels(e, S16.widenHigh(b)), [VB]),
  row('vupklpx', 974, (e, b) => unpackPixels(e, S16.widenLow(b)), [VB]),

  ...merges('vmrgh?', 12, 8),
  ...merges('vmrgl?', 268, 0),
  ...UNSIGNED.map(splat),
  ...UNSIGNED.map(splatImmediate),

  row('vperm', 43, (e, a, b, c) => permute(e, a, b, andNot(U8.all(31), c)), [VA, VB, VC]),
  row('vsldoi', 44, (e, a, b, count) => permuteFrom(e, a, b, IN_ORDER, valueOf(16).sub(count)), [VA, VB, SHB]),
  row('vslo', 1036, (_e, a, b) => shiftBytesRight(a, valueOf(0).sub(octetsOf(b)))),
  row('vsro', 1100, (_e, a, b) => shiftBytesRight(a, octetsOf(b))),
  row('vsl', 452, shiftBitsLeft),
  row('vsr', 708, shiftBitsRight),
];
