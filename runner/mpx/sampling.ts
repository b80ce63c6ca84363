// Picks the row that holds each bus cycle's values.
import { InputError } from '../../sim/errors.js';
import { damaged, type Row, type Table } from './table.js';
import { levelIn, levelOf } from './values.js';
import type { Probe, Wiring } from './wiring.js';

/** Values that stand for longer than this tell nothing more. */
const MOST_REPEATS = 64;

export interface Sample extends Row {
  cycle: number;
}

/** As a flip-flop does, this takes the values from before the edge. */
function* atRisingEdges(rows: Iterable<Row>, clock: Probe): Generator<Sample> {
  let cycle = 1;
  let low: Row | undefined;
  let last: Sample | undefined;
  for (const row of rows) {
    const level = levelIn(row, clock);
    if (low && level === 1) yield (last = { line: low.line, cells: low.cells, time: row.time, cycle: cycle++ });
    low = level === 0 ? row : undefined;
  }
  // The trace may end before the edge that would take its last values.
  if (low?.cells.some((text, cell) => cell !== clock.cell && text !== last?.cells[cell])) yield { ...low, cycle };
}

function* everyPeriod(rows: Iterable<Row>, period: number): Generator<Sample> {
  let held: Row | undefined;
  let start = 0;
  const cycleAt = (row: Row): number => Math.round((row.time! - start) / period) + 1;
  for (const row of rows) {
    if (!held) start = row.time!;
    for (let repeat = 0; held && repeat < Math.min(cycleAt(row) - cycleAt(held), MOST_REPEATS); repeat++) {
      yield { line: held.line, cells: held.cells, time: held.time! + repeat * period, cycle: cycleAt(held) + repeat };
    }
    held = row;
  }
  if (held) yield { ...held, cycle: cycleAt(held) };
}

function* rowByRow(rows: Iterable<Row>, counter: Probe | undefined): Generator<Sample> {
  let last: number | undefined;
  for (const row of rows) {
    const written = counter && row.cells[counter.cell].replace(/[.,]0$/, '').replace(/(?<=\d)[\s,.'](?=\d{3})/g, '');
    const cycle = written === undefined ? (last ?? 0) + 1 : Number(written || NaN);
    if (!Number.isSafeInteger(cycle))
      throw damaged(row.line, `${counter!.name} is "${written}", which is no cycle's number`);
    if (cycle <= (last ?? -Infinity)) throw damaged(row.line, `cycle ${cycle} follows cycle ${last}`);
    last = cycle;
    yield { line: row.line, cells: row.cells, cycle };
  }
}

function commonDivisor(a: number, b: number): number {
  return b === 0 ? a : commonDivisor(b, a % b);
}

/** Looks at the `first` rows to choose how all are to be sampled. */
export function samplerFor(
  { format }: Table,
  wiring: Wiring,
  first: Row[],
  period: number | undefined,
  note: (text: string) => void,
): (rows: Iterable<Row>) => Iterable<Sample> {
  const clock = wiring.shared('CLK').at(0);
  const levels = clock ? first.map(({ cells }) => levelOf(cells[clock.cell])) : [];
  const counts = levels.filter((level) => level === undefined).length > levels.length / 3;
  if (period !== undefined && (format === 'csv' || period <= 0)) {
    throw new InputError('--period is for a VCD, and must be above 0');
  }
  if (period === undefined && !counts && levels.includes(0) && levels.includes(1))
    return (rows) => atRisingEdges(rows, clock!);
  if (format === 'csv') return (rows) => rowByRow(rows, wiring.shared('CYCLE').at(0) ?? (counts ? clock : undefined));
  const step = period ?? (first.reduce((divisor, { time }) => commonDivisor(time! - first[0].time!, divisor), 0) || 1);
  if (period === undefined) {
    note(
      `the VCD has no running clock, so a cycle is taken to last ${step} of its units; --period or --signal CLK=NAME says otherwise`,
    );
  }
  return (rows) => everyPeriod(rows, step);
}
