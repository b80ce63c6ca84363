// Numbers, times, sizes and rates as people write them. Each parser throws an InputError that says what to write.
import { InputError } from '../../sim/errors.js';
import { MICROSECOND, MILLISECOND, NANOSECOND, SECOND, type Ticks, toSeconds } from '../../sim/time.js';
import { GIB, KIB, MIB } from './limits.js';
import { show } from '../../sim/spelling.js';

export type Written = string | number;

const NUMBER_AND_UNIT = /^([+-]?(?:0x[\da-f]+(?:_[\da-f]+)*|(?:\d+(?:_\d+)*(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?))\s*(.*)$/is;

/** The amount is NaN where the text does not start with a number. */
function split(written: Written): { amount: number; unit: string } {
  if (typeof written === 'number') return { amount: written, unit: '' };
  const match = NUMBER_AND_UNIT.exec(written.trim());
  return match ? { amount: Number(match[1].replaceAll('_', '')), unit: match[2] } : { amount: NaN, unit: '' };
}

export function parseNumber(written: Written): number {
  const { amount, unit } = split(written);
  if (!Number.isFinite(amount) || unit !== '') throw new InputError(`expected a number, not ${show(written)}`);
  return amount;
}

export function hasUnit(written: Written): boolean {
  return split(written).unit !== '';
}

const TIME_UNITS = new Map<string, number>([
  ['d', 24 * 3600 * SECOND],
  ['h', 3600 * SECOND],
  ['min', 60 * SECOND],
  ['s', SECOND],
  ['ms', MILLISECOND],
  ['us', MICROSECOND],
  ['\u00b5s', MICROSECOND], // the micro sign
  ['\u03bcs', MICROSECOND], // the Greek mu, which looks the same
  ['ns', NANOSECOND],
  ['ps', NANOSECOND / 1000],
]);

/** In ticks, with any fraction of one. */
export function parseExactTime(written: Written): number {
  const { amount, unit } = split(written);
  if (Number.isFinite(amount) && unit === '') {
    if (amount === 0) return 0;
    throw new InputError(`the time ${amount} has no unit; write ${amount}ns, ${amount}us, ${amount}ms or ${amount}s`);
  }
  const exact = amount * (TIME_UNITS.get(unit.toLowerCase()) ?? NaN);
  if (!Number.isFinite(exact)) {
    throw new InputError(`expected a time such as 10ms (in ps, ns, us, ms, s, min, h or d), not ${show(written)}`);
  }
  return exact;
}

export function parseTime(written: Written): Ticks {
  const exact = parseExactTime(written);
  const ticks = Math.round(exact);
  if (Math.abs(exact - ticks) > Math.abs(exact) * 4 * Number.EPSILON) {
    throw new InputError(`${show(written)} is not a whole number of 100ps, the step of simulated time`);
  }
  return ticks;
}

export function parseSeconds(written: Written): number {
  return toSeconds(parseTime(written));
}

/** Text that `parseTime` reads back to the same ticks. */
export function writeTime(ticks: Ticks): string {
  if (ticks === 0) return '0s';
  const [unit, size] = [...TIME_UNITS].find(([, size]) => ticks % size === 0) ?? ['ns', NANOSECOND];
  return size >= NANOSECOND ? `${ticks / size}${unit}` : `${ticks / NANOSECOND}ns`;
}

const SIZE_PREFIXES: Record<string, number> = { '': 1, k: KIB, m: MIB, g: GIB };

/** As on a memory chip, "64MB" is 64 MiB. */
export function parseBytes(written: Written): number {
  const { amount, unit } = split(written);
  const match = /^(?:([kmg])i?)?(?:b|bytes?)?$/.exec(unit.toLowerCase());
  const bytes = match ? amount * SIZE_PREFIXES[match[1] ?? ''] : NaN;
  if (!Number.isInteger(bytes)) {
    throw new InputError(`expected a whole number of bytes such as 256, 4KiB or 64MiB, not ${show(written)}`);
  }
  return bytes;
}

export function writeBytes(bytes: number): string {
  if (bytes % GIB === 0) return `${bytes / GIB}GiB`;
  return bytes % MIB === 0 ? `${bytes / MIB}MiB` : `${bytes / KIB}KiB`;
}

export interface Rate {
  perSecond: number;
  of: 'bits' | 'transfers';
}

const RATE_PREFIXES: Record<string, number> = { '': 1, k: 1e3, K: 1e3, M: 1e6, G: 1e9 };
const RATE_UNITS: [pattern: RegExp, of: Rate['of'], factor: number][] = [
  [/^(bps|b\/s|bits?\/s)$/, 'bits', 1],
  [/^B\/s$/, 'bits', 8],
  [/^(\/s|pps|Hz)$/, 'transfers', 1],
];

export function parseFrequency(written: Written): number {
  const { amount, unit } = split(written);
  const prefix = /^([kKMG]?)[hH]z$/.exec(unit)?.[1];
  // Rounded, so that 1.544MHz is a whole number of hertz.
  const hertz = prefix === undefined ? NaN : Number((amount * RATE_PREFIXES[prefix]).toPrecision(15));
  if (Number.isFinite(hertz)) return hertz;
  throw new InputError(`expected a frequency with its unit, such as 2.048MHz, 64kHz or 9600Hz, not ${show(written)}`);
}

/** Case matters here, since it alone tells bits from bytes. */
export function parseRate(written: Written): Rate {
  const { amount, unit } = split(written);
  const [, prefix, rest] = /^([kKMG]?)(.*)$/s.exec(unit)!;
  const [, of, factor] = RATE_UNITS.find(([pattern]) => pattern.test(rest)) ?? [];
  const perSecond = amount * RATE_PREFIXES[prefix] * (factor ?? NaN);
  if (of && perSecond > 0 && Number.isFinite(perSecond)) return { perSecond, of };
  throw new InputError(
    `expected a rate above zero with its unit, such as 100Mbps, 10MB/s or 1000/s (transfers), not ${show(written)}`,
  );
}
