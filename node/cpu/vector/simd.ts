// WebAssembly's 128-bit operations. A register is one little-endian number, so AltiVec's element 0 is the last lane.
import { SIMD_PREFIX, unsigned } from '../wasm/encoding.js';
import { type Operand, operation, type Value } from '../wasm/value.js';

export const VECTOR_BYTES = 16;

type Operation = (...operands: Operand[]) => Value;

function simd(opcode: number, immediates: number[] = [], result: 'v128' | 'i32' = 'v128'): Operation {
  const code = [SIMD_PREFIX, ...unsigned(opcode), ...immediates];
  return (...operands) => operation(result, code, ...operands);
}

/** A number for each byte, from the least significant. */
export function eachByte(valueAt: (index: number) => number): number[] {
  return Array.from({ length: VECTOR_BYTES }, (_, index) => valueAt(index) & 0xff);
}

export const constant = (bytes: number[]): Value => simd(0x0c, bytes)();
export const ZERO = constant(eachByte(() => 0));

/** Indexes below 16 pick bytes of `low`, and the others bytes of `high`. */
export const shuffle = (low: Value, high: Value, indexes: number[]): Value => simd(0x0d, indexes)(low, high);
/** Picks bytes of the first operand by those of the second. An index above 15 gives 0. */
export const swizzle = simd(0x0e);
const OTHER_HALF = eachByte((index) => index ^ 8);
export const swapHalves = (value: Value): Value => shuffle(value, value, OTHER_HALF);

export const not = simd(0x4d);
export const and = simd(0x4e);
export const andNot = simd(0x4f);
export const or = simd(0x50);
export const xor = simd(0x51);
export const select = (mask: Value, ifSet: Value, ifClear: Value): Value => simd(0x52)(ifSet, ifClear, mask);

/** These three give 32-bit integers. */
export const anyBitSet = simd(0x53, [], 'i32');
export const noByteZero = simd(0x63, [], 'i32');
export const lowWord = simd(0x1b, [0], 'i32');

/** Each word is the sum of the two products of its signed halves. */
export const dotProduct = simd(0xba);

/** For lanes of 8, 16, 32 and 64 bits, as far as they have it. A pair is the signed and the unsigned form. */
// prettier-ignore
const INTEGER_OPCODES = {
  splat:        [0x0f,         0x10,         0x11],
  add:          [0x6e,         0x8e,         0xae,         0xce],
  sub:          [0x71,         0x91,         0xb1,         0xd1],
  addSaturated: [[0x6f, 0x70], [0x8f, 0x90]],
  subSaturated: [[0x72, 0x73], [0x92, 0x93]],
  mul:          [undefined,    0x95,         0xb5],
  min:          [[0x76, 0x77], [0x96, 0x97], [0xb6, 0xb7]],
  max:          [[0x78, 0x79], [0x98, 0x99], [0xb8, 0xb9]],
  equal:        [0x23,         0x2d,         0x37],
  greater:      [[0x27, 0x28], [0x31, 0x32], [0x3b, 0x3c], [0xd9]],
  // The count is one 32-bit integer, modulo the lane's bits.
  shiftLeft:    [0x6b,         0x8b,         0xab,         0xcb],
  shiftRight:   [[0x6c, 0x6d], [0x8c, 0x8d], [0xac, 0xad], [0xcc, 0xcd]],
  // These give lanes of twice the width.
  widenLow:     [[0x87, 0x89], [0xa7, 0xa9]],
  widenHigh:    [[0x88, 0x8a], [0xa8, 0xaa]],
  addPairs:     [[0x7c, 0x7d], [0x7e, 0x7f]],
};

/** One way to see a vector as integers. */
export interface Lanes extends Record<keyof typeof INTEGER_OPCODES, Operation> {
  /** 0 for bytes, 1 for half words, and so on. */
  readonly order: number;
  readonly bytes: number;
  readonly bits: number;
  readonly signed: boolean;
  readonly least: number;
  readonly most: number;
  /** A constant with that value in every lane. */
  all(value: number): Value;
}

function lanesOf(order: number, signed: boolean): Lanes {
  const [bytes, bits] = [1 << order, 8 << order];
  const operations = Object.entries(INTEGER_OPCODES).flatMap(([name, opcodes]) => {
    const forms = opcodes[order];
    const opcode = Array.isArray(forms) ? forms.at(signed ? 0 : 1) : forms;
    return opcode === undefined ? [] : [[name, simd(opcode)]];
  });
  const least = signed ? -(2 ** (bits - 1)) : 0;
  return {
    ...(Object.fromEntries(operations) as Record<keyof typeof INTEGER_OPCODES, Operation>),
    ...{ order, bytes, bits, signed, least, most: least + 2 ** bits - 1 },
    all: (value) => constant(eachByte((index) => Math.floor(value / 256 ** (index % bytes)))),
  };
}

export const [U8, U16, U32, U64] = [0, 1, 2, 3].map((order) => lanesOf(order, false));
export const [S8, S16, S32, S64] = [0, 1, 2, 3].map((order) => lanesOf(order, true));

export function wider({ order, signed }: Lanes): Lanes {
  return (signed ? [S16, S32, S64] : [U16, U32, U64])[order];
}

type FloatComparison = 'equal' | 'differ' | 'less' | 'greater' | 'atMost' | 'atLeast';
type FloatArithmetic = 'abs' | 'negate' | 'sqrt' | 'add' | 'sub' | 'mul' | 'div' | 'min' | 'max';
type Floats = Record<FloatComparison | FloatArithmetic, Operation> & Pick<Lanes, 'all'>;

/** Takes the first opcode of each of the two groups. */
function floats(Elements: typeof Float32Array | typeof Float64Array, compare: number, arithmetic: number): Floats {
  return {
    all: (value) => {
      const elements = new Elements(VECTOR_BYTES / Elements.BYTES_PER_ELEMENT).fill(value);
      return constant([...new Uint8Array(elements.buffer)]);
    },
    equal: simd(compare),
    differ: simd(compare + 1),
    less: simd(compare + 2),
    greater: simd(compare + 3),
    atMost: simd(compare + 4),
    atLeast: simd(compare + 5),
    abs: simd(arithmetic),
    negate: simd(arithmetic + 1),
    sqrt: simd(arithmetic + 3),
    add: simd(arithmetic + 4),
    sub: simd(arithmetic + 5),
    mul: simd(arithmetic + 6),
    div: simd(arithmetic + 7),
    min: simd(arithmetic + 8),
    max: simd(arithmetic + 9),
  };
}

export const F32 = {
  ...floats(Float32Array, 0x41, 0xe0),
  ceiling: simd(0x67),
  floor: simd(0x68),
  truncate: simd(0x69),
  nearest: simd(0x6a),
  /** From the two doubles to the lower half. */
  fromDoubles: simd(0x5e),
  fromIntegers: ({ signed }: Lanes, words: Value): Value => simd(signed ? 0xfa : 0xfb)(words),
  /** Truncates and saturates. A NaN gives 0. */
  toIntegers: ({ signed }: Lanes, singles: Value): Value => simd(signed ? 0xf8 : 0xf9)(singles),
};

export const F64 = {
  ...floats(Float64Array, 0x47, 0xec),
  /** From the lower half. */
  fromSingles: simd(0x5f),
};
