// From a seed that fails to the least that still fails in the same way. Each step is kept only if a run shows that.
import { createHash } from 'node:crypto';
import type { Fault } from '../../fabric/plan.js';
import { END_OF_TIME, NEVER, type Ticks } from '../../sim/time.js';
import { endTimeOf, type Report } from '../report.js';
import { writeFault } from '../scenario/faults.js';
import { writeTime } from '../scenario/quantities.js';
import type { Scenario } from '../scenario/scenario.js';
import { failExactlyAlike, Failure } from './failure.js';
import { DIALS, DURATIONS, simplerForms, spellsOf, withOwnStreams } from './milder.js';
import type { Pool } from './pool.js';
import type { Trial } from './trial.js';

/** Of more hits or spells than this, the last are tried: once a fault is as short as can be, its culprit is there. */
const MOST_PARTS = 1024;
/** Where a failure needs more parts of a fault than this, the fault says it better in its one line. */
const MOST_PARTS_KEPT = { random: 16, repeated: 4, counted: 1 };
/** Shortening the run takes a run for each fault at each step, and so does trying each alone. */
const FEW_FAULTS = 16;

/** Finds the lowest of the rising `steps` below `now` that `holds`, on the guess that all above it do. */
async function bisect(steps: number[], now: number, holds: (value: number) => Promise<boolean>): Promise<void> {
  for (let low = 0, high = steps.length; low < high;) {
    const middle = (low + high) >> 1;
    if (steps[middle] >= now || (await holds(steps[middle]))) high = middle;
    else low = middle + 1;
  }
}

/** Undefined for a fault that is one hit or one spell already. */
function mostPartsKept(fault: Fault): number | undefined {
  if (fault.kind === 'bit-errors' || ('probability' in fault && fault.probability < 1)) return MOST_PARTS_KEPT.random;
  if (fault.every !== NEVER) return MOST_PARTS_KEPT.repeated;
  const isLoose = 'count' in fault && (fault.count > 1 || (fault.kind === 'corrupt' && fault.bit === undefined));
  return isLoose ? MOST_PARTS_KEPT.counted : undefined;
}

export class Shrinker {
  /** With `duration`, the least so far that fails. */
  faults: Fault[];
  duration: Ticks;
  private failure!: Failure;
  private readonly runEnd: Ticks;
  /** Hashes of the lists of faults that do not fail in the same way. */
  private readonly refuted = new Set<string>();
  private readonly unsplittable = new WeakSet<Fault>();

  constructor(
    /** As loaded with the seed that fails. */
    private readonly scenario: Scenario,
    private readonly report: Report,
    private readonly pool: Pool,
  ) {
    this.faults = withOwnStreams(scenario.plan.faults);
    this.runEnd = endTimeOf(report);
    // With other faults, an `until` may never hold.
    const ample = DURATIONS.find((duration) => duration >= 2 * this.runEnd) ?? END_OF_TIME;
    this.duration = scenario.duration === NEVER ? ample : scenario.duration;
  }

  /** The top-level keys in which the shrunk scenario differs. */
  get changes(): { faults: Record<string, string | number>[]; duration: string } {
    return this.changesFor(this.faults, this.duration);
  }

  async shrink(): Promise<void> {
    if (this.faults.length === 0) return;
    const [withoutFaults] = await this.reportsOf([[]], this.duration);
    if (!withoutFaults) return;
    this.failure = new Failure(this.scenario.expectations, this.report, withoutFaults);
    for (let before; before !== this.faults;) {
      before = this.faults;
      await this.dropFaults();
      for (const fault of this.loose) await this.split(fault);
      for (const fault of this.loose) await this.soften(this.faults.indexOf(fault));
    }
    await this.shortenRun();
  }

  /** The faults that may be changed. */
  private get loose(): Fault[] {
    return this.faults.filter((fault) => !this.failure.counts(fault));
  }

  private async dropFaults(): Promise<void> {
    const all = this.faults;
    const withOnly = (kept: Fault[]): Fault[] => {
      const keeps = new Set(kept);
      return all.filter((fault) => keeps.has(fault) || this.failure.counts(fault));
    };
    for await (const kept of this.everFewer(this.loose, withOnly)) this.faults = withOnly(kept);
  }

  /** Replaces a fault by the few of its hits or spells that matter. */
  private async split(fault: Fault): Promise<void> {
    const most = mostPartsKept(fault);
    if (most === undefined || this.unsplittable.has(fault)) return;
    const index = this.faults.indexOf(fault);
    const inItsPlace = (parts: Fault[]): Fault[] => this.faults.toSpliced(index, 1, ...parts);
    let parts = await this.partsOf(index);
    if (await this.firstThatFails([parts], inItsPlace)) {
      for await (const fewer of this.everFewer(parts, inItsPlace, 2 * most + 2)) parts = fewer;
      if (parts.length <= most) this.faults = inItsPlace(parts);
    }
    this.unsplittable.add(fault);
  }

  private async partsOf(index: number): Promise<Fault[]> {
    const fault = this.faults[index];
    if (fault.kind !== 'bit-errors' && !('match' in fault)) return spellsOf(fault, this.runEnd, MOST_PARTS);
    const [outcome] = await this.pool.all([{ ...this.trialOf(this.faults), pin: { fault: index, most: MOST_PARTS } }]);
    return 'pins' in outcome ? outcome.pins : [];
  }

  private async soften(index: number): Promise<void> {
    const adoptFirst = async (forms: Fault[]): Promise<boolean> => {
      const form = await this.firstThatFails(forms, (one) => this.faults.with(index, one));
      if (form) this.faults = this.faults.with(index, form);
      return form !== undefined;
    };
    await adoptFirst(simplerForms(this.faults[index]));
    for (const dialOf of DIALS) {
      const dial = dialOf(this.faults[index], this.runEnd);
      if (dial) await bisect(dial.steps, dial.now, (value) => adoptFirst([dial.turnedTo(value)]));
    }
  }

  /**
   * A run that is too short for its work fails whatever the faults. So at a shorter duration the failure must find the
   * same values, and the runs without one of the faults, and without all, must come out as they did before.
   */
  private async shortenRun(): Promise<void> {
    const { faults } = this;
    if (!this.failure.isCausedByFaults || faults.length > FEW_FAULTS) return;
    const lists = [faults, ...faults.map((_, index) => faults.toSpliced(index, 1)), ...(faults.length > 1 ? [[]] : [])];
    const before = await this.reportsOf(lists, this.duration);
    await bisect(DURATIONS, this.duration, async (duration) => {
      const trialAt = (index: number): Trial => this.trialOf(lists[index], duration);
      for await (const [index, outcome] of this.pool.inOrder(lists.keys(), trialAt)) {
        if (!('report' in outcome && before[index] && failExactlyAlike(outcome.report, before[index]))) return false;
      }
      this.duration = duration;
      return true;
    });
  }

  /**
   * Yields ever fewer of `items` that still fail, by dropping halves, then quarters, and so on down to one at a time.
   * It works from the back, since dropping a late fault changes nothing before it. It gives up once more than
   * `mostPieces` have proved to be needed.
   */
  private async *everFewer(
    items: Fault[],
    faultsWith: (kept: Fault[]) => Fault[],
    mostPieces = Infinity,
  ): AsyncGenerator<Fault[]> {
    for (let size = items.length; size > 0; size = size === 1 ? 0 : Math.ceil(size / 2)) {
      const without = (piece: number): Fault[] => items.toSpliced(piece * size, size);
      for (let pieces = Math.ceil(items.length / size); pieces > 0;) {
        const backwards = Array.from({ length: pieces }, (_, index) => pieces - 1 - index);
        const needless = await this.firstThatFails(backwards, (piece) => faultsWith(without(piece)));
        if (needless === undefined) break;
        yield (items = without(needless));
        pieces = needless;
      }
      if (items.length / size > mostPieces) return;
    }
    // Faults shift each other's timing, so one may do alone although none can be dropped alone.
    const isWorthTrying = items.length > 2 && items.length <= FEW_FAULTS;
    const alone = await this.firstThatFails(isWorthTrying ? items : [], (item) => faultsWith([item]));
    if (alone) yield [alone];
  }

  private async firstThatFails<T>(candidates: T[], faultsOf: (candidate: T) => Fault[]): Promise<T | undefined> {
    const { refuted } = this;
    function* untried(): Generator<{ candidate: T; faults: Fault[]; hash: string }> {
      for (const candidate of candidates) {
        const faults = faultsOf(candidate);
        const hash = createHash('sha256').update(JSON.stringify(faults)).digest('base64');
        if (!refuted.has(hash)) yield { candidate, faults, hash };
      }
    }
    for await (const [tried, outcome] of this.pool.inOrder(untried(), ({ faults }) => this.trialOf(faults))) {
      if ('report' in outcome && this.failure.showsIn(outcome.report)) return tried.candidate;
      refuted.add(tried.hash);
    }
    return undefined;
  }

  /** Undefined for a run that broke. */
  private async reportsOf(lists: Fault[][], duration: Ticks): Promise<(Report | undefined)[]> {
    const outcomes = await this.pool.all(lists.map((faults) => this.trialOf(faults, duration)));
    return outcomes.map((outcome) => ('report' in outcome ? outcome.report : undefined));
  }

  private trialOf(faults: Fault[], duration = this.duration): Trial {
    const { source, file, plan } = this.scenario;
    return { source: { ...source, ...this.changesFor(faults, duration) }, file, seed: plan.seed };
  }

  private changesFor(faults: Fault[], duration: Ticks): Shrinker['changes'] {
    return { faults: faults.map((fault) => writeFault(fault, this.scenario.plan)), duration: writeTime(duration) };
  }
}
