// A trace as the bus's signals in each cycle, whatever its format, names and polarity.
import { InputError } from '../../sim/errors.js';
import { readCsv } from './csv-reader.js';
import { linesIn, peek } from './lines.js';
import { meaningOf, type Signal } from './names.js';
import type { TraceOptions } from './options.js';
import { type Pin, type Reader, Readers } from './readers.js';
import { type Sample, samplerFor } from './sampling.js';
import type { Row, Table } from './table.js';
import { isVcd, readVcd } from './vcd-reader.js';
import { assignment, isCalled, type Probe, Wiring } from './wiring.js';

/** The clock, polarity and radixes are judged by so many rows. */
const ROWS_JUDGED = 20_000;
/** The format is judged by so many lines. */
const LINES_JUDGED = 20;

/** What one processor sees. A number is undefined unless all its bits are driven. */
export interface ProcessorPins {
  bg: Pin;
  dbg: Pin;
  hit: Pin;
  dti?: number;
  odt?: number;
  tt?: number;
  address?: bigint;
}

export interface Cycle {
  number: number;
  seconds?: number;
  ts: Pin;
  aack: Pin;
  artry: Pin;
  ta: Pin;
  data?: bigint;
  processors: ProcessorPins[];
}

export interface Trace {
  processors: number[];
  has(signal: Signal): boolean;
  cycles: Iterable<Cycle>;
}

function tableOf(text: Iterable<string>, mappings: string[]): Table {
  const [first, pieces] = peek(text, LINES_JUDGED);
  if (first.length === 0) throw new InputError('it is empty');
  if (isVcd(first.flatMap((piece) => piece.split('\n', LINES_JUDGED)).slice(0, LINES_JUDGED))) return readVcd(pieces);
  const mapped = mappings.map((mapping) => assignment('--signal', mapping)[1]);
  return readCsv(
    linesIn(pieces),
    (name) => meaningOf(name) !== undefined || mapped.some((other) => isCalled(name, other)),
  );
}

/** A probe that was never connected would make every cycle doubtful. */
function dropDeadProbes(wiring: Wiring, first: Row[], note: (text: string) => void): void {
  for (const probe of wiring.probes.filter(({ signal }) => ['HIT', 'ARTRY', 'AACK', 'TT'].includes(signal))) {
    const dead = probe.signal === 'AACK' || probe.signal === 'TT' ? /^[xz-]*$/i : /^x+$/i;
    if (!first.every(({ cells }) => dead.test(cells[probe.cell]))) continue;
    wiring.probes.splice(wiring.probes.indexOf(probe), 1);
    note(`${probe.name} never has a value, and is left out`);
  }
}

export function readTrace(text: Iterable<string>, options: TraceOptions, note: (text: string) => void): Trace {
  const table = tableOf(text, options.signal ?? []);
  const wiring = new Wiring(table.columns, options.signal);
  const [first, rows] = peek(table.rows(new Set(wiring.probes.map(({ cell }) => cell))), ROWS_JUDGED);
  if (first.length === 0) throw new InputError('it names signals, but has no values');
  dropDeadProbes(wiring, first, note);
  const sample = samplerFor(table, wiring, first, options.period, note);
  const readers = new Readers(table, wiring, [...sample(first)], options, note);

  const [ts, aack, artry, ta] = (['TS', 'AACK', 'ARTRY', 'TA'] as const).map((signal) => readers.sharedPin(signal));
  const [whole, high, low] = (['D', 'DH', 'DL'] as const).map((signal) => readers.bus(wiring.shared(signal)));
  const data = (row: Row): bigint | undefined => {
    const upper = high(row);
    const lower = low(row);
    return upper === undefined || lower === undefined ? whole(row) : (upper << 32n) | lower;
  };
  const processors = wiring.processors.map((processor): Reader<ProcessorPins> => {
    const probes = (signal: Signal): Probe[] =>
      wiring.of(signal, processor).length > 0 ? wiring.of(signal, processor) : wiring.shared(signal);
    const [bg, dbg, hit] = (['BG', 'DBG', 'HIT'] as const).map((signal) => readers.pin(signal, processor));
    const [dti, odt, tt] = [wiring.of('DTI', processor), wiring.of('ODT', processor), probes('TT')].map((field) =>
      readers.field(field),
    );
    const address = readers.bus(probes('A'));
    return (row) => ({
      bg: bg(row),
      dbg: dbg(row),
      hit: hit(row),
      dti: dti(row),
      odt: odt(row),
      tt: tt(row),
      address: address(row),
    });
  });

  function* cycles(samples: Iterable<Sample>): Generator<Cycle> {
    const { secondsPerUnit } = table;
    for (const row of samples) {
      yield {
        number: row.cycle,
        seconds: secondsPerUnit && row.time! * secondsPerUnit,
        ts: ts(row),
        aack: aack(row),
        artry: artry(row),
        ta: ta(row),
        data: data(row),
        processors: processors.map((read) => read(row)),
      };
    }
  }
  return { processors: wiring.processors, has: (signal) => wiring.has(signal), cycles: cycles(sample(rows)) };
}
