// The ways in which one fault can be made simpler or milder.
import { streamNameOf } from '../../fabric/faults.js';
import type { Fault } from '../../fabric/plan.js';
import { isInstant } from '../../fabric/scheduled-fault.js';
import { NANOSECOND, NEVER, type Ticks } from '../../sim/time.js';
import { hasCount } from '../scenario/faults.js';

const powersOfTen = Array.from({ length: 15 }, (_, power) => 10 ** power);
const from = (first: number, count: number): number[] => Array.from({ length: count }, (_, index) => first + index);

/** Every whole number with up to two significant digits, rising. */
const AMOUNTS = [...from(1, 9), ...powersOfTen.flatMap((scale) => from(10, 90).map((digits) => digits * scale))];
const TIMES = AMOUNTS.filter((ticks) => ticks >= NANOSECOND);

/** Coarser, so that a run ends a little after its failure and not at the very tick. */
export const DURATIONS = powersOfTen.slice(4).flatMap((scale) => [scale, 2 * scale, 5 * scale]);

/** Something about a fault that can be turned down from `now` to one of `steps`. */
export interface Dial {
  now: number;
  steps: number[];
  turnedTo(value: number): Fault;
}

function dialOf(key: string, steps: number[]): (fault: Fault) => Dial | undefined {
  return (fault) => {
    const now = (fault as unknown as Record<string, number>)[key];
    return Number.isFinite(now) ? { now, steps, turnedTo: (value) => ({ ...fault, [key]: value }) } : undefined;
  };
}

function earlierEnd(fault: Fault, runEnd: Ticks): Dial | undefined {
  if (isInstant(fault) || (hasCount(fault) && fault.for === NEVER)) return undefined;
  const now = Math.min(fault.for, runEnd - fault.at);
  return { now, steps: TIMES, turnedTo: (length) => ({ ...fault, for: length }) };
}

function laterStart(fault: Fault): Dial | undefined {
  if (fault.for === NEVER) return undefined;
  const turnedTo = (length: Ticks): Fault => ({ ...fault, at: fault.at + fault.for - length, for: length });
  return { now: fault.for, steps: TIMES, turnedTo };
}

export const DIALS: ((fault: Fault, runEnd: Ticks) => Dial | undefined)[] = [
  dialOf('count', AMOUNTS),
  earlierEnd,
  laterStart,
  dialOf('jitter', TIMES),
  dialOf('by', TIMES),
  dialOf('bits', AMOUNTS),
];

/** The fault without one of its keys, for each that it might do without. */
export function simplerForms(fault: Fault): Fault[] {
  const { stream, ...unnumbered } = fault;
  return [
    fault.every !== NEVER && { ...fault, every: NEVER },
    fault.for !== NEVER && (fault.kind === 'reset' || hasCount(fault)) && { ...fault, for: NEVER },
    fault.kind === 'delay' && fault.jitter > 0 && fault.by > 0 && { ...fault, jitter: 0 },
    stream !== undefined && unnumbered,
  ].filter((form) => form !== false);
}

/** The last `most` spells of a fault that repeats, each as a fault of its own. */
export function spellsOf(fault: Fault, runEnd: Ticks, most: number): Fault[] {
  const spells = Math.max(Math.ceil((runEnd - fault.at) / fault.every), 0);
  const kept = Math.min(spells, most);
  return from(spells - kept, kept).map((spell) => ({ ...fault, at: fault.at + spell * fault.every, every: NEVER }));
}

const DRAWS_AT_RANDOM: Fault['kind'][] = ['bit-errors', 'delay', 'drop', 'corrupt', 'memory'];

/** Twins' streams follow their order in the list. Once each names its own, dropping one leaves the other's alone. */
export function withOwnStreams(faults: Fault[]): Fault[] {
  const twins = new Map<string, number>();
  return faults.map((fault) => {
    const stream = twins.get(streamNameOf(fault)) ?? 0;
    twins.set(streamNameOf(fault), stream + 1);
    return stream > 0 && DRAWS_AT_RANDOM.includes(fault.kind) ? { stream, ...fault } : fault;
  });
}
