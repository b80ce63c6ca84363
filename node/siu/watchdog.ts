// The counter and the service sequence of a software watchdog, which the MPC850 and the MPC505 have alike.
import type { Alarm } from '../../sim/scheduler.js';
import { NEVER } from '../../sim/time.js';
import type { CoreClock } from '../cpu/clock.js';

const SERVICE = [0x556c, 0xaa39];

export interface WatchdogWiring {
  readonly countAtReset: number;
  /** What a service loads. */
  readonly count: () => number;
  /** 0 while it is to stand still. */
  readonly cyclesPerCount: () => number;
  readonly expired: () => void;
}

export class Watchdog {
  private readonly timeout: Alarm;
  private lastService = 0;
  /** The count as of a cycle. */
  private counter: { left: number; cycle: number; cyclesPerCount: number };

  constructor(
    private readonly clock: CoreClock,
    private readonly wiring: WatchdogWiring,
  ) {
    this.counter = { left: wiring.countAtReset, cycle: 0, cyclesPerCount: 0 };
    this.timeout = clock.alarm(wiring.expired);
  }

  get left(): number {
    const { left, cycle, cyclesPerCount } = this.counter;
    return Math.max(cyclesPerCount > 0 ? left - (this.clock.cycles - cycle) / cyclesPerCount : left, 0);
  }

  /** Must be called when the clock's rate or `cyclesPerCount` changes. */
  follow(): void {
    this.countFrom(this.left);
  }

  /** A write to SWSR. */
  service(written: number): void {
    if (this.lastService === SERVICE[0] && written === SERVICE[1]) this.reload();
    this.lastService = written;
  }

  reload(): void {
    this.countFrom(this.wiring.count());
  }

  private countFrom(left: number): void {
    const { clock } = this;
    const cyclesPerCount = this.wiring.cyclesPerCount();
    this.counter = { left, cycle: clock.cycles, cyclesPerCount };
    this.timeout.at(cyclesPerCount > 0 ? clock.timeOf(clock.cycles + Math.ceil(left * cyclesPerCount)) : NEVER);
  }
}
