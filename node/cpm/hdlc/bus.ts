// Access to an HDLC bus (manual, 23.14). Its stations share one clock, so each stamps a frame with the number of the
// clock at which it starts. From the stamps and the bits, all reach the same verdict however late they hear each other.
import type { Burst } from '../../../proto/serial/burst.js';
import type { Clock } from '../../../sim/scheduler.js';
import type { Ticks } from '../../../sim/time.js';
import { ARBITRATED } from '../overlaps.js';

/** In the sideband. */
const STAMP_SHIFT = 16;
const STAMPS = 0x8000;

const ONES_BEFORE_SENDING = { high: 8, low: 10 };

export class HdlcBus {
  /** When the last frame on the bus ends. It is a time, since the clock's rate may change before the next. */
  private freeAt = 0;
  private ownStart = 0;
  private onesNeeded = ONES_BEFORE_SENDING.high;

  constructor(private readonly clock: Clock) {}

  earliestStart(bitTicks: number): Ticks {
    const nextClock = Math.ceil((this.clock.now - 1) / bitTicks);
    return Math.round(Math.max(nextClock, Math.round(this.freeAt / bitTicks) + this.onesNeeded) * bitTicks);
  }

  /** The sideband bits for a frame that starts now. */
  stamp(bitTicks: number): number {
    this.ownStart = Math.round(this.clock.now / bitTicks);
    return (ARBITRATED | ((this.ownStart % STAMPS) << STAMP_SHIFT)) >>> 0;
  }

  onSent({ bits, bitTicks }: Burst): void {
    this.freeAt = (this.ownStart + bits.length) * bitTicks;
    this.onesNeeded = ONES_BEFORE_SENDING.low;
  }

  /** Another station has started. True if `own`, which is on its way out, loses to it. */
  onBurstStart(other: Burst, own: Burst | undefined, bitTicks: number): boolean {
    const start = this.startOf(other, Math.round(this.clock.now / bitTicks));
    this.freeAt = Math.max(this.freeAt, (start + other.bits.length) * bitTicks);
    const loses = own !== undefined && (start === this.ownStart ? hasFirstZero(other, own) : start < this.ownStart);
    if (loses) this.onesNeeded = ONES_BEFORE_SENDING.high;
    return loses;
  }

  /** Only the winner's frame arrives, and it may end before those that were announced with it. */
  onBurst(other: Burst, bitTicks: number): void {
    const { length } = other.bits;
    this.freeAt = (this.startOf(other, Math.round(this.clock.now / bitTicks) - length) + length) * bitTicks;
  }

  /** `heardAt` is the clock at which its first bit arrived here. */
  private startOf({ sideband = 0 }: Burst, heardAt: number): number {
    if (!(sideband & ARBITRATED)) return heardAt;
    const latest = heardAt + 1;
    return latest - ((latest - (sideband >>> STAMP_SHIFT)) & (STAMPS - 1));
  }
}

/** On an open-drain line a zero overrides a one. */
function hasFirstZero(other: Burst, own: Burst): boolean {
  return other.bits[own.bits.findIndex((bit, index) => bit !== other.bits[index])] === 0;
}
