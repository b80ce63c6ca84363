import { COLLIDED } from '../../proto/ethernet/medium-access.js';
import { type LineEvent, LineEventKind } from '../../proto/line.js';
import type { Channel } from '../links/channel.js';
import type { Recorder } from './capture.js';
import { COMMENT, type Emit } from './records.js';

/** The one or more records that show a frame or burst. */
export type RecordsOf = (event: LineEvent) => { data: Uint8Array; comments: string[] }[];

export const ethernetRecords: RecordsOf = ({ value, data }) => [
  { data, comments: value === COLLIDED ? [COMMENT.collision] : [] },
];

/** Writes each frame or burst once, as its faults left it. */
export class FrameRecorder implements Recorder {
  /** Faults change it in place. */
  private frame?: LineEvent;
  private comments: string[] = [];
  private droppedBefore = 0;

  constructor(
    private readonly channel: Pick<Channel, 'dropped'>,
    private readonly recordsOf: RecordsOf,
    private readonly emit: Emit,
  ) {}

  onSent(event: LineEvent): void {
    if (event.kind === LineEventKind.signal) return;
    this.frame = event;
    this.comments = [];
    this.droppedBefore = this.channel.dropped;
  }

  onFault(kind: 'bit-error' | 'drop' | 'corrupt'): void {
    this.comments.push(kind === 'bit-error' ? COMMENT.bitError : COMMENT[kind]);
  }

  onDelivered(): void {}

  settle(): void {
    if (!this.frame) return;
    const isLost = this.channel.dropped > this.droppedBefore && this.comments.length === 0;
    const faults = isLost ? [COMMENT.outage] : this.comments;
    const isGone = isLost || faults.includes(COMMENT.drop);
    this.recordsOf(this.frame).forEach(({ data, comments }, index) =>
      this.emit(data, index === 0 || isGone ? [...faults, ...comments] : comments),
    );
    this.frame = undefined;
  }
}
