import { NEVER, type Ticks } from './time.js';

/** What a device sees of time. */
export interface Clock {
  readonly now: Ticks;
  /** Makes a reusable alarm, not yet set. */
  alarm(fire: () => void): Alarm;
}

/**
 * Alarms due at the same tick fire by phase, and within a phase in the order in which they were made.
 * When they were set plays no part, so neither does the round in which an arrival reached its partition.
 */
export enum Phase {
  fault,
  arrival,
  device,
}

const RANKS_PER_PHASE = 2 ** 48;
const NOT_QUEUED = -1;

export class Alarm {
  /** When it will fire; NEVER while it is not set. */
  time: Ticks = NEVER;
  heapIndex = NOT_QUEUED;

  constructor(
    private readonly scheduler: Scheduler,
    readonly fire: () => void,
    readonly rank: number,
    readonly owner: Clock,
  ) {}

  get isSet(): boolean {
    return this.heapIndex !== NOT_QUEUED;
  }

  /** Sets or moves the alarm. NEVER cancels it. */
  at(time: Ticks): void {
    if (time === NEVER) this.cancel();
    else this.scheduler.enqueue(this, time);
  }

  after(delay: Ticks): void {
    this.at(this.scheduler.now + delay);
  }

  cancel(): void {
    if (this.isSet) this.scheduler.remove(this);
  }
}

/** The event queue of one partition: a binary heap of alarms. */
export class Scheduler implements Clock {
  now: Ticks = 0;
  private readonly heap: Alarm[] = [];
  /** The root has fired. Most alarms set another, which then takes its place in one pass instead of two. */
  private rootIsVacant = false;
  private alarmsMade = 0;

  get nextTime(): Ticks {
    return this.rootIsVacant ? this.timeBelowRoot : this.timeAt(0);
  }

  /** When the next alarm other than this one is due. */
  nextTimeApartFrom(alarm: Alarm): Ticks {
    this.fillRoot();
    return this.heap[0] === alarm ? this.timeBelowRoot : this.nextTime;
  }

  alarm(fire: () => void, phase = Phase.device, owner: Clock = this): Alarm {
    return new Alarm(this, fire, phase * RANKS_PER_PHASE + this.alarmsMade++, owner);
  }

  /** Fires the earliest alarm. There must be one. */
  step(): void {
    this.fillRoot();
    const alarm = this.heap[0];
    this.now = alarm.time;
    this.rootIsVacant = true;
    unset(alarm);
    alarm.fire();
  }

  /** Fires every alarm due before `horizon`. The clock stays at the last one. */
  runBefore(horizon: Ticks): void {
    while (this.nextTime < horizon) this.step();
  }

  /** Fires every alarm due up to and including `time`, and moves the clock there. */
  advanceTo(time: Ticks): void {
    while (this.nextTime <= time) this.step();
    if (time > this.now) this.now = time;
  }

  cancelAllOf(owner: Clock): void {
    this.fillRoot();
    for (const alarm of this.heap.filter((queued) => queued.owner === owner)) this.remove(alarm);
  }

  enqueue(alarm: Alarm, time: Ticks): void {
    if (!(time >= this.now)) throw new Error(`an alarm was set for tick ${time}, but it is already ${this.now}`);
    if (alarm.isSet) this.fillRoot();
    alarm.time = time;
    this.settle(alarm, alarm.isSet ? alarm.heapIndex : this.rootIsVacant ? 0 : this.heap.push(alarm) - 1);
    this.rootIsVacant = false;
  }

  remove(alarm: Alarm): void {
    this.fillRoot();
    this.fill(alarm.heapIndex);
    unset(alarm);
  }

  private timeAt(index: number): Ticks {
    return index < this.heap.length ? this.heap[index].time : NEVER;
  }

  private get timeBelowRoot(): Ticks {
    return Math.min(this.timeAt(1), this.timeAt(2));
  }

  private fillRoot(): void {
    if (!this.rootIsVacant) return;
    this.rootIsVacant = false;
    this.fill(0);
  }

  /** Moves the last alarm to a place that has come free. */
  private fill(index: number): void {
    const last = this.heap.pop()!;
    if (index < this.heap.length) this.settle(last, index);
  }

  private settle(alarm: Alarm, index: number): void {
    if (index > 0 && firesBefore(alarm, this.heap[(index - 1) >> 1])) this.siftUp(alarm, index);
    else this.siftDown(alarm, index);
  }

  private siftUp(alarm: Alarm, index: number): void {
    while (index > 0) {
      const parent = (index - 1) >> 1;
      if (!firesBefore(alarm, this.heap[parent])) break;
      this.place(this.heap[parent], index);
      index = parent;
    }
    this.place(alarm, index);
  }

  private siftDown(alarm: Alarm, index: number): void {
    const { heap } = this;
    for (let child = 2 * index + 1; child < heap.length; child = 2 * index + 1) {
      if (child + 1 < heap.length && firesBefore(heap[child + 1], heap[child])) child++;
      if (!firesBefore(heap[child], alarm)) break;
      this.place(heap[child], index);
      index = child;
    }
    this.place(alarm, index);
  }

  private place(alarm: Alarm, index: number): void {
    this.heap[index] = alarm;
    alarm.heapIndex = index;
  }
}

function unset(alarm: Alarm): void {
  alarm.heapIndex = NOT_QUEUED;
  alarm.time = NEVER;
}

function firesBefore(a: Alarm, b: Alarm): boolean {
  return a.time < b.time || (a.time === b.time && a.rank < b.rank);
}

/** The clock of everything that shares a power switch. */
export class PowerDomain implements Clock {
  constructor(private readonly scheduler: Scheduler) {}

  get now(): Ticks {
    return this.scheduler.now;
  }

  alarm(fire: () => void): Alarm {
    return this.scheduler.alarm(fire, Phase.device, this);
  }

  powerOff(): void {
    this.scheduler.cancelAllOf(this);
  }
}
