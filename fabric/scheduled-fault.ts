// When a fault begins and ends, whatever it acts on.
import { type Alarm, Phase, Scheduler } from '../sim/scheduler.js';
import { NEVER, type Ticks } from '../sim/time.js';
import type { Undo } from './links/channel.js';
import type { Fault } from './plan.js';

export const isInstant = (fault: Fault): boolean =>
  ['memory', 'address-parity', 'bit-flip'].includes(fault.kind) || (fault.kind === 'reset' && fault.for === NEVER);

/** Begins a spell, and returns its end. It calls `onSpent` if it runs out of hits before then. */
export type Effect = (onSpent: () => void) => Undo;

/** Runs a fault's spells on one scheduler. */
export class Spells {
  /** How many have begun. */
  count = 0;
  /** The last to begin has hit as many items as it may. */
  spent = false;
  /** When a spell last ran out of hits. */
  spentAt: Ticks = NEVER;
  private undo?: Undo;
  private readonly ends: Alarm;
  private readonly begins: Alarm;

  constructor(scheduler: Scheduler, fault: Fault, begin: Effect) {
    this.ends = scheduler.alarm(() => this.end(), Phase.fault);
    this.begins = scheduler.alarm(() => {
      this.end();
      this.count++;
      this.spent = false;
      this.undo = begin(() => {
        this.spent = true;
        this.spentAt = scheduler.now;
      });
      this.ends.after(isInstant(fault) ? 0 : fault.for);
      this.begins.after(fault.every);
    }, Phase.fault);
    this.begins.at(fault.at);
  }

  get active(): boolean {
    return this.undo !== undefined && !this.spent;
  }

  /** Brings forward the end of the spell in progress. */
  endAt(time: Ticks): void {
    this.ends.at(time);
  }

  private end(): void {
    this.undo?.();
    this.undo = undefined;
  }
}

export class ScheduledFault {
  constructor(
    readonly fault: Fault,
    /** The first runs on the fabric's clock. */
    private readonly spells: Spells[],
  ) {}

  get active(): boolean {
    return this.spells[0].active;
  }

  /**
   * Nothing at the tick `now` has happened yet, so a paused run would still show `active` as it was before the last
   * request. This says how things will stand once that tick is over.
   */
  isInForceAfter(now: Ticks): boolean {
    const { fault } = this;
    const isSpent = this.spells[0].spent && (now - fault.at) % fault.every !== 0;
    return !isInstant(fault) && !isSpent && fault.at <= now && (now + 1 - fault.at) % fault.every < fault.for;
  }

  /** How long each spell lasts. One that repeats until it has hit enough items has no one length, and counts as 0. */
  get spellLength(): Ticks {
    const { fault } = this;
    const { spentAt } = this.spells[0];
    if (isInstant(fault)) return 0;
    if (spentAt === NEVER) return Math.min(fault.for, fault.every);
    return fault.every === NEVER ? spentAt - fault.at : 0;
  }

  get timesBegun(): number {
    return this.spells[0].count;
  }

  /** Ends a fault that does not repeat, at a checkpoint, as if it had been given that length from the start. */
  endAt(time: Ticks): void {
    this.fault.for = time - this.fault.at;
    for (const spells of this.spells) spells.endAt(time);
  }
}
