// A form is one way to write an instruction: a row of the instruction table as it is, or a simplified mnemonic.
import { BD, extract, type Field, RA, swapSprHalves } from '../instructions/fields.js';
import type { Instruction } from '../instructions/instruction.js';
import { ALL_INSTRUCTIONS } from '../instructions/table.js';
import { type Operand, operandOf } from './operands.js';

export type Hint = '+' | '-';

export interface Form {
  readonly mnemonic: string;
  readonly operands: readonly Operand[];
  readonly row: Instruction;
  /** Gives the operands of the row, which count modulo the size of their fields. */
  readonly expand: (...values: number[]) => number[];
  readonly hint?: Hint;
  /** Bits to set besides those of the row's operands. */
  readonly extraBits?: (values: readonly number[]) => number;
}

/** The lowest bit of BO. It reverses the prediction that only a backward branch is taken. */
export const REVERSE_PREDICTION = 1 << 21;

const ROWS = new Map(ALL_INSTRUCTIONS.map((row) => [row.mnemonic, row]));
const TAKES_ADDRESS = /^(l|st|dcb|icb|ec)/;
const ANY_16_BITS = { min: -0x8000, max: 0xffff };

/** Where the last operand is not quite as its field says. */
const LAST_OPERANDS: Record<string, Partial<Operand> | undefined> = {
  addis: ANY_16_BITS,
  cmpli: ANY_16_BITS,
  lswi: { max: 32 },
  stswi: { max: 32 },
  mfspr: { isRead: true },
  mftb: { min: 268, max: 269, isRead: true },
  vspltb: { max: 15 },
  vsplth: { max: 7 },
  vspltw: { max: 3 },
};

export function rowNamed(mnemonic: string): Instruction {
  const row = ROWS.get(mnemonic);
  if (!row) throw new Error(`the instruction table has no ${mnemonic}`);
  return row;
}

export function plainForm(row: Instruction): Form {
  const operands = row.operands.map((field): Operand => ({
    ...operandOf(field),
    zeroIsNumber: field.syntax === 'base' || (field === RA && TAKES_ADDRESS.test(row.mnemonic)),
  }));
  const last = LAST_OPERANDS[row.mnemonic];
  if (last) operands.push({ ...operands.pop()!, ...last });
  return { mnemonic: row.mnemonic, operands, row, expand: (...values) => values };
}

function bitsOf({ first, last, shift = 0, syntax }: Field, value: number): number {
  const bits = syntax === 'spr' ? swapSprHalves(value) : value >> shift;
  return (bits & ((1 << (last - first + 1)) - 1)) << (31 - last);
}

/** Checks nothing. */
export function encodeRow({ opcode, operands }: Instruction, values: readonly number[]): number {
  return operands.reduce((word, field, index) => word | bitsOf(field, values[index]), opcode) >>> 0;
}

export function operandsOfRow({ operands }: Instruction, word: number): number[] {
  return operands.map((field) => (field.syntax === 'spr' ? swapSprHalves(extract(word, field)) : extract(word, field)));
}

export function encode({ row, expand, hint, extraBits }: Form, values: readonly number[]): number {
  const word = encodeRow(row, expand(...values)) | (extraBits?.(values) ?? 0);
  if (!hint) return word >>> 0;
  const isBackward = row.operands.at(-1)!.shift !== undefined && extract(word, BD) < 0;
  return (isBackward === (hint === '+') ? word : word | REVERSE_PREDICTION) >>> 0;
}

/** A table that is built when it is first wanted, since most runs assemble nothing. */
export function once<T>(build: () => T): () => T {
  let table: T | undefined;
  return () => (table ??= build());
}
