import type { Alarm, Clock } from '../../sim/scheduler.js';
import { MICROSECOND, NEVER, type Ticks } from '../../sim/time.js';
import type { Idling } from '../board.js';
import type { DmaBus } from '../memory/device.js';
import type { Cpu } from './cpu.js';
import type { Pacer } from './surroundings.js';
import type { Turns } from './turns.js';

export const SHORTEST_SLICE: Ticks = MICROSECOND;
export const LONGEST_SLICE: Ticks = 100 * MICROSECOND;

/** Whoever calls `Cpu.run`. A debugger does so in smaller pieces, and may leave the core `suspended` after one. */
export interface Driver {
  run(end: number, cpu: Cpu): boolean;
}

const DIRECT: Driver = { run: (end, cpu) => cpu.run(end) };

/**
 * Runs a core ahead of its partition in slices, each one event at the time when it starts. A slice is short just after
 * link traffic and doubles from there. Its length depends on the board's own history alone, never on a horizon.
 * Two cores share each slice, and take `Turns` in it.
 */
export class Slices implements Pacer {
  /** RAM for the board's bus masters. What they move counts as link traffic. */
  readonly dma: DmaBus;
  driver = DIRECT;
  private readonly alarm: Alarm;
  private length = SHORTEST_SLICE;
  private endCycle = 0;

  constructor(
    private readonly cpu: Cpu,
    private readonly partition: Clock,
    private readonly turns?: Turns,
  ) {
    for (const each of turns?.cpus ?? [cpu]) each.pacer = this;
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

  /** The core whose turn it is. Between slices it is the first. */
  get running(): Cpu {
    return this.turns ? this.turns.running : this.cpu;
  }

  mayReachLink(): boolean {
    if (this.running.clock.now !== this.partition.now) return false;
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
    const { cpu, turns } = this;
    const until = (turns ?? cpu.clock).nextTime - 2 * LONGEST_SLICE;
    return (turns ?? cpu).isIdle && until > this.alarm.time ? { alarm: this.alarm, until } : undefined;
  }

  /** Runs the rest of the slice. If it was suspended, nothing else may have happened in the partition since. */
  resume(): void {
    if (this.turns) return this.resumeTurns(this.turns);
    const { cpu, driver } = this;
    const { clock } = cpu;
    cpu.suspended = false;
    while (cpu.canRun && clock.cycles < this.endCycle && driver.run(this.endCycle, cpu)) if (cpu.suspended) return;
    this.endSlice(clock.cycles);
  }

  private resumeTurns(turns: Turns): void {
    turns.running.suspended = false;
    for (let end; (end = turns.plan(this.endCycle)) !== undefined && this.driver.run(end, turns.running);) {
      if (turns.running.suspended) return;
    }
    this.endSlice(turns.finish());
  }

  private endSlice(cycleReached: number): void {
    if (cycleReached >= this.endCycle) this.length = Math.min(2 * this.length, LONGEST_SLICE);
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
    this.cpu.peer?.clock.advanceToCycle(clock.cycleAt(partition.now));
    this.endCycle = clock.cycleAt(partition.now + this.length);
    this.resume();
  }

  /** A core that waits needs an event only for its own next timer. */
  private scheduleNext(): void {
    const { cpu, turns } = this;
    const due = turns ? turns.due : cpu.canRun ? cpu.clock.now : cpu.isStoppedForGood ? NEVER : cpu.clock.nextTime;
    this.alarm.at(cpu.clock.timeOf(cpu.clock.cycleAt(Math.max(due, this.partition.now))));
  }
}
