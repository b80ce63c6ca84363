// A user-programmable machine: section 15.6 of the MPC850 manual. What its words do to pins has no effect here.
import { bit } from '../../sim/registers.js';
import type { Alarm, Clock } from '../../sim/scheduler.js';
import { MILLISECOND, NEVER, SECOND, type Ticks } from '../../sim/time.js';
import type { Counter } from '../board.js';

const WORDS = 64;
const [UTA, LAST] = [bit(29), bit(31)];
/** Where each request starts (table 15-13). */
export const PATTERN = { read: 0x00, burstRead: 0x08, write: 0x18, burstWrite: 0x20, refresh: 0x30, exception: 0x3c };

/** All signals negated. */
const IDLE = 0xfffffc04;
/** Holds CS and the byte selects asserted, and gives TA. */
const BEAT = 0x00fffc00;

export class Upm {
  readonly words = new Uint32Array(WORDS);
  /** From one refresh request to the next. */
  private period: Ticks = NEVER;
  private lastRefresh: Ticks = 0;
  private readonly tally: Alarm;

  constructor(
    readonly name: string,
    private readonly clock: Clock,
    private readonly refreshes: () => Counter,
  ) {
    this.tally = clock.alarm(() => this.setRefreshRate(SECOND / this.period));
  }

  /** The shortest patterns that serve every request. */
  programAsBootLoader(): void {
    const { words } = this;
    words.fill(IDLE | LAST);
    for (const start of [PATTERN.read, PATTERN.write]) words[start] = BEAT;
    for (const start of [PATTERN.burstRead, PATTERN.burstWrite]) words.fill(BEAT, start, start + 4);
  }

  /** How the pattern that starts at a word goes. */
  outcomeOf(start: number): 'acknowledged' | 'unacknowledged' | 'endless' {
    const pattern = this.words.subarray(start);
    const last = pattern.findIndex((word) => (word & LAST) !== 0);
    if (last < 0) return 'endless';
    return pattern.subarray(0, last + 1).some((word) => !(word & UTA)) ? 'acknowledged' : 'unacknowledged';
  }

  /** Refresh cycles change nothing, so they are only counted, once in a millisecond. 0 stops them. */
  setRefreshRate(hertz: number): void {
    const { now } = this.clock;
    if (this.period === NEVER) this.lastRefresh = now;
    else {
      const count = Math.floor((now - this.lastRefresh) / this.period);
      this.refreshes().value += count;
      this.lastRefresh += count * this.period;
    }
    this.period = hertz > 0 ? SECOND / hertz : NEVER;
    this.tally.at(hertz > 0 ? now + MILLISECOND : NEVER);
  }
}
