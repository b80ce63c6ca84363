import type { Alarm, Clock } from '../../sim/scheduler.js';
import { MICROSECOND, NEVER, type Ticks } from '../../sim/time.js';
import type { Idling } from '../board.js';
import type { DmaBus } from '../memory/device.js';
import type { Cpu, Pacer } from './cpu.js';

export const SHORTEST_SLICE: Ticks = MICROSECOND;
export const LONGEST_SLICE: Ticks = 100 * MICROSECOND;

/** Whoever calls `Cpu.run`. A debugger does so in smaller pieces, and may leave the core `suspended` after one. */
export type Driver = Pick<Cpu, 'run'>;

/**
 * Runs a core ahead of its partition in slices, each one event at the time when it starts. A slice is short just after
 * link traffic and doubles from there. Its length depends on the board's own history alone, never on a horizon.
 */
export class Slices implements Pacer {
  /** RAM for the board's bus masters. What they move counts as link traffic. */
  readonly dma: DmaBus;
  driver: Driver;
  private readonly alarm: Alarm;
  private length = SHORTEST_SLICE;
  private endCycle = 0;

  constructor(
    private readonly cpu: Cpu,
    private readonly partition: Clock,
  ) {
    cpu.pacer = this;
    this.driver = cpu;
    this.dma = {
      readBytes: (address, into) => {
        this.noteTraffic();
        return cpu.memory.checked.readBytes(address, into);
      },
      writeBytes: (address, from) => {
        this.noteTraffic();
        return cpu.memory.checked.writeBytes(address, from);
      },
    };
    this.alarm = partition.alarm(() => this.runSlice());
    this.scheduleNext();
  }

  mayReachLink(): boolean {
    if (this.cpu.clock.now !== this.partition.now) return false;
    this.noteTraffic();
    return true;
  }

  stirred(): void {
    this.scheduleNext();
  }

  retimed(): void {
    this.endCycle = this.cpu.clock.cycles;
  }

  /** The slices of a loop that changes nothing, up to a safe distance from the core's next timer. */
  idling(): Idling | undefined {
    const until = this.cpu.clock.nextTime - 2 * LONGEST_SLICE;
    return this.cpu.isIdle && until > this.alarm.time ? { alarm: this.alarm, until } : undefined;
  }

  /** Runs the rest of the slice. If it was suspended, nothing else may have happened in the partition since. */
  resume(): void {
    const { cpu, driver } = this;
    const { clock } = cpu;
    cpu.suspended = false;
    while (cpu.canRun && clock.cycles < this.endCycle && driver.run(this.endCycle)) if (cpu.suspended) return;
    if (clock.cycles >= this.endCycle) this.length = Math.min(2 * this.length, LONGEST_SLICE);
    this.scheduleNext();
  }

  private noteTraffic(): void {
    this.length = SHORTEST_SLICE;
    this.endCycle = this.cpu.clock.cycleAt(this.partition.now + this.length);
  }

  private runSlice(): void {
    const { partition } = this;
    const { clock } = this.cpu;
    clock.advanceToCycle(clock.cycleAt(partition.now));
    this.endCycle = clock.cycleAt(partition.now + this.length);
    this.resume();
  }

  /** A core that waits needs an event only for its own next timer. */
  private scheduleNext(): void {
    const { cpu } = this;
    const due = cpu.canRun ? cpu.clock.now : cpu.isStoppedForGood ? NEVER : cpu.clock.nextTime;
    this.alarm.at(cpu.clock.timeOf(cpu.clock.cycleAt(Math.max(due, this.partition.now))));
  }
}
