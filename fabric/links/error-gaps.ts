import type { Random } from '../../sim/random.js';
import type { Ticks } from '../../sim/time.js';

/** Where one fault's errors fall on one lane. */
export interface BitGaps {
  /** How many good bits come before the next flipped one. */
  next(): number;
  /** For a line that was not there to be hit. */
  abandonBurst(): void;
  /** Told of each flip, by the `at` and `bit` of the `bit-flip` fault that would hit the same place. */
  readonly onFlip?: (at: Ticks, bit: number) => void;
}

/** One error, after so many good bits. */
export function singleFlip(goodBits: number): BitGaps {
  const gaps = [goodBits];
  return { next: () => gaps.pop() ?? Infinity, abandonBurst: () => {} };
}

/**
 * How far apart the bit errors on one lane fall. Only the distance to the next is ever drawn. A burst has a geometric
 * length. Its first and last bits are flipped, and each between with a chance of a half.
 */
export class ErrorGaps implements BitGaps {
  private readonly startChance: number;
  private readonly endChance: number;
  /** Bits of the present burst that are still to come. */
  private burstLeft = 0;

  constructor(
    { rate, burst = 1 }: { rate: number; burst?: number },
    private readonly random: Random,
    readonly onFlip?: BitGaps['onFlip'],
  ) {
    this.endChance = 1 / burst;
    const flipsPerBurst = 1 + (burst - this.endChance) / 2;
    // So that flips come at `rate` over bursts and the gaps between them together.
    const meanGap = Math.max(flipsPerBurst / rate - burst, 0);
    this.startChance = 1 / (meanGap + 1);
  }

  next(): number {
    const { random } = this;
    if (this.burstLeft === 0) {
      const gap = random.failuresBeforeSuccess(this.startChance);
      this.burstLeft = this.endChance < 1 ? random.failuresBeforeSuccess(this.endChance) : 0;
      return gap;
    }
    const gap = Math.min(random.failuresBeforeSuccess(0.5), this.burstLeft - 1);
    this.burstLeft -= gap + 1;
    return gap;
  }

  abandonBurst(): void {
    this.burstLeft = 0;
  }
}
