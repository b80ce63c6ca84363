// An arithmetic instruction states its formula once, for the fast path and the exact one.
import type { Field } from '../instructions/fields.js';
import type { Precision } from './formats.js';

/** Each result has yet to be rounded. */
export interface Arithmetic<Operand, Result> {
  negated(x: Operand): Operand;
  unchanged(x: Operand): Result;
  sum(a: Operand, b: Operand): Result;
  product(a: Operand, c: Operand): Result;
  multiplyAdd(a: Operand, c: Operand, b: Operand): Result;
  quotient(a: Operand, b: Operand): Result;
  reciprocal(x: Operand): Result;
  squareRoot(x: Operand): Result;
  /** The root of the reciprocal, after that has been rounded to the nearest 53 bits. */
  reciprocalRoot(x: Operand): Result;
}

export type Formula = <Operand, Result>(math: Arithmetic<Operand, Result>, ...operands: Operand[]) => Result;

export interface Operation {
  /** In the order of assembly language, which is also that of the formula's operands. */
  readonly sources: readonly Field[];
  readonly formula: Formula;
  readonly precision: Precision;
  /** Where it is not that of the result. */
  readonly sourcePrecision?: Precision;
  /** The sign changes after rounding. */
  readonly negates?: boolean;
  /** An estimate is never reported as inexact. */
  readonly estimates?: boolean;
}
