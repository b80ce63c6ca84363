// HDLC's framing of bits (ISO 13239): flags, zero insertion, aborts and idles.
import { concatenate } from '../../sim/bytes.js';
import { bitsOf, bytesOf } from './burst.js';

export const FLAG = 0x7e;
/** Seven ones and a zero. */
export const ABORT = 0x7f;

const MOST_DATA_ONES = 5;
const FLAG_ONES = 6;
const ABORT_ONES = 7;
export const IDLE_ONES = 15;
/** Beyond any frame that a channel sends. Data that no flag ever ends counts as aborted here, which bounds its memory. */
const MOST_FRAME_BITS = 8 * 0x30000;

/** The bits of `bytes`, with a zero after every five ones. `onesBefore` ended the data that they follow. */
export function stuffed(bytes: ArrayLike<number>, onesBefore = 0): Uint8Array {
  const bits = new Uint8Array(Math.ceil(bytes.length * 9.6) + 1);
  let length = 0;
  let ones = onesBefore;
  for (const bit of bitsOf(bytes)) {
    bits[length++] = bit;
    ones = bit ? ones + 1 : 0;
    if (ones === MOST_DATA_ONES) [length, ones] = [length + 1, 0];
  }
  return bits.subarray(0, length);
}

export function flags(count: number): Uint8Array {
  return bitsOf(new Uint8Array(count).fill(FLAG));
}

/** `frame` has its check sequence already. */
export function framed(frame: ArrayLike<number>, openingFlags = 1): Uint8Array {
  return concatenate([flags(openingFlags), stuffed(frame), flags(1)]);
}

export interface HdlcFrame {
  /** With the check sequence. A last byte that is not whole has its bits at the low end. */
  readonly bytes: Uint8Array;
  /** The bits in that last byte; 0 if the frame is made of whole octets. */
  readonly spareBits: number;
  /** Ended by seven ones instead of a flag. */
  readonly aborted: boolean;
}

/**
 * Finds the frames in a stream of bits. Ones that directly follow a flag are the line going idle, unless there are
 * exactly seven: those abort a frame of no bytes.
 */
export class Deframer {
  /** Undefined while it hunts for a flag. */
  private data?: number[];
  /** How much of `data` came before the last zero, which may turn out to begin a flag. */
  private beforeZero = 0;
  private ones = ABORT_ONES + 1;
  private onesFollowFlag = false;
  private sinceFlag = Infinity;

  constructor(private readonly onFrame: (frame: HdlcFrame) => void) {}

  get isIdle(): boolean {
    return this.ones >= IDLE_ONES;
  }

  /** A flag ended within the last eight bits. */
  get seesFlags(): boolean {
    return this.sinceFlag < 8;
  }

  push(bits: ArrayLike<number>): void {
    for (let index = 0; index < bits.length; index++) {
      this.sinceFlag++;
      if (bits[index]) this.takeOne();
      else this.takeZero();
    }
  }

  /** Waits for the next flag. Returns the whole bytes of the frame that this cuts short. */
  hunt(): Uint8Array {
    const { data = [] } = this;
    this.data = undefined;
    return bytesOf(data).subarray(0, data.length >> 3);
  }

  private takeOne(): void {
    if (++this.ones <= MOST_DATA_ONES) this.data?.push(1);
    if (this.ones !== ABORT_ONES || !this.data) return;
    const length = this.data.length - MOST_DATA_ONES;
    this.onesFollowFlag = length === 0;
    this.endFrame(length, true);
  }

  private takeZero(): void {
    const { ones, onesFollowFlag } = this;
    this.ones = 0;
    this.onesFollowFlag = false;
    if (ones === ABORT_ONES && onesFollowFlag) this.onFrame({ bytes: new Uint8Array(), spareBits: 0, aborted: true });
    if (ones === FLAG_ONES) {
      this.endFrame(this.beforeZero, false);
      this.data = [];
      this.beforeZero = this.sinceFlag = 0;
    } else if (this.data) {
      this.beforeZero = this.data.length;
      if (ones !== MOST_DATA_ONES) this.data.push(0);
      if (this.data.length >= MOST_FRAME_BITS) this.endFrame(MOST_FRAME_BITS, true);
    }
  }

  private endFrame(length: number, aborted: boolean): void {
    const { data } = this;
    this.data = undefined;
    if (data && length > 0) this.onFrame({ bytes: bytesOf(data.slice(0, length)), spareBits: length & 7, aborted });
  }
}

/** The frames in one burst, on a line that repeats the byte `idle` before and after it. */
export function framesIn(bits: ArrayLike<number>, idle = 0xff): HdlcFrame[] {
  const frames: HdlcFrame[] = [];
  const idleBits = bitsOf([idle, idle]);
  new Deframer((frame) => frames.push(frame)).push(concatenate([idleBits, bits, idleBits]));
  return frames;
}
