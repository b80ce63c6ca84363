// A run as JUnit XML, in the part of that format which Jenkins, GitLab and GitHub's reporters all read.
import type { ExpectationReport } from '../report.js';
import { escapeXml } from './escape.js';
import { showActual } from './figures.js';
import { actualOf, caveatsOf, consolesOf, factsOf, mishapOf, type Outcome, warningsOf } from './outcome.js';

const WHOLE_RUN = 'the run completes';

export interface TestCase {
  name: string;
  /** Absent if it passed. */
  result?: { tag: 'failure' | 'error' | 'skipped'; message: string; type?: string; detail?: string };
}

type Attributes = Record<string, string | number | undefined>;

/** `content` is XML. */
function element(tag: string, attributes: Attributes, content = ''): string {
  // A parser turns an attribute's plain line ends and tabs into spaces.
  const quoted = (value: string): string => escapeXml(value).replace(/[\n\t]/g, (space) => `&#${space.charCodeAt(0)};`);
  const pairs = Object.entries(attributes).map(([name, value]) =>
    value === undefined ? '' : ` ${name}="${quoted(String(value))}"`,
  );
  return `<${tag}${pairs.join('')}${content === '' ? '/>' : `>${content}</${tag}>`}`;
}

function parent(tag: string, attributes: Attributes, children: string[], depth: number): string {
  const lines = children.map((child) => `\n${'  '.repeat(depth + 1)}${child}`).join('');
  return element(tag, attributes, lines && `${lines}\n${'  '.repeat(depth)}`);
}

export function failureDetail(expectation: ExpectationReport): string {
  return `expected: ${expectation.text}\nactual: ${actualOf(expectation)}`;
}

function testCases(outcome: Outcome): TestCase[] {
  const { scenario, report, command } = outcome;
  const repeat = [`repeat with: ${command}`, ...caveatsOf(outcome)].join('\n');
  const tested = (expectation: ExpectationReport): TestCase => {
    const { text, passed, actual, hex } = expectation;
    if (passed) return { name: text };
    const message = `expected ${text}, but the actual value is ${hex ?? showActual(actual)}`;
    const detail = `${failureDetail(expectation)}\n${repeat}`;
    return { name: text, result: { tag: 'failure', type: 'expectation', message, detail } };
  };
  const untested = ({ text }: { text: string }): TestCase => ({
    name: text,
    result: { tag: 'skipped', message: 'the run broke before this could be tested' },
  });
  const cases = report ? report.expectations.map(tested) : scenario.expectations.map(untested);
  const mishap = mishapOf(outcome);
  // Jenkins takes a file without test cases for an error.
  if (!mishap) return cases.length > 0 ? cases : [{ name: WHOLE_RUN }];
  const { kind, text } = mishap;
  return [
    ...cases,
    { name: WHOLE_RUN, result: { tag: 'error', type: kind, message: text, detail: `${text}\n${repeat}` } },
  ];
}

/** A whole file. `around` holds the XML that goes before and after the cases. */
export function junitSuite(title: string, cases: TestCase[], seconds: number, around: string[][] = [[], []]): string {
  const count = (tag: string): number => cases.filter(({ result }) => result?.tag === tag).length;
  const totals = {
    ...{ name: title, tests: cases.length, failures: count('failure'), errors: count('error') },
    time: seconds.toFixed(3),
  };
  const testCase = ({ name, result }: TestCase): string => {
    const { tag, message, type, detail = '' } = result ?? {};
    const attributes = { name, classname: title, time: (seconds / cases.length).toFixed(3) };
    return parent('testcase', attributes, tag ? [element(tag, { message, type }, escapeXml(detail))] : [], 2);
  };
  const children = [...around[0], ...cases.map(testCase), ...around[1]];
  const suite = parent('testsuite', { ...totals, skipped: count('skipped') }, children, 1);
  return `<?xml version="1.0" encoding="UTF-8"?>\n${parent('testsuites', totals, [suite], 0)}\n`;
}

export function junitReport(outcome: Outcome): string {
  const { scenario, report, command } = outcome;
  const properties = [...factsOf(outcome), ['command', command]].map(([name, value]) =>
    element('property', { name, value }),
  );
  const consoles = consolesOf(report).map(
    ([node, text]) => `--- ${node} ---\n${text}${text.endsWith('\n') ? '' : '\n'}`,
  );
  const warnings = [...warningsOf(report), ...caveatsOf(outcome)].map((text) => `warning: ${text}\n`);
  return junitSuite(scenario.name, testCases(outcome), report?.wallSeconds ?? 0, [
    [parent('properties', {}, properties, 2)],
    [element('system-out', {}, escapeXml(consoles.join(''))), element('system-err', {}, escapeXml(warnings.join('')))],
  ]);
}
