// Writes one word as assembly language that gives the same word back.
import { hex } from '../../../sim/registers.js';
import { decode } from '../instructions/decode.js';
import type { Instruction } from '../instructions/instruction.js';
import { ALL_INSTRUCTIONS } from '../instructions/table.js';
import { encode, type Form, operandsOfRow, plainForm, REVERSE_PREDICTION } from './forms.js';
import { whyInvalid } from './invalid-forms.js';
import { joinOperands, type Operand } from './operands.js';
import { CR_BIT_NAMES } from './registers.js';
import { shownForms } from './simplified.js';
import { namesOfSpr } from './spr-names.js';

export interface Decoded {
  readonly form: Form;
  readonly values: number[];
}

type Matcher = (word: number, rowValues: number[]) => Decoded | undefined;

/** Their immediates are patterns of bits, which read better in hexadecimal. */
const TAKES_BITS = /^(andis?\.|x?oris?|lis|addis|mtcrf|mtfsf\.?)$/;

/**
 * Turns a form's expansion round. Each of its operands moves some operand of the row in proportion, so trying 0 and 1
 * shows how to get it back. Encoding the result again proves the match.
 */
function matcherOf(form: Form): Matcher {
  const { operands, expand, hint } = form;
  const atZero = expand(...operands.map(() => 0));
  const sources = operands.map((_, index) => {
    const steps = expand(...operands.map((_, other) => Number(other === index))).map((value, i) => value - atZero[i]);
    const position = steps.includes(1) ? steps.indexOf(1) : steps.findIndex((step) => step !== 0);
    return { position, step: steps[position] };
  });
  return (word, rowValues) => {
    if (hint && !(word & REVERSE_PREDICTION)) return undefined;
    const values = sources.map(({ position, step }) => (rowValues[position] - atZero[position]) / step + 0);
    const fit = values.every(
      (value, i) => Number.isInteger(value) && value >= operands[i].min && value <= operands[i].max,
    );
    return fit && encode(form, values) === word ? { form, values } : undefined;
  };
}

const matchersByRow = new Map<Instruction, Matcher[]>();

function matchersOf(row: Instruction): Matcher[] {
  if (!matchersByRow.has(row)) {
    // GNU as has no way to write a stream for dssall.
    const plain = row.mnemonic === 'dss' ? [] : [plainForm(row)];
    matchersByRow.set(row, [...shownForms().filter((form) => form.row === row), ...plain].map(matcherOf));
  }
  return matchersByRow.get(row)!;
}

/** Gives nothing for an illegal instruction, an invalid form or a word with reserved bits set. */
export function decodeWord(word: number): Decoded | undefined {
  const row = decode(ALL_INSTRUCTIONS, word);
  if (!row || whyInvalid(row, word)) return undefined;
  const rowValues = operandsOfRow(row, word);
  for (const match of matchersOf(row)) {
    const decoded = match(word >>> 0, rowValues);
    if (decoded) return decoded;
  }
  return undefined;
}

/** Where a branch at `address` goes, if it says so by a distance. */
export function targetOf({ form, values }: Decoded, address: number): number | undefined {
  return form.operands.at(-1)?.syntax === 'relative' ? (address + values.at(-1)!) >>> 0 : undefined;
}

function operandText({ syntax, zeroIsNumber }: Operand, value: number, mnemonic: string, label?: string): string {
  switch (syntax) {
    case 'gpr':
    case 'base':
      return value === 0 && zeroIsNumber ? '0' : `r${value}`;
    case 'fpr':
      return `f${value}`;
    case 'vr':
      return `v${value}`;
    case 'crField':
      return `cr${value}`;
    case 'crBit':
      return (value < 4 ? '' : `4*cr${value >> 2}+`) + CR_BIT_NAMES[value & 3];
    case 'relative':
      return label ?? `.${value < 0 ? '-' : '+'}${hex(Math.abs(value), 1)}`;
    case 'absolute':
      return hex(value, 1);
    case 'spr':
      return String(value);
    case 'number':
      return TAKES_BITS.test(mnemonic) && (value < 0 || value > 9) ? hex(value & 0xffff, 1) : String(value);
  }
}

/** `label` stands for the target of a branch. */
export function textOf({ form: { mnemonic, operands }, values }: Decoded, label?: string): string {
  const texts = operands.map((operand, i) => operandText(operand, values[i], mnemonic, label));
  return texts.length > 0 ? `${mnemonic} ${joinOperands(operands, texts)}` : mnemonic;
}

/** The names that cores have for its special register, if it is written as a number. */
export function sprNoteOf({ form, values }: Decoded): string {
  const index = form.operands.findIndex(({ syntax }) => syntax === 'spr');
  return index < 0 ? '' : namesOfSpr(values[index]).join(' or ');
}

/** A comment gives the address of a branch's target, or the name of a special register. */
export function disassembleWord(word: number, address: number): string {
  const decoded = decodeWord(word);
  if (!decoded) return `.long ${hex(word)}`;
  const target = targetOf(decoded, address);
  const note = target === undefined ? sprNoteOf(decoded) : hex(target);
  return textOf(decoded) + (note && `  # ${note}`);
}
