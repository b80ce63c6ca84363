// Finds the start of a stream and cuts it into characters. Its protocol stores them.
import { type Burst, durationOf, MARK } from '../../../proto/serial/burst.js';
import type { Alarm } from '../../../sim/scheduler.js';
import type { Channel } from '../channel.js';
import { ReceiveFifo } from '../receive-fifo.js';

/** The first `bits` bits of DSR. With none, the stream starts at the first bit of a burst. */
export interface SyncPattern {
  readonly DSR: number;
  readonly bits: number;
}

export interface StreamSink {
  readonly characterBits: number;
  readonly sync: SyncPattern;
  readonly fifoCharacters: number;
  /** The first bit on the line is the least significant. */
  onCharacter(character: number): void;
  /** A character has been lost. */
  onOverrun(): void;
  onSynchronised?(): void;
}

export const EXTERNAL_SYNC: SyncPattern = { DSR: 0, bits: 0 };

/** No stream's burst is longer, apart from its preamble and syncs. So a line that is quiet for longer is idle. */
export const LONGEST_BURST_BITS = 128;
const ONES = 0xffff;

export class StreamReceiver {
  private state: 'hunting' | 'synchronised' | 'stopped' = 'hunting';
  /** The last 16 bits, with the newest at the top. */
  private window = ONES;
  /** Of the character that is coming in. */
  private bitsHeld = 0;
  private lastBurstAt = 0;
  private idlesWithOnes = true;
  private readonly idleFillsBuffer: Alarm;
  private readonly fifo: ReceiveFifo;

  /** `mostBitsPerSecond` is the protocol's figure in table B-1. */
  constructor(
    private readonly channel: Channel,
    private readonly sink: StreamSink,
    mostBitsPerSecond: number,
  ) {
    this.fifo = new ReceiveFifo(channel, mostBitsPerSecond);
    this.idleFillsBuffer = channel.shared.clock.alarm(() => this.fillWithIdle(Infinity));
  }

  get isSynchronised(): boolean {
    return this.state === 'synchronised';
  }

  get isStopped(): boolean {
    return this.state === 'stopped';
  }

  get isWithinCharacter(): boolean {
    return this.bitsHeld > 0;
  }

  hunt(): void {
    this.state = 'hunting';
    this.window = ONES;
    this.bitsHeld = 0;
    this.idleFillsBuffer.cancel();
  }

  /** Until `hunt`. */
  stop(): void {
    this.state = 'stopped';
  }

  receive(burst: Burst): void {
    const { shared } = this.channel;
    const characterTicks = this.sink.characterBits * burst.bitTicks;
    const idleCharacters = Math.round((shared.clock.now - durationOf(burst) - this.lastBurstAt) / characterTicks);
    this.fillWithIdle(idleCharacters);
    if (this.state === 'hunting' && idleCharacters > 0) this.window = ONES;
    if (this.state === 'hunting' && this.sink.sync.bits === 0) this.synchronise();
    burst.bits.forEach((level, index) => this.shiftIn(level, (burst.bits.length - 1 - index) * burst.bitTicks));

    this.lastBurstAt = shared.clock.now;
    this.idlesWithOnes = burst.idle === MARK;
    const room = this.idleCharactersToStore;
    if (room === 0) this.idleFillsBuffer.cancel();
    else this.idleFillsBuffer.after(Math.ceil(room * characterTicks + LONGEST_BURST_BITS * burst.bitTicks));
  }

  /** An idle line fills the rest of a buffer that holds data, but starts no other. */
  private get idleCharactersToStore(): number {
    const { receiver } = this.channel;
    if (!this.isSynchronised || !this.idlesWithOnes || !receiver.isOpen) return 0;
    return Math.floor(receiver.room / Math.ceil(this.sink.characterBits / 8));
  }

  private fillWithIdle(characters: number): void {
    for (let left = Math.min(characters, this.idleCharactersToStore); left > 0; left--) {
      if (this.idleCharactersToStore === 0) return;
      for (let count = 0; count < this.sink.characterBits; count++) this.shiftIn(1);
    }
  }

  private synchronise(): void {
    this.state = 'synchronised';
    this.sink.onSynchronised?.();
  }

  /** An implied idle bit has no time of its own, and so cannot overrun. */
  private shiftIn(level: number, ticksAgo?: number): void {
    this.window = (this.window >> 1) | (level << 15);
    if (this.state === 'hunting') {
      const { DSR, bits } = this.sink.sync;
      if (bits > 0 && (this.window ^ DSR) >> (16 - bits) === 0) this.synchronise();
    } else if (this.isSynchronised && ++this.bitsHeld >= this.sink.characterBits) {
      this.bitsHeld = 0;
      const { characterBits, fifoCharacters } = this.sink;
      const fits = ticksAgo === undefined || this.fifo.accepts(characterBits, fifoCharacters, ticksAgo);
      if (fits) this.sink.onCharacter(this.window >> (16 - characterBits));
      else this.sink.onOverrun();
    }
  }
}
