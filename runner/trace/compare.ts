// Finds the first event at which two captures part. Each direction of a link is compared with its namesake.
import { InputError } from '../../sim/errors.js';
import { NANOSECOND, type Ticks } from '../../sim/time.js';
import { faultCommentsOf } from './fields.js';
import { Lookahead } from './lookahead.js';
import { type CapturedRecord, checkLinks, type Interface } from './reader.js';

const CONTEXT_EVENTS = 4;

export interface Parting {
  /** The earlier of `events`. */
  first: CapturedRecord;
  /** By capture: its next event in that direction, if it has one. */
  events: (CapturedRecord | undefined)[];
  /** The link's last events that both have. */
  before: CapturedRecord[];
  /** By capture: the link's next events, from where they part. */
  after: CapturedRecord[][];
  /** The index of a capture that has nothing later on any link, and the time of its last event. */
  ended?: { capture: number; at?: Ticks };
}

export interface Comparison {
  paths: string[];
  areSame: boolean;
  /** How many events agree, before any parting. */
  equalEvents: number;
  /** By capture: the directions that the other lacks. They are not compared. */
  unshared: Interface[][];
  /** Some times agreed only to the nanosecond. */
  roundedTimes: boolean;
  parting?: Parting;
}

const wholeNanoseconds = (time: Ticks): Ticks => time - (time % NANOSECOND);

class Comparer {
  private equalEvents = 0;
  private roundedTimes = false;
  /** By link. */
  private readonly recent = new Map<string, CapturedRecord[]>();

  constructor(private readonly captures: Lookahead[]) {}

  async compare(links: string[]): Promise<Comparison> {
    const { captures } = this;
    for (const capture of captures) {
      await capture.fill();
      if (capture.failure && capture.ahead.length === 0) throw capture.failure;
    }
    const all = captures.map(({ reader }) => reader.interfaces);
    checkLinks(all.flat(), links);
    const isChosen = ({ link }: Interface): boolean => links.length === 0 || links.includes(link);
    const names = all.map((interfaces) => new Set(interfaces.map(({ name }) => name)));
    const unshared = all.map((own, index) => own.filter((one) => isChosen(one) && !names[1 - index].has(one.name)));
    const skipped = new Set(unshared.flat().map(({ name }) => name));
    const parting = await this.findParting((one) => isChosen(one) && !skipped.has(one.name));
    const { equalEvents, roundedTimes } = this;
    const paths = captures.map(({ path }) => path);
    return { paths, areSame: !parting && skipped.size === 0, equalEvents, unshared, roundedTimes, parting };
  }

  private async findParting(isCompared: (direction: Interface) => boolean): Promise<Parting | undefined> {
    const { captures } = this;
    for (;;) {
      for (const capture of captures) if (capture.isLow) await capture.fill();
      const [timeA, timeB] = captures.map(({ ahead }) => ahead.at(0)?.time ?? Infinity);
      const leader = timeA <= timeB ? 0 : 1;
      const [own, other] = [captures[leader].ahead, captures[1 - leader].ahead];
      if (own.length === 0) break;
      const [first] = own;
      if (isCompared(first.interface)) {
        const index = other.findIndex((record) => record.interface.name === first.interface.name);
        if (index < 0 || !this.agree(first, other[index])) return this.partingAt(first, leader);
        this.remember(other[index]);
        if (index === 0) other.shift();
        else other.splice(index, 1);
      }
      own.shift();
    }
    const damaged = captures.find(({ failure }) => failure);
    if (damaged) throw this.cannotTell(damaged);
    return undefined;
  }

  private agree(one: CapturedRecord, other: CapturedRecord): boolean {
    if (!one.data.equals(other.data) || faultCommentsOf(one) !== faultCommentsOf(other)) return false;
    if (one.time === other.time) return true;
    if (this.captures.every(({ hasFineTimes }) => hasFineTimes)) return false;
    const areClose = wholeNanoseconds(one.time) === wholeNanoseconds(other.time);
    this.roundedTimes ||= areClose;
    return areClose;
  }

  private remember(record: CapturedRecord): void {
    this.equalEvents++;
    const { link } = record.interface;
    const recent = this.recent.get(link) ?? [];
    if (recent.push(record) > CONTEXT_EVENTS) recent.shift();
    this.recent.set(link, recent);
  }

  private async partingAt(first: CapturedRecord, leader: number): Promise<Parting> {
    const { link, name } = first.interface;
    const other = this.captures[1 - leader];
    const after = this.captures.map(({ ahead }) =>
      ahead.filter((record) => record.interface.link === link).slice(0, CONTEXT_EVENTS),
    );
    const hasEnded = other.ahead.length === 0;
    const counterpart = await other.skipTo((record) => record.interface.name === name);
    if (!counterpart && other.failure && other.lastTime! < first.time + NANOSECOND) throw this.cannotTell(other);
    const events = leader === 0 ? [first, counterpart] : [counterpart, first];
    const ended = hasEnded && !other.failure ? { capture: 1 - leader, at: other.lastTime } : undefined;
    return { first, events, before: this.recent.get(link) ?? [], after, ended };
  }

  private cannotTell({ failure }: Lookahead): InputError {
    return new InputError(`${failure!.message}; the ${this.equalEvents} events before that are the same`);
  }
}

/** Without `links`, all are compared. Throws if a file is truncated or damaged before the two part. */
export async function compareCaptures(paths: [string, string], links: string[] = []): Promise<Comparison> {
  const captures = paths.map((path) => new Lookahead(path));
  try {
    return await new Comparer(captures).compare(links);
  } finally {
    for (const capture of captures) await capture.close();
  }
}
