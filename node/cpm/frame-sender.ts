// Sends a synchronous frame from its buffers as one burst: when each descriptor closes, underruns, aborts, lost CTS and
// retransmission (manual, 23.2 and 23.7). A `Framer` supplies the bits.
import type { Burst } from '../../proto/serial/burst.js';
import { concatenate, GrowingBytes, NO_BYTES } from '../../sim/bytes.js';
import { bit } from '../../sim/registers.js';
import type { Alarm } from '../../sim/scheduler.js';
import { NEVER, type Ticks } from '../../sim/time.js';
import type { StatusFormat } from './descriptor-ring.js';
import { TXE } from './events.js';
import { LAST } from './receiver.js';
import type { Scc } from './scc.js';

export const TXBD = { TC: bit(5, 16), CM: bit(6, 16), UN: bit(14, 16), CT: bit(15, 16) };
export const FRAME_TX_FORMAT: StatusFormat = {
  reported: TXBD.UN | TXBD.CT,
  continuous: TXBD.CM,
  errors: TXBD.UN | TXBD.CT,
};

const CLOCKS_PER_POLL = 64;
const MOST_FRAME_BYTES = 0x10000;
/** A frame is sent again only while fewer of its buffers than this have been handed back. */
const RETRANSMITTED_BUFFERS = 2;

export interface Framer {
  /** When a frame that is ready now may start. It is asked again then. */
  readonly earliestStart?: Ticks;
  /** Of a frame that starts now: a burst of what goes before its data. */
  opening(): Burst;
  /**
   * `lastStatus` is that of the TxBD with L. Until there is one, the frame is left open, and `contents` may be only
   * what follows the bits that are `sent`.
   */
  body(contents: Uint8Array, lastStatus?: number, sent?: Uint8Array): Uint8Array;
  /** Ends a frame that is cut short. */
  readonly abortSequence: Uint8Array;
  /** The receiver is off while the transmitter sends. */
  readonly isHalfDuplex: boolean;
  /** Whether to send a frame again after lost CTS or a collision. It counts the attempt. */
  retransmits?(): boolean;
  onSent?(burst: Burst): void;
  showSending(isSending: boolean): void;
}

interface Frame {
  readonly contents: GrowingBytes;
  lastStatus?: number;
  /** Where each buffer that is fetched, and not yet closed, ends in `contents`. */
  readonly open: number[];
  /** How many descriptors are closed, and the last of them. */
  closed: number;
  lastClosed?: number;
}

export class FrameSender {
  private frame?: Frame;
  /** A frame that starts again once the line is free of its last attempt. */
  private retry?: Frame;
  private opening = NO_BYTES;
  /** The frame's bits, for as long as it is open. */
  private bits = new GrowingBytes();
  /** What is on the line. */
  private outgoing?: Burst;
  private start: Ticks = 0;
  private isHeldUp = false;
  private next?: () => void;
  private readonly step: Alarm;

  constructor(
    private readonly scc: Scc,
    private readonly framer: Framer,
  ) {
    this.step = scc.shared.clock.alarm(() => this.next!());
  }

  get pollInterval(): Ticks {
    const { line } = this.scc;
    return line.clearToSend ? Math.ceil(CLOCKS_PER_POLL * line.bitTicks('tx')) : NEVER;
  }

  /** The frame that is on the line. */
  get burst(): Burst | undefined {
    return this.frame && this.outgoing;
  }

  sendFrame(): void {
    this.frame = { contents: new GrowingBytes(), open: [], closed: 0 };
    this.begin();
  }

  /** Bits that come from no descriptor. */
  sendBurst(burst: Burst): void {
    this.launch(burst);
    this.at(this.end, () => this.finish());
  }

  /** STOP TX ends the frame with the abort sequence; disabling the transmitter, with nothing. TBPTR stays. */
  abort(withSequence: boolean): void {
    this.retry = undefined;
    if (!this.frame) return;
    this.frame = undefined;
    this.cutShort(withSequence ? this.framer.abortSequence : NO_BYTES);
  }

  /** Call when CTS or the clock may have changed. */
  checkLine(): void {
    if (this.isHeldUp) return this.begin();
    if (!this.burst || !this.scc.hasLostCts) return;
    this.retransmitOrFail();
    this.cutShort(NO_BYTES);
  }

  /** The framer's `earliestStart` may have moved forward. */
  reconsiderStart(): void {
    if (this.frame && !this.outgoing) this.begin();
  }

  /** Another station's frame has won the bus, and hides what was sent of this one. */
  collide(): void {
    this.outgoing = undefined;
    this.retransmitOrFail();
    this.cutShort(NO_BYTES);
  }

  private get now(): Ticks {
    return this.scc.shared.clock.now;
  }

  private get end(): Ticks {
    const { bits, bitTicks } = this.outgoing!;
    return this.start + Math.max(1, Math.round(bits.length * bitTicks));
  }

  private at(time: number, next: () => void): void {
    this.next = next;
    this.step.at(Math.max(this.now, Math.round(time)));
  }

  private begin(): void {
    const frame = this.frame!;
    this.isHeldUp = this.pollInterval === NEVER;
    if (this.isHeldUp) return;
    const { earliestStart = 0 } = this.framer;
    if (earliestStart > this.now) return this.at(earliestStart, () => this.begin());
    if (frame.open.length + frame.closed === 0 && !this.gather(frame)) return this.abort(false);
    const opening = this.framer.opening();
    this.opening = opening.bits;
    this.bits = new GrowingBytes(this.bitsOf(frame));
    this.launch({ ...opening, bits: this.bits.bytes });
    this.proceed(frame);
  }

  private launch(burst: Burst): void {
    this.start = this.now;
    this.setOutgoing(burst);
    this.framer.showSending(true);
    this.scc.line.announce(burst);
  }

  private setOutgoing(burst: Burst): void {
    this.outgoing = burst;
    if (this.framer.isHalfDuplex) this.scc.line.ignoreUntil(this.end);
  }

  private bitsOf({ contents, lastStatus }: Frame): Uint8Array {
    return concatenate([this.opening, this.framer.body(contents.bytes, lastStatus)]);
  }

  /** Fetches the buffers that are ready, as far as the frame's last. False if that adds nothing to send. */
  private gather(frame: Frame): boolean {
    const { transmitter } = this.scc;
    const before = frame.contents.bytes.length;
    let total = before;
    for (const { status, length, buffer } of transmitter.ring.owned()) {
      const bytes = transmitter.fetchAt(buffer, length);
      if (!bytes) return false;
      frame.contents.append(bytes);
      frame.open.push((total += length));
      if (status & LAST) frame.lastStatus = status;
      if (status & LAST || total > MOST_FRAME_BYTES) break;
    }
    const isFirst = frame.closed === 0;
    const hasMore = total > before || frame.lastStatus !== undefined;
    return hasMore || (isFirst && frame.open.length > 0);
  }

  /** A buffer that is not the last closes as its last byte enters the FIFO. The next is due when that runs dry. */
  private proceed(frame: Frame): void {
    const isComplete = frame.lastStatus !== undefined;
    if (frame.open.length === Number(isComplete)) {
      return this.at(this.end, () => (isComplete ? this.finish() : this.continueOrUnderrun(frame)));
    }
    const share = Math.max(0, frame.open[0] - this.scc.fifoBytes('tx')) / Math.max(1, frame.contents.bytes.length);
    this.at(this.start + share * (this.end - this.start), () => {
      this.closeBuffer(frame);
      this.proceed(frame);
    });
  }

  private continueOrUnderrun(frame: Frame): void {
    const { length } = frame.contents.bytes;
    if (length > MOST_FRAME_BYTES) {
      this.scc.warn(`a frame was cut off after ${MOST_FRAME_BYTES} bytes, as if by an underrun`);
    } else if (this.gather(frame)) {
      const bits =
        frame.lastStatus === undefined
          ? this.bits.append(this.framer.body(frame.contents.bytes.subarray(length), undefined, this.bits.bytes))
          : this.bitsOf(frame);
      this.setOutgoing({ ...this.outgoing!, bits });
      return this.proceed(frame);
    }
    this.fail(TXBD.UN);
    this.cutShort(this.framer.abortSequence);
  }

  private closeBuffer(frame: Frame, report = 0): void {
    const { transmitter } = this.scc;
    frame.open.shift();
    frame.closed++;
    frame.lastClosed = transmitter.ring.current;
    transmitter.closeBuffer(report);
  }

  private retransmitOrFail(): void {
    if (this.frame!.closed >= RETRANSMITTED_BUFFERS || !this.framer.retransmits?.()) this.fail(TXBD.CT);
  }

  private fail(error: number): void {
    const { transmitter, events } = this.scc;
    const frame = this.frame!;
    this.frame = undefined;
    if (frame.open.length > 0) this.closeBuffer(frame, error);
    else transmitter.ring.amend(frame.lastClosed!, FRAME_TX_FORMAT, error);
    transmitter.stop();
    events.raise(TXE);
  }

  /** A frame that is still in hand starts again afterwards. */
  private cutShort(ending: Uint8Array): void {
    const { outgoing } = this;
    this.isHeldUp = false;
    if (outgoing) {
      const sent = Math.max(1, Math.ceil((this.now - this.start) / outgoing.bitTicks));
      this.setOutgoing({ ...outgoing, bits: concatenate([outgoing.bits.subarray(0, sent), ending]) });
    } else if (this.framer.isHalfDuplex) {
      this.scc.line.ignoreUntil(0);
    }
    this.retry = this.frame;
    this.frame = undefined;
    this.at(outgoing ? this.end : this.now, () => this.finish());
  }

  private finish(): void {
    const { transmitter, line } = this.scc;
    const { frame, outgoing, retry } = this;
    this.frame = this.outgoing = this.retry = undefined;
    if (outgoing) line.send(outgoing);
    if (outgoing) this.framer.onSent?.(outgoing);
    if (frame) this.closeBuffer(frame);
    this.frame = retry;
    if (retry) this.begin();
    else transmitter.lineIsFree();
    if (!this.outgoing) this.framer.showSending(false);
  }
}
