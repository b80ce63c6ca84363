// How two cores share a slice: the one that is behind runs up to its next stop. Where the stops lie is a hash of the
// seed, the core and the cycle, so that skipping an idle loop or pausing for a debugger moves none of them.
import { mixWide } from '../../sim/random.js';
import { NEVER, type Ticks } from '../../sim/time.js';
import type { Cpu } from './cpu.js';

/** Each core has one stop in every so many cycles, which is thus the mean length of a turn. */
export const TURN_CYCLES = 64;
/** More than any instruction runs on past the end of a slice. */
const OVERRUN_CYCLES = 1000;

export class Turns {
  running: Cpu;
  /** Of the present turn. */
  private stop = 0;
  /** The other core waits, so this turn lasts until it wakes. */
  private isAlone = false;

  /** Their clocks must count alike. */
  constructor(
    readonly cpus: readonly [Cpu, Cpu],
    private readonly key: number,
  ) {
    this.running = cpus[0];
  }

  /** Of the next timer. */
  get nextTime(): Ticks {
    return Math.min(this.cpus[0].clock.nextTime, this.cpus[1].clock.nextTime);
  }

  /** Whether all that runs is a loop that changes nothing. */
  get isIdle(): boolean {
    const [a, b] = this.cpus;
    return a.canRun ? a.isIdle && (!b.canRun || b.isIdle) : b.canRun && b.isIdle;
  }

  /** When the next slice is needed. A timer of a core that has stopped may still be a device's, and wake the other. */
  get due(): Ticks {
    const [a, b] = this.cpus;
    return a.isStoppedForGood && b.isStoppedForGood ? NEVER : Math.min(dueOf(a), dueOf(b));
  }

  /** Chooses `running`, and returns the cycle towards which it runs. Undefined when the slice is over. */
  plan(sliceEnd: number): number | undefined {
    if (!this.goesOn(sliceEnd) && !this.begin(sliceEnd)) return undefined;
    const { clock } = this.running.peer!;
    return Math.min(sliceEnd, this.isAlone ? clock.cycleAt(clock.nextTime) : this.stop);
  }

  /** Ends the slice, and returns the furthest cycle that it reached. */
  finish(): number {
    const [a, b] = this.cpus;
    this.handTo(a);
    this.stop = 0;
    return Math.max(a.clock.cycles, b.clock.cycles);
  }

  private goesOn(sliceEnd: number): boolean {
    const { running } = this;
    if (running.clock.cycles >= Math.min(this.stop, sliceEnd) || !running.canRun) return false;
    return this.isAlone !== running.peer!.canRun;
  }

  private begin(sliceEnd: number): boolean {
    const [a, b] = this.cpus;
    a.clock.follower = b.clock.follower = undefined;
    // A core that waits keeps up with the other, and a timer may wake it on the way.
    if (a.canRun && !b.canRun) b.clock.advanceToCycle(a.clock.cycles);
    else if (b.canRun && !a.canRun) a.clock.advanceToCycle(b.clock.cycles);
    const lead = a.clock.cycles - b.clock.cycles || (mixWide(this.key, a.clock.cycles) & 2) - 1;
    const next = a.canRun && (lead < 0 || !b.canRun) ? a : b;
    if (!next.canRun || next.clock.cycles >= sliceEnd) return false;
    this.handTo(next);
    this.isAlone = !next.peer!.canRun;
    if (this.isAlone) next.clock.follower = next.peer!.clock;
    this.stop = this.isAlone || this.staysIdleUntil(sliceEnd) ? Infinity : this.nextStopOf(next);
    return true;
  }

  private handTo(cpu: Cpu): void {
    this.running.reservation.resolve();
    this.running.clock.follower = undefined;
    this.running = cpu;
    cpu.options.bus.master = cpu.number;
  }

  /** If so, the order of the turns makes no difference. */
  private staysIdleUntil(cycle: number): boolean {
    return this.isIdle && this.nextTime > this.running.clock.timeOf(cycle + OVERRUN_CYCLES);
  }

  private nextStopOf({ clock, number }: Cpu): number {
    for (let period = Math.floor(clock.cycles / TURN_CYCLES); ; period++) {
      const stop = period * TURN_CYCLES + ((mixWide(this.key, 2 * period + number) >>> 8) % TURN_CYCLES);
      if (stop > clock.cycles) return stop;
    }
  }
}

function dueOf({ canRun, clock }: Cpu): Ticks {
  return canRun ? clock.now : clock.nextTime;
}
