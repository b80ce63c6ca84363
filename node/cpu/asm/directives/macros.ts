// Macros and repeats.
import { show } from '../../../../sim/spelling.js';
import { type Cursor, NAME } from '../cursor.js';
import { ASSEMBLY_LIMITS } from '../limits.js';
import type { Directive, Directives, Pass } from '../pass.js';
import { FatalMistake, Mistake } from '../problems.js';
import { endOfQuoted, type Statement, statementsOf } from '../statements.js';

interface Parameter {
  readonly name: string;
  readonly qualifier?: string;
  readonly preset: string;
}

export interface Macro {
  readonly parameters: readonly Parameter[];
  readonly body: readonly Statement[];
}

const LEADING_DIRECTIVE = /^\s*(?:[\w.$\\@()]+:\s*){0,8}(\.\w+)/;
const REFERENCE = /\\(\(\)|@|[\w.$]+)/g;
const KEYWORD = /[\w.$]+\s*=(?!=)/y;
const [ENDS_WORD, STARTS_WORD] = [/[\w.$)\]"']/, /[\w.$("'%\\]/];
const MOST_PARAMETERS = 256;

/** Takes the statements up to the matching `closer`. A label before that belongs to the body. */
function readBody(pass: Pass, openers: string[], closer: string): Statement[] {
  const body: Statement[] = [];
  for (let depth = 1, statement; (statement = pass.input.nextInFrame()); body.push(statement)) {
    const [head, name = ''] = LEADING_DIRECTIVE.exec(statement.text) ?? [];
    pass.input.charge(1, statement.text.length);
    if (openers.includes(name.toLowerCase())) depth++;
    if (name.toLowerCase() !== closer || --depth > 0) continue;
    const labels = head!.slice(0, -name.length);
    return labels.trim() === '' ? body : [...body, { ...statement, text: labels }];
  }
  throw new FatalMistake(`this has no ${closer} after it`);
}

/** An argument ends at a comma, or at a space between two words. Quotes keep it together, and are dropped. */
function readArgument(cursor: Cursor): string {
  if (cursor.peek() === '"') return cursor.quoted();
  const { text, offset: start } = cursor;
  let end = start;
  for (let depth = 0; !cursor.atEnd; end = cursor.offset) {
    const next = cursor.peek();
    const isNewWord = cursor.offset > end && ENDS_WORD.test(text[end - 1]) && STARTS_WORD.test(next);
    if (depth <= 0 && (next === ',' || isNewWord)) break;
    if (next === '(' || next === ')') depth += next === '(' ? 1 : -1;
    cursor.offset = next === '"' || next === "'" ? endOfQuoted(text, cursor.offset) : cursor.offset + 1;
  }
  return text.slice(start, end);
}

function substitute(
  pass: Pass,
  body: readonly Statement[],
  values: Map<string, string>,
  caller?: Statement,
): Statement[] {
  pass.input.charge(1 + body.length, 0);
  return body.flatMap((statement) => {
    pass.input.charge(0, statement.text.length);
    const text = statement.text.replace(REFERENCE, (reference, name: string) => {
      const value = name === '()' ? '' : (values.get(name) ?? reference);
      pass.input.charge(0, value.length);
      return value;
    });
    // An argument may hold several statements.
    const texts = text.includes(';') ? [...statementsOf(text, '')].map((part) => part.text) : [text];
    return texts.map((part) => ({ ...statement, text: part, caller: caller ?? statement.caller }));
  });
}

export function callMacro(pass: Pass, cursor: Cursor, { parameters, body }: Macro): void {
  const values = new Map(parameters.map(({ name, preset }) => [name, preset]));
  for (let position = 0; !cursor.atEnd; cursor.take(',')) {
    const offset = cursor.next;
    const keyword = cursor.match(KEYWORD)?.slice(0, -1).trim();
    const parameter = keyword ? parameters.find(({ name }) => name === keyword) : parameters[position++];
    if (!parameter) {
      const cause = keyword
        ? `has no parameter ${show(keyword)}`
        : `takes at most ${parameters.length} argument${parameters.length === 1 ? '' : 's'}`;
      throw new Mistake(`the macro ${cause}`, offset);
    }
    values.set(
      parameter.name,
      (parameter.qualifier === 'vararg' ? cursor.rest() : readArgument(cursor)) || parameter.preset,
    );
  }
  const missing = parameters.find(({ name, qualifier }) => qualifier === 'req' && !values.get(name));
  if (missing) throw new Mistake(`the macro needs a value for ${show(missing.name)}`, cursor.next);
  values.set('@', String(pass.macroCalls++));
  pass.input.charge(0, parameters.length);
  pass.input.push(substitute(pass, body, values, pass.statement), pass.conditionals.length);
}

function defineMacro(pass: Pass, cursor: Cursor): void {
  const body = readBody(pass, ['.macro'], '.endm');
  const offset = cursor.next;
  const name = cursor.name('the name of the macro').toLowerCase();
  if (pass.macros.has(name)) throw new Mistake(`the macro ${show(name)} is already defined`, offset);
  const parameters: Parameter[] = [];
  for (cursor.take(','); !cursor.atEnd; cursor.take(',')) {
    const parameter = cursor.match(NAME);
    if (!parameter) throw cursor.expected('the name of a parameter');
    const qualifier = cursor.match(/:(req|vararg)\b/y)?.slice(1);
    parameters.push({ name: parameter, qualifier, preset: cursor.take('=') ? readArgument(cursor) : '' });
    if (parameters.length > MOST_PARAMETERS) throw new Mistake(`a macro has at most ${MOST_PARAMETERS} parameters`);
  }
  pass.remember(1 + parameters.length);
  pass.macros.set(name, { parameters, body });
}

function readRepeated(pass: Pass): Statement[] {
  return readBody(pass, ['.rept', '.rep', '.irp', '.irpc'], '.endr');
}

function repeat(pass: Pass, cursor: Cursor): void {
  const body = readRepeated(pass);
  const count = pass.constantIn(cursor, 'a count', 0, ASSEMBLY_LIMITS.expandedStatements);
  pass.input.charge(count * body.length, count * body.reduce((sum, { text }) => sum + text.length, 0));
  if (body.length > 0) pass.input.push(Array<Statement[]>(count).fill(body).flat());
}

function iterate(readValues: (cursor: Cursor) => string[]): Directive {
  return (pass, cursor) => {
    const body = readRepeated(pass);
    const name = cursor.name('the name of a parameter');
    cursor.take(',');
    const values = cursor.atEnd ? [''] : readValues(cursor);
    const calls = String(pass.macroCalls);
    pass.input.push(values.flatMap((value) => substitute(pass, body, new Map([[name, value]]).set('@', calls))));
  };
}

function readArguments(cursor: Cursor): string[] {
  const values: string[] = [];
  for (; !cursor.atEnd; cursor.take(',')) values.push(readArgument(cursor));
  return values;
}

function unopened(closer: string, opener: string): Directive {
  return () => {
    throw new Mistake(`${closer} has no ${opener} before it`);
  };
}

export const MACROS: Directives = {
  '.macro': defineMacro,
  '.endm': unopened('.endm', '.macro'),
  '.exitm': (pass) => {
    const conditionals = pass.input.leaveMacro();
    if (conditionals === undefined) throw new Mistake('.exitm is not in a macro');
    pass.conditionals.splice(conditionals);
  },
  '.purgem': (pass, cursor) => pass.macros.delete(cursor.name('the name of a macro').toLowerCase()),
  '.rept': repeat,
  '.rep': repeat,
  '.irp': iterate(readArguments),
  '.irpc': iterate((cursor) => [...(cursor.peek() === '"' ? cursor.quoted() : cursor.rest().replace(/\s/g, ''))]),
  '.endr': unopened('.endr', '.rept or .irp'),
};
