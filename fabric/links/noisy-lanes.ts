// The lanes of one direction of a RapidIO link: characters go in, and come out as bit errors leave them.
import type { Character } from '../../proto/rapidio/code-groups.js';
import type { Undo } from './channel.js';
import type { BitGaps } from './error-gaps.js';
import { ErrorStream, LaneErrors } from './lane-errors.js';
import type { LineCoder } from './line-coder.js';

export class NoisyLanes {
  readonly errors: LaneErrors;
  /** The lanes that characters are striped over, in order. */
  striped: number[];
  private readonly all: number[];

  constructor(
    lanes: number,
    readonly coder: LineCoder,
    /** The first column that has not begun. */
    private readonly columnAfterNow: () => number,
    private readonly onFlip: (error: ErrorStream) => void,
  ) {
    this.all = this.striped = Array.from({ length: lanes }, (_, lane) => lane);
    this.errors = new LaneErrors(this.all);
  }

  addBitErrors(gapsOn: (lane: number) => BitGaps, lane: number | undefined): Undo {
    const lanes = lane === undefined ? this.all : [lane];
    const streams = lanes.map((one) => new ErrorStream(one, gapsOn(one), this.columnAfterNow()));
    this.errors.add(streams);
    return () => this.errors.end(streams, this.columnAfterNow());
  }

  /** `width` is 0 for a port that sends only idles. Errors count on those of its lanes that are `present`. */
  restripe(width: number, laneAt1x: number, present: number): void {
    this.striped = width === 1 ? [laneAt1x] : this.all;
    const counted = this.striped.filter((lane) => (present >> lane) & 1);
    if (counted.join() === this.errors.countedLanes.join()) return;
    this.coder.resync();
    this.errors.countOnly(counted, this.columnAfterNow());
  }

  /** Whether anything before this column may come out changed. */
  disturbsBefore(column: number): boolean {
    return this.errors.nextColumn < column || !this.coder.inStep;
  }

  idles(firstColumn: number, words: number): Character[] {
    const { coder, striped } = this;
    return Array.from({ length: 4 * words }, (_, i) => coder.line.idleAt(firstColumn + Math.floor(i / striped.length)));
  }

  /** Sends characters down the lanes, and returns what is heard if that differs. */
  damageTo(sent: Character[], firstColumn: number): Character[] | undefined {
    const { errors, striped } = this;
    errors.skipTo(firstColumn);
    let heard: Character[] | undefined;
    for (let index = 0; index < sent.length; index++) {
      // While the two ends are in step, nothing changes before the next error.
      if (this.coder.inStep) index = Math.max(index, (errors.nextColumn - firstColumn) * striped.length);
      if (index >= sent.length) break;
      const lane = striped[index % striped.length];
      const column = firstColumn + Math.floor(index / striped.length);
      const flips = errors.nextColumn === column ? errors.take(lane, column, this.onFlip) : 0;
      const character = this.coder.pass(sent[index], lane, column, flips);
      if (character !== sent[index]) (heard ??= sent.slice())[index] = character;
    }
    return heard;
  }
}
