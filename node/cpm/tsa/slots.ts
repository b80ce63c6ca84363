/** The bits of the highway that belong to one channel. A position counts the highway's bits from time 0. */
export class Slots {
  /** `offsets` rise, and lie within `period`, which is the count of bits from one frame to the next. */
  constructor(
    readonly offsets: readonly number[],
    readonly period: number,
  ) {}

  static fromMask(mask: Uint8Array): Slots {
    return new Slots(
      [...mask.keys()].filter((offset) => mask[offset]),
      mask.length,
    );
  }

  /** One frame, with a 1 for each of the channel's bits. */
  get mask(): Uint8Array {
    const mask = new Uint8Array(this.period);
    for (const offset of this.offsets) mask[offset] = 1;
    return mask;
  }

  get bitsPerFrame(): number {
    return this.offsets.length;
  }

  /** Of the channel's bit number `index`. */
  positionOf(index: number): number {
    const frame = Math.floor(index / this.bitsPerFrame);
    return frame * this.period + this.offsets[index - frame * this.bitsPerFrame];
  }

  countBefore(position: number): number {
    const frame = Math.floor(position / this.period);
    const within = this.offsets.findIndex((offset) => offset >= position - frame * this.period);
    return frame * this.bitsPerFrame + (within < 0 ? this.bitsPerFrame : within);
  }
}
