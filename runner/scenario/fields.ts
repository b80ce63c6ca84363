// The kinds of field that the file's schema is made of, with errors worded for whoever wrote the file.
import * as z from 'zod';
import { InputError } from '../../sim/errors.js';
import { END_OF_TIME, type Ticks } from '../../sim/time.js';
import { LIMITS } from './limits.js';
import { type Path, Problem, type Problems } from './problems.js';
import { parseNumber, parseTime, writeTime, type Written } from './quantities.js';
import { alternatives, show, unknown } from '../../sim/spelling.js';

export type Field<T> = z.ZodType<T>;
export type JsonSchema = z.core.JSONSchema.BaseSchema;
type JsonHint = (convert: (field: z.core.$ZodType) => JsonSchema) => JsonSchema;

/** What the JSON Schema should say of a field whose checks are code, which zod cannot read. */
export const JSON_HINTS = new WeakMap<z.core.$ZodType, JsonHint>();

export function hinted<T>(field: Field<T>, hint: JsonHint): Field<T> {
  JSON_HINTS.set(field, hint);
  return field;
}

/** Text may spell any number, as in "100_000", or give it a unit. */
function numbersOrText<T>(field: Field<T>, numbers: JsonSchema): Field<T> {
  return hinted(field, () => ({ type: undefined, anyOf: [numbers, { type: 'string', pattern: '^\\s*[-+.0-9]' }] }));
}

function expected(what: string): { error: (issue: { input?: unknown }) => string } {
  return {
    error: ({ input }) => (input === undefined ? `missing; give ${what}` : `expected ${what}, not ${show(input)}`),
  };
}

function converting<In, Out>(convert: (input: In) => Out): (input: In, context: z.RefinementCtx) => Out {
  return (input, context) => {
    try {
      return convert(input);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      context.addIssue(error.message);
      return z.NEVER;
    }
  };
}

/** A number or text, which `parse` converts or refuses with an InputError. */
export function scalar<T>(what: string, parse: (written: Written) => T): Field<T> {
  return z.union([z.number(), z.string()], expected(what)).transform(converting(parse));
}

export function within(value: number, min: number, max: number, write: (value: number) => string = String): number {
  if (value >= min && value <= max) return value;
  throw new InputError(`${write(value)} is out of range; it must be from ${write(min)} to ${write(max)}`);
}

export function number(min: number, max: number): Field<number> {
  const field = scalar('a number', (written) => within(parseNumber(written), min, max));
  return numbersOrText(field, { type: 'number', minimum: min, maximum: max });
}

export function parseInteger(written: Written, min: number, max = Number.MAX_SAFE_INTEGER): number {
  const value = parseNumber(written);
  if (!Number.isInteger(value)) throw new InputError(`expected a whole number, not ${value}`);
  return within(value, min, max);
}

export function integer(min: number, max?: number): Field<number> {
  const field = scalar('a whole number', (written) => parseInteger(written, min, max));
  return numbersOrText(field, { type: 'integer', minimum: min, maximum: max });
}

export function numberAmong<const T extends number>(allowed: readonly T[]): Field<T> {
  const field = scalar(alternatives(allowed), (written) => {
    const value = parseNumber(written) as T;
    if (!allowed.includes(value)) throw new InputError(`expected ${alternatives(allowed)}, not ${value}`);
    return value;
  });
  return numbersOrText(field, { enum: [...allowed] });
}

export function time(min: Ticks, max: Ticks = END_OF_TIME): Field<Ticks> {
  const field = scalar('a time such as 10ms', (written) => within(parseTime(written), min, max, writeTime));
  return numbersOrText(field, { const: 0 });
}

export function word<const T extends string>(noun: string, allowed: readonly T[]): Field<T> {
  const { error } = expected(alternatives(allowed));
  return z.enum(allowed, {
    error: (issue) => (typeof issue.input === 'string' ? unknown(noun, issue.input, allowed) : error(issue)),
  });
}

/** A word that YAML may have read as a number, such as 603 or 2.0. */
export function nameAmong<const T extends string>(
  noun: string,
  allowed: readonly T[],
  write: (value: number) => string = String,
): Field<T> {
  const field = scalar(alternatives(allowed), (written) => {
    const name = (
      typeof written === 'number' && Number(write(written)) === written ? write(written) : `${written}`
    ) as T;
    if (!allowed.includes(name)) throw new InputError(unknown(noun, name, allowed));
    return name;
  });
  return hinted(field, () => ({ enum: [...allowed, ...allowed.map(Number).filter(Number.isFinite)] }));
}

export function text(what: string): z.ZodString {
  const { error } = expected(what);
  return z.string({
    // YAML reads 0x10 as a number, and a line that holds ": " as a mapping.
    error: (issue) => error(issue) + (issue.input == null ? '' : '; if it is meant as text, put it all in quotes'),
  });
}

export const flag = z.boolean(expected('true or false'));

export function isMapping(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** A mapping with fixed keys. The message for unknown keys has a line for each. */
export function mapping<Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape, z.core.$strict> {
  const known = Object.keys(shape);
  const { error } = expected(`a mapping with keys such as ${known.slice(0, 3).join(', ')}`);
  return z.strictObject(shape, {
    error: (issue) =>
      issue.code === 'unrecognized_keys'
        ? issue.keys.map((key) => unknown('key', key, known)).join('\n')
        : error(issue),
  });
}

/** A section whose entries are all commented out reads as null, and counts as empty. */
export function list<T>(item: Field<T>, most: number): Field<T[]> {
  return z
    .array(item, expected('a list'))
    .max(most, `more than ${most} entries`)
    .nullish()
    .transform((items) => items ?? []);
}

/** A mapping, or a single value that is short for one. */
export function mappingOr<T>(long: Field<T>, short: Field<T>): Field<T> {
  const field = z.unknown().transform((input, context) => {
    const result = (typeof input === 'object' && input !== null ? long : short).safeParse(input, { reportInput: true });
    context.issues.push(...((result.error?.issues ?? []) as z.core.$ZodRawIssue[]));
    return result.data!;
  });
  return hinted(field, (convert) => ({ anyOf: [convert(short), convert(long)] }));
}

export function asHostName(name: string): string {
  return name.toLowerCase().replaceAll('_', '-');
}

/** Names become report keys, metric labels, host names and file names. */
export function faultInName(name: string): string | undefined {
  if (!/^[a-z]([\w-]*[a-z\d])?$/i.test(name)) {
    return 'a name has only letters, digits, "-" and "_", starts with a letter and ends with a letter or digit';
  }
  if (name.length > LIMITS.nameLength) return `a name has at most ${LIMITS.nameLength} characters`;
  if (name in Object.prototype || name === 'prototype') return 'this name is reserved; choose another';
  return undefined;
}

/** A mapping from names that the user chooses. The result keeps the file's order. */
export function named<T>(entry: Field<T>, most: number): Field<Map<string, T>> {
  return z
    .record(z.string(), entry, expected('a mapping from names to their settings'))
    .superRefine((entries, context) => {
      const names = Object.keys(entries);
      if (names.length > most) context.addIssue(`more than ${most} entries`);
      const seen = new Map<string, string>();
      for (const name of names) {
        const twin = seen.get(asHostName(name));
        const message = faultInName(name) ?? (twin && `differs from "${twin}" only in case, or in "-" against "_"`);
        if (message) context.addIssue({ code: 'custom', message, path: [name], params: { part: 'key' } });
        seen.set(asHostName(name), name);
      }
    })
    .nullish()
    .transform((entries) => new Map(Object.entries(entries ?? {})));
}

function toProblems(issue: z.core.$ZodIssue): Problem[] {
  const path = issue.path as Path;
  if (issue.code === 'unrecognized_keys') {
    const causes = issue.message.split('\n');
    return issue.keys.map((key, index) => new Problem([...path, key], causes[index], 'key'));
  }
  const atKey =
    issue.code === 'custom' ? issue.params?.part === 'key' : 'expected' in issue && issue.expected === 'never';
  return [new Problem(path, issue.message, atKey ? 'key' : 'value')];
}

/** Returns `data` as the schema converts it, or throws with all that is wrong with it. */
export function conform<T>(schema: Field<T>, data: unknown, problems: Problems): T {
  const result = schema.safeParse(data, { reportInput: true });
  const issues = result.error?.issues ?? [];
  // A misspelt key is also a missing one, and is reported once.
  const misspelt = new Set(issues.filter(({ code }) => code === 'unrecognized_keys').map(({ path }) => path.join()));
  for (const issue of issues) {
    if (issue.input === undefined && misspelt.has(issue.path.slice(0, -1).join())) continue;
    for (const problem of toProblems(issue)) problems.add(problem);
  }
  problems.throwIfAny();
  return result.data!;
}
