// The end of a run, for people.
import type { Report } from '../../runner/report.js';
import { FLOW_COLUMNS, linkColumns, showActual, STEP_COLUMNS } from '../../runner/reports/figures.js';
import { warningsOf } from '../../runner/reports/outcome.js';
import { duration, printSections, table } from './format.js';

const WIDEST_TEXT = 80;

export const flowTable = (flows: Report['flows']): string => table('flow', flows, FLOW_COLUMNS);
export const linkTable = (links: Report['links']): string => table('link', links, linkColumns(links));

export function drawnLines({ drawn = {} }: Pick<Report, 'drawn'>): string {
  return Object.entries(drawn)
    .map(([path, value]) => `drawn  ${path} = ${value}`)
    .join('\n');
}

function expectationLines({ expectations }: Pick<Report, 'expectations'>): string {
  const width = Math.min(Math.max(0, ...expectations.map(({ text }) => text.length)), WIDEST_TEXT);
  return expectations
    .map(
      ({ passed, text, actual, hex }) =>
        `${passed ? 'ok  ' : 'FAIL'}  ${text.padEnd(width)}  ${hex ?? showActual(actual)}`,
    )
    .join('\n');
}

export function failedLines({ expectations }: Report): string {
  return expectationLines({ expectations: expectations.filter(({ passed }) => !passed) });
}

function verdict(
  { name, seed, passed, simulatedSeconds, wallSeconds, stoppedBy, reproducible, digest }: Report,
  whyNotReproducible: string,
): string {
  const how = stoppedBy === 'duration' ? '' : `, stopped by ${stoppedBy}`;
  const times = `${duration(simulatedSeconds)} simulated in ${wallSeconds.toFixed(2)} s${how}`;
  const caveat = reproducible ? '' : ` (not reproducible: ${whyNotReproducible})`;
  return `${passed ? 'PASSED' : 'FAILED'} ${name}, seed ${seed}: ${times}\ndigest ${digest}${caveat}`;
}

export function printSummary(report: Report, wasDebugged = false, hasExternals = false): void {
  const mishap = `${wasDebugged ? 'GDB changed a board, or ' : ''}a node was lost`;
  const warnings = warningsOf(report).map((text) => `warning: ${text}`);
  printSections([
    drawnLines(report),
    flowTable(report.flows),
    linkTable(report.links),
    table('step', report.steps, STEP_COLUMNS),
    warnings.join('\n'),
    expectationLines(report),
    verdict(report, hasExternals ? 'it has an external node' : mishap),
  ]);
}
