// Where values lie along a chart's axis, and which of them get a label.

export interface Axis {
  label: string;
  /** Zero then stands a decade before the least other value. */
  log?: boolean;
  /** The axis ends exactly here. Otherwise it ends at a round number. */
  end?: number;
  /** The values to label, rising, in place of round ones from 0. The axis runs from the first to the last. */
  ticks?: number[];
  format?(value: number): string;
}

export interface Scale {
  /** From 0 to 1. */
  place(value: number): number;
  ticks: number[];
}

const MOST_STEPS = 5;
/** Room at each end of an axis with given ticks, whose labels may be long. */
const INSET = 0.04;
// prettier-ignore
const PREFIXES = [['T', 1e12], ['G', 1e9], ['M', 1e6], ['k', 1e3], ['', 1]] as const;

/** Such as 2.5G, 0.25 and 1e-6. */
export function shortNumber(value: number): string {
  const magnitude = Math.abs(value);
  if (magnitude > 0 && magnitude < 0.001) return Number(value.toPrecision(3)).toExponential();
  const [prefix, size] = PREFIXES.find(([, size]) => magnitude >= size) ?? PREFIXES.at(-1)!;
  return `${Number((value / size).toPrecision(4))}${prefix}`;
}

function multiples(step: number, from: number, to: number): number[] {
  const first = Math.ceil(from / step - 1e-9);
  return Array.from({ length: Math.floor(to / step + 1e-9) - first + 1 }, (_, index) => (first + index) * step);
}

const least = (values: number[]): number => values.reduce((one, other) => Math.min(one, other), Infinity);
const most = (values: number[]): number => values.reduce((one, other) => Math.max(one, other), -Infinity);

function linearScale(values: number[], end?: number): Scale {
  const low = Math.min(0, least(values));
  const high = Math.max(0, end ?? most(values)) || (low < 0 ? 0 : 1);
  const decade = 10 ** Math.floor(Math.log10((high - low) / MOST_STEPS));
  const step = [1, 2, 5, 10, 20].map((factor) => factor * decade).find((step) => (high - low) / step <= MOST_STEPS)!;
  const from = Math.floor(low / step) * step;
  const to = end === high ? end : Math.ceil(high / step - 1e-9) * step;
  return { place: (value) => (value - from) / (to - from), ticks: multiples(step, from, to) };
}

function logScale(values: number[]): Scale {
  const exponents = values.filter((value) => value > 0).map(Math.log10);
  if (exponents.length === 0) return linearScale(values);
  const hasZero = exponents.length < values.length;
  const from = Math.floor(least(exponents)) - Number(hasZero);
  const to = Math.max(Math.ceil(most(exponents)), from + 1);
  const ticks = multiples(Math.ceil((to - from) / MOST_STEPS), 0, to - from).map((above) => 10 ** (from + above));
  if (hasZero) ticks[0] = 0;
  return { place: (value) => (value > 0 ? (Math.log10(value) - from) / (to - from) : 0), ticks };
}

function scaleThrough(ticks: number[]): Scale {
  const [from, to] = [ticks[0], ticks.at(-1)!];
  return { place: (value) => (to > from ? INSET + ((1 - 2 * INSET) * (value - from)) / (to - from) : 0.5), ticks };
}

export function scaleOf({ log, end, ticks }: Axis, values: number[]): Scale {
  if (ticks) return scaleThrough(ticks);
  return log ? logScale(values) : linearScale(values, end);
}
