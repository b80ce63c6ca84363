import type { Alarm, Clock } from '../../sim/scheduler.js';
import { cyclesToTicks, NEVER, SECOND } from '../../sim/time.js';

/** A down-counter that starts again whenever it reaches zero. It is worked out from the time when it is read. */
export class Countdown {
  private readonly zero: Alarm;
  private hertz = 0;
  private loaded = 0;

  constructor(
    private readonly clock: Clock,
    /** The counts of a whole turn. */
    private readonly period: () => number,
    onZero: () => void,
  ) {
    this.zero = clock.alarm(() => {
      this.load(0);
      onZero();
    });
  }

  get left(): number {
    if (!this.zero.isSet) return this.loaded;
    return Math.max(1, Math.ceil(((this.zero.time - this.clock.now - 1) / SECOND) * this.hertz));
  }

  /** 0 stands for a whole turn. */
  load(counts: number): void {
    this.loaded = counts;
    this.zero.at(this.hertz > 0 ? this.clock.now + cyclesToTicks(counts || this.period(), this.hertz) : NEVER);
  }

  /** 0 stops it. */
  setHertz(hertz: number): void {
    if (hertz === this.hertz) return;
    const { left } = this;
    this.hertz = hertz;
    this.load(left);
  }

  /** Takes over from before a reset. Returns how often that counter has reached zero since its board stopped. */
  continueFrom({ hertz, loaded, zero }: Countdown): number {
    [this.hertz, this.loaded] = [hertz, loaded];
    if (!zero.isSet) return 0;
    const turn = cyclesToTicks(this.period(), hertz);
    const turns = Math.max(0, Math.floor((this.clock.now - zero.time) / turn) + 1);
    this.zero.at(zero.time + turns * turn);
    return turns;
  }
}
