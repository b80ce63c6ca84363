// The end of a run, for people.
import type { Report } from '../../runner/report.js';
import { bitRate, duration, printSections, table } from './format.js';

const LONGEST_ACTUAL = 60;
const WIDEST_TEXT = 80;
const COLLISIONS: [string, (link: Report['links'][string]) => number] = ['collisions', (link) => link.collisions];

export function flowTable(flows: Report['flows']): string {
  return table('flow', flows, [
    ['sent', (flow) => flow.sent],
    ['delivered', (flow) => flow.delivered],
    ['lost', (flow) => flow.lost],
    ['corrupted', (flow) => flow.corrupted],
    ['pending', (flow) => flow.pending],
    ['goodput', (flow) => bitRate(flow.payloadBitsPerSecond)],
    ['p99 latency', (flow) => duration(flow.latencySeconds.p99)],
  ]);
}

export function linkTable(links: Report['links']): string {
  const hasCollisions = Object.values(links).some((link) => link.collisions > 0);
  return table('link', links, [
    ['state', (link) => link.state],
    ['packets', (link) => link.packets],
    ['bit errors', (link) => link.bitErrors],
    ['CRC errors', (link) => link.crcErrors],
    ['retries', (link) => link.retries],
    ['retransmissions', (link) => link.retransmissions],
    ['dropped', (link) => link.dropped],
    ...(hasCollisions ? [COLLISIONS] : []),
  ]);
}

function stepTable(steps: Report['steps']): string {
  return table('step', steps, [
    ['outcome', (step) => step.outcome],
    ['value', (step) => step.hex ?? '-'],
    ['time', (step) => (step.timeSeconds === null ? '-' : duration(step.timeSeconds))],
  ]);
}

export function drawnLines({ drawn = {} }: Pick<Report, 'drawn'>): string {
  return Object.entries(drawn)
    .map(([path, value]) => `drawn  ${path} = ${value}`)
    .join('\n');
}

/** Of a long text, such as a console, the end says most. */
function showActual(actual: unknown): string {
  if (typeof actual === 'number') return String(Number.isInteger(actual) ? actual : Number(actual.toPrecision(6)));
  if (typeof actual !== 'string' || actual.length <= LONGEST_ACTUAL) return JSON.stringify(actual);
  return `…${JSON.stringify(actual.trimEnd().split('\n').at(-1)!.slice(-LONGEST_ACTUAL))}`;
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
  wasDebugged: boolean,
): string {
  const how = stoppedBy === 'duration' ? '' : `, stopped by ${stoppedBy}`;
  const times = `${duration(simulatedSeconds)} simulated in ${wallSeconds.toFixed(2)} s${how}`;
  const caveat = reproducible
    ? ''
    : ` (not reproducible: ${wasDebugged ? 'GDB changed a board, or ' : ''}a node was lost)`;
  return `${passed ? 'PASSED' : 'FAILED'} ${name}, seed ${seed}: ${times}\ndigest ${digest}${caveat}`;
}

export function printSummary(report: Report, wasDebugged = false): void {
  const warnings = Object.entries(report.nodes).flatMap(([name, node]) =>
    node.warnings.map((text) => `warning: ${name}: ${text}`),
  );
  printSections([
    drawnLines(report),
    flowTable(report.flows),
    linkTable(report.links),
    stepTable(report.steps),
    warnings.join('\n'),
    expectationLines(report),
    verdict(report, wasDebugged),
  ]);
}
