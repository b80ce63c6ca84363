// A channel on which each frame or burst passes as one event, at its last bit.
import type { LineEvent } from '../../proto/line.js';
import type { Scheduler } from '../../sim/scheduler.js';
import type { Ticks } from '../../sim/time.js';
import { Channel, type LineSink, type Undo } from './channel.js';
import type { BitGaps } from './error-gaps.js';
import type { Tamper } from './tamper.js';

/** Spells of noise that are over, kept for a frame that may still be on its way. */
const MOST_PAST_NOISES = 2 ** 16;

/** The bits of an event that faults can hit. */
export interface Exposed {
  /** Shares memory with the event. Each byte goes lowest bit first. */
  bytes: Uint8Array;
  bits: number;
  bitTime: number;
}

interface Noise {
  gaps: BitGaps;
  /** How many more bits of frames pass unharmed. */
  goodBits: number;
  from: Ticks;
  until: Ticks;
}

/** Bit errors fall on frames only, and not on the idle line between them. */
export abstract class WholeFrameChannel extends Channel {
  private noises: Noise[] = [];
  /** Infinity while no signal gets through. */
  private litSince: Ticks = -Infinity;
  /** Frames may overlap, so noise is remembered for as long as any has lasted. */
  private longestFrame: Ticks = 0;

  constructor(clock: Scheduler, receiver: LineSink) {
    super(clock, 1, receiver);
  }

  addBitErrors(gapsOn: (lane: number) => BitGaps): Undo {
    const gaps = gapsOn(0);
    const noise = { gaps, goodBits: gaps.next(), from: this.clock.now, until: Infinity };
    if (this.noises.length >= 2 * MOST_PAST_NOISES) this.forgetNoisesBefore(this.noises[MOST_PAST_NOISES].from);
    this.noises.push(noise);
    return () => (noise.until = this.clock.now);
  }

  protected abstract exposedIn(event: LineEvent): Exposed;

  protected abstract corrupt(frame: Exposed, tamper: Tamper): void;

  protected override onReceiverSignal(): void {
    this.litSince = this.heardSignal === 0 ? Infinity : Math.min(this.litSince, this.clock.now);
  }

  protected impair(event: LineEvent): void {
    this.tap?.onSent?.(event);
    const frame = this.exposedIn(event);
    const duration = Math.round(frame.bits * frame.bitTime);
    const start = this.clock.now - duration;
    if (start < this.litSince) return void this.dropped++;
    const tamper = this.strike(() => frame.bits > 0);
    if (tamper?.fault.kind === 'drop') return;
    if (tamper) this.corrupt(frame, tamper);
    this.longestFrame = Math.max(this.longestFrame, duration);
    for (const noise of this.noises) this.flipBits(frame, start, noise);
    if (this.noises.length > 0) this.forgetNoisesBefore(this.clock.now - this.longestFrame);
    this.deliver(event);
  }

  /** Only the part of the frame that passed while the fault lasted is exposed. */
  private flipBits({ bytes, bits, bitTime }: Exposed, start: Ticks, noise: Noise): void {
    const bitAt = (time: Ticks): number => Math.min(Math.max(Math.ceil((time - start) / bitTime), 0), bits);
    const end = bitAt(noise.until);
    let bit = bitAt(noise.from) + noise.goodBits;
    for (; bit < end; bit += 1 + noise.gaps.next()) {
      bytes[bit >> 3] ^= 1 << (bit & 7);
      this.bitErrors++;
      if (noise.gaps.onFlip) {
        const at = start + Math.floor(bit * bitTime);
        noise.gaps.onFlip(bitAt(at) > bit ? at - 1 : at, 0);
      }
      this.tap?.onFault?.('bit-error');
    }
    noise.goodBits = bit - end;
  }

  private forgetNoisesBefore(time: Ticks): void {
    this.noises = this.noises.filter((noise) => noise.until > time && noise.goodBits < Infinity);
  }
}
