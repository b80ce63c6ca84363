import { Scheduler } from '../../sim/scheduler.js';
import { cyclesToTicks, END_OF_TIME, SECOND, type Ticks } from '../../sim/time.js';

/** The core's own time, which runs ahead of its partition's. Devices that face no link set their alarms on it. */
export class CoreClock extends Scheduler {
  /** Since power-on. */
  cycles = 0;
  /** The clock of a core that waits, which this one takes along. */
  follower?: CoreClock;
  /** The cycle and the time from which the rate has been what it is. */
  private firstCycle = 0;
  private firstTime: Ticks;

  constructor(
    public hertz: number,
    powerOnTime: Ticks = 0,
  ) {
    super();
    this.now = this.firstTime = powerOnTime;
  }

  /** From the present cycle on. Alarms keep their times, so whoever counts cycles must set theirs again. */
  setHertz(hertz: number): void {
    this.firstTime = this.timeOf(this.cycles);
    this.firstCycle = this.cycles;
    this.hertz = hertz;
  }

  timeOf(cycles: number): Ticks {
    return this.firstTime + cyclesToTicks(cycles - this.firstCycle, this.hertz);
  }

  /** The first cycle that starts at or after `time`. */
  cycleAt(time: Ticks): number {
    // No run gets that far, and a double could not count the cycles one by one.
    if (time > END_OF_TIME) return Infinity;
    let cycles = this.firstCycle + Math.floor((time - this.firstTime) / (SECOND / this.hertz));
    while (this.timeOf(cycles) < time) cycles++;
    return cycles;
  }

  /** Fires the alarms on the way. A cycle in the past changes nothing. */
  advanceToCycle(cycles: number): void {
    this.cycles = Math.max(this.cycles, cycles);
    this.advanceTo(this.timeOf(this.cycles));
    this.follower?.advanceToCycle(this.cycles);
  }
}
