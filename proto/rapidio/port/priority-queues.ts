import { Queue } from '../../../sim/queue.js';
import { PRIORITIES, rankOf } from '../frame.js';

export type PacketTest = (packet: Uint8Array) => boolean;

/** Packets that leave by rank (priority, then CRF), and in order within a rank. */
export class PriorityQueues {
  length = 0;
  private readonly queues = Array.from({ length: 2 * PRIORITIES }, () => new Queue<Uint8Array>());
  /** A bit for each rank that has packets. */
  private occupied = 0;

  push(packet: Uint8Array): void {
    this.queueFor(packet).push(packet);
  }

  /** Puts a packet back in front of those of its rank. */
  unshift(packet: Uint8Array): void {
    this.queueFor(packet).unshift(packet);
  }

  peek(): Uint8Array | undefined {
    return this.length === 0 ? undefined : this.queues[31 - Math.clz32(this.occupied)].peek();
  }

  /** There must be one. */
  shift(): Uint8Array {
    const rank = 31 - Math.clz32(this.occupied);
    const queue = this.queues[rank];
    if (queue.length === 1) this.occupied &= ~(1 << rank);
    this.length--;
    return queue.shift()!;
  }

  /** In the order in which they would leave. */
  toArray(): Uint8Array[] {
    return this.queues.toReversed().flatMap((queue) => queue.toArray());
  }

  /** The first to leave of those that pass the test. */
  find(test: PacketTest): Uint8Array | undefined {
    for (let rank = this.queues.length - 1; rank >= 0; rank--) {
      const queue = this.queues[rank];
      for (let i = 0; i < queue.length; i++) if (test(queue.peek(i)!)) return queue.peek(i);
    }
    return undefined;
  }

  /** Takes it out once, however often it is queued. */
  remove(packet: Uint8Array): void {
    let seen = 0;
    this.removeWhere((other) => other === packet && seen++ === 0);
  }

  /** Takes out the packets that pass the test, and returns them. */
  removeWhere(test: PacketTest): Uint8Array[] {
    const removed: Uint8Array[] = [];
    for (const packet of Array.from({ length: this.length }, () => this.shift())) {
      if (test(packet)) removed.push(packet);
      else this.push(packet);
    }
    return removed;
  }

  private queueFor(packet: Uint8Array): Queue<Uint8Array> {
    const rank = rankOf(packet);
    this.occupied |= 1 << rank;
    this.length++;
    return this.queues[rank];
  }
}

/** One buffer is kept back for each higher priority, so that responses cannot be locked out (Part 6, 5.12). */
export function hasBufferFor(priority: number, held: number, buffers: number): boolean {
  return held < buffers - (PRIORITIES - 1 - priority);
}
