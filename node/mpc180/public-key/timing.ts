// Run times in clocks (MPC180 manual, Table 7-26). `ms` is the modulus's number of digits, and what one move takes.
import { DIGIT_BITS } from './fields.js';

export type Formula = (ms: number) => number;

/** The table's note: three times in four an operation meets its best case. */
const usual = (best: number, worst: number): number => 0.75 * best + 0.25 * worst;

export const worstMultiply: Formula = (ms) => ms * ms + 10 * ms + 27;
export const multiply: Formula = (ms) => usual(ms * ms + 9 * ms + 22, worstMultiply(ms));
export const add: Formula = (ms) => usual(3 * ms + 6, 4 * ms + 11);
export const subtract: Formula = (ms) => usual(2 * ms + 6, 3 * ms + 11);
export const clear: Formula = (ms) => 4 * (ms + 5);

function mixOf(multiplies: number, adds: number, subtracts: number, moves: number): Formula {
  return (ms) => multiplies * multiply(ms) + adds * add(ms) + subtracts * subtract(ms) + moves * ms;
}

export const PRIME_POINT = { add: mixOf(16, 4, 5, 19), double: mixOf(10, 11, 2, 10) };
export const BINARY_POINT = { add: mixOf(20, 7, 0, 15), double: mixOf(10, 4, 0, 9) };
/** What a point multiplication takes besides its doubles and adds. */
export const pointConversions = mixOf(8, 0, 0, 6);

/** The table has no formula for R². This is a modular doubling for each bit of the second factor. */
export function powerOfTwo(ms: number, secondDigits: number): number {
  return DIGIT_BITS * secondDigits * add(ms);
}
