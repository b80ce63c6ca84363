// Ranges and choices in faults. Each is replaced by a value drawn from the seed before the schema sees the file.
import { Random } from '../../sim/random.js';
import { NANOSECOND } from '../../sim/time.js';
import { hex } from '../../sim/registers.js';
import { show } from '../../sim/spelling.js';
import { type FaultTargets, resolveFault } from './faults.js';
import { type Field, isMapping } from './fields.js';
import { type Path, Problem, type Problems } from './problems.js';
import { writeTime } from './quantities.js';
import { FAULT_SCHEMA, type FaultEntry } from './schema.js';

/** What each range or choice came to, as a scenario would write it, by a path such as `faults[0].at`. */
export type Drawn = Record<string, string | number | boolean>;

type Value = Drawn[string];
/** A single value, or the two ends of a range, as the schema converts them. */
type Alternative = { written: Value; ends: [unknown] | [number, number] };
type Scale = (low: number, high: number, random: Random) => Value;

const whole = (low: number, high: number, random: Random): number => low + random.below(high - low + 1);

const time: Scale = (low, high, random) => {
  const step = low % NANOSECOND === 0 && high % NANOSECOND === 0 ? NANOSECOND : 1;
  return writeTime(step * whole(low / step, high / step, random));
};

/** Rounded, so that it is short to write and does not depend on the last bit of the host's `pow`. */
const real: Scale = (low, high, random) => {
  const spansDecade = low > 0 && high / low > 10 - 1e-9;
  const exact = spansDecade ? low * (high / low) ** random.fraction() : low + (high - low) * random.fraction();
  return Math.min(Math.max(Number(exact.toPrecision(4)), low), high);
};

const SCALES: Partial<Record<string, Scale>> = {
  ...{ at: time, for: time, every: time, by: time, jitter: time },
  ...{ rate: real, probability: real, burst: real },
  ...{ count: whole, lane: whole, bits: whole, bit: whole },
  address: (low, high, random) => hex(whole(low, high, random)),
};

/** Whether a value of these is allowed does not depend on the fault's other keys. */
const INDEPENDENT_KEYS = ['at', 'by', 'jitter', 'probability', 'count', 'bits', 'bit'];
const MOST_COMBINATIONS = 100_000;
const FIELDS = new Map(Object.entries(FAULT_SCHEMA.shape) as [string, Field<unknown>][]);

const isRange = (key: string, written: unknown): written is string =>
  typeof written === 'string' && written.includes('..') && SCALES[key] !== undefined;

const isOpen = ([key, written]: [string, unknown]): boolean =>
  FIELDS.has(key) && (Array.isArray(written) || isRange(key, written));

function convert(key: string, written: unknown, path: Path): unknown {
  const { data, error } = FIELDS.get(key)!.safeParse(written, { reportInput: true });
  if (error) throw new Problem(path, error.issues[0].message);
  return data;
}

function alternativeOf(key: string, written: unknown, path: Path): Alternative {
  if (!isRange(key, written)) return { written: written as Value, ends: [convert(key, written, path)] };
  const ends = written.split('..').map((end) => end.trim());
  if (ends.length !== 2 || ends.includes('')) {
    throw new Problem(path, `a range has two ends, as in 1ms..5ms or 1e-9..1e-6, not ${show(written)}`);
  }
  const [low, high] = ends.map((end) => convert(key, end, path) as number);
  if (low > high) throw new Problem(path, `this range runs backwards; write ${ends[1]}..${ends[0]}`);
  return { written, ends: [low, high] };
}

function alternativesOf(key: string, written: unknown, path: Path): Alternative[] {
  if (!Array.isArray(written)) return [alternativeOf(key, written, path)];
  if (written.length === 0) throw new Problem(path, 'a choice needs at least one value');
  return written.map((item, index) => alternativeOf(key, item, [...path, index]));
}

export class Draws {
  readonly drawn: Drawn = {};
  /** The file's data with a single value in place of each range and choice. */
  readonly data: unknown;
  /** By the place of a fault in the list, the alternatives of each key that has any. */
  private readonly open = new Map<number, Map<string, Alternative[]>>();
  private readonly twins = new Map<string, number>();

  constructor(
    written: unknown,
    private readonly seed: number,
    private readonly problems: Problems,
  ) {
    const faults = isMapping(written) ? written.faults : undefined;
    this.data = Array.isArray(faults)
      ? { ...(written as object), faults: faults.map((entry, index) => this.drawFault(entry, index)) }
      : written;
    problems.throwIfAny();
  }

  /** Checks what any other seed could draw, so that a file is valid for all seeds or for none. */
  checkAlternatives(entries: FaultEntry[], targets: FaultTargets): void {
    let budget = MOST_COMBINATIONS;
    for (const [index, keys] of this.open) {
      const path = ['faults', index];
      this.problems.attempt(path, () => {
        let variants = [entries[index]];
        for (const [key, alternatives] of keys) {
          if (INDEPENDENT_KEYS.includes(key)) continue;
          const values = alternatives.flatMap(({ ends }) => ends);
          if (variants.length * values.length > budget) {
            throw new Problem(path, `the faults' choices make more than ${MOST_COMBINATIONS} combinations to check`);
          }
          variants = variants.flatMap((variant) => values.map((value) => ({ ...variant, [key]: value })));
        }
        budget -= variants.length;
        for (const variant of variants) resolveFault(variant, targets, path);
      });
    }
  }

  private drawFault(entry: unknown, index: number): unknown {
    if (!isMapping(entry) || !Object.entries(entry).some(isOpen)) return entry;
    const keys = new Map<string, Alternative[]>();
    for (const key of Object.keys(entry).filter((key) => FIELDS.has(key))) {
      const path = ['faults', index, key];
      this.problems.attempt(path, () => keys.set(key, alternativesOf(key, entry[key], path)));
    }
    const name = this.streamName(keys);
    const open = new Map([...keys].filter(([key]) => isOpen([key, entry[key]])));
    this.open.set(index, open);
    const fault = { ...entry };
    for (const [key, alternatives] of open) {
      const random = new Random(this.seed, `draw ${name} ${key}`);
      const { written, ends } = alternatives[random.below(alternatives.length)];
      fault[key] = this.drawn[`faults[${index}].${key}`] = ends.length === 1 ? written : SCALES[key]!(...ends, random);
    }
    return fault;
  }

  /** From what the fault is, and not from its place in the list or its spelling. */
  private streamName(keys: Map<string, Alternative[]>): string {
    const name = JSON.stringify([...keys.keys()].sort().map((key) => [key, keys.get(key)!.map(({ ends }) => ends)]));
    const twins = this.twins.get(name) ?? 0;
    this.twins.set(name, twins + 1);
    return `${name} ${twins}`;
  }
}
