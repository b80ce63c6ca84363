// Parses expressions. A name is bound here, so that a later `.set` of it does not change an earlier use.
import { show, unknown } from '../../../sim/spelling.js';
import { type Cursor, NAME, unescape } from './cursor.js';
import { ASSEMBLY_LIMITS } from './limits.js';
import { Mistake } from './problems.js';
import { registerNamed } from './registers.js';
import type { Definition } from './symbols.js';
import { HALVES, OPERATORS, type Value } from './values.js';

/** `offset` is its place in the statement. */
export type Expression = { readonly offset: number } & (
  | { readonly kind: 'value'; readonly value: Value }
  | { readonly kind: 'symbol'; readonly symbol: Definition }
  | { readonly kind: 'operation'; readonly sign: string; readonly left: Expression; readonly right: Expression }
  | { readonly kind: 'half'; readonly half: string; readonly whole: Expression }
);

export interface Scope {
  /** The value of `.` */
  here(): Value;
  symbol(name: string): Definition;
  /** `1b` or `1f`. */
  localLabel(digits: string, isForward: boolean): Definition;
}

const OPERATOR = /\|\||&&|[=!<>]=|<>|<<|>>|[-+*/%|&^!<>]/y;
const NUMBER = /\d[\w.]*/y;
const CHARACTER = /'(\\[0-7]{1,3}(?=')|\\x[\da-fA-F]{1,2}(?=')|\\?.)'?/suy;
const LONGEST_NUMBER = 80;
const CLOSERS: Record<string, string | undefined> = { '(': ')', '[': ']' };
const SUFFIXES = [...Object.keys(HALVES), 'local', 'plt'].map((suffix) => `@${suffix}`);
const LINKER_SUFFIX = /^(got|plt@|sda|tls|d?tprel)/;

/** Each as a binary operation with a constant on its left. */
const UNARY: Record<string, [left: bigint, sign: string] | undefined> = {
  '+': [0n, '+'],
  '-': [0n, '-'],
  '~': [-1n, '^'],
};

export function constant(number: bigint, offset = 0): Expression {
  return { kind: 'value', value: { number }, offset };
}

function operation(sign: string, left: Expression, right: Expression): Expression {
  return { kind: 'operation', sign, left, right, offset: left.offset };
}

function numberOf(written: string, offset: number): bigint {
  if (written.length < 10 && /^(0|[1-9]\d*)$/.test(written)) return BigInt(Number(written));
  const digits = /^(0x[\da-f]+|0b[01]+|0[0-7]*|[1-9]\d*)u?l{0,2}$/i.exec(written)?.[1];
  if (digits === undefined) {
    const hint = /^0\d+$/.test(written) ? ': a leading 0 makes it octal' : '';
    throw new Mistake(`${show(written)} is not a whole number${hint}`, offset);
  }
  const number = digits.length > LONGEST_NUMBER ? undefined : BigInt(digits.replace(/^0(?=\d)/, '0o'));
  if (number === undefined || number >> 64n) throw new Mistake(`${show(written)} has more than 64 bits`, offset);
  return BigInt.asIntN(64, number);
}

export class ExpressionParser {
  /** How many have been read in all. */
  terms = 0;
  private termsBefore = 0;

  constructor(private readonly scope: Scope) {}

  parse(cursor: Cursor): Expression {
    this.termsBefore = this.terms;
    return this.suffixed(cursor);
  }

  /** As in GNU as, a suffix applies to all that stands before it, and to a sum that goes on after it. */
  private suffixed(cursor: Cursor): Expression {
    let whole = this.binary(cursor, 0);
    const start = cursor.next;
    if (!cursor.take('@')) return whole;
    const suffix = cursor.match(/[\w@]*/y)!.toLowerCase();
    if (LINKER_SUFFIX.test(suffix)) {
      const remedy = 'compile without -fpic, -msdata, -mlongcall and thread-local data, or link with GNU ld';
      throw new Mistake(`${show(`@${suffix}`)} needs a table that only a linker makes: ${remedy}`, start);
    }
    if (!SUFFIXES.includes(`@${suffix}`)) throw new Mistake(unknown('suffix', `@${suffix}`, SUFFIXES), start);
    // In `f+32768@plt` the number tells a linker about the caller's GOT, and is no part of the address.
    if (suffix === 'plt' && whole.kind === 'operation' && whole.sign === '+') whole = whole.left;
    if (cursor.peek() === '+' || cursor.peek() === '-') whole = operation('+', whole, this.binary(cursor, 0));
    return HALVES[suffix] ? { kind: 'half', half: suffix, whole, offset: whole.offset } : whole;
  }

  private binary(cursor: Cursor, loosestRank: number): Expression {
    let left = this.term(cursor);
    while (!cursor.atEnd && cursor.peek() !== ',') {
      const start = cursor.offset;
      const sign = cursor.match(OPERATOR);
      if (sign === undefined || OPERATORS.get(sign)!.rank < loosestRank) {
        cursor.offset = start;
        break;
      }
      left = operation(sign, left, this.binary(cursor, OPERATORS.get(sign)!.rank + 1));
    }
    return left;
  }

  private term(cursor: Cursor): Expression {
    const first = cursor.peek();
    const { offset } = cursor;
    if (++this.terms - this.termsBefore > ASSEMBLY_LIMITS.expressionDepth) {
      throw new Mistake(`the expression has more than ${ASSEMBLY_LIMITS.expressionDepth} terms`, offset);
    }
    if (first >= '0' && first <= '9') return this.numeral(cursor.match(NUMBER)!, offset);
    const name = first === '"' ? cursor.name() : cursor.match(NAME);
    if (name === '.' || name === '$') return { kind: 'value', value: this.scope.here(), offset };
    if (name) return { kind: 'symbol', symbol: this.scope.symbol(name), offset };
    if (first === "'") return this.character(cursor);
    if (cursor.take('%')) return this.register(cursor, offset);
    if (cursor.take('!')) {
      return operation('&', constant(1n, offset), operation('==', this.term(cursor), constant(0n)));
    }
    const [unary, closer] = [UNARY[first], CLOSERS[first]];
    if (!unary && !closer) throw cursor.expected('a number, a register or a symbol');
    cursor.offset++;
    if (unary) return operation(unary[1], constant(unary[0], offset), this.term(cursor));
    const inner = this.suffixed(cursor);
    cursor.expect(closer!);
    return inner;
  }

  private numeral(written: string, offset: number): Expression {
    if (!/^\d+[bf]$/.test(written)) return constant(numberOf(written, offset), offset);
    return { kind: 'symbol', symbol: this.scope.localLabel(written.slice(0, -1), written.endsWith('f')), offset };
  }

  private character(cursor: Cursor): Expression {
    const { offset } = cursor;
    const bytes = unescape(cursor.match(CHARACTER)?.replace(/^'(\\?.+?)'?$/su, '$1') ?? '');
    if (bytes.length !== 1) throw new Mistake('a character constant holds one ASCII character', offset);
    return constant(BigInt(bytes[0]), offset);
  }

  private register(cursor: Cursor, offset: number): Expression {
    const name = cursor.name('the name of a register');
    const value = registerNamed(name);
    if (!value) throw new Mistake(`there is no register ${show(`%${name}`)}`, offset);
    return { kind: 'value', value, offset };
  }
}
