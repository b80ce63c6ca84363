// Sends and receives USB packets in their time, and notices an answer that does not come.
import { type Burst, durationOf, MARK } from '../../../proto/serial/burst.js';
import { decodeUsb, encodeUsb, Pid, type UsbPacket } from '../../../proto/serial/usb.js';
import type { PortStatus } from '../../../proto/line.js';
import type { Alarm, Clock } from '../../../sim/scheduler.js';
import { NEVER, type Ticks } from '../../../sim/time.js';

/** A packet's end takes three bit times, and the bus then rests for two. */
const GAP_BITS = 5;
const TIME_OUT_BITS = 3 + 18;
const LOW_SPEED_DIVISOR = 8;
/** How far a sender's bit rate may be from the receiver's. */
const TOLERANCE = 0.03;

export interface Wire {
  /** NEVER without a clock. */
  bitTicks(): number;
  /** What the link adds to a time-out. */
  answerTicks(): Ticks;
  status(): PortStatus;
  announce(burst: Burst): void;
  send(burst: Burst): void;
}

/** Undefined for a time-out, or for a packet that cannot be read. */
type Listener = (packet: UsbPacket | undefined) => void;

export class Transceiver {
  /** A host's transaction with a low-speed function. */
  isSlowed = false;
  private readonly alarm: Alarm;
  private next: () => void = () => {};
  private listener?: Listener;

  constructor(
    private readonly clock: Clock,
    readonly wire: Wire,
    private readonly onUnexpected: (packet: UsbPacket) => void,
  ) {
    this.alarm = clock.alarm(() => this.next());
  }

  get isBusy(): boolean {
    return this.alarm.isSet;
  }

  get hasClock(): boolean {
    return this.wire.bitTicks() !== NEVER;
  }

  send(bytes: ArrayLike<number>, then: () => void = () => {}, isAborted = false): void {
    const packet = (): void => this.drive(encodeUsb(bytes, isAborted), this.bitTicks, then);
    if (this.isSlowed) this.drive(encodeUsb([Pid.pre]), this.wire.bitTicks(), packet);
    else packet();
  }

  expect(listener: Listener): void {
    this.listener = listener;
    this.timeOutAfter(0);
  }

  abort(): void {
    this.alarm.cancel();
    this.listener = undefined;
  }

  hearStart(burst: Burst): void {
    if (this.listener) this.timeOutAfter(durationOf(burst));
  }

  hear(burst: Burst): void {
    if (this.isBusy && !this.listener) return;
    const packet = decodeUsb(burst.bits);
    if (packet?.pid === Pid.pre) return;
    const isReadable = packet !== undefined && Math.abs(burst.bitTicks / this.bitTicks - 1) <= TOLERANCE;
    if (!isReadable || packet.hasStuffError) this.wire.status().invalidCharacters++;
    if (this.listener) this.answer(isReadable ? packet : undefined);
    else if (isReadable) this.onUnexpected(packet);
  }

  private get bitTicks(): number {
    return this.wire.bitTicks() * (this.isSlowed ? LOW_SPEED_DIVISOR : 1);
  }

  private answer(packet: UsbPacket | undefined): void {
    const listener = this.listener!;
    this.abort();
    listener(packet);
  }

  private timeOutAfter(ticks: Ticks): void {
    this.after(ticks + TIME_OUT_BITS * this.bitTicks + this.wire.answerTicks(), () => this.answer(undefined));
  }

  private drive(bits: Uint8Array, bitTicks: number, then: () => void): void {
    const burst: Burst = { bits, bitTicks, idle: MARK, framing: 'usb' };
    this.after(GAP_BITS * bitTicks, () => {
      this.wire.announce(burst);
      this.after(durationOf(burst), () => {
        this.wire.send(burst);
        then();
      });
    });
  }

  private after(ticks: number, next: () => void): void {
    this.next = next;
    this.alarm.at(this.clock.now + Math.ceil(ticks));
  }
}
