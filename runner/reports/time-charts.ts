// A timeline as charts that share one time axis, and stay legible however many flows and links there are.
import { SECOND, type Ticks, toSeconds } from '../../sim/time.js';
import type { Axis } from './axis.js';
import { type Band, bandChart, lineChart } from './chart.js';
import { bandsOf, faultRows, lastBeginningOf } from './fault-spells.js';
import { duration } from './figures.js';
import type { Timeline } from './timeline.js';
import { intervalFor, type Track } from './track.js';

const MOST_LINES = 6;
/** If all is over within this part of the run, the charts show only that. */
const BUSY_PART = 0.25;
const MARGIN = 1.1;

interface Line {
  name: string;
  /** For each interval. */
  amounts: number[];
}

const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);

function combine(name: string, lines: Line[], pick: (ascending: number[]) => number): Line {
  const column = (index: number): number[] => lines.map(({ amounts }) => amounts[index]).sort((a, b) => a - b);
  return { name, amounts: lines[0].amounts.map((_, index) => pick(column(index))) };
}

class Plotter {
  readonly interval: Ticks;
  readonly axis: Axis;

  constructor(
    private readonly span: Ticks,
    private readonly bands: Band[],
  ) {
    this.interval = intervalFor(span);
    this.axis = { label: 'simulated time', end: span, format: (time) => duration(toSeconds(time)) };
  }

  /** Of the tracks that have anything, the greatest first. */
  linesOf(tracks: Iterable<readonly [string, Track]>): Line[] {
    const busy = [...tracks].filter(([, { total }]) => total > 0).sort(([, a], [, b]) => b.total - a.total);
    return busy.map(([name, track]) => ({ name, amounts: track.amounts(this.span) }));
  }

  throughput(title: string, things: string, lines: Line[]): string[] {
    const rates = (title: string, lines: Line[]): string[] =>
      this.plot(title, 'bit/s', lines, (bits, length) => (bits * SECOND) / length);
    if (lines.length <= MOST_LINES) return rates(title, lines);
    return [
      ...rates(`${title}, in all`, [combine(`${lines.length} ${things} together`, lines, sum)]),
      ...rates(`${title}, spread`, [
        combine(`median of ${lines.length}`, lines, (values) => values[values.length >> 1]),
        combine('highest', lines, (values) => values.at(-1)!),
        combine('lowest', lines, (values) => values[0]),
      ]),
    ];
  }

  counts(title: string, lines: Line[]): string[] {
    const rest = lines.length > MOST_LINES ? lines.slice(MOST_LINES - 1) : [];
    const shown =
      rest.length > 0 ? [...lines.slice(0, MOST_LINES - 1), combine(`${rest.length} others`, rest, sum)] : lines;
    const named = shown.map(({ name, amounts }) => ({ name: `${name} (${sum(amounts)})`, amounts }));
    return this.plot(title, `count in each ${duration(toSeconds(this.interval))}`, named, (count) => count);
  }

  private plot(
    title: string,
    label: string,
    lines: Line[],
    valueOf: (amount: number, length: Ticks) => number,
  ): string[] {
    const { span, interval, bands } = this;
    const series = lines.map(({ name, amounts }) => ({
      name,
      points: amounts.map((amount, index) => {
        const length = Math.min(interval, span - index * interval);
        return [index * interval + length / 2, valueOf(amount, length)] as const;
      }),
    }));
    return lines.length > 0 ? [lineChart({ title, x: this.axis, y: { label }, series, bands })] : [];
  }
}

export interface TimeCharts {
  /** How to read them. */
  note: string;
  /** Each is SVG. */
  throughput: string[];
  retries: string[];
  faults: string[];
}

export function timeCharts(timeline: Timeline, end: Ticks): TimeCharts {
  const faults = timeline.fabric.faults.scheduled.filter(({ timesBegun }) => timesBegun > 0);
  const lastChange = faults.reduce((time, fault) => {
    const [begins, ends] = [lastBeginningOf(fault), lastBeginningOf(fault) + fault.spellLength];
    return Math.max(time, ends < end ? ends : begins);
  }, timeline.lastTime);
  const isZoomed = lastChange > 0 && lastChange < BUSY_PART * end;
  const span = isZoomed ? Math.ceil(lastChange * MARGIN) : Math.max(end, lastChange, 1);
  const plotter = new Plotter(span, bandsOf(faults, span));
  const ofLinks = (track: 'bits' | 'repeats'): Line[] =>
    plotter.linesOf([...timeline.links].map(([name, tracks]) => [name, tracks[track]] as const));
  const repeats = ofLinks('repeats');
  const notes = [
    `Each point covers ${duration(toSeconds(plotter.interval))}.`,
    faults.length > 0 && 'Red marks the times at which a fault was in force.',
    isZoomed && `The charts end early: the links were quiet from there to ${duration(toSeconds(end))}.`,
  ];
  return {
    note: notes.filter(Boolean).join(' '),
    throughput: [
      ...plotter.throughput('Payload of flows', 'flows', plotter.linesOf(timeline.flows)),
      ...plotter.throughput('Traffic on links', 'links', ofLinks('bits')),
    ],
    retries: [
      ...plotter.counts('Retries and recovery', plotter.linesOf(Object.entries(timeline.recovery))),
      ...plotter.counts('Repeated packets by link', repeats.length > 1 ? repeats : []),
    ],
    faults: [
      ...(faults.length > 0 ? [bandChart('Faults in force', plotter.axis, faultRows(faults, span))] : []),
      ...plotter.counts('Hits on links', plotter.linesOf(Object.entries(timeline.hits))),
    ],
  };
}
