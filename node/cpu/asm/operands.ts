// What may be written as an operand.
import { show } from '../../../sim/spelling.js';
import type { Field, Syntax } from '../instructions/fields.js';
import { Mistake } from './problems.js';
import type { RegisterKind } from './registers.js';
import type { Value } from './values.js';

export interface Range {
  readonly min: number;
  readonly max: number;
}

export interface Operand extends Range {
  readonly syntax: Syntax;
  readonly multipleOf?: number;
  /** The manuals' (rA|0) in an address. */
  readonly zeroIsNumber?: boolean;
  /** A special register that is being read. */
  readonly isRead?: boolean;
}

/** `names` are the kinds of register whose names may stand there. */
const SYNTAXES: Record<Syntax, { noun: string; names: RegisterKind[]; placeholder: string }> = {
  gpr: { noun: 'a general register', names: ['gpr'], placeholder: 'rN' },
  base: { noun: 'a general register', names: ['gpr'], placeholder: 'rN' },
  fpr: { noun: 'a floating-point register', names: ['fpr'], placeholder: 'fN' },
  vr: { noun: 'a vector register', names: ['vr'], placeholder: 'vN' },
  crField: { noun: 'a CR field', names: ['cr'], placeholder: 'crN' },
  crBit: { noun: 'a CR bit', names: ['cr'], placeholder: 'bit' },
  spr: { noun: 'a special register', names: ['spr'], placeholder: 'spr' },
  number: { noun: 'a number', names: ['cr', 'sr'], placeholder: 'number' },
  relative: { noun: 'a branch distance', names: [], placeholder: 'target' },
  absolute: { noun: 'a branch address', names: [], placeholder: 'address' },
};

/** TBL and TBU are read by other numbers than they are written by. */
const TIME_BASE_READS = new Map([
  [284, 268],
  [285, 269],
]);

export function operandOf({ first, last, syntax, signed, shift = 0 }: Field): Operand {
  const [count, multipleOf] = [2 ** (last - first + 1 + shift), 2 ** shift];
  const min = signed ? -count / 2 : 0;
  return { syntax, min, max: min + count - multipleOf, multipleOf };
}

export function numberIn(min: number, max: number): Operand {
  return { syntax: 'number', min, max };
}

export function isRegister({ syntax }: Operand): boolean {
  return syntax !== 'number' && syntax !== 'relative' && syntax !== 'absolute';
}

/** With commas between them, and a base in parentheses. */
export function joinOperands(operands: readonly Operand[], texts: string[]): string {
  return texts.map((text, i) => (operands[i].syntax === 'base' ? `(${text})` : i > 0 ? `,${text}` : text)).join('');
}

export function placeholderOf({ syntax }: Operand): string {
  return SYNTAXES[syntax].placeholder;
}

export function inRange(value: bigint, { min, max }: Range, what: string, offset: number): number {
  const number = Number(value);
  if (number >= min && number <= max) return number;
  throw new Mistake(`${value} is out of range: ${what} here is from ${min} to ${max}`, offset);
}

export function checkNotRegister({ number, register }: Value, offset: number): bigint {
  if (register) throw misplaced(register.name, 'a number', offset);
  return number;
}

function misplaced(name: string, noun: string, offset: number): Mistake {
  return new Mistake(`expected ${noun}, but ${show(name)} names a register, and no symbol`, offset);
}

/** As in GNU as, a 32-bit number stands for its signed or its unsigned meaning. */
export function numberFor(operand: Operand, { number, register, isHalf }: Value, offset: number): number {
  const { noun, names } = SYNTAXES[operand.syntax];
  if (register && !names.includes(register.kind)) {
    if (!isRegister(operand)) throw misplaced(register.name, noun, offset);
    throw new Mistake(`expected ${noun}, found ${show(register.name)}`, offset);
  }
  const { min, max, multipleOf = 1 } = operand;
  let value = (operand.isRead && register && TIME_BASE_READS.get(Number(number))) || Number(number);
  const wrap = isHalf ? 2 ** 16 : 2 ** 32;
  if (value > max) value -= wrap;
  else if (value < min) value += wrap;
  if (value % multipleOf !== 0) throw new Mistake(`${noun} must be a multiple of ${multipleOf}, not ${number}`, offset);
  return value >= min && value <= max ? value : inRange(number, operand, noun, offset);
}
