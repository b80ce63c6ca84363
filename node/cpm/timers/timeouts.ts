// A CPM timer as other blocks see it: timer 4 paces ATM (manual, 42.1.2), and timer 2 IrDA's pulses (29.3.3).
import { NEVER, type Ticks } from '../../../sim/time.js';

/** When the timer next times out, and how often after that. Both are NEVER while it stands still. */
export interface Beat {
  readonly next: Ticks;
  readonly period: number;
}

export const NO_BEAT: Beat = { next: NEVER, period: NEVER };

/** A period need not be a whole number of ticks, so it is measured over many. */
const PERIODS_MEASURED = 1 << 20;

export class Timeouts {
  beat = NO_BEAT;
  readonly listeners = new Set<() => void>();

  /** Call when the timer may have changed. `timeOf` gives its nth time-out from now, counting from 1. */
  follow(timeOf: (nth: number) => Ticks): void {
    const next = timeOf(1);
    const beat = next === NEVER ? NO_BEAT : { next, period: (timeOf(1 + PERIODS_MEASURED) - next) / PERIODS_MEASURED };
    if (continues(beat, this.beat)) return;
    this.beat = beat;
    for (const listener of this.listeners) listener();
  }
}

function continues(beat: Beat, earlier: Beat): boolean {
  if (beat === NO_BEAT || earlier === NO_BEAT) return beat === earlier;
  const periods = Math.round((beat.next - earlier.next) / earlier.period);
  const isInStep = Math.abs(earlier.next + periods * earlier.period - beat.next) <= 1;
  return isInStep && Math.abs(beat.period - earlier.period) <= 1 / PERIODS_MEASURED;
}
