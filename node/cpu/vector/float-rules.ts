// What all floating-point instructions do with NaNs and denormals. A row states only its IEEE result.
import type { Field } from '../instructions/fields.js';
import type { Cost, Emitter, Instruction } from '../instructions/instruction.js';
import { interpretedWhen } from '../instructions/operands.js';
import { Exit, Slot } from '../state.js';
import { type Value, valueOf } from '../wasm/value.js';
import { noteSaturation, read, recordComparison, VD, vectorRow, VSCR, writeResult } from './rows.js';
import { and, andNot, anyBitSet, F32, or, select, U32, ZERO } from './simd.js';

export const LEAST_NORMAL = 2 ** -126;

const MAGNITUDE = U32.all(0x7fffffff);
const QUIET = U32.all(0x00400000);
const DEFAULT_NAN = U32.all(0x7fc00000);

export interface Outcome {
  readonly result: Value;
  /** The lanes that underflow before rounding. Default: those whose result is a denormal. */
  readonly tiny?: Value;
  readonly saturated?: Value;
}

export interface FloatOperation {
  /** In the order of assembly language. */
  readonly sources: Field[];
  readonly compute: (e: Emitter, ...operands: Value[]) => Outcome;
  /** The result is a mask or an integer. */
  readonly givesBits?: boolean;
  readonly records?: boolean;
  /** Compares, minimum and maximum run in the simple unit, which needs no help with denormals. */
  readonly isSimple?: boolean;
  /** For each operand, the lanes that a unit which `seesDenormals` does not flush. */
  readonly spared?: (...operands: Value[]) => Value[];
}

export function floatRow(mnemonic: string, extendedOpcode: number, operation: FloatOperation): Instruction {
  const cost: Cost = operation.isSimple ? 'vectorSimple' : 'vectorFloat';
  const row = vectorRow(mnemonic, extendedOpcode, [VD, ...operation.sources], (e) => emit(e, operation), cost);
  return { ...row, perform: (cpu) => cpu.raise('vector assist') };
}

const isNaN = (value: Value): Value => F32.differ(value, value);
const isVector = ({ type }: Value): boolean => type === 'v128';

/** The lanes in which any of the values is a denormal. Taking one from a magnitude makes zero the greatest. */
function denormalIn(values: Value[]): Value {
  const lowered = values.filter(isVector).map((value) => U32.sub(and(value, MAGNITUDE), U32.all(1)));
  const least = lowered.reduce((a, b) => U32.min(a, b));
  return U32.greater(U32.all(0x007fffff), least);
}

/** Makes zeros of the same sign. */
function flush(value: Value, lanes: Value): Value {
  return andNot(value, and(lanes, MAGNITUDE));
}

function evaluate(e: Emitter, { compute }: FloatOperation, operands: Value[]): Outcome {
  const outcome = compute(e, ...operands);
  return { ...outcome, result: e.capture(outcome.result) };
}

function emit(e: Emitter, operation: FloatOperation): void {
  const operands = operation.sources.map((field) => read(e, field));
  const outcome = evaluate(e, operation, operands);
  const { result, tiny } = outcome;
  const unusual = operation.givesBits
    ? denormalIn(operands)
    : or(isNaN(result), tiny ? or(tiny, denormalIn(operands)) : denormalIn([...operands, result]));
  interpretedWhen(e, anyBitSet(unusual), () => complete(e, operation, applyRules(e, operation, operands)));
  complete(e, operation, outcome);
}

function applyRules(e: Emitter, operation: FloatOperation, given: Value[]): Outcome {
  const isNonJava = e.get(Slot.vscr).and(VSCR.NJ).differsFrom(0);
  const flushes = e.capture(U32.splat(valueOf(0).sub(isNonJava)));
  const spared = e.core.vectorQuirks?.seesDenormals ? operation.spared?.(...given) : undefined;
  const operands = given.map((value, index) =>
    isVector(value)
      ? e.capture(flush(value, andNot(and(flushes, denormalIn([value])), spared?.[index] ?? ZERO)))
      : value,
  );
  const outcome = evaluate(e, operation, operands);
  const tiny = operation.givesBits ? ZERO : e.capture(outcome.tiny ?? denormalIn([outcome.result]));
  if (!operation.isSimple) {
    const mayTrap = isNonJava.or(e.get(Slot.servesAssists)).isZero();
    e.when(mayTrap.and(anyBitSet(or(denormalIn(given), tiny))), () => e.leave(Exit.perform));
  }
  if (operation.givesBits) return outcome;
  const number = select(isNaN(outcome.result), DEFAULT_NAN, flush(outcome.result, and(flushes, tiny)));
  return { result: passNaNs(operation.sources, given, number) };
}

/** The first NaN of vA, vB and vC is the result, made quiet. WebAssembly's own NaNs differ from host to host. */
function passNaNs(sources: Field[], operands: Value[], otherwise: Value): Value {
  return operands
    .map((value, index) => ({ value, place: sources[index].first }))
    .sort((a, b) => b.place - a.place)
    .reduce((result, { value }) => select(isNaN(value), or(value, QUIET), result), otherwise);
}

function complete(e: Emitter, { records }: FloatOperation, { result, saturated }: Outcome): void {
  writeResult(e, result);
  if (saturated) noteSaturation(e, saturated);
  if (records) recordComparison(e, result);
  e.finish();
}
