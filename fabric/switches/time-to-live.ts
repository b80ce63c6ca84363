// Throws away packets that stay too long in a switch (Part 8, 1.2.5), so that one dead port cannot stop a fabric.
import type { RapidIoPort } from '../../proto/rapidio/port/port.js';
import type { RegisterSpec } from '../../sim/registers.js';
import type { Alarm, Clock } from '../../sim/scheduler.js';
import { MICROSECOND, NEVER, type Ticks } from '../../sim/time.js';

/** One count of the Packet Time-to-live CSR, whose largest value must come to 100 ms ± 34%. */
export const TIME_TO_LIVE_COUNT: Ticks = 2 * MICROSECOND;
export const LONGEST_TIME_TO_LIVE: Ticks = 0xffff * TIME_TO_LIVE_COUNT;

function packetsAt({ input, output }: RapidIoPort): Uint8Array[] {
  const { waiting, unacknowledged } = output.buffers;
  return [...input.buffered.toArray(), ...waiting.toArray(), ...unacknowledged.toArray()];
}

export class TimeToLive {
  /** 0 while it is off. */
  limit: Ticks = 0;
  private arrivals = new WeakMap<Uint8Array, Ticks>();
  /** Not moved as packets leave, so it may fire once for a packet that has gone. */
  private readonly due: Alarm;

  /** `withoutForwarding` keeps packets where they are while it runs its argument. */
  constructor(
    private readonly clock: Clock,
    private readonly ports: RapidIoPort[],
    private readonly withoutForwarding: (work: () => void) => void,
  ) {
    this.due = clock.alarm(() => this.expireAll());
  }

  /** Its offset is from the start of the error management block. */
  register(preset: Ticks): RegisterSpec {
    const count = Math.ceil(preset / TIME_TO_LIVE_COUNT);
    this.setCount(count);
    const write = (_written: number, _previous: number, stored: number): void => this.setCount(stored >>> 16);
    return { offset: 0x2c, reset: count * 0x10000, writable: 0xffff_0000, write };
  }

  onArrival(packet: Uint8Array): void {
    this.arrivals.set(packet, this.clock.now);
    if (!this.due.isSet) this.due.after(this.limit);
  }

  /** A changed copy is as old as its original. */
  onCopy(original: Uint8Array, copy: Uint8Array): void {
    if (this.arrivals.has(original)) this.arrivals.set(copy, this.arrivals.get(original)!);
  }

  /** A packet that is on the link cannot be taken back, so this must also be called when packets are to go again. */
  expireAt(port: RapidIoPort): void {
    const isTooOld = (packet: Uint8Array): boolean => this.deadlineOf(packet) <= this.clock.now;
    if (this.limit > 0 && packetsAt(port).some(isTooOld)) this.withoutForwarding(() => port.expire(isTooOld));
  }

  private expireAll(): void {
    this.ports.forEach((port) => this.expireAt(port));
    const deadlines = this.ports.flatMap(packetsAt).map((packet) => this.deadlineOf(packet));
    this.due.at(deadlines.reduce((first, time) => (time > this.clock.now ? Math.min(first, time) : first), NEVER));
  }

  /** The switch's own packets have none. */
  private deadlineOf(packet: Uint8Array): Ticks {
    return (this.arrivals.get(packet) ?? NEVER) + this.limit;
  }

  /** Packets that are already held start their time when it is turned on. */
  private setCount(count: number): void {
    const held = this.ports.flatMap(packetsAt);
    if (this.limit === 0) this.arrivals = new WeakMap(held.map((packet) => [packet, this.clock.now]));
    this.limit = count * TIME_TO_LIVE_COUNT;
    this.due.at(count > 0 && held.length > 0 ? this.clock.now : NEVER);
  }
}
