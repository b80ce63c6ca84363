// The TDM highway as it crosses a link. Frames are not simulated: a channel's burst travels whole, and an announcement
// just before it, which no fault touches, stands for the clock and the sync by saying where each bit lay.
import { type Burst, MARK } from '../../../proto/serial/burst.js';
import { SerialPort } from '../../../proto/serial/port.js';
import type { SharedParts } from '../shared-parts.js';
import { Slots } from './slots.js';

/** A burst in its time slots. */
export interface Placed {
  readonly burst: Burst;
  /** Their offsets count from the first bit of the sender's table. */
  readonly slots: Slots;
  /** From the sync to that bit. */
  readonly delay: number;
  /** Which of the bits of `slots` is the burst's first. */
  readonly first: number;
  /** Of one bit of the highway. */
  readonly bitTicks: number;
}

/** An announcement's sideband: the delay, and the low bits of the first position. */
const POSITIONS = 2 ** 30;
/** A burst's sideband keeps its low half. The high half is the low half of its announcement's. */
const TAGS = 2 ** 16;
/** Enough for every channel of every station on a bus to announce at the same instant. */
const ANNOUNCEMENTS_KEPT = 64;

export class Highway {
  readonly port: SerialPort;
  private announcements: Required<Burst>[] = [];

  constructor(
    private readonly shared: SharedParts,
    private readonly deliver: (placed: Placed) => void,
  ) {
    this.port = new SerialPort(shared.clock, shared.serialConnector('tdm'), {
      onBurstStart: (announcement) => {
        this.announcements = [announcement, ...this.announcements.slice(0, ANNOUNCEMENTS_KEPT)];
      },
      onBurst: (burst) => this.receive(burst),
    });
  }

  send({ burst, slots, delay, first, bitTicks }: Placed): void {
    if (!this.port.isPlugged) return;
    const sideband = (slots.positionOf(first) % POSITIONS) * 4 + delay;
    this.port.announce({ bits: slots.mask, bitTicks, idle: MARK, framing: 'transparent', sideband });
    this.port.send({ ...burst, sideband: (sideband % TAGS) * TAGS + ((burst.sideband ?? 0) % TAGS) });
  }

  private receive(burst: Required<Burst>): void {
    const tag = Math.floor(burst.sideband / TAGS);
    const index = this.announcements.findIndex(({ sideband }) => sideband % TAGS === tag);
    if (index < 0 || !this.announcements[index].bits.includes(1)) {
      this.port.status.dropped++;
      return;
    }
    const [{ bits, bitTicks, sideband }] = this.announcements.splice(index, 1);
    const slots = Slots.fromMask(bits);
    const lowBits = Math.floor(sideband / 4);
    const position = lowBits + POSITIONS * Math.round((this.shared.clock.now / bitTicks - lowBits) / POSITIONS);
    this.deliver({
      burst: { ...burst, sideband: burst.sideband % TAGS },
      slots,
      delay: sideband % 4,
      first: slots.countBefore(position),
      bitTicks,
    });
  }
}
