// The sending side that the start-stop protocols share: one character time after another.
import { type Burst, MARK } from '../../../proto/serial/burst.js';
import type { Alarm } from '../../../sim/scheduler.js';
import type { Ticks } from '../../../sim/time.js';
import type { Channel } from '../channel.js';

export class CharacterSender {
  private outgoing?: Burst;
  private start: Ticks = 0;
  private readonly ends: Alarm;

  /** `onSent` runs as a character time ends, and `onQuiet` if no other follows it. */
  constructor(
    private readonly channel: Channel,
    hooks: { onSent?: () => void; onQuiet?: () => void } = {},
  ) {
    const { transmitter, shared } = channel;
    this.ends = shared.clock.alarm(() => {
      this.deliver(this.outgoing);
      hooks.onSent?.();
      transmitter.lineIsFree();
      if (!transmitter.isBusy) hooks.onQuiet?.();
    });
  }

  get isSending(): boolean {
    return this.ends.isSet;
  }

  /** When the character time in progress ends. */
  get end(): Ticks {
    return this.ends.time;
  }

  /** Leaves the line high. */
  pause(duration: number): void {
    this.ends.after(Math.max(1, Math.round(duration)));
  }

  /** `duration` is less than that of the bits if the last stop bit is shaved. */
  send(bits: Uint8Array, dataBits: number, bitTicks: number, duration = bits.length * bitTicks): void {
    this.pause(duration);
    this.start = this.channel.shared.clock.now;
    this.outgoing = { bits, bitTicks, idle: MARK, framing: 'uart', sideband: dataBits };
    this.channel.line.announce(this.outgoing);
  }

  /** The line goes high in the middle of the character. */
  abort(): void {
    const { outgoing } = this;
    if (!outgoing) return;
    const sent = Math.round((this.channel.shared.clock.now - this.start) / outgoing.bitTicks);
    this.deliver({ ...outgoing, bits: outgoing.bits.subarray(0, Math.max(1, sent)) });
  }

  private deliver(burst: Burst | undefined): void {
    this.outgoing = undefined;
    if (burst) this.channel.line.send(burst);
  }
}
