// Assembles one instruction.
import { alternatives } from '../../../sim/spelling.js';
import { ALL_INSTRUCTIONS } from '../instructions/table.js';
import type { Cursor } from './cursor.js';
import type { Expression } from './expression.js';
import { encode, type Form, once, plainForm } from './forms.js';
import { whyInvalid } from './invalid-forms.js';
import { isRegister, joinOperands, numberFor, type Operand, placeholderOf } from './operands.js';
import type { Pass } from './pass.js';
import { Mistake } from './problems.js';
import { shownForms, synonyms } from './simplified.js';

const MOST_OPERANDS = 8;

/** The forms of one mnemonic differ in their number of operands. */
export const formsByMnemonic = once(() => {
  const table = new Map<string, Form[]>();
  for (const form of [...ALL_INSTRUCTIONS.map(plainForm), ...shownForms(), ...synonyms()]) {
    const others = table.get(form.mnemonic)?.filter(({ operands }) => operands.length !== form.operands.length);
    table.set(form.mnemonic, [...(others ?? []), form]);
  }
  return table;
});

function usageOf({ mnemonic, operands }: Form): string {
  return `"${`${mnemonic} ${joinOperands(operands, operands.map(placeholderOf))}`.trim()}"`;
}

function readOperands(pass: Pass, cursor: Cursor, forms: Form[]): [Form, Expression[]] {
  const start = cursor.next;
  const wrong = (): Mistake => new Mistake(`wrong operands: write ${alternatives(forms.map(usageOf))}`, start);
  const expressions: Expression[] = [];
  let base = -1;
  cursor.each(() => {
    if (expressions.push(pass.expression(cursor)) > MOST_OPERANDS) throw wrong();
    if (!cursor.take('(')) return;
    if (base >= 0) throw wrong();
    base = expressions.push(pass.expression(cursor)) - 1;
    cursor.expect(')');
  });
  if (!cursor.atEnd) throw cursor.expected('a comma or the end of the line');
  const form = forms.find(({ operands }) => operands.length === expressions.length);
  if (!form || form.operands.findIndex(({ syntax }) => syntax === 'base') !== base) throw wrong();
  return [form, expressions];
}

/** As in GNU as, a target that is a plain number is a distance. */
function earlyNumber(pass: Pass, operand: Operand, expression: Expression, at: number): number | undefined {
  const value = pass.symbols.evaluate(expression, isRegister(operand) ? 'register' : 'early');
  if (value && !value.section) return numberFor(operand, value, expression.offset);
  if (operand.syntax !== 'relative' || value?.section !== pass.section) return undefined;
  return numberFor(operand, { number: value.number - BigInt(at) }, expression.offset);
}

function finalNumber(pass: Pass, operand: Operand, expression: Expression, address: number): number {
  const value = pass.final(expression);
  if (operand.syntax !== 'relative' || !value.isAddress) return numberFor(operand, value, expression.offset);
  const distance = value.number - BigInt(address);
  // The call of an absent function is never taken, so GNU ld cuts its distance to fit.
  const number = value.isAbsent ? BigInt.asIntN(Math.log2(-2 * operand.min), distance) : distance;
  return numberFor(operand, { ...value, number }, expression.offset);
}

export function assembleInstruction(pass: Pass, cursor: Cursor, forms: Form[], start: number): void {
  const { section } = pass;
  const at = section.size;
  let form: Form, expressions: Expression[];
  try {
    [form, expressions] = readOperands(pass, cursor, forms);
  } finally {
    pass.reserve(4);
  }
  section.alignment = Math.max(section.alignment, 4);
  section.firstInstruction ??= at;
  if (at % 4 !== section.checkedPhase) checkAlignment(pass, at, start);
  const write = (numbers: number[]): void => {
    const word = encode(form, numbers);
    const cause = whyInvalid(form.row, word);
    if (cause) throw new Mistake(`invalid form: ${cause}`, start);
    pass.bytesOf(section).writeUInt32BE(word, at);
  };
  const early = form.operands.map((operand, i) => earlyNumber(pass, operand, expressions[i], at));
  if (early.every((number) => number !== undefined)) return write(early);
  pass.postpone(() =>
    write(
      early.map((number, i) => number ?? finalNumber(pass, form.operands[i], expressions[i], section.address + at)),
    ),
  );
}

/** Only the first of a run of instructions is checked, since the rest would fail with it. */
function checkAlignment(pass: Pass, at: number, start: number): void {
  const { section } = pass;
  section.checkedPhase = at % 4;
  pass.postpone(() => {
    if ((section.address + at) % 4 === 0) return;
    throw new Mistake('the address of this instruction is not a multiple of 4; put ".balign 4" before it', start);
  });
}
