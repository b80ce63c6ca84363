// Cuts one processor's history into stretches in which every change to its queue is known, and finds from ODT how long
// the queue was as each began. An ODT value is put where the arbiter counted it, two cycles before its BG: that makes
// the adjustments of 1.2.3, and keeps a value that cannot be corrected apart from what follows.
import { ODT_LAG } from '../../node/mpx/arbiter.js';
import type { Change, Count } from './events.js';

export type Step = Change | Count;

export interface Stretch {
  changes: Change[];
  /** The lengths that the queue may have had at the start. Absent if ODT says nothing. */
  lengths?: number[];
  /** The values of ODT that agree on it. */
  counts: Count[];
}

export interface Contradiction {
  cycle: number;
  text: string;
}

const GROWTH = { add: 1, retry: -1, grant: -1, unreadable: 0, count: 0 };

function growthOf(steps: Step[]): number {
  return steps.reduce((sum, { kind }) => sum + GROWTH[kind], 0);
}

function isDoubtful(step: Step): boolean {
  return step.kind !== 'count' && step.isDoubtful === true;
}

export function merge(changes: Change[], counts: Count[]): Step[] {
  const place = (step: Step): number => (step.kind === 'count' ? step.cycle - ODT_LAG + 0.5 : step.cycle);
  return [...changes, ...counts].sort((a, b) => place(a) - place(b));
}

/** Between two qualified counts, doubtful changes of one kind are settled if all or none of them fit. */
export function settleDoubts(steps: Step[]): Step[] {
  if (!steps.some(isDoubtful)) return steps;
  const parts: Step[][] = [];
  let between: Step[] = [];
  let before: Count | undefined;
  for (const step of steps) {
    if (step.kind !== 'count' || !step.isQualified) {
      between.push(step);
      continue;
    }
    const doubts = between.filter(isDoubtful);
    const isReadable = between.every(({ kind }) => kind !== 'unreadable');
    if (before && doubts.length > 0 && isReadable && Math.abs(growthOf(doubts)) === doubts.length) {
      const excess = before.value + growthOf(between) - step.value;
      if (excess === 0) between = between.map((other) => ({ ...other, isDoubtful: false }));
      else if (excess === growthOf(doubts)) between = between.filter((other) => !isDoubtful(other));
    }
    parts.push(between, [step]);
    between = [];
    before = step;
  }
  return [...parts, between].flat();
}

/** Leaves out each DBG that comes while ODT says that nothing is outstanding. */
export function withoutIdleGrants(steps: Step[]): Step[] {
  let length = NaN;
  return steps.filter((step) => {
    if (step.kind === 'grant' && length === 0 && !step.data.dti) return false;
    if (step.kind === 'count' && step.isQualified) length = step.value;
    else length += step.kind === 'unreadable' || isDoubtful(step) ? NaN : GROWTH[step.kind];
    return true;
  });
}

/** Where counts disagree, something between them was missed. Only what lies between counts that agree is trusted. */
function cutAtDisagreements(steps: Step[], contradictions: Contradiction[]): Stretch[] {
  const hasQualified = steps.some((step) => step.kind === 'count' && step.isQualified);
  const stretches: Stretch[] = [];
  let stretch: Stretch = { changes: [], counts: [] };
  let sinceCount: Change[] = [];
  let growth = 0;
  for (const step of steps) {
    if (step.kind !== 'count') {
      sinceCount.push(step);
      growth += GROWTH[step.kind];
    } else if (step.isQualified || !hasQualified) {
      stretch.lengths ??= [step.value - growth];
      const expected = stretch.lengths[0] + growth;
      if (expected === step.value) for (const change of sinceCount) stretch.changes.push(change);
      else {
        contradictions.push({
          cycle: step.cycle,
          text: `ODT is ${step.value}, and the tenures since its last value make ${expected}`,
        });
        stretches.push(stretch, { changes: sinceCount, counts: [] });
        stretch = { changes: [], counts: [], lengths: [step.value] };
        growth = 0;
      }
      stretch.counts.push(step);
      sinceCount = [];
    }
  }
  stretches.push({ ...stretch, changes: stretch.changes.concat(sinceCount) });
  if (stretches.length > 1) for (const lone of stretches) if (lone.counts.length < 2) lone.lengths = undefined;
  return stretches;
}

export function stretchesOf(steps: Step[], contradictions: Contradiction[]): Stretch[] {
  const parts: Stretch[][] = [];
  let start = 0;
  let inherited: number[] | undefined;
  for (let end = 0; end <= steps.length; end++) {
    const cut = steps.at(end);
    if (cut && cut.kind !== 'unreadable' && !isDoubtful(cut)) continue;
    const stretches = cutAtDisagreements(steps.slice(start, end), contradictions);
    if (stretches[0].counts.length === 0) stretches[0].lengths = inherited;
    parts.push(stretches);
    // A doubtful change leaves two lengths, and a later DTI may rule one out.
    const { lengths, changes } = stretches.at(-1)!;
    const length = lengths?.length === 1 ? lengths[0] + growthOf(changes) : undefined;
    inherited = cut && isDoubtful(cut) && length !== undefined ? [length, length + GROWTH[cut.kind]] : undefined;
    start = end + 1;
  }
  return parts.flat();
}
