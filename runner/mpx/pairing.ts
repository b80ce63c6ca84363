// Plays each stretch on a queue, which gives each data tenure its entry.
import type { BusEvents, Change, DataTenure, Entry } from './events.js';
import type { OdtTiming } from './options.js';
import { type Contradiction, merge, settleDoubts, type Stretch, stretchesOf, withoutIdleGrants } from './stretches.js';

/** All that five bits of ODT can tell. */
const ANY_LENGTH = Array.from({ length: 32 }, (_, length) => length);

/** A queue that grows past this has lost its DBGs, and each further change would cost as much as its length. */
const LONGEST_QUEUE = 2 * ANY_LENGTH.length;

/** One way to read a trace. */
export interface Reading {
  timing: OdtTiming;
  hasIdleGrants?: boolean;
  /** As in Tables 1 and 2, where ODT is 3 with four tenures outstanding. */
  isOdtOneShort?: boolean;
}

/** An entry from before its stretch has a number, counted from the oldest. */
export type Place = Entry & { unknown?: number };

export interface Pairing {
  reading: Reading;
  entries: Map<DataTenure, Place>;
  contradictions: (Contradiction & { processor: number })[];
  /** By processor. One whose queue is known has exactly one length. */
  stretches: Stretch[][];
}

export function unknownQueue(length: number): Place[] {
  return Array.from({ length }, (_, unknown) => ({ unknown, isIntervention: false }));
}

/** `visit` sees the queue after each change, and what a DBG took from it. It ends the play by returning false. */
export function play(
  changes: Change[],
  length: number,
  visit: (change: Change, queue: readonly Place[], taken?: Place, problem?: string) => boolean | void,
): boolean {
  let queue = unknownQueue(length);
  return changes.every((change) => {
    if (queue.length > LONGEST_QUEUE) {
      visit(change, queue, undefined, `over ${LONGEST_QUEUE} tenures are outstanding`);
      return false;
    }
    let taken: Place | undefined;
    let problem: string | undefined;
    if (change.kind === 'add') queue.push(change.entry);
    else if (change.kind !== 'unreadable') {
      const index =
        change.kind === 'grant' ? (change.data.dti ?? (queue.length === 1 ? 0 : -1)) : queue.indexOf(change.entry);
      if (queue.length === 0) problem = `${change.kind === 'grant' ? 'DBG' : 'ARTRY'} comes with no tenure outstanding`;
      else if (index >= queue.length) problem = `DTI is ${index} with only ${queue.length} outstanding`;
      if (index >= 0 && !problem) taken = index === 0 ? queue.shift() : queue.splice(index, 1)[0];
      else queue = unknownQueue(queue.length - 1);
    }
    return visit(change, queue, taken, problem) !== false;
  });
}

/** In an intervention both processors get DBG in one cycle, for one address (1.3). */
class Partners {
  private readonly partners = new Map<DataTenure, DataTenure>();

  constructor(
    dataTenures: DataTenure[],
    private readonly entries: Map<DataTenure, Place>,
  ) {
    dataTenures.forEach((data, index) => {
      const next = dataTenures.at(index + 1);
      if (next?.cycle === data.cycle) this.partners.set(data, next).set(next, data);
    });
    const differ = ([a, b]: DataTenure[]): boolean => {
      const [first, second] = [entries.get(a)?.tenure, entries.get(b)?.tenure];
      return first !== undefined && second !== undefined && first !== second;
    };
    // Grants that coincide by chance prove nothing.
    if ([...this.partners].some(differ)) this.partners.clear();
  }

  entryOf(data: DataTenure): Entry | undefined {
    const partner = this.partners.get(data);
    const tenure = partner && this.entries.get(partner)?.tenure;
    if (!tenure || tenure.hitBy === undefined) return undefined;
    const isIntervention = tenure.hitBy === data.processor;
    return isIntervention || tenure.master === data.processor ? { tenure, isIntervention } : undefined;
  }
}

export function pair(events: BusEvents, reading: Reading): Pairing {
  const entries = new Map<DataTenure, Place>();
  const contradictions: Pairing['contradictions'] = [];

  function record({ changes, lengths }: Stretch): void {
    if (lengths?.length !== 1) return;
    play(changes, lengths[0], (change, _queue, taken) => {
      if (change.kind === 'grant' && taken) entries.set(change.data, taken);
    });
  }

  const stretches = events.changes.map((changes, processor) => {
    const counts = events.counts[reading.timing][processor];
    const steps = settleDoubts(merge(changes, counts));
    const found: Contradiction[] = [];
    const own = stretchesOf(reading.hasIdleGrants ? withoutIdleGrants(steps) : steps, found);
    for (const stretch of own) {
      if (stretch.lengths?.length !== 1) continue;
      if (reading.isOdtOneShort) stretch.lengths[0]++;
      const [length] = stretch.lengths;
      const earlier = found.length;
      if (length < 0)
        found.push({
          cycle: stretch.counts[0].cycle,
          text: 'ODT is less than the tenures that are seen to be outstanding',
        });
      else
        play(stretch.changes, length, ({ cycle }, _queue, _taken, text) => void (text && found.push({ cycle, text })));
      if (found.length > earlier) stretch.lengths = [];
      record(stretch);
    }
    for (const contradiction of found) contradictions.push({ ...contradiction, processor });
    return own;
  });

  // Without ODT, a queue's length is the only one with which each DTI picks the entry that the partner has (1.3).
  const partners = new Partners(events.dataTenures, entries);
  const partnerOf = (change: Change): Entry | undefined =>
    change.kind === 'grant' ? partners.entryOf(change.data) : undefined;
  for (const stretch of stretches.flat()) {
    if (stretch.lengths?.length === 1 || contradictions.length > 0) continue;
    if (!stretch.lengths && !stretch.changes.some(partnerOf)) continue;
    stretch.lengths = (stretch.lengths ?? ANY_LENGTH).filter(
      (length) =>
        length >= 0 &&
        play(stretch.changes, length, (change, queue, taken, problem) => {
          const expected = partnerOf(change)?.tenure;
          if (problem !== undefined || !expected) return problem === undefined;
          return taken?.tenure ? taken.tenure === expected : queue.every(({ tenure }) => tenure !== expected);
        }),
    );
    record(stretch);
  }
  for (const data of events.dataTenures) {
    const entry = entries.get(data)?.tenure ? undefined : partners.entryOf(data);
    if (entry) entries.set(data, entry);
  }
  return { reading, entries, contradictions: contradictions.sort((a, b) => a.cycle - b.cycle), stretches };
}
