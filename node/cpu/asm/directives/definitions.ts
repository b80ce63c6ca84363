// Defining and describing symbols.
import type { Cursor } from '../cursor.js';
import { ADDRESS_SPACE } from '../layout.js';
import type { Attributes, Directive, Directives, Pass } from '../pass.js';
import { Mistake } from '../problems.js';
import { aliases } from './data.js';
import { moveTo, paddingFor, readAlignment } from './spacing.js';

const [MOST_NATURAL_ALIGNMENT, LCOMM_ALIGNMENT] = [16, 8];
/** GNU as keeps common blocks after the rest of .bss. */
const COMMON_SUBSECTION = 1;

/** Reads the expression that `name` is to stand for. */
export function assign(pass: Pass, cursor: Cursor, name: string, offset: number, mayReplace = true): void {
  const expression = pass.expression(cursor);
  if (name === '.') return moveTo(pass, expression);
  const value = pass.symbols.evaluate(expression, 'early');
  const meaning = value ? { value } : { expression };
  if (!pass.symbols.isDefined(name)) pass.remember(1);
  const symbol = pass.symbols.define(name, { ...meaning, statement: pass.statement }, offset, mayReplace);
  if (value) return;
  // Working it out in order keeps a chain of them short. If it cannot be done, each use says so.
  pass.postpone(() => ignoringMistakes(() => pass.final({ kind: 'symbol', symbol, offset })));
}

function ignoringMistakes(work: () => void): void {
  try {
    work();
  } catch (error) {
    if (!(error instanceof Mistake)) throw error;
  }
}

/** `#define NAME EXPRESSION` is a comment to GNU as, so it is never wrong and gives way to any definition. */
export function defineAsInC(pass: Pass, cursor: Cursor): void {
  ignoringMistakes(() => {
    const name = cursor.name();
    const expression = pass.expression(cursor);
    if (!cursor.atEnd || pass.symbols.isDefined(name)) return;
    if (pass.symbol(name).expression) pass.symbols.byName.delete(name);
    pass.symbol(name).expression = expression;
    pass.postpone(() => {});
  });
  cursor.rest();
}

function set(mayReplace: boolean): Directive {
  return (pass, cursor) => {
    const offset = cursor.next;
    const name = cursor.name();
    cursor.expect(',');
    assign(pass, cursor, name, offset, mayReplace);
  };
}

function common(defaultAlignment: (size: number) => number): Directive {
  return (pass, cursor) => {
    const offset = cursor.next;
    const name = cursor.name();
    cursor.expect(',');
    const size = pass.constantIn(cursor, 'a size', 0, ADDRESS_SPACE - 1);
    const alignment = cursor.take(',') ? readAlignment(pass, cursor) : defaultAlignment(size);
    const section = pass.sectionNamed('.bss', 'zeros', COMMON_SUBSECTION);
    pass.reserve(paddingFor(section, alignment), section);
    pass.label(name, offset, { number: BigInt(pass.reserve(size, section)), section });
    pass.attributesOf(name).size = size;
  };
}

function marking(attributes: Attributes): Directive {
  return (pass, cursor) => cursor.each(() => Object.assign(pass.attributesOf(cursor.name()), attributes));
}

export const DEFINITIONS: Directives = {
  ...aliases('.set .equ .weakref', set(true)),
  ...aliases('.equiv .eqv', set(false)),
  '.comm': common((size) => Math.min(MOST_NATURAL_ALIGNMENT, 2 ** Math.ceil(Math.log2(size || 1)))),
  '.lcomm': common(() => LCOMM_ALIGNMENT),
  ...aliases('.globl .global', marking({ isGlobal: true })),
  '.weak': marking({ isGlobal: true, isWeak: true }),
  '.type': (pass, cursor) => (pass.attributesOf(cursor.name()).isFunction = /func/i.test(cursor.rest())),
  '.size': (pass, cursor) => {
    const attributes = pass.attributesOf(cursor.name());
    cursor.expect(',');
    const expression = pass.expression(cursor);
    pass.postpone(() => (attributes.size = Number(BigInt.asUintN(32, pass.final(expression).number))));
  },
};
