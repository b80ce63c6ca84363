// A run as one page, which needs no script and no other file.
import type { Fabric } from '../../fabric/fabric.js';
import { endTimeOf, type ExpectationReport, type Report } from '../report.js';
import { writeFault } from '../scenario/faults.js';
import { VERSION } from '../version.js';
import { escapeXml } from './escape.js';
import { targetOf } from './fault-spells.js';
import {
  type Column,
  duration,
  FLOW_COLUMNS,
  keysAndValues,
  linkColumns,
  showActual,
  STEP_COLUMNS,
} from './figures.js';
import { actualOf, caveatsOf, consolesOf, mishapOf, type Outcome, warningsOf } from './outcome.js';
import { PAGE_STYLE } from './page-style.js';
import { timeCharts } from './time-charts.js';
import type { Timeline } from './timeline.js';

/** More rows than this are folded away. */
const MOST_ROWS = 16;
const MOST_OPEN_CONSOLES = 4;
const POLICY = "default-src 'none'; style-src 'unsafe-inline'";

const tag = (name: string, text: string | number, attributes = ''): string =>
  `<${name}${attributes && ` ${attributes}`}>${escapeXml(String(text))}</${name}>`;
const note = (text: string): string => tag('p', text, 'class="note"');
const rowHeading = (name: string): string => tag('th', name, 'scope="row"');
const section = (title: string, ...parts: string[]): string =>
  parts.some(Boolean) ? ['<section>', tag('h2', title), ...parts, '</section>'].join('\n') : '';
const folded = (summary: string, content: string, isOpen = false): string =>
  `<details${isOpen ? ' open' : ''}>${tag('summary', summary)}${content}</details>`;

/** Each row is the HTML of its cells. */
function table(headings: string[], rows: string[], kind: 'figures' | 'words'): string {
  const head = `<thead><tr>${headings.map((heading) => tag('th', heading)).join('')}</tr></thead>`;
  const whole = (part: string[]): string =>
    `<div class="table"><table class="${kind}">${head}\n${part.map((row) => `<tr>${row}</tr>\n`).join('')}</table></div>`;
  const [shown, rest] = [rows.slice(0, MOST_ROWS), rows.slice(MOST_ROWS)];
  return rows.length === 0 ? '' : whole(shown) + (rest.length > 0 ? folded(`${rest.length} more`, whole(rest)) : '');
}

/** Where some rows will be folded away, those with most `trouble` come first. */
function figures<Row>(
  thing: string,
  rows: Record<string, Row>,
  columns: Column<Row>[],
  trouble: (row: Row) => number,
): string {
  const entries = Object.entries(rows);
  if (entries.length > MOST_ROWS) entries.sort(([, a], [, b]) => trouble(b) - trouble(a));
  const cells = entries.map(
    ([name, row]) => rowHeading(name) + columns.map(([, cell]) => tag('td', cell(row))).join(''),
  );
  return table([thing, ...columns.map(([heading]) => heading)], cells, 'figures');
}

function verdictOf(outcome: Outcome): string {
  return (mishapOf(outcome)?.kind ?? (outcome.report?.passed ? 'passed' : 'failed')).toUpperCase();
}

function header(outcome: Outcome): string {
  const { scenario, report } = outcome;
  const [verdict, mishap] = [verdictOf(outcome), mishapOf(outcome)];
  const facts = [['seed', String(scenario.plan.seed)]];
  if (report) {
    const { expectations, simulatedSeconds, wallSeconds, stoppedBy, digest } = report;
    const held = expectations.filter(({ passed }) => passed).length;
    facts.push(
      ['expectations', expectations.length > 0 ? `${held} of ${expectations.length} hold` : 'none'],
      ['simulated', `${duration(simulatedSeconds)} in ${wallSeconds.toFixed(2)} s, stopped by ${stoppedBy}`],
      ['digest', digest],
    );
  }
  return [
    `<h1>${tag('span', verdict, `class="${verdict === 'PASSED' ? 'good' : 'bad'}"`)} ${escapeXml(scenario.name)}</h1>`,
    mishap ? tag('p', mishap.text, 'class="bad"') : '',
    `<dl>${facts.map(([name, value]) => tag('dt', name) + tag('dd', value)).join('')}</dl>`,
  ].join('\n');
}

function expectationRow(expectation: ExpectationReport): string {
  const { passed, text, actual, hex } = expectation;
  const result = tag('th', passed ? 'ok' : 'FAIL', `scope="row" class="${passed ? 'good' : 'bad'}"`);
  const value =
    passed || typeof actual !== 'string' ? tag('code', hex ?? showActual(actual)) : preformatted(actualOf(expectation));
  return `${result}<td>${tag('code', text)}</td><td>${value}</td>`;
}

/** A parser drops the first line end of a `pre`. */
const preformatted = (text: string): string => tag('pre', `\n${text}`);

function faultTable({ faults, plan }: Fabric): string {
  const rows = faults.scheduled.map(({ fault, timesBegun }) => {
    const entries = Object.entries(writeFault(fault, plan));
    const settings = entries.filter(([key]) => !['kind', 'link', 'node', 'switch'].includes(key));
    const written = keysAndValues(settings);
    return `${rowHeading(fault.kind)}${tag('td', targetOf(fault))}<td>${tag('code', written)}</td>${tag('td', timesBegun)}`;
  });
  return table(['fault', 'on', 'settings', 'begun'], rows, 'words');
}

function overTime(timeline: Timeline, report?: Report): string[] {
  const end = report ? endTimeOf(report) : timeline.fabric.now;
  if (end === 0) return [];
  const charts = timeCharts(timeline, end);
  const drawn = (svgs: string[]): string => svgs.map((svg) => `<figure>${svg}</figure>`).join('\n');
  return [
    section(
      'Throughput',
      charts.throughput.length > 0
        ? note(charts.note) + drawn(charts.throughput)
        : note('No packet or frame crossed a link.'),
    ),
    section('Retries', drawn(charts.retries) || note('No RapidIO packet or Ethernet frame had to be sent again.')),
    section('Faults', drawn(charts.faults) + faultTable(timeline.fabric) || note('No fault was injected.')),
  ];
}

function details(report: Report): string[] {
  const { flows, links, steps } = report;
  const consoles = consolesOf(report);
  const warnings = warningsOf(report).map((warning) => tag('td', warning));
  const flowTrouble = ({ sent, delivered }: Report['flows'][string]): number => Math.abs(sent - delivered);
  const linkTrouble = ({ state, bitErrors, retransmissions, dropped, collisions }: Report['links'][string]): number =>
    state === 'up' ? bitErrors + retransmissions + dropped + collisions : Number.MAX_SAFE_INTEGER;
  return [
    section('Flows', figures('flow', flows, FLOW_COLUMNS, flowTrouble)),
    section('Links', figures('link', links, linkColumns(links), linkTrouble)),
    section(
      'Steps',
      figures('step', steps, STEP_COLUMNS, () => 0),
    ),
    section(
      'Consoles',
      ...consoles.map(([node, text]) => folded(node, preformatted(text), consoles.length <= MOST_OPEN_CONSOLES)),
    ),
    section('Warnings', table(['node and warning'], warnings, 'words')),
  ];
}

export function htmlReport(outcome: Outcome, timeline: Timeline): string {
  const { scenario, report, command } = outcome;
  const failedFirst = [...(report?.expectations ?? [])].sort((a, b) => Number(a.passed) - Number(b.passed));
  const lines = [
    '<!doctype html>',
    '<html lang="en">',
    '<head>',
    '<meta charset="utf-8">',
    '<meta name="viewport" content="width=device-width, initial-scale=1">',
    `<meta http-equiv="Content-Security-Policy" content="${POLICY}">`,
    tag('title', `${verdictOf(outcome)} ${scenario.name}`),
    `<style>${PAGE_STYLE}</style>`,
    '</head>',
    '<body>',
    header(outcome),
    section('Expectations', table(['', 'expectation', 'actual'], failedFirst.map(expectationRow), 'words')),
    ...overTime(timeline, report),
    ...(report ? details(report) : []),
    section('Repeat this run', tag('pre', command), ...caveatsOf(outcome).map(note)),
    tag('footer', `riolab ${VERSION}`),
    '</body>',
    '</html>',
  ];
  return `${lines.filter(Boolean).join('\n')}\n`;
}
