// Labels and other symbols, and the values of expressions that use them.
import { nearest, show } from '../../../sim/spelling.js';
import type { Expression } from './expression.js';
import { ASSEMBLY_LIMITS } from './limits.js';
import { Mistake } from './problems.js';
import { registerNamed } from './registers.js';
import type { Statement } from './statements.js';
import { combine, HALVES, type Value } from './values.js';

const MOST_COMPARED = 5000;
/** What GCC calls to save registers under -Os, and for 64-bit and soft-float arithmetic. */
const LIBGCC_NAME = /^(_(save|rest)[gf]pr_\d|__[a-z]+[sdt][if]\d?$)/;

/** One meaning of a name. Setting the name again makes another. */
export interface Definition {
  readonly name: string;
  value?: Value;
  /** What will give the value, once its own symbols are known. */
  expression?: Expression;
  statement?: Statement;
  isLabel?: boolean;
}

/** `register` is for an operand that must be one, where `f1` is not a label further down. */
export type Reading = 'early' | 'register' | 'final';

export class Symbols {
  readonly byName = new Map<string, Definition>();
  /** Of each numeric label, the latest and the one to come. */
  private readonly localLabels = new Map<string, { back: Definition; forward: Definition }>();

  named(name: string): Definition {
    let symbol = this.byName.get(name);
    if (!symbol) this.byName.set(name, (symbol = { name }));
    return symbol;
  }

  isDefined(name: string): boolean {
    return this.byName.get(name)?.statement !== undefined;
  }

  localLabel(digits: string): { back: Definition; forward: Definition } {
    const key = digits.replace(/^0+(?=\d)/, '');
    let pair = this.localLabels.get(key);
    if (!pair) this.localLabels.set(key, (pair = { back: { name: `${key}b` }, forward: { name: `${key}f` } }));
    return pair;
  }

  defineLocalLabel(digits: string, value: Value): void {
    const pair = this.localLabel(digits);
    pair.back = Object.assign(pair.forward, { value });
    pair.forward = { name: pair.back.name };
  }

  /** Only what was set can be set again. */
  define(name: string, meaning: Omit<Definition, 'name'>, offset: number, mayReplace: boolean): Definition {
    const earlier = this.named(name);
    if (earlier.statement && (earlier.isLabel || !mayReplace)) {
      const { file, line } = earlier.statement;
      throw new Mistake(`${show(name)} is already defined at ${file}:${line}`, offset);
    }
    if (earlier.statement || earlier.expression) this.byName.delete(name);
    return Object.assign(this.named(name), meaning);
  }

  /** Gives nothing while a symbol is not known yet. The final reading gives a plain number, or fails. */
  evaluate(expression: Expression, reading: Reading, depth = 0): Value | undefined {
    switch (expression.kind) {
      case 'value':
        return reading === 'final' ? placed(expression.value) : expression.value;
      case 'symbol':
        return this.valueOf(expression.symbol, reading, depth, expression.offset);
      case 'half': {
        const whole = this.evaluate(expression.whole, reading, depth + 1);
        if (!whole || whole.section) return undefined;
        return { number: HALVES[expression.half]!(whole.number), register: whole.register, isHalf: true };
      }
      case 'operation': {
        const left = this.evaluate(expression.left, reading, depth + 1);
        const right = left && this.evaluate(expression.right, reading, depth + 1);
        return right && combine(expression.sign, left, right, expression.offset);
      }
    }
  }

  private valueOf(symbol: Definition, reading: Reading, depth: number, offset: number): Value | undefined {
    const { name, value, expression } = symbol;
    if (reading === 'register' && (symbol.isLabel || !(value ?? expression))) return registerNamed(name) ?? value;
    if (value) return reading === 'final' ? placed(value) : value;
    if (expression && depth < 2 * ASSEMBLY_LIMITS.expressionDepth) {
      try {
        return (symbol.value = this.evaluate(expression, reading, depth + 1));
      } catch (error) {
        // Its offset is in the statement that defines the symbol.
        throw error instanceof Mistake && depth === 0 ? new Mistake(error.message, offset) : error;
      }
    }
    if (reading !== 'final') return undefined;
    if (expression) throw new Mistake(`${show(name)} is defined in terms of itself, or of too long a chain of symbols`);
    const register = registerNamed(name);
    if (!register) throw new Mistake(this.describeUndefined(name), offset);
    return register;
  }

  private describeUndefined(name: string): string {
    const [, digits, direction] = /^(\d+)([bf])$/.exec(name) ?? [];
    if (digits) return `there is no label "${digits}:" ${direction === 'b' ? 'before' : 'after'} this line`;
    if (/^(r|f|v|cr)\d+$/i.test(name)) return `there is no register ${show(name)}`;
    if (LIBGCC_NAME.test(name)) return `undefined symbol ${show(name)}: it is in libgcc, so link with GCC`;
    const names = this.byName.size > MOST_COMPARED ? [] : [...this.byName.keys()];
    const defined = names.filter((other) => this.isDefined(other));
    const guess = nearest(name, defined);
    return `undefined symbol ${show(name)}${guess ? `; did you mean "${guess}"?` : ''}`;
  }
}

function placed(value: Value): Value {
  return value.section ? { number: value.number + BigInt(value.section.address), isAddress: true } : value;
}
