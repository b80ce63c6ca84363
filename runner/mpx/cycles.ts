// A trace as the bus's signals in each cycle, whatever its format, names and polarity.
import { InputError } from '../../sim/errors.js';
import { readCsv } from './csv-reader.js';
import { linesIn, peek } from './lines.js';
import { type Control, isControl, meaningOf, type Signal } from './names.js';
import { RADIXES, type TraceOptions } from './options.js';
import { type Sample, samplerFor } from './sampling.js';
import { damaged, type Row, type Table } from './table.js';
import { guessRadix, type Level, levelIn, numberIn } from './values.js';
import { isVcd, readVcd } from './vcd-reader.js';
import { assignment, isCalled, type Probe, signalNamed, Wiring } from './wiring.js';

/** The clock, polarity and radixes are judged by so many rows. */
const ROWS_JUDGED = 20_000;
/** The format is judged by so many lines. */
const LINES_JUDGED = 20;
/** Counts of 0 and 1 that differ by less than this share of both tell nothing of polarity. */
const CLOSE_MARGIN = 0.2;
/** A bus's texts up to this length are few enough to remember. */
const SHORT_TEXT = 5;
const LARGEST_FIELD = 31;
const LAST_ADDRESS_BIT = 31;

/** Whether a pin is asserted. Undefined for x. */
export type Pin = boolean | undefined;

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

type Reader<T> = (row: Row) => T;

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

/** Makes a function for each signal that reads it from a row. */
class Readers {
  private readonly radixes = new Map<Signal, number>();
  private readonly statedLevels = new Map<Probe, Level>();
  private readonly vectors = new Map<Probe, Reader<bigint | undefined>>();
  private readonly unmarkedLevel: Level;

  constructor(
    private readonly table: Table,
    private readonly wiring: Wiring,
    private readonly first: Row[],
    private readonly options: TraceOptions,
    note: (text: string) => void,
  ) {
    for (const text of options.radix ?? []) {
      const [{ signal }, radix] = assignment('--radix', text);
      if (!Object.hasOwn(RADIXES, radix)) throw new InputError(`--radix ${text}: the radix must be bin, dec or hex`);
      this.radixes.set(signal, RADIXES[radix as keyof typeof RADIXES]);
    }
    const pins = wiring.probes.filter(({ signal }) => isControl(signal));
    this.statePolarity(pins, options);
    const open = pins.filter((pin) => !this.statedLevels.has(pin));
    const unmarked = open.filter(({ isMarkedLow }) => !isMarkedLow);
    this.unmarkedLevel = this.restsLow(unmarked) ? 1 : 0;
    if (this.unmarkedLevel === 1) {
      const names = [...new Set(unmarked.map(({ signal }) => signal))].join(', ');
      note(`${names} rest at 0, so 1 is taken as asserted; --active-low says otherwise`);
    }
    if (this.restsLow(open.filter(({ isMarkedLow }) => isMarkedLow))) {
      note('the pins that are named as active low rest at 0; if 1 means asserted, say --active-high all');
    }
  }

  pin(signal: Control, processor: number): Reader<Pin> {
    const probe = this.wiring.of(signal, processor).at(0);
    if (!probe) return () => false;
    const active = this.statedLevels.get(probe) ?? (probe.isMarkedLow ? 0 : this.unmarkedLevel);
    const negated = active === 0 ? '1' : '0';
    const { cell, shift } = probe;
    return (row) => {
      if (row.cells[cell] === negated && shift === undefined) return false;
      const level = this.level(row, probe);
      return level === 'x' ? undefined : level === active;
    };
  }

  /** Asserted if it is at any processor. */
  sharedPin(signal: Control): Reader<Pin> {
    const { wiring } = this;
    const byProbe = new Map(wiring.processors.map((processor) => [wiring.of(signal, processor).at(0), processor]));
    const pins = [...byProbe.values()].map((processor) => this.pin(signal, processor));
    if (pins.length === 1) return pins[0];
    return (row) => {
      const states = pins.map((pin) => pin(row));
      return states.includes(true) || (states.includes(undefined) ? undefined : false);
    };
  }

  bus(probes: Probe[]): Reader<bigint | undefined> {
    if (probes.length === 0) return () => undefined;
    if (probes.length === 1 && probes[0].bit === undefined) return this.vector(probes[0]);
    const spans = probes.map(({ bit, range }) => range ?? [bit ?? 0, bit ?? 0]);
    const lastBit = Math.max(...spans.flat(), probes[0].signal === 'A' ? LAST_ADDRESS_BIT : 0);
    const parts = probes.map((probe, index) => {
      const [left, right] = spans[index];
      const shift = BigInt(this.options.lsb0 || left > right ? Math.min(left, right) : lastBit - right);
      return { shift, read: probe.range ? this.vector(probe) : this.bit(probe) };
    });
    return (row) => {
      const values = parts.map(({ read }) => read(row));
      if (values.includes(undefined)) return undefined;
      return values.reduce<bigint>((sum, value, index) => sum | (value! << parts[index].shift), 0n);
    };
  }

  /** TT, DTI or ODT, which have at most five bits. */
  field(probes: Probe[]): Reader<number | undefined> {
    const read = this.bus(probes);
    return (row) => {
      const value = read(row);
      if (value === undefined) return undefined;
      if (value <= LARGEST_FIELD) return Number(value);
      const [{ name, signal }] = probes;
      throw damaged(row.line, `${name} reads as ${value}, which is over ${LARGEST_FIELD}; see --radix ${signal}=bin`);
    };
  }

  private bit(probe: Probe): Reader<bigint | undefined> {
    const values = { 0: 0n, 1: 1n, x: undefined, z: undefined };
    return (row) => values[levelIn(row, probe)];
  }

  /** Processors that share a bus share its reader, so each new value is parsed once. */
  private vector(probe: Probe): Reader<bigint | undefined> {
    if (!this.vectors.has(probe)) this.vectors.set(probe, this.newVector(probe));
    return this.vectors.get(probe)!;
  }

  private newVector(probe: Probe): Reader<bigint | undefined> {
    const radix =
      this.table.format === 'vcd'
        ? 2
        : (this.radixes.get(probe.signal) ?? probe.radix ?? guessRadix(probe, this.first));
    const shortValues = new Map<string, bigint | undefined>();
    let text: string | undefined;
    let value: bigint | undefined;
    return (row) => {
      if (row.cells[probe.cell] === text) return value;
      text = row.cells[probe.cell];
      if (text.length > SHORT_TEXT) return (value = numberIn(row, probe, radix));
      if (!shortValues.has(text)) shortValues.set(text, numberIn(row, probe, radix));
      return (value = shortValues.get(text));
    };
  }

  private level(row: Row, probe: Probe): Level {
    if (probe.shift === undefined) return levelIn(row, probe);
    const text = row.cells[probe.cell];
    const value = numberIn(row, probe, /^[01xz]+$/i.test(text) ? 2 : 16);
    if (value === undefined) return /^z*$/i.test(text) ? 'z' : 'x';
    return Number((value >> BigInt(probe.shift)) & 1n) as Level;
  }

  /** "all" comes first, so that a named signal is an exception to it. */
  private statePolarity(pins: Probe[], { activeHigh = [], activeLow = [] }: TraceOptions): void {
    const statements = [activeLow, activeHigh].flatMap((lists, level) =>
      lists.flatMap((list) => list.split(',')).map((name) => ({ name, level: level as Level })),
    );
    for (const { name, level } of statements.sort((a, b) => Number(b.name === 'all') - Number(a.name === 'all'))) {
      const meant = name === 'all' ? undefined : signalNamed(level ? '--active-high' : '--active-low', name);
      for (const pin of pins) {
        const processor = meant?.processor ?? meant?.number ?? pin.processor;
        if (!meant || (meant.signal === pin.signal && processor === pin.processor)) this.statedLevels.set(pin, level);
      }
    }
  }

  /** Pins are negated most of the time, but for a BG that is parked and a TA that streams. */
  private restsLow(pins: Probe[]): boolean {
    const countsOf = (some: Probe[]): Record<Level, number> => {
      const levels = { 0: 0, 1: 0, x: 0, z: 0 };
      for (const row of this.first) for (const pin of some) levels[this.level(row, pin)]++;
      return levels;
    };
    const pulsed = countsOf(pins.filter(({ signal }) => signal !== 'BG' && signal !== 'TA'));
    // A listing with an event in each row, such as Table 1, leaves TS and DBG no rest.
    const isClose = Math.abs(pulsed[0] - pulsed[1]) < (pulsed[0] + pulsed[1]) * CLOSE_MARGIN;
    const counts = isClose ? countsOf(pins) : pulsed;
    // Where cells are left blank, the level that is written is the asserted one.
    return counts.z > counts[0] + counts[1] ? counts[1] > 0 && counts[0] === 0 : counts[0] > counts[1];
  }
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
