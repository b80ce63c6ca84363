// What sources and devices share: time, timers, randomness, and the way into the user's code.
import { InputError } from '../../sim/errors.js';
import { Random } from '../../sim/random.js';
import type { Clock } from '../../sim/scheduler.js';
import { type Ticks, toSeconds } from '../../sim/time.js';
import { writeTime } from '../scenario/quantities.js';
import type { Context } from './api.js';
import { checked, checkFunction, computedTime, synchronous } from './arguments.js';
import type { Life, Slot } from './slot.js';

const MOST_CALLS_AT_ONE_TIME = 100_000;

/** One source or device on one board. */
export class Addition {
  private lastCall = { time: -1, count: 0 };

  constructor(
    private readonly slot: Slot,
    private readonly life: Life,
    /** Such as `device "timer"`. It also names the random stream. */
    private readonly name: string,
    /** A timer is set on each, and the first to get there fires it. */
    private readonly clocks: Clock[],
  ) {}

  get title(): string {
    return `${this.name} of node "${this.slot.name}"`;
  }

  private get now(): Ticks {
    return Math.max(...this.clocks.map(({ now }) => now));
  }

  call<T>(usersCode: () => T): T {
    return synchronous(this.title, this.slot.gate.callInside(this.slot.name, usersCode));
  }

  /** Calls the user's code in an event of its own, so that it never runs from within a port or an endpoint. */
  callAfter(delay: Ticks, usersCode: () => unknown): { cancel(): void } {
    const cancel = (): void => alarms.forEach((alarm) => alarm.cancel());
    const fire = (): void => {
      cancel();
      this.checkTimePasses();
      this.call(usersCode);
    };
    const alarms = this.clocks.map((clock) => clock.alarm(fire));
    for (const alarm of alarms) alarm.at(this.now + delay);
    return { cancel };
  }

  /** Makes a method of the context. */
  method<Given extends unknown[], Result>(act: (...given: Given) => Result): (...given: Given) => Result {
    return (...given) => {
      this.slot.enter(this.life);
      return act(...given);
    };
  }

  contextWith<Own extends object>(own: Own): Context & Own {
    const { context } = this.life;
    // The stream outlives a reset, so that a board does not repeat itself.
    const stream = `${this.name} of ${this.slot.name}`;
    const random = context.retained(stream, () => new Random(context.config.seed, stream));
    const now = this.method(() => toSeconds(this.now));
    return {
      ...own,
      get now() {
        return now();
      },
      after: this.method((delay, act) => {
        checkFunction('after', act);
        return this.callAfter(checked('after', computedTime, delay), act);
      }),
      random: this.method(() => random.fraction()),
      warn: this.method((message) => context.warn(`${this.name}: ${message}`, `${this.name}: ${message}`)),
    };
  }

  private checkTimePasses(): void {
    if (this.lastCall.time !== this.now) this.lastCall = { time: this.now, count: 0 };
    if (++this.lastCall.count <= MOST_CALLS_AT_ONE_TIME) return;
    const when = writeTime(this.now);
    throw new InputError(`${this.title} lets no time pass: it was called ${MOST_CALLS_AT_ONE_TIME} times at ${when}`);
  }
}
