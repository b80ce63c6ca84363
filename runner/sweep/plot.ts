// A sweep's first column against its first variation, with a line for each combination of the others.
import { InputError } from '../../sim/errors.js';
import { toSeconds } from '../../sim/time.js';
import { type Chart, lineChart } from '../reports/chart.js';
import { parseBytes, parseFrequency, parseNumber, parseRate, parseTime } from '../scenario/quantities.js';
import type { Seeds } from './seeds.js';
import type { Row, SweepTable } from './table.js';
import { describeValues, type Variation, writeValue } from './vary.js';

/** Values that span more than this go on a logarithmic axis. */
const WIDE_RATIO = 50;
const MOST_LABELS = { names: 16, seeds: 6 };

const QUANTITIES: [unit: string, parse: (written: string) => number][] = [
  ['', parseNumber],
  [' (seconds)', (written) => toSeconds(parseTime(written))],
  [' (bytes)', parseBytes],
  [' (hertz)', parseFrequency],
  [' (per second)', (written) => parseRate(written).perSecond],
];

interface XAxis {
  axis: Chart['x'];
  placeOf(row: Row): number;
}

function amountsOf(texts: string[]): { unit: string; amounts: number[] } | undefined {
  for (const [unit, parse] of QUANTITIES) {
    try {
      return { unit, amounts: texts.map(parse) };
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
    }
  }
  return undefined;
}

/** Whole numbers, spread evenly, with both ends. */
function spread(first: number, last: number, most: number): number[] {
  const steps = Math.max(Math.min(last - first, most - 1), 0);
  return Array.from({ length: steps + 1 }, (_, step) => first + Math.round(((last - first) * step) / (steps || 1)));
}

function seedAxis({ first, last }: Seeds): XAxis {
  const axis = { label: 'seed', ticks: spread(first, last, MOST_LABELS.seeds), format: String };
  return { axis, placeOf: ({ seed }) => seed };
}

function xAxisOf({ path, values }: Variation): XAxis {
  const texts = values.map(writeValue);
  const along = (places: number[], axis: Chart['x']): XAxis => ({
    axis,
    placeOf: ({ variant }) => places[values.indexOf(variant.values[0])],
  });
  const quantity = amountsOf(texts);
  if (!quantity) {
    const ticks = spread(0, texts.length - 1, MOST_LABELS.names);
    return along([...texts.keys()], { label: path, ticks, format: (place) => texts[place] });
  }
  const { unit, amounts } = quantity;
  const least = Math.min(...amounts.filter((amount) => amount > 0));
  const log = Math.max(...amounts) / least > WIDE_RATIO;
  return along(amounts, { label: path + unit, log });
}

/** Each point is the mean over the seeds. Without a variation, the seed is on the x axis. */
export function plotOf({ sweep, columns, rows }: SweepTable): string {
  const [first, ...others] = sweep.variations;
  const x = first ? xAxisOf(first) : seedAxis(sweep.seeds!);
  const isNumeric = (column: number): boolean => rows.some(({ cells }) => typeof cells[column] === 'number');
  const column = [...columns.keys()].find(isNumeric);
  const label = column === undefined ? 'share of runs that passed' : columns[column];

  const samples = new Map<string, Map<number, number[]>>();
  for (const row of rows) {
    const value = column === undefined ? Number(row.passed) : row.cells[column];
    if (typeof value !== 'number') continue;
    const name = describeValues(others, row.variant.values.slice(1)) || label;
    const line = samples.get(name) ?? new Map<number, number[]>();
    const values = line.get(x.placeOf(row)) ?? [];
    values.push(value);
    samples.set(name, line.set(x.placeOf(row), values));
  }
  const mean = (values: number[]): number => values.reduce((sum, value) => sum + value) / values.length;
  const series = [...samples].map(([name, line]) => ({
    name,
    points: [...line].map(([at, values]) => [at, mean(values)] as const).sort(([a], [b]) => a - b),
  }));
  return `${lineChart({ title: sweep.scenario.name, x: x.axis, y: { label }, series })}\n`;
}
