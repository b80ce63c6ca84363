// Doubles and their bits as WebAssembly expressions, and the registers that hold them.
import type { Field } from '../instructions/fields.js';
import type { Emitter } from '../instructions/instruction.js';
import { Slot } from '../state.js';
import { constant64, operation, type Value } from '../wasm/value.js';
import { ABOVE_INTEGER, FRACTION_BITS } from './formats.js';

const F64 = { const: 0x44, eq: 0x61, ne: 0x62, lt: 0x63, gt: 0x64, ge: 0x66 };
const MATH = {
  abs: 0x99,
  neg: 0x9a,
  trunc: 0x9d,
  nearest: 0x9e,
  sqrt: 0x9f,
  add: 0xa0,
  sub: 0xa1,
  mul: 0xa2,
  div: 0xa3,
};
const I64 = { eqz: 0x50, add: 0x7c, and: 0x83, or: 0x84, shl: 0x86, shrU: 0x88 };
const CONVERT = { wrap: 0xa7, toInteger: 0xaa, widenSigned: 0xac, widen: 0xad, demote: 0xb6, promote: 0xbb };
const REINTERPRET = { doubleAsBits: 0xbd, wordAsSingle: 0xbe, bitsAsDouble: 0xbf };

/** Only `abs`, `negated` and `bits` keep a NaN as it is. No other result that may be a NaN must reach a register. */
export class Double {
  constructor(readonly value: Value) {}

  static of(x: Double | number): Double {
    if (x instanceof Double) return x;
    const bytes = Buffer.alloc(8);
    bytes.writeDoubleLE(x);
    return new Double(operation('f64', [F64.const, ...bytes]));
  }

  static fromSingle(word: Value): Double {
    return new Double(operation('f64', [REINTERPRET.wordAsSingle, CONVERT.promote], word));
  }

  /** As `fctiw` and `mffs` leave a word in a register. */
  static holding(word: Value): Double {
    return Bits.of(word).or(ABOVE_INTEGER).asDouble();
  }

  keptBy(e: Emitter): Double {
    return new Double(e.capture(this.value));
  }

  plus(other: Double): Double {
    return this.calculate(MATH.add, other);
  }

  minus(other: Double): Double {
    return this.calculate(MATH.sub, other);
  }

  times(other: Double | number): Double {
    return this.calculate(MATH.mul, Double.of(other));
  }

  over(other: Double): Double {
    return this.calculate(MATH.div, other);
  }

  squareRoot(): Double {
    return this.calculate(MATH.sqrt);
  }

  abs(): Double {
    return this.calculate(MATH.abs);
  }

  negated(): Double {
    return this.calculate(MATH.neg);
  }

  truncated(): Double {
    return this.calculate(MATH.trunc);
  }

  nearestWhole(): Double {
    return this.calculate(MATH.nearest);
  }

  nearestSingle(): Double {
    return new Double(operation('f64', [CONVERT.demote, CONVERT.promote], this.value));
  }

  /** It must be in range. */
  toInteger(): Value {
    return operation('i32', [CONVERT.toInteger], this.value);
  }

  equals(other: Double | number): Value {
    return this.compare(F64.eq, other);
  }

  differsFrom(other: Double | number): Value {
    return this.compare(F64.ne, other);
  }

  lessThan(other: Double | number): Value {
    return this.compare(F64.lt, other);
  }

  greaterThan(other: Double | number): Value {
    return this.compare(F64.gt, other);
  }

  atLeast(other: Double | number): Value {
    return this.compare(F64.ge, other);
  }

  isNan(): Value {
    return this.differsFrom(this);
  }

  biasedExponent(): Value {
    return this.bits().shiftRight(FRACTION_BITS).lowWord().and(0x7ff);
  }

  bits(): Bits {
    return new Bits(operation('i64', [REINTERPRET.doubleAsBits], this.value));
  }

  private calculate(opcode: number, ...others: Double[]): Double {
    return new Double(operation('f64', [opcode], this.value, ...others.map(({ value }) => value)));
  }

  private compare(opcode: number, other: Double | number): Value {
    return operation('i32', [opcode], this.value, Double.of(other).value);
  }
}

/** A 64-bit integer. */
export class Bits {
  constructor(readonly value: Value) {}

  static of(word: Value, sign?: 'signed'): Bits {
    return new Bits(operation('i64', [sign ? CONVERT.widenSigned : CONVERT.widen], word));
  }

  keptBy(e: Emitter): Bits {
    return new Bits(e.capture(this.value));
  }

  plus(other: Bits): Bits {
    return new Bits(operation('i64', [I64.add], this.value, other.value));
  }

  and(other: bigint): Bits {
    return this.binary(I64.and, other);
  }

  or(other: bigint): Bits {
    return this.binary(I64.or, other);
  }

  shiftLeft(count: bigint): Bits {
    return this.binary(I64.shl, count);
  }

  shiftRight(count: bigint): Bits {
    return this.binary(I64.shrU, count);
  }

  isZero(): Value {
    return operation('i32', [I64.eqz], this.value);
  }

  /** 1 or 0. */
  sign(): Value {
    return this.shiftRight(63n).lowWord();
  }

  lowWord(): Value {
    return operation('i32', [CONVERT.wrap], this.value);
  }

  asDouble(): Double {
    return new Double(operation('f64', [REINTERPRET.bitsAsDouble], this.value));
  }

  private binary(opcode: number, other: bigint): Bits {
    return new Bits(operation('i64', [opcode], this.value, constant64(other)));
  }
}

export function choose(condition: Value, ifSet: Double, ifZero: Double): Double {
  return new Double(condition.choose(ifSet.value, ifZero.value));
}

function slotOf(e: Emitter, field: Field): Value {
  return e.field(field).shiftLeft(1).add(Slot.fpr);
}

export function fpr(e: Emitter, field: Field): Double {
  return new Double(e.get(slotOf(e, field), 'f64'));
}

export function setFpr(e: Emitter, field: Field, { value }: Double): void {
  e.set(slotOf(e, field), value);
}
