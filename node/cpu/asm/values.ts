// What an expression comes to, and the operators, with the precedence and 64-bit arithmetic of GNU as.
import { Mistake } from './problems.js';
import type { RegisterKind } from './registers.js';
import type { Section } from './section.js';

export interface Value {
  readonly number: bigint;
  /** `number` counts from the start of this section, whose address is not settled yet. */
  readonly section?: Section;
  /** `number` is a settled address, so a branch to it does not take it for a distance. */
  readonly isAddress?: boolean;
  /** It is a weak symbol that nothing defines. */
  readonly isAbsent?: boolean;
  /** It was written with a register's name. */
  readonly register?: { readonly kind: RegisterKind; readonly name: string };
  /** It came from `@l`, `@h` or `@ha`, and suits signed and unsigned fields alike. */
  readonly isHalf?: boolean;
}

export type Operation = (a: bigint, b: bigint) => bigint;

const truth = (holds: boolean): bigint => (holds ? -1n : 0n);
const isShiftCount = (count: bigint): boolean => count >= 0n && count < 64n;

/** From the loosest to the tightest. */
const RANKS: Record<string, Operation>[] = [
  { '||': (a, b) => BigInt(a !== 0n || b !== 0n) },
  { '&&': (a, b) => BigInt(a !== 0n && b !== 0n) },
  {
    '==': (a, b) => truth(a === b),
    '!=': (a, b) => truth(a !== b),
    '<>': (a, b) => truth(a !== b),
    '<': (a, b) => truth(a < b),
    '>': (a, b) => truth(a > b),
    '<=': (a, b) => truth(a <= b),
    '>=': (a, b) => truth(a >= b),
  },
  { '+': (a, b) => a + b, '-': (a, b) => a - b },
  { '|': (a, b) => a | b, '&': (a, b) => a & b, '^': (a, b) => a ^ b, '!': (a, b) => a | ~b },
  {
    '*': (a, b) => a * b,
    '/': (a, b) => a / b,
    '%': (a, b) => a % b,
    '<<': (a, b) => (isShiftCount(b) ? a << b : 0n),
    '>>': (a, b) => (isShiftCount(b) ? BigInt.asUintN(64, a) >> b : 0n),
  },
];

export const OPERATORS = new Map(
  RANKS.flatMap((operators, rank) => Object.entries(operators).map(([sign, apply]) => [sign, { rank, apply }])),
);

export const COMPARISON_RANK = OPERATORS.get('==')!.rank;

export const HALVES: Record<string, ((value: bigint) => bigint) | undefined> = {
  l: (value) => value & 0xffffn,
  h: (value) => (value >> 16n) & 0xffffn,
  ha: (value) => ((value + 0x8000n) >> 16n) & 0xffffn,
};

/** Gives nothing if the result depends on where a section will lie. */
export function combine(sign: string, a: Value, b: Value, offset: number): Value | undefined {
  const { rank, apply } = OPERATORS.get(sign)!;
  const cancels = a.section === b.section && (sign === '-' || rank === COMPARISON_RANK);
  const moves = (sign === '+' && !(a.section && b.section)) || (sign === '-' && !b.section);
  if ((a.section || b.section) && !cancels && !moves) return undefined;
  if (b.number === 0n && (sign === '/' || sign === '%')) throw new Mistake('division by zero', offset);
  const number = BigInt.asIntN(64, apply(a.number, b.number));
  const section = cancels ? undefined : (a.section ?? b.section);
  const register = cancels && a.register && b.register ? undefined : (a.register ?? b.register);
  const isAddress = sign === '-' ? a.isAddress && !b.isAddress : a.isAddress || b.isAddress;
  return { number, section, register, isAddress };
}
