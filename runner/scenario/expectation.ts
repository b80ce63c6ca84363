// An expectation is a path into the report, an operator and a value. It is parsed, never evaluated as code.
import type { StepReport } from '../../fabric/step-report.js';
import type { PortState } from '../../proto/line.js';
import { WHOLE_REGISTER } from '../../proto/steps.js';
import { STEP_OUTCOMES } from '../../proto/wire/messages.js';
import { InputError } from '../../sim/errors.js';
import { hex } from '../../sim/registers.js';
import type { ExpectationReport, Report, StopReason } from '../report.js';
import { parsePattern, parseText } from './operand.js';
import { compilePattern } from './pattern.js';
import { hasUnit, parseNumber, parseRate, parseSeconds } from './quantities.js';
import { alternatives, show, unknown } from '../../sim/spelling.js';
import { fieldPath, readField } from './report-paths.js';
import { parseBits } from './step-schema.js';

const OPERATORS = ['==', '!=', '<', '<=', '>', '>=', 'contains', 'matches'] as const;
export type Operator = (typeof OPERATORS)[number];

type Value = number | string | boolean | null;
export type Actual = Value | string[];

export interface Expectation {
  /** As the scenario writes it. */
  text: string;
  /** Keys of the report, from the top. The last may be the `length` of a text or a list. */
  path: string[];
  /** Only these bits of a register's value are compared. */
  mask?: number;
  operator: Operator;
  /** For `matches`, the pattern's source. */
  value: Value;
}

export interface ExpectationResult extends ExpectationReport {
  actual: Actual;
}

/** Text fields that hold one of a few words. */
const WORDS = new Map<string, (PortState | StopReason | StepReport['outcome'])[]>([
  ['state', ['up', 'down', 'failed']],
  ['outcome', [...STEP_OUTCOMES, 'pending']],
  ['stoppedBy', ['duration', 'until', 'signal', 'time-limit']],
]);

function numberValue(written: string, path: string[]): number {
  // The second key is a name of the user's, which says nothing about the field.
  const field = path.toSpliced(1, 1).join('.');
  if (hasUnit(written) && field.includes('Seconds')) return parseSeconds(written);
  if (hasUnit(written) && field.endsWith('BitsPerSecond')) {
    const rate = parseRate(written);
    if (rate.of === 'bits') return rate.perSecond;
  }
  return parseNumber(written);
}

function textValue(written: string, operator: Operator, path: string[]): string {
  if (operator === 'matches') return parsePattern(written);
  const text = parseText(written);
  const words = operator === 'contains' ? undefined : WORDS.get(path.at(-1)!);
  if (words && !words.some((word) => word === text)) throw new InputError(unknown('value', text, words));
  return text;
}

function listValue(written: string, operator: Operator, path: string[]): Value {
  if (operator === 'contains' || operator === 'matches') return textValue(written, operator, path);
  if (written === '[]') return 0;
  if (/^\d/.test(written)) return parseNumber(written);
  throw new InputError(`${operator} compares the length of a list with a number; to look for text, use contains`);
}

function flagValue(written: string): boolean {
  if (written === 'true' || written === 'false') return written === 'true';
  throw new InputError(`expected true or false, not ${show(written)}`);
}

interface FieldType {
  noun: string;
  operators: readonly Operator[];
  parse(written: string, operator: Operator, path: string[]): Value;
}

const EQUALITY: Operator[] = ['==', '!='];
const ORDER: Operator[] = [...EQUALITY, '<', '<=', '>', '>='];

const FIELD_TYPES: Record<string, FieldType> = {
  number: { noun: 'a number', operators: ORDER, parse: (written, _, path) => numberValue(written, path) },
  /** A number that the run may never give. */
  null: {
    noun: 'a number',
    operators: ORDER,
    parse: (written, operator, path) =>
      written === 'null' && EQUALITY.includes(operator) ? null : numberValue(written, path),
  },
  string: { noun: 'text', operators: [...EQUALITY, 'contains', 'matches'], parse: textValue },
  boolean: { noun: 'true or false', operators: EQUALITY, parse: flagValue },
  list: { noun: 'a list', operators: OPERATORS, parse: listValue },
};

function typeOf(field: unknown): FieldType {
  if (Array.isArray(field)) return FIELD_TYPES.list;
  return FIELD_TYPES[field === null || field === undefined ? 'null' : typeof field];
}

const isRegisterValue = (path: string[]): boolean => path[0] === 'steps' && path[2] === 'value';

function parseMask(written: string, path: string[]): number {
  if (isRegisterValue(path)) return parseBits(written, 1);
  throw new InputError("only a step's value can be masked, as in steps.status.value & 0x2 == 0x2");
}

/** Refuses a comparison that could come out only one way. */
function checkAgainstMask({ mask, operator, value }: Expectation): void {
  if (mask === undefined || typeof value !== 'number' || !EQUALITY.includes(operator)) return;
  if (parseBits(value, 0) & ~mask) throw new InputError(`${hex(value)} has bits outside the mask ${hex(mask)}`);
}

/** `blank` is the report of this scenario before it has run: it says which paths exist, and their types. */
export function parseExpectation(written: string, blank: Report): Expectation {
  const text = written.trim();
  // A masked value may stand in brackets, as it must in C.
  const bare = text.replace(/^\(([^()&]*&[^()]*)\)/, '$1');
  const parts = /^([^\s=!<>&]*)\s*(?:&\s*([^\s=!<>]*)\s*)?([=!<>]+|[^\s"']*)\s*(.*)$/s.exec(bare)!;
  const [, pathText, maskText, operatorText, valueText] = parts;
  if (!pathText || !operatorText || !valueText) {
    throw new InputError(`expected a path, an operator and a value, as in flows.bulk.lost == 0, not ${show(text)}`);
  }
  const path = fieldPath(pathText, blank);
  const field = readField(blank, path);
  const operator = OPERATORS.find((candidate) => candidate === operatorText);
  if (!operator) throw new InputError(unknown('operator', operatorText, OPERATORS));
  const type = typeOf(field);
  if (!type.operators.includes(operator)) {
    throw new InputError(`${pathText} is ${type.noun}, so use ${alternatives(type.operators)}, not ${operator}`);
  }
  const expectation: Expectation = { text, path, operator, value: type.parse(valueText, operator, path) };
  if (maskText !== undefined) expectation.mask = parseMask(maskText, path);
  checkAgainstMask(expectation);
  return expectation;
}

type Test = (actual: Actual, value: Value) => boolean;

const sizeOrSelf = (actual: Actual): Value => (Array.isArray(actual) ? actual.length : actual);

/** Null, as from a program that has not exited, is neither above nor below anything. */
function ordered(holds: (actual: number, value: number) => boolean): Test {
  return (actual, value) => actual !== null && holds(Number(sizeOrSelf(actual)), Number(value));
}

function inAnyText(holds: (text: string, value: string) => boolean): Test {
  return (actual, value) => [actual].flat().some((text) => holds(String(text), String(value)));
}

const TESTS: Record<Operator, Test> = {
  '==': (actual, value) => sizeOrSelf(actual) === value,
  '!=': (actual, value) => sizeOrSelf(actual) !== value,
  '<': ordered((actual, value) => actual < value),
  '<=': ordered((actual, value) => actual <= value),
  '>': ordered((actual, value) => actual > value),
  '>=': ordered((actual, value) => actual >= value),
  contains: inAnyText((text, part) => text.includes(part)),
  matches: inAnyText((text, source) => compilePattern(source).test(text)),
};

export function evaluate({ text, path, mask, operator, value }: Expectation, report: Report): ExpectationResult {
  const actual = (readField(report, path) ?? null) as Actual;
  if (isRegisterValue(path) && typeof actual === 'number') {
    const bits = (actual & (mask ?? WHOLE_REGISTER)) >>> 0;
    return { text, passed: TESTS[operator](bits, value), actual: bits, hex: hex(bits) };
  }
  // A register that was never read must not pass for one that differs from a value.
  const isUnread = path[0] === 'steps' && actual === null && value !== null;
  return { text, passed: !isUnread && TESTS[operator](actual, value), actual };
}
