// Which columns carry each signal of each processor.
import { InputError } from '../../sim/errors.js';
import { unknown } from '../../sim/spelling.js';
import { BUSES, CONTROLS, isControl, type Meaning, meaningOf, type Signal } from './names.js';
import type { Column } from './table.js';

const POINT_TO_POINT: Signal[] = ['BG', 'DBG', 'HIT'];
const MOST_PROCESSORS = 16;
const MOST_NAMES_SHOWN = 40;

export interface Probe extends Meaning, Column {
  /** Of several columns with one meaning, the lowest counts: one that the user named, or else the outermost. */
  rank: number;
  /** Where one vector holds a pin of each processor: this one's place in it. */
  shift?: number;
}

/** Splits an option's SIGNAL=VALUE. */
export function assignment(option: string, text: string): [Meaning, string] {
  const [, signal, value] = /^([^=]+)=(.+)$/.exec(text) ?? [];
  if (!value) throw new InputError(`${option} ${text}: an "=" must stand between the signal and its value`);
  return [signalNamed(option, signal), value.trim()];
}

export function signalNamed(option: string, name: string): Meaning {
  const meaning = meaningOf(name);
  if (!meaning) throw new InputError(`${option}: ${unknown('signal', name, [...CONTROLS, ...BUSES, 'CLK', 'CYCLE'])}`);
  return meaning;
}

export function isCalled(column: string, name: string): boolean {
  const plain = (text: string): string => `.${text.toLowerCase().replace(/\s/g, '')}`;
  return [column, column.replace(/\[\d+:\d+\]$/, '')].some((form) => plain(form).endsWith(plain(name)));
}

function probesOf(columns: Column[], mappings: string[]): Probe[] {
  const named = mappings.map((text): Probe => {
    const [meaning, name] = assignment('--signal', text);
    const column = columns.find((candidate) => isCalled(candidate.name, name));
    const names = columns.map((candidate) => candidate.name);
    if (!column) throw new InputError(`--signal ${text}: ${unknown('column', name, names)}`);
    return { ...meaning, ...column, rank: -1 };
  });
  const others = columns.flatMap((column) => {
    const meaning = named.some(({ cell }) => cell === column.cell) ? undefined : meaningOf(column.name);
    return meaning ? [{ ...meaning, ...column, rank: meaning.scopes.length }] : [];
  });
  return [...named, ...others];
}

/** Scopes such as `left` and `right`, each with a DBG of its own, are processors. */
function numberScopes(probes: Probe[]): void {
  const grants = probes.filter(({ signal }) => signal === 'DBG');
  if (grants.some(({ processor, number, bit, rank }) => (processor ?? number ?? bit) !== undefined || rank < 0)) return;
  const outermost = grants.filter(({ rank }) => grants.every((other) => other.rank >= rank));
  if (new Set(outermost.map(({ cell }) => cell)).size < 2 || outermost[0].rank === 0) return;
  for (const probe of probes) {
    const index = outermost.findIndex(({ scopes }) => scopes.join() === probe.scopes.join());
    if (index >= 0) probe.processor = index;
  }
}

/** A pin has no bits, so any number in its name is a processor's. */
function pinsOf(probe: Probe): Probe[] {
  const [left, right] = probe.range ?? [(probe.width ?? 1) - 1, 0];
  if (left === right) return [{ ...probe, processor: probe.processor ?? probe.number ?? probe.bit, bit: undefined }];
  const length = Math.abs(left - right) + 1;
  if (length > MOST_PROCESSORS)
    throw new InputError(`${probe.name} has ${length} bits, and ${probe.signal} is one pin`);
  return Array.from({ length }, (_, shift) => ({
    ...probe,
    shift,
    processor: right + Math.sign(left - right) * shift,
  }));
}

/** DTI0 and DTI1 belong to two processors if there are just those two, and else are bits. */
function settleNumber(probe: Probe, all: Probe[], processors: number[]): Probe {
  if (probe.number === undefined) return probe;
  const siblings = all.filter(({ signal, processor }) => signal === probe.signal && processor === probe.processor);
  const isWhole = probe.bit !== undefined || probe.range !== undefined || (probe.width ?? 1) > 1;
  const followsProcessors = probe.width !== 1 && siblings.every(({ number }) => processors.includes(number ?? -1));
  return probe.processor === undefined && (isWhole || followsProcessors)
    ? { ...probe, processor: probe.number }
    : { ...probe, bit: probe.number };
}

export class Wiring {
  /** Their numbers, as the names give them. */
  readonly processors: number[];
  readonly probes: Probe[];

  constructor(
    private readonly columns: Column[],
    mappings: string[] = [],
  ) {
    const found = probesOf(columns, mappings);
    numberScopes(found);
    const pins = found.filter(({ signal }) => isControl(signal)).flatMap(pinsOf);
    const own = pins.filter(({ signal }) => POINT_TO_POINT.includes(signal));
    const grants = own.filter(({ signal }) => signal === 'DBG');
    const numbers = [...new Set(grants.flatMap(({ processor }) => processor ?? []))];
    const hasUnnumbered = grants.some(
      ({ processor, cell }) =>
        processor === undefined && grants.every((other) => other.cell !== cell || other.processor === undefined),
    );
    for (const pin of own) pin.processor ??= hasUnnumbered ? 0 : Math.min(...numbers);
    this.processors = [...new Set(grants.map(({ processor }) => processor!))].sort((a, b) => a - b);
    if (this.processors.length > MOST_PROCESSORS) throw new InputError(`it has over ${MOST_PROCESSORS} processors`);
    const buses = found.filter(({ signal }) => !isControl(signal));
    this.probes = [...pins, ...buses.map((probe) => settleNumber(probe, buses, this.processors))];
    this.demandSignals();
  }

  has(signal: Signal): boolean {
    return this.probes.some((probe) => probe.signal === signal);
  }

  /** One probe, or one for each bit in ascending order. None if the signal is missing. */
  of(signal: Signal, processor?: number): Probe[] {
    const all = this.probes.filter((probe) => probe.signal === signal);
    const own = all.filter((probe) => probe.processor === processor);
    const candidates = own.length > 0 ? own : all.filter((probe) => probe.processor === undefined);
    const outermost = candidates.filter(({ rank }) => candidates.every((other) => other.rank >= rank));
    const whole = outermost.filter(({ bit }) => bit === undefined);
    const byBit = new Map<number, Probe>();
    for (const probe of whole.length > 0 ? whole : outermost) {
      const bit = probe.bit ?? Math.min(...(probe.range ?? [0]));
      const rival = byBit.get(bit);
      if (rival && rival.cell !== probe.cell) {
        throw new InputError(
          `both ${rival.name} and ${probe.name} could be ${signal}; choose with --signal ${signal}=COLUMN`,
        );
      }
      byBit.set(bit, probe);
    }
    return [...byBit].sort(([a], [b]) => a - b).map(([, probe]) => probe);
  }

  /** Of a signal that all processors share, although a name or a scope may give it to one. */
  shared(signal: Signal): Probe[] {
    return (
      [undefined, ...this.processors]
        .map((processor) => this.of(signal, processor))
        .find((probes) => probes.length > 0) ?? []
    );
  }

  private demandSignals(): void {
    const missing: string[] = (['TS', 'A', 'BG', 'DBG', 'DTI', 'ODT'] as const).filter((signal) => !this.has(signal));
    for (const processor of this.has('DTI') ? this.processors : []) {
      if (this.of('DTI', processor).length === 0) missing.push(`DTI${processor}`);
    }
    if (missing.length === 0) return;
    const names = this.columns.map(({ name }) => name).filter(Boolean);
    const shown = names.slice(0, MOST_NAMES_SHOWN).join(', ') + (names.length > MOST_NAMES_SHOWN ? ' and more' : '');
    throw new InputError(
      `the trace lacks ${missing.join(', ')}. It has ${shown}. If one of those is meant, say --signal ${missing[0]}=COLUMN`,
    );
  }
}
