// Where a channel's bits go and come from: its own pins or the time-slot assigner, with loopback and echo
// (manual, 21.4.4).
import { type Burst, durationOf, MARK } from '../../proto/serial/burst.js';
import { SerialPort } from '../../proto/serial/port.js';
import { NEVER, type Ticks } from '../../sim/time.js';
import type { ChannelLayout } from './channel.js';
import type { Side } from './clocks.js';
import { type Coding, Encoding, recoded, recovered, sampled } from './line-coding.js';
import { Modem } from './modem.js';
import { type Announcement, Overlaps } from './overlaps.js';
import type { SharedParts } from './shared-parts.js';

export const DIAGNOSTIC = { loopback: 1, echo: 2 };

/** The time-slot assigner's side of a channel. It hands what arrives to `Line.receive`. */
export interface TimeSlots {
  /** The mean time from one of the channel's bits to the next. NEVER if it has no slots. */
  cycleTicks(side: Side): number;
  send(burst: Burst): void;
  /** The D channel's grant, which stands in for CTS. */
  readonly isGranted: boolean;
}

/** The channel's side of its line. */
export interface LineClient {
  onBurst(burst: Burst): void;
  onBurstStart(burst: Burst): void;
  /** CTS or CD may have changed. */
  onModemChange(): void;
}

/** What the DPLL does on one side. */
export interface SideFormat {
  readonly clocksPerBit: number;
  readonly coding: Coding;
}

export const PLAIN: Record<Side, SideFormat> = {
  rx: { clocksPerBit: 1, coding: Encoding.nrz },
  tx: { clocksPerBit: 1, coding: Encoding.nrz },
};

/** On a channel's own pins, the sideband's second byte is the sender's coding. */
const CODING_SHIFT = 8;
/** A receiver whose clock is faster than this many times the sender's sees only long runs, however much faster. */
const MOST_SAMPLES_PER_BIT = 64;

export class Line {
  /** The channel's own pins, such as port `scc3`. */
  readonly port: SerialPort;
  diagnostic = 0;
  format = PLAIN;
  timeSlots?: TimeSlots;
  /** The byte that the far end was last known to repeat between bursts. */
  idle = MARK;
  /** The burst whose first bit has arrived, and not yet its last. */
  private announced?: Announcement;
  private readonly overlaps = new Overlaps();
  private readonly modem?: Modem;
  private deafUntil = 0;

  constructor(
    private readonly shared: SharedParts,
    private readonly layout: ChannelLayout,
    private readonly client: LineClient,
  ) {
    this.port = new SerialPort(shared.clock, shared.serialConnector(layout.name.toLowerCase()), {
      onBurst: (burst) => this.isMultiplexed || this.receive(burst),
      onBurstStart: (burst) => this.isMultiplexed || this.receiveStart(burst),
      onSignalChange: () => this.onSignalChange(),
    });
    if (layout.modemPins) this.modem = new Modem(shared.ports, layout.modemPins, this.port);
    if (this.port.isPlugged) this.modem?.followPartner();
  }

  get isMultiplexed(): boolean {
    return this.shared.clocks.usesTimeSlots(this.layout.route);
  }

  /** Whether anything can hear what is sent. */
  get isConnected(): boolean {
    return this.port.isPlugged || this.isLoopedBack || this.isMultiplexed;
  }

  get clearToSend(): boolean {
    const isClear = this.isMultiplexed ? (this.timeSlots?.isGranted ?? true) : !this.isNegated('CTS');
    return isClear || this.diagnostic !== 0;
  }

  get carrierDetect(): boolean {
    return !this.isNegated('CD') || this.isLoopedBack;
  }

  /** When the burst that is now arriving began, and when it should end. Undefined if none was announced. */
  get arriving(): { start: Ticks; end: Ticks } | undefined {
    if (!this.announced) return undefined;
    const { burst, start } = this.announced;
    // A tick is allowed for the sender's rounding.
    const end = start + durationOf(burst) + 1;
    return end >= this.shared.clock.now ? { start, end } : undefined;
  }

  /** One cycle of the clock that the channel is given, before its own oversampling. NEVER while that stands still. */
  cycleTicks(side: Side): number {
    if (this.isMultiplexed) return this.timeSlots?.cycleTicks(side) ?? NEVER;
    return this.shared.clocks.cycleTicks(this.layout.route, side, this.port.settings.hertz);
  }

  /** Not always whole. NEVER without a clock. */
  bitTicks(side: Side): number {
    return this.cycleTicks(side) * this.format[side].clocksPerBit;
  }

  requestToSend(asserted: boolean): void {
    this.modem?.requestToSend(asserted);
  }

  /** Its first bit leaves now. This tells the far end that the line is no longer idle. */
  announce(burst: Burst): void {
    if (this.isMultiplexed && !this.isLoopedBack) return;
    const coded = this.coded(burst);
    if (!this.isEchoing && !this.isMultiplexed) this.port.announce(coded);
    if (this.isLoopedBack) this.noteStart(coded);
  }

  /** Its last bit leaves now. */
  send(burst: Burst): void {
    const coded = this.coded(burst);
    if (!this.isEchoing) this.drive(coded);
    if (this.isLoopedBack) this.deliver(coded);
  }

  receive(burst: Burst): void {
    if (this.isEchoing) this.drive(burst);
    if (!this.isLoopedBack) this.deliver(burst);
  }

  onGrantChange(): void {
    this.client.onModemChange();
  }

  /** The receiver misses what an announced burst brings before this time. */
  ignoreUntil(time: Ticks): void {
    this.deafUntil = time;
  }

  /** A burst as a synchronous receiver's own clock finds it. Undefined while that clock stands still. */
  resampled(burst: Burst): Burst | undefined {
    const bitTicks = this.bitTicks('rx');
    if (bitTicks === NEVER) return undefined;
    const ratio = Math.min(burst.bitTicks / bitTicks, MOST_SAMPLES_PER_BIT);
    if (Math.abs(ratio - 1) * burst.bits.length < 0.5) return burst;
    const { clocksPerBit, coding } = this.format.rx;
    const bits = clocksPerBit > 1 ? recovered(burst.bits, ratio, coding) : sampled(burst.bits, ratio);
    return { ...burst, bits, bitTicks: burst.bitTicks / ratio };
  }

  private get isLoopedBack(): boolean {
    return (this.diagnostic & DIAGNOSTIC.loopback) !== 0;
  }

  private get isEchoing(): boolean {
    return (this.diagnostic & DIAGNOSTIC.echo) !== 0;
  }

  private isNegated(signal: 'CTS' | 'CD'): boolean {
    return this.modem !== undefined && this.modem.isNegated(signal) && !this.isMultiplexed;
  }

  private coded(burst: Burst): Burst {
    const { coding } = this.format.tx;
    if (coding === 0 || this.isMultiplexed) return burst;
    return { ...burst, sideband: ((burst.sideband ?? 0) | (coding << CODING_SHIFT)) >>> 0 };
  }

  private drive(burst: Burst): void {
    if (this.isMultiplexed) this.timeSlots?.send(burst);
    else this.port.send(burst);
  }

  private receiveStart(burst: Burst): void {
    if (this.isEchoing) this.port.announce(burst);
    if (!this.isLoopedBack) this.noteStart(burst);
  }

  private noteStart(burst: Burst): void {
    const announcement = { burst, start: this.shared.clock.now };
    if (this.arriving) this.overlaps.add(this.announced!, announcement);
    this.announced = announcement;
    this.idle = burst.idle;
    this.client.onBurstStart(burst);
  }

  private deliver(burst: Burst, hasCarrier = this.carrierDetect): void {
    const { now } = this.shared.clock;
    const missed = this.announced ? Math.round((this.deafUntil - now) / burst.bitTicks) + burst.bits.length : 0;
    this.announced = undefined;
    this.idle = burst.idle;
    if (!hasCarrier || missed >= burst.bits.length) return;
    const sent = ((burst.sideband ?? 0) >>> CODING_SHIFT) & 0xff;
    const heard = this.overlaps.heard(burst, now).subarray(Math.max(0, missed));
    this.client.onBurst({ ...burst, bits: this.isMultiplexed ? heard : recoded(heard, sent, this.format.rx.coding) });
  }

  private onSignalChange(): void {
    const { port } = this;
    const hadCarrier = this.carrierDetect;
    this.modem?.followPartner();
    const hasCarrier = this.carrierDetect;
    if (!this.isLoopedBack && (!port.hasPartner || !hasCarrier)) this.cutOff(hadCarrier);
    if (hasCarrier && !hadCarrier) this.deafUntil = Math.max(this.deafUntil, this.shared.clock.now);
    this.client.onModemChange();
  }

  /** The receiver gets as much of an announced burst as had arrived. */
  private cutOff(hadCarrier: boolean): void {
    if (this.arriving) {
      const { burst, start } = this.announced!;
      const arrived = Math.floor((this.shared.clock.now - start) / burst.bitTicks);
      this.deliver({ ...burst, bits: burst.bits.subarray(0, arrived), idle: MARK }, hadCarrier);
    }
    this.idle = MARK;
  }
}
