// A report's figures as people read them, on a terminal or a page.
import type { Report } from '../report.js';

const LONGEST_ACTUAL = 60;

export const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;

function scaled(value: number, units: [name: string, size: number][]): string {
  const [name, size] = units.find(([, size]) => value >= size) ?? units.at(-1)!;
  return `${Number((value / size).toPrecision(4))} ${name}`;
}

export function duration(seconds: number): string {
  // prettier-ignore
  return seconds === 0 ? '0 s' : scaled(seconds, [['s', 1], ['ms', 1e-3], ['µs', 1e-6], ['ns', 1e-9]]);
}

function bitRate(bitsPerSecond: number): string {
  // prettier-ignore
  return scaled(bitsPerSecond, [['Gbit/s', 1e9], ['Mbit/s', 1e6], ['kbit/s', 1e3], ['bit/s', 1]]);
}

/** Of a long text, such as a console, the end says most. */
export function showActual(actual: unknown): string {
  if (typeof actual === 'number') return String(Number.isInteger(actual) ? actual : Number(actual.toPrecision(6)));
  if (typeof actual !== 'string' || actual.length <= LONGEST_ACTUAL) return JSON.stringify(actual);
  return `…${JSON.stringify(actual.trimEnd().split('\n').at(-1)!.slice(-LONGEST_ACTUAL))}`;
}

/** Such as "link: uplink, kind: down". */
export function keysAndValues(entries: [string, string | number][]): string {
  return entries.map(([key, value]) => `${key}: ${value}`).join(', ');
}

/** Rows of cells as lines with their columns in line. The first `wordColumns` are flush left, and the rest flush right. */
export function aligned(rows: string[][], wordColumns = Infinity): string[] {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  const pad = (cell: string, column: number): string =>
    column < wordColumns ? cell.padEnd(widths[column]) : cell.padStart(widths[column]);
  return rows.map((row) => row.map(pad).join('  ').trimEnd());
}

export type Column<Row> = [heading: string, cell: (row: Row) => string | number];

export const FLOW_COLUMNS: Column<Report['flows'][string]>[] = [
  ['sent', (flow) => flow.sent],
  ['delivered', (flow) => flow.delivered],
  ['lost', (flow) => flow.lost],
  ['corrupted', (flow) => flow.corrupted],
  ['pending', (flow) => flow.pending],
  ['goodput', (flow) => bitRate(flow.payloadBitsPerSecond)],
  ['p99 latency', (flow) => duration(flow.latencySeconds.p99)],
];

export function linkColumns(links: Report['links']): Column<Report['links'][string]>[] {
  const columns: Column<Report['links'][string]>[] = [
    ['state', (link) => link.state],
    ['packets', (link) => link.packets],
    ['bit errors', (link) => link.bitErrors],
    ['CRC errors', (link) => link.crcErrors],
    ['retries', (link) => link.retries],
    ['retransmissions', (link) => link.retransmissions],
    ['dropped', (link) => link.dropped],
  ];
  if (Object.values(links).some((link) => link.collisions > 0)) columns.push(['collisions', (link) => link.collisions]);
  return columns;
}

export const STEP_COLUMNS: Column<Report['steps'][string]>[] = [
  ['outcome', (step) => step.outcome],
  ['value', (step) => step.hex ?? '-'],
  ['time', (step) => (step.timeSeconds === null ? '-' : duration(step.timeSeconds))],
];
