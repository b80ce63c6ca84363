// One direction of a link, at the one place where the fabric applies faults to it.
import { type LineEvent, lineEvent, LineEventKind } from '../../proto/line.js';
import { Inbox } from '../../sim/inbox.js';
import type { Random } from '../../sim/random.js';
import { Phase, type Scheduler } from '../../sim/scheduler.js';
import type { Ticks } from '../../sim/time.js';
import type { DelayFault } from '../plan.js';
import type { BitGaps } from './error-gaps.js';
import { LineDigest } from './line-digest.js';
import type { Tamper } from './tamper.js';

/** Ends what the call that returned it began. */
export type Undo = () => void;

export type LineSink = (event: LineEvent) => void;

/** Watches a channel. It must change nothing, and copy any event that it keeps. */
export interface LineTap {
  /** Before any fault has touched it. Periodic status symbols are included where the channel makes them real. */
  onSent?(event: LineEvent): void;
  /** A fault has struck what was last sent, or an idle. On RapidIO a bit error has its place on the line. */
  onFault?(kind: 'bit-error' | 'drop' | 'corrupt', place?: { lane: number; column: number; bit: number }): void;
  /** As it leaves for the receiver. */
  onDelivered?(event: LineEvent): void;
}

const LANE_BITS = 0xf;

export abstract class Channel {
  readonly digest = new LineDigest();
  /** Of packets or frames, as sent. */
  bytes = 0;
  bitErrors = 0;
  /** Packets, symbols and frames that a `drop` fault took, and frames sent into an outage. */
  dropped = 0;
  tap?: LineTap;
  protected tampers: Tamper[] = [];
  protected sentSignal: number;
  protected heardSignal: number;
  /** For each outage, the lanes that it cuts. */
  private outages: { lanes: number }[] = [];
  private delays: { fault: DelayFault; random: Random }[] = [];
  private readonly delayed: Inbox<LineEvent>;
  private delayedCount = 0;
  private lastRelease: Ticks = 0;

  constructor(
    protected readonly clock: Scheduler,
    trainedSignal: number,
    private readonly receiver: LineSink,
  ) {
    this.sentSignal = this.heardSignal = trainedSignal;
    const release = (event: LineEvent): void => {
      this.delayedCount--;
      this.handOver(event);
    };
    this.delayed = new Inbox(clock, release, Phase.arrival);
  }

  /** Takes what the sender put on the line. Its last bit passes now. */
  carry(event: LineEvent): void {
    if (event.kind === LineEventKind.signal) {
      this.tap?.onSent?.(event);
      this.sentSignal = event.value;
      this.passSignal();
      this.onSenderSignal();
    } else {
      this.bytes += this.bytesIn(event);
      this.impair(event);
    }
  }

  /** Without a lane it cuts them all. */
  cut(lane?: number): Undo {
    const outage = { lanes: lane === undefined ? LANE_BITS : 1 << lane };
    this.outages.push(outage);
    this.passSignal();
    return () => {
      this.outages = this.outages.filter((other) => other !== outage);
      this.passSignal();
    };
  }

  addTamper(tamper: Tamper): Undo {
    this.tampers.push(tamper);
    this.onChange();
    return () => {
      this.tampers = this.tampers.filter((other) => other !== tamper);
      this.onChange();
    };
  }

  addDelay(fault: DelayFault, random: Random): Undo {
    const delay = { fault, random };
    this.delays.push(delay);
    return () => (this.delays = this.delays.filter((other) => other !== delay));
  }

  /** Without a lane it hits them all. */
  abstract addBitErrors(gapsOn: (lane: number) => BitGaps, lane?: number): Undo;

  /** Shows an event to the tap once all before it has passed, applies the faults, and delivers what is left of it. */
  protected abstract impair(event: LineEvent): void;

  protected bytesIn(event: LineEvent): number {
    return event.data.length;
  }

  protected onSenderSignal(): void {}

  /** What reaches the receiver of the signal has changed. */
  protected onReceiverSignal(): void {}

  /** A fault began or ended. */
  protected onChange(): void {}

  /** The first `drop` or `corrupt` fault that matches, and whose turn it is. */
  protected strike(matches: (name: string) => unknown): Tamper | undefined {
    const tamper = this.tampers.find((one) => matches(one.fault.match) && one.hits(this));
    if (tamper) this.tap?.onFault?.(tamper.fault.kind);
    if (tamper?.fault.kind === 'drop') this.dropped++;
    return tamper;
  }

  protected deliver(event: LineEvent): void {
    if (this.delays.length === 0 && this.delayedCount === 0) return this.handOver(event);
    for (const { fault, random } of this.delays) event.time += fault.by + random.below(fault.jitter + 1);
    // Nothing overtakes on a wire.
    event.time = this.lastRelease = Math.max(event.time, this.lastRelease);
    this.delayedCount++;
    this.delayed.post(event);
  }

  private handOver(event: LineEvent): void {
    this.digest.add(event);
    this.tap?.onDelivered?.(event);
    this.receiver(event);
  }

  private passSignal(): void {
    const present = this.outages.reduce((signal, { lanes }) => signal & ~lanes, this.sentSignal);
    const signal = (present & LANE_BITS) === 0 ? 0 : present;
    if (signal === this.heardSignal) return;
    this.heardSignal = signal;
    this.onReceiverSignal();
    this.deliver(lineEvent(this.clock.now, LineEventKind.signal, signal));
  }
}
