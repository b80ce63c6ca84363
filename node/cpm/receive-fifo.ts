// When a receiver overruns: the CP empties its FIFO no faster than table B-1 of the manual allows.
import { SECOND } from '../../sim/time.js';
import type { Channel } from './channel.js';

const TABLE_HERTZ = 25e6;

export class ReceiveFifo {
  /** When the CP will have taken everything that has arrived. */
  private emptyAt = 0;

  /** `fullDuplexRate` is the table's bits per second. It doubles while the channel sends nothing. */
  constructor(
    private readonly channel: Channel,
    private readonly fullDuplexRate: number,
  ) {}

  /** A character of `bits` arrives, or did so `ticksAgo`. False if the FIFO, of `depth` characters, was full. */
  accepts(bits: number, depth: number, ticksAgo = 0): boolean {
    const now = this.channel.shared.clock.now - ticksAgo;
    const service = bits * this.ticksPerBit;
    if (this.emptyAt - now > depth * service) return false;
    this.emptyAt = Math.max(this.emptyAt, now) + service;
    return true;
  }

  /** How many bytes of a frame get through a FIFO of `depth` bytes that was empty. */
  bytesBeforeOverrun(bitTicks: number, depth: number): number {
    const backlogPerByte = 1 - bitTicks / this.ticksPerBit;
    return backlogPerByte > 0 ? Math.floor(depth / backlogPerByte) : Infinity;
  }

  private get ticksPerBit(): number {
    const { shared, transmitter } = this.channel;
    return (SECOND * TABLE_HERTZ) / (this.fullDuplexRate * shared.hertz * (transmitter.isBusy ? 1 : 2));
  }
}
