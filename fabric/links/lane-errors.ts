// Where the bit errors on a RapidIO line will fall. A column is the time of one code group, on every lane.
import type { BitGaps } from './error-gaps.js';

const CODE_GROUP_BITS = 10;

/** A place is a column and a bit in it: one count of bits would outgrow a double within a long run. */
export class ErrorStream {
  bit = 0;
  /** The first column that the fault no longer covers. */
  endColumn = Infinity;

  constructor(
    readonly lane: number,
    readonly gaps: BitGaps,
    public column: number,
  ) {
    this.skip(0);
  }

  /** Moves on by `bits`, and from there to the next error. */
  skip(bits: number): void {
    const distance = this.bit + bits + this.gaps.next();
    this.column += Math.floor(distance / CODE_GROUP_BITS);
    this.bit = distance % CODE_GROUP_BITS;
  }

  /** Errors have no memory, so the next can be drawn from any later place. */
  restartAt(column: number): void {
    this.gaps.abandonBurst();
    this.column = column;
    this.bit = 0;
    this.skip(0);
  }
}

export class LaneErrors {
  /** The column of the next error on a lane that counts. */
  nextColumn = Infinity;
  private streams: ErrorStream[] = [];

  constructor(public countedLanes: number[]) {}

  add(streams: ErrorStream[]): void {
    this.streams.push(...streams);
    this.refresh();
  }

  end(streams: ErrorStream[], endColumn: number): void {
    for (const stream of streams) stream.endColumn = endColumn;
    // On a lane that does not count they would never be taken.
    this.streams = this.streams.filter((stream) => !streams.includes(stream) || this.counts(stream));
    this.refresh();
  }

  /** Errors on other lanes hit nothing that the receiver listens to. */
  countOnly(lanes: number[], fromColumn: number): void {
    this.countedLanes = lanes;
    this.restartBefore(fromColumn);
  }

  /** Takes the errors of one code group, and returns them as a mask with its first bit highest. */
  take(lane: number, column: number, onFlip: (stream: ErrorStream) => void): number {
    let flips = 0;
    for (const stream of this.streams) {
      if (stream.lane !== lane || column >= stream.endColumn) continue;
      for (; stream.column === column; stream.skip(1)) {
        flips ^= 0x200 >> stream.bit;
        onFlip(stream);
      }
    }
    this.refresh();
    return flips;
  }

  /** Forgets the errors before `column`. */
  skipTo(column: number): void {
    if (this.nextColumn < column) this.restartBefore(column);
  }

  private restartBefore(column: number): void {
    for (const stream of this.streams) if (stream.column < column) stream.restartAt(column);
    this.refresh();
  }

  private counts(stream: ErrorStream): boolean {
    return this.countedLanes.includes(stream.lane);
  }

  private refresh(): void {
    this.streams = this.streams.filter((stream) => stream.column < stream.endColumn);
    this.nextColumn = this.streams.reduce(
      (next, one) => (this.counts(one) ? Math.min(next, one.column) : next),
      Infinity,
    );
  }
}
