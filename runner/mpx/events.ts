// What each cycle does to each processor's queue of outstanding data tenures (1.2.1), and what ODT says of its length.
import { TT3 } from '../../node/mpx/arbiter.js';
import { InputError } from '../../sim/errors.js';
import type { Cycle, Trace } from './cycles.js';
import type { OdtTiming, TraceOptions } from './options.js';

/** Tenures, changes to queues and values of ODT are all kept until the trace ends. */
const MOST_EVENTS = 4_000_000;
const MOST_BEATS = 4;
/** eciwx and ecowx, which have a data tenure without TT3. */
const EXTERNAL_CONTROL = [0b10100, 0b11100];
/** Without AACK, a response this soon after a TS is taken as its own, even as the next TS begins. */
const USUAL_WINDOW = 3;

export interface AddressTenure {
  cycle: number;
  /** An index into the trace's processors. Absent for another master, or if it is not known. */
  master?: number;
  address?: bigint;
  tt?: number;
  isAddressOnly: boolean;
  isRetried: boolean;
  hitBy?: number;
}

export interface DataTenure {
  cycle: number;
  seconds?: number;
  processor: number;
  dti?: number;
  beats: (bigint | undefined)[];
}

/** A place in a queue. Without a tenure, its address lies before the trace or is not known. */
export interface Entry {
  tenure?: AddressTenure;
  isIntervention: boolean;
}

/** A doubtful change may not have happened. Only ODT can tell. */
export type Change = { cycle: number; isDoubtful?: boolean } & (
  { kind: 'add' | 'retry'; entry: Entry } | { kind: 'grant'; data: DataTenure } | { kind: 'unreadable' }
);

export interface Count {
  kind: 'count';
  /** Of BG. The value leaves out this cycle and the one before (1.2.3, 1.2.4). */
  cycle: number;
  value: number;
  /** BG & ~ARTRY & ~latched TS & ~latched ARTRY */
  isQualified: boolean;
}

interface Snooped {
  tenure: AddressTenure;
  acknowledgedAt?: number;
  additions: [processor: number, change: Change & { entry: Entry }][];
}

export class BusEvents {
  cycles = 0;
  skipsCycles = false;
  startsWithOdt = false;
  /** How often DTI was driven with a DBG, and not in the cycle before. */
  lateDtis = 0;
  readonly addressTenures: AddressTenure[] = [];
  readonly dataTenures: DataTenure[] = [];
  /** By processor. */
  readonly changes: Change[][];
  readonly counts: Record<OdtTiming, Count[][]>;
  /** How often ODT was driven, and not, in a cycle that only this timing uses. */
  readonly ownCycles = { same: { driven: 0, undriven: 0 }, delayed: { driven: 0, undriven: 0 } };
  /** How often DTI was above 0 in the cycle before a DBG, and in its own. */
  readonly reorderings = { before: 0, same: 0 };
  private readonly hasAack: boolean;
  private readonly hasTt: boolean;
  private grantedTenures = 0;
  private last?: Cycle;
  private beforeLast?: Cycle;
  private snooped?: Snooped;

  constructor(
    trace: Trace,
    private readonly options: TraceOptions,
  ) {
    const lists = <T>(): T[][] => trace.processors.map(() => []);
    this.changes = lists();
    this.counts = { same: lists(), delayed: lists() };
    this.hasAack = trace.has('AACK');
    this.hasTt = trace.has('TT');
    const kept = [this.addressTenures, ...this.changes, ...this.counts.same, ...this.counts.delayed];
    for (const cycle of trace.cycles) {
      this.fillGapBefore(cycle);
      this.take(cycle);
      if (this.cycles === 0) this.startsWithOdt = cycle.processors.some(({ bg, odt }) => bg && odt !== undefined);
      this.cycles++;
      if (kept.reduce((sum, { length }) => sum + length, 0) > MOST_EVENTS) {
        throw new InputError(`it has over ${MOST_EVENTS} bus events; cut it into parts`);
      }
    }
  }

  /** A listing such as Table 1 shows one processor, and none of the grants of its address tenures. */
  adoptUngranted(): boolean {
    if (this.changes.length > 1 || this.hasAack || this.grantedTenures > 0) return false;
    const additions = this.changes[0].filter((change) => change.kind === 'add' && !change.entry.isIntervention);
    for (const change of additions) change.isDoubtful = false;
    for (const tenure of this.addressTenures) tenure.master = 0;
    return additions.length > 0;
  }

  /** Cycles that a listing leaves out are idle. */
  private fillGapBefore({ number }: Cycle): void {
    if (!this.last || number === this.last.number + 1) return;
    this.skipsCycles = true;
    const processors = this.last.processors.map(() => ({ bg: false, dbg: false, hit: false }));
    for (const idle of new Set([this.last.number + 1, number - 1])) {
      this.take({ number: idle, ts: false, aack: false, artry: false, ta: false, processors });
    }
  }

  private take(now: Cycle): void {
    const { last, beforeLast } = this;
    const beats = this.dataTenures.at(-1)?.beats;
    if (now.ta && beats && beats.length < MOST_BEATS) beats.push(now.data);
    if (now.artry) this.retry(now);
    if (now.aack && this.snooped) this.snooped.acknowledgedAt ??= now.number;
    const isUnreadable = now.ts === undefined || now.artry === undefined;
    now.processors.forEach(({ hit, dbg }, processor) => {
      if (last) this.count('same', processor, now, last, now);
      if (last && beforeLast) this.count('delayed', processor, last, beforeLast, now);
      if (dbg) this.grant(now, processor);
      if (hit && !now.artry) this.intervene(now, processor);
      if (isUnreadable || hit === undefined || dbg === undefined) this.lose(now, processor);
    });
    if (now.ts) this.start(now);
    else if (now.ts === undefined) this.snooped = undefined;
    this.beforeLast = last;
    this.last = now;
  }

  private lose({ number }: Cycle, processor: number): void {
    const changes = this.changes[processor];
    if (changes.at(-1)?.kind === 'unreadable') changes.pop();
    changes.push({ kind: 'unreadable', cycle: number });
  }

  private count(timing: OdtTiming, processor: number, granted: Cycle, latched: Cycle, sampled: Cycle): void {
    if (!granted.processors[processor].bg) return;
    const value = sampled.processors[processor].odt;
    const isOwnCycle = !(timing === 'same' ? latched : sampled).processors.some(({ bg }) => bg);
    if (isOwnCycle) this.ownCycles[timing][value === undefined ? 'undriven' : 'driven']++;
    if (value === undefined || granted.processors.filter(({ bg }) => bg).length > 1) return;
    const isHitHeld = granted.processors[processor].hit && latched.processors[processor].hit;
    const isQualified = granted.artry === false && latched.ts === false && latched.artry === false && !isHitHeld;
    const counts = this.counts[timing][processor];
    const earlier = counts.at(-1);
    const isQuiet = earlier && (this.changes[processor].at(-1)?.cycle ?? -Infinity) < earlier.cycle - 1;
    // A parked BG says the same in every cycle.
    if (isQuiet && earlier.value === value && earlier.isQualified) return;
    counts.push({ kind: 'count', cycle: granted.number, value, isQualified });
  }

  private grant(now: Cycle, processor: number): void {
    const dtis = { before: this.last?.processors[processor].dti, same: now.processors[processor].dti };
    if (dtis.before) this.reorderings.before++;
    if (dtis.same && this.last) this.reorderings.same++;
    if (this.last && dtis.before === undefined && dtis.same !== undefined) this.lateDtis++;
    const { number: cycle, seconds } = now;
    const other = this.dataTenures.at(-1);
    const beats = other?.cycle === cycle ? other.beats : [];
    const data = { cycle, seconds, processor, dti: dtis[this.options.dti ?? 'before'], beats };
    this.dataTenures.push(data);
    this.changes[processor].push({ kind: 'grant', cycle, data });
  }

  private start(now: Cycle): void {
    const grants = now.processors.map((_, processor) => this.last?.processors[processor].bg);
    const candidates = [...grants.keys()].filter((processor) => grants[processor] !== false);
    const master = candidates.length === 1 && grants[candidates[0]] ? candidates[0] : undefined;
    if (master !== undefined) this.grantedTenures++;
    // A TS without a grant is another master's, unless the listing is too sparse to be sure of that.
    if (candidates.length === 0 && grants.length === 1 && !this.hasAack) candidates.push(0);
    const { address, tt } = now.processors[master ?? 0];
    const isAddressOnly = tt !== undefined && !(tt & TT3) && !EXTERNAL_CONTROL.includes(tt);
    const tenure = { cycle: now.number, master, address, tt, isAddressOnly, isRetried: now.artry === true };
    this.addressTenures.push(tenure);
    this.snooped = { tenure, additions: [] };
    if (isAddressOnly || tenure.isRetried) return;
    const isDoubtful = master === undefined || (this.hasTt && tt === undefined);
    // The trace's first cycle is a don't care (1.2.1).
    const entry = { tenure: this.last && tenure, isIntervention: false };
    for (const processor of candidates) this.add(now, processor, entry, isDoubtful, this.snooped);
  }

  private add({ number }: Cycle, processor: number, entry: Entry, isDoubtful: boolean, snooped?: Snooped): void {
    const change = { kind: 'add' as const, cycle: number, entry, isDoubtful };
    this.changes[processor].push(change);
    snooped?.additions.push([processor, change]);
  }

  /** Whether a response now is for the latest TS before this cycle. Its window closes in the cycle after AACK. */
  private isForLatest(now: Cycle, { tenure, acknowledgedAt }: Snooped): boolean | undefined {
    const age = now.number - tenure.cycle;
    if (age === 1 && this.beforeLast?.ts) return undefined;
    if (!now.ts) return true;
    if (this.hasAack) return (acknowledgedAt ?? now.number) >= now.number - 1;
    return age <= USUAL_WINDOW ? true : undefined;
  }

  private retry(now: Cycle): void {
    const { snooped } = this;
    const isForLatest = snooped && this.isForLatest(now, snooped);
    if (!snooped || (isForLatest === undefined && !now.ts))
      return this.changes.forEach((_, processor) => this.lose(now, processor));
    if (isForLatest === false) return;
    if (isForLatest) snooped.tenure.isRetried = true;
    for (const [processor, { entry, isDoubtful }] of snooped.additions.splice(0)) {
      if (isDoubtful) this.lose(now, processor);
      else
        this.changes[processor].push({
          kind: 'retry',
          cycle: now.number,
          entry,
          isDoubtful: !isForLatest || entry.isIntervention,
        });
    }
  }

  private intervene(now: Cycle, processor: number): void {
    const { snooped, last, hasAack } = this;
    const wasAsserted = last?.processors[processor].hit;
    // A processor holds HIT until the window closes, and for one more cycle if its data is not modified.
    const isHeld = snooped && (snooped.tenure.hitBy === processor || snooped.tenure.isRetried || (hasAack && last?.ts));
    if (wasAsserted && isHeld) return;
    const isKnown =
      snooped &&
      this.isForLatest(now, snooped) &&
      snooped.tenure.hitBy === undefined &&
      snooped.tenure.master !== processor;
    if (isKnown) snooped.tenure.hitBy = processor;
    const entry = { tenure: isKnown ? snooped.tenure : undefined, isIntervention: true };
    this.add(now, processor, entry, wasAsserted ?? hasAack, isKnown ? snooped : undefined);
  }
}
