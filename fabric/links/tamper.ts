import type { Random } from '../../sim/random.js';
import type { TamperFault } from '../plan.js';

/** Told of each hit, and then of the bit that it flips, if any. */
export interface TamperWatcher {
  onHit(channel: object): void;
  onBit(bit: number): void;
}

/** One spell of a `drop` or `corrupt` fault. Both directions of a link share it, and so its count. */
export class Tamper {
  private hitsLeft: number;

  constructor(
    readonly fault: TamperFault,
    private readonly random: Random,
    private readonly onLastHit?: () => void,
    private readonly watcher?: TamperWatcher,
  ) {
    this.hitsLeft = fault.probability > 0 ? fault.count : 0;
  }

  get spent(): boolean {
    return this.hitsLeft === 0;
  }

  /** Decides the fate of an item that matches. */
  hits(channel: object): boolean {
    if (this.spent || !this.random.chance(this.fault.probability)) return false;
    this.watcher?.onHit(channel);
    if (--this.hitsLeft === 0) this.onLastHit?.();
    return true;
  }

  pickBit(bits: number): number {
    const bit = (this.fault.bit ?? this.random.below(bits)) % bits;
    this.watcher?.onBit(bit);
    return bit;
  }

  /** Flips one bit, counted from the first byte's highest, but none of the first `sparedBits`. */
  flipOneBit(bytes: Uint8Array, sparedBits = 0): void {
    const bit = sparedBits + this.pickBit(8 * bytes.length - sparedBits);
    bytes[bit >> 3] ^= 0x80 >> (bit & 7);
  }
}
