// Stations on a bus that send at once without arbitrating: a zero from any of them overrides a one.
import { type Burst, durationOf } from '../../proto/serial/burst.js';
import type { Ticks } from '../../sim/time.js';

/** In the sideband of a burst whose sender gives way to others, as on an HDLC bus. */
export const ARBITRATED = 0x8000_0000;

export interface Announcement {
  readonly burst: Burst;
  readonly start: Ticks;
}

export class Overlaps {
  private clashing: Announcement[] = [];

  /** `later` has begun while `earlier` was still arriving. */
  add(earlier: Announcement, later: Announcement): void {
    if ((later.burst.sideband ?? 0) & ARBITRATED) return;
    const lasting = this.clashing.filter(({ burst, start }) => start + durationOf(burst) > earlier.start);
    this.clashing = [...new Set([...lasting, earlier, later])];
  }

  /** What the line made of a burst that ends now. */
  heard(burst: Burst, now: Ticks): Uint8Array {
    const first = now - durationOf(burst);
    if (this.clashing.length > 0) this.clashing = this.clashing.filter((a) => a.start + durationOf(a.burst) > first);
    if (this.clashing.length === 0) return burst.bits;
    return burst.bits.map((bit, index) => {
      const time = first + (index + 0.5) * burst.bitTicks;
      const isPulledLow = ({ burst: other, start }: Announcement): boolean =>
        other.bits[Math.floor((time - start) / other.bitTicks)] === 0;
      return this.clashing.some(isPulledLow) ? 0 : bit;
    });
  }
}
