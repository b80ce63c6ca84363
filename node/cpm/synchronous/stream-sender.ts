// Sends a channel's buffers as an unbroken stream, a few bytes to a burst. Its protocol turns the bytes into bits.
import { type Burst, durationOf, type Framing } from '../../../proto/serial/burst.js';
import type { Alarm } from '../../../sim/scheduler.js';
import type { Channel } from '../channel.js';
import { LAST } from '../receiver.js';

export interface Piece {
  readonly bytes: Uint8Array;
  /** Of its descriptor. */
  readonly status: number;
  readonly startsFrame: boolean;
  readonly startsBuffer: boolean;
  readonly endsBuffer: boolean;
  readonly endsFrame: boolean;
}

export interface StreamSource {
  readonly framing: Framing;
  readonly bytesPerBurst: number;
  /** The least count of idle bits after a frame. */
  readonly gapBits: number;
  encode(piece: Piece): Pick<Burst, 'bits' | 'idle'>;
  /** A burst has left. A frame for which this stops the sender goes no further. */
  onBurstSent?(): void;
  /** A buffer without L has left, and the next is not ready. */
  onUnderrun(): void;
  onFrameEdge?(isSending: boolean): void;
}

export class StreamSender {
  private isInFrame = false;
  /** Of the current buffer. */
  private bytesSent = 0;
  private onLine?: Burst;
  private closesFrame = false;
  private readonly burstLeaves: Alarm;
  private readonly gapEnds: Alarm;

  constructor(
    private readonly channel: Channel,
    private readonly source: StreamSource,
  ) {
    this.burstLeaves = channel.shared.clock.alarm(() => this.finishBurst());
    this.gapEnds = channel.shared.clock.alarm(() => channel.transmitter.lineIsFree());
  }

  /** The line stays busy for as long as the frame goes on, so that GRACEFUL STOP TX waits for its end. */
  transmit(): void {
    const { transmitter, line } = this.channel;
    const { status, length } = transmitter.ring;
    const count = Math.max(0, Math.min(this.source.bytesPerBurst, length - this.bytesSent));
    const bytes = transmitter.fetch(this.bytesSent, count);
    if (!bytes) {
      this.abort();
      return this.gapEnds.after(1);
    }
    const endsBuffer = this.bytesSent + count >= length;
    const endsFrame = endsBuffer && (status & LAST) !== 0;
    const edges = { startsFrame: !this.isInFrame, startsBuffer: this.bytesSent === 0, endsBuffer, endsFrame };
    if (!this.isInFrame) this.source.onFrameEdge?.(true);
    const { bits, idle } = this.source.encode({ bytes, status, ...edges });
    const bitTicks = line.bitTicks('tx');
    this.onLine = { bits, idle, bitTicks, framing: this.source.framing };
    this.isInFrame = true;
    this.closesFrame = endsFrame;
    this.bytesSent = endsBuffer ? 0 : this.bytesSent + count;
    // Other buffers close once their end is in the FIFO, which leaves firmware time to follow on.
    if (endsBuffer && !endsFrame) transmitter.closeBuffer();
    this.burstLeaves.after(bits.length > 0 ? durationOf(this.onLine) : Math.ceil(8 * bitTicks));
  }

  /** The burst in hand still leaves. The current buffer will be sent again from its start. */
  abort(): void {
    this.isInFrame = this.closesFrame = false;
    this.bytesSent = 0;
    if (!this.onLine) this.source.onFrameEdge?.(false);
  }

  private finishBurst(): void {
    const { transmitter, line } = this.channel;
    const burst = this.onLine!;
    if (burst.bits.length > 0) line.send(burst);
    if (this.isInFrame) this.source.onBurstSent?.();
    if (this.closesFrame) {
      transmitter.closeBuffer();
      this.abort();
    } else if (this.isInFrame && !transmitter.ring.isOwned) {
      // Firmware may also have taken back the buffer in hand.
      this.bytesSent = 0;
      this.source.onUnderrun();
    }
    this.onLine = undefined;
    const canGoOn = transmitter.ring.isOwned && Number.isFinite(line.bitTicks('tx'));
    if (this.isInFrame) return canGoOn ? this.transmit() : transmitter.lineIsFree();
    this.source.onFrameEdge?.(false);
    this.gapEnds.after(Math.round(this.source.gapBits * burst.bitTicks));
  }
}
