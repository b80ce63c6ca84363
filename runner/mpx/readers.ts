// Makes a function for each signal that reads it from a row.
import { InputError } from '../../sim/errors.js';
import { obtain } from '../../sim/maps.js';
import { type Control, isControl, type Signal } from './names.js';
import { RADIXES, type TraceOptions } from './options.js';
import { Polarity } from './polarity.js';
import { damaged, type Row, type Table } from './table.js';
import { guessRadix, levelIn, numberIn, pinLevelIn } from './values.js';
import { assignment, type Probe, type Wiring } from './wiring.js';

/** A bus's texts up to this length are few enough to remember. */
const SHORT_TEXT = 5;
const LARGEST_FIELD = 31;
const LAST_ADDRESS_BIT = 31;

/** Whether a pin is asserted. Undefined for x. */
export type Pin = boolean | undefined;

export type Reader<T> = (row: Row) => T;

export class Readers {
  private readonly radixes = new Map<Signal, number>();
  private readonly vectors = new Map<Probe, Reader<bigint | undefined>>();
  private readonly polarity: Polarity;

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
    this.polarity = new Polarity(pins, first, options, note);
  }

  pin(signal: Control, processor: number): Reader<Pin> {
    const probe = this.wiring.of(signal, processor).at(0);
    if (!probe) return () => false;
    const active = this.polarity.activeLevelOf(probe);
    const negated = active === 0 ? '1' : '0';
    const { cell, shift } = probe;
    return (row) => {
      if (row.cells[cell] === negated && shift === undefined) return false;
      const level = pinLevelIn(row, probe);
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
    return obtain(this.vectors, probe, () => this.newVector(probe));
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
}
