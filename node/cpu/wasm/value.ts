import { type Code, signed, signed64, type Type } from './encoding.js';

export type Operand = Value | number;

interface Binary {
  readonly opcode: Code;
  readonly fold: (a: number, b: number) => number;
  /** The second operand that leaves the first as it is. */
  readonly neutral?: number;
}

const BINARY = {
  add: { opcode: [0x6a], fold: (a, b) => a + b, neutral: 0 },
  sub: { opcode: [0x6b], fold: (a, b) => a - b, neutral: 0 },
  mul: { opcode: [0x6c], fold: (a, b) => Math.imul(a, b), neutral: 1 },
  div: { opcode: [0x6d], fold: (a, b) => a / b, neutral: 1 },
  divUnsigned: { opcode: [0x6e], fold: (a, b) => (a >>> 0) / (b >>> 0), neutral: 1 },
  and: { opcode: [0x71], fold: (a, b) => a & b, neutral: -1 },
  or: { opcode: [0x72], fold: (a, b) => a | b, neutral: 0 },
  xor: { opcode: [0x73], fold: (a, b) => a ^ b, neutral: 0 },
  shiftLeft: { opcode: [0x74], fold: (a, b) => a << b, neutral: 0 },
  shiftRight: { opcode: [0x76], fold: (a, b) => a >>> b, neutral: 0 },
  shiftRightSigned: { opcode: [0x75], fold: (a, b) => a >> b, neutral: 0 },
  rotateLeft: { opcode: [0x77], fold: (a, b) => (a << b) | (a >>> -b), neutral: 0 },
  equals: { opcode: [0x46], fold: (a, b) => +(a === b) },
  differsFrom: { opcode: [0x47], fold: (a, b) => +(a !== b) },
  lessThan: { opcode: [0x48], fold: (a, b) => +(a < b) },
  greaterThan: { opcode: [0x4a], fold: (a, b) => +(a > b) },
  below: { opcode: [0x49], fold: (a, b) => +(a >>> 0 < b >>> 0) },
  above: { opcode: [0x4b], fold: (a, b) => +(a >>> 0 > b >>> 0) },
} satisfies Record<string, Binary>;

const OP = { select: 0x1b, const: 0x41, const64: 0x42, clz: 0x67, extend8: 0xc0, extend16: 0xc1 };
const OP64 = { mul: 0x7e, shrU: 0x88, wrap: 0xa7, widenS: 0xac, widenU: 0xad };

/**
 * An expression without side effects, as a tree. It is computed anew wherever it is used, unless it is captured.
 * Apart from `choose`, the methods are for 32-bit integers, and a comparison gives 1 or 0. They fold constants, which
 * is how one description of an instruction serves both an interpreter and a translator that knows its fields.
 */
export class Value {
  constructor(
    readonly type: Type,
    /** Follows the code of the operands. */
    readonly opcode: Code,
    readonly operands: readonly Value[] = [],
    /** Signed. Only a 32-bit integer is ever known. */
    readonly constant?: number,
  ) {}

  add(other: Operand): Value {
    return this.binary(BINARY.add, other);
  }

  sub(other: Operand): Value {
    return this.binary(BINARY.sub, other);
  }

  mul(other: Operand): Value {
    return this.binary(BINARY.mul, other);
  }

  /** The divisor must not be 0, nor the quotient overflow. */
  div(other: Operand): Value {
    return this.binary(BINARY.div, other);
  }

  divUnsigned(other: Operand): Value {
    return this.binary(BINARY.divUnsigned, other);
  }

  and(other: Operand): Value {
    return this.binary(BINARY.and, other);
  }

  or(other: Operand): Value {
    return this.binary(BINARY.or, other);
  }

  xor(other: Operand): Value {
    return this.binary(BINARY.xor, other);
  }

  /** Shifts and rotations take their count modulo 32. */
  shiftLeft(other: Operand): Value {
    return this.binary(BINARY.shiftLeft, other);
  }

  shiftRight(other: Operand): Value {
    return this.binary(BINARY.shiftRight, other);
  }

  shiftRightSigned(other: Operand): Value {
    return this.binary(BINARY.shiftRightSigned, other);
  }

  rotateLeft(other: Operand): Value {
    return this.binary(BINARY.rotateLeft, other);
  }

  equals(other: Operand): Value {
    return this.binary(BINARY.equals, other);
  }

  differsFrom(other: Operand): Value {
    return this.binary(BINARY.differsFrom, other);
  }

  /** `lessThan` and `greaterThan` are signed; `below` and `above` are unsigned. */
  lessThan(other: Operand): Value {
    return this.binary(BINARY.lessThan, other);
  }

  greaterThan(other: Operand): Value {
    return this.binary(BINARY.greaterThan, other);
  }

  below(other: Operand): Value {
    return this.binary(BINARY.below, other);
  }

  above(other: Operand): Value {
    return this.binary(BINARY.above, other);
  }

  isZero(): Value {
    return this.equals(0);
  }

  leadingZeros(): Value {
    return operation('i32', [OP.clz], this);
  }

  signExtendByte(): Value {
    return operation('i32', [OP.extend8], this);
  }

  signExtendHalf(): Value {
    return operation('i32', [OP.extend16], this);
  }

  not(): Value {
    return this.xor(-1);
  }

  /** The upper half of the 64-bit product. */
  mulHigh(other: Operand, sign: 'signed' | 'unsigned'): Value {
    const widen = (value: Operand): Value => operation('i64', [sign === 'signed' ? OP64.widenS : OP64.widenU], value);
    const product = operation('i64', [OP64.mul], widen(this), widen(other));
    return operation('i32', [OP64.shrU, OP64.wrap], product, constant64(32n));
  }

  /** This value with the bits under `mask` taken from `other`. */
  insert(other: Operand, mask: Operand): Value {
    return this.and(valueOf(mask).not()).or(valueOf(other).and(mask));
  }

  /** `this !== 0 ? ifSet : ifZero`, of any one type. Both are computed. */
  choose(ifSet: Operand, ifZero: Operand): Value {
    if (this.constant !== undefined) return valueOf(this.constant === 0 ? ifZero : ifSet);
    return operation(valueOf(ifSet).type, [OP.select], ifSet, ifZero, this);
  }

  private binary(binary: Binary, operand: Operand): Value {
    const other = valueOf(operand);
    const { constant } = other;
    if (constant === undefined) {
      const commutes = binary === BINARY.add || binary === BINARY.and || binary === BINARY.or;
      if (commutes && this.constant !== undefined) return other.binary(binary, this);
    } else if (this.constant !== undefined) return valueOf(binary.fold(this.constant, constant));
    else if (constant === binary.neutral) return this;
    else if (constant === 0 && binary === BINARY.and) return other;
    return new Value('i32', binary.opcode, [this, other]);
  }
}

export function valueOf(operand: Operand): Value {
  return typeof operand === 'number' ? new Value('i32', [OP.const, ...signed(operand | 0)], [], operand | 0) : operand;
}

export function constant64(value: bigint): Value {
  return new Value('i64', [OP.const64, ...signed64(value)]);
}

/** Any WebAssembly operation, with its immediates in `opcode`. A plain number is a 32-bit integer. */
export function operation(result: Type, opcode: Code, ...operands: Operand[]): Value {
  return new Value(result, opcode, operands.map(valueOf));
}

/** `condition.choose`, for values that cost something to ask for: one that cannot be chosen is never made. */
export function either(condition: Value, ifSet: () => Operand, ifZero: () => Operand): Value {
  if (condition.constant === undefined) return condition.choose(ifSet(), ifZero());
  return valueOf(condition.constant === 0 ? ifZero() : ifSet());
}
