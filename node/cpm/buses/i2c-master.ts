// The I2C controller as a master: messages from the TxBDs, and arbitration (manual, 33.3).
import { bit } from '../../../sim/registers.js';
import type { Alarm, Clock } from '../../../sim/scheduler.js';
import type { Ticks } from '../../../sim/time.js';
import { LAST } from '../receiver.js';
import { CLOCKS_PER_BYTE, prevails, Step, type Transfer } from './i2c-bus.js';
import { NAK } from './i2c-slave.js';
import { type Rings, UN } from './rings.js';
import { ones, pullDown, shiftIn, shiftOut } from './wires.js';

/** In a TxBD. */
const S = bit(5, 16);
export const CL = bit(15, 16);
/** A master that falls silent for this long without a stop condition has lost its power or its cable. */
const ABANDONED_AFTER_BITS = 4 * CLOCKS_PER_BYTE;

export interface MasterSide {
  bitTicks(): number;
  msbFirst(): boolean;
  answerTicks(): Ticks;
  announce(transfer: Transfer): void;
  /** Returns the answers of the board's own slaves. */
  send(transfer: Transfer): (Uint8Array | undefined)[];
}

export class I2cMaster {
  private readonly alarm: Alarm;
  private next: () => void = () => {};
  /** Defined from the start condition to the stop condition. */
  private transfer?: Transfer;
  /** What the slaves make of the line. Defined once `transfer` has been sent. */
  private line?: Uint8Array;
  private earlyAnswers: Uint8Array[] = [];
  private isReading = false;
  /** What other masters have begun to send while this one has the bus. */
  private rivals: Transfer[] = [];
  private busyUntil: Ticks = 0;

  constructor(
    private readonly clock: Clock,
    private readonly rings: Rings,
    private readonly side: MasterSide,
  ) {
    this.alarm = clock.alarm(() => this.next());
  }

  get hasBus(): boolean {
    return this.transfer !== undefined;
  }

  /** Whether no other master has been heard lately, so that any answer is meant for this one. */
  get isAlone(): boolean {
    return this.clock.now >= this.busyUntil && this.rivals.length === 0;
  }

  /** Begins a message as soon as the bus is free. */
  start(): void {
    if (this.hasBus) return;
    if (!this.rings.canSend) return this.alarm.cancel();
    if (this.clock.now < this.busyUntil) return this.after(this.busyUntil - this.clock.now, () => this.start());
    this.rivals = [];
    this.begin(0, true);
  }

  abort(): void {
    this.alarm.cancel();
    this.transfer = this.line = undefined;
  }

  /** Another master has begun a byte. */
  hearRivalBegin(rival: Transfer): void {
    this.noteTraffic(rival);
    if (this.transfer) this.rivals = [...this.rivals.filter(({ index }) => index >= this.transfer!.index), rival];
  }

  /** Another master has got a byte through, or has stopped. */
  hearRival(rival: Transfer): void {
    const own = this.transfer;
    this.noteTraffic(rival);
    if (!own) return this.alarm.isSet ? this.start() : undefined;
    if (rival.step === Step.stop || own.step === Step.stop || rival.index < own.index) return;
    const differs = prevails(rival.bits, own.bits) || (!this.line && prevails(own.bits, rival.bits));
    if (rival.index > own.index || differs) this.lose();
  }

  /** False if nothing waits for it. */
  hearAnswer({ index, bits }: Transfer): boolean {
    if (!this.transfer || index !== this.transfer.index) return false;
    // Two masters that send the same bytes share one answer, which may come before the later one has finished.
    if (this.line) pullDown(this.line, bits);
    else this.earlyAnswers.push(bits);
    return true;
  }

  private noteTraffic({ step, bitTicks }: Transfer): void {
    const quiet = step === Step.stop ? bitTicks : ABANDONED_AFTER_BITS * bitTicks + 2 * this.side.answerTicks();
    this.busyUntil = this.clock.now + Math.ceil(quiet);
  }

  private after(ticks: number, next: () => void): void {
    this.next = next;
    this.alarm.after(Math.max(1, Math.round(ticks)));
  }

  private begin(index: number, isFirst: boolean): void {
    const { rings, side } = this;
    const bitTicks = side.bitTicks();
    const hasStart = isFirst || (rings.isAtStartOfBuffer && (rings.tx.status & S) !== 0);
    const byte = rings.take(1)?.[0];
    if (byte === undefined) return this.stop(index, UN);
    const step = hasStart ? Step.address : this.isReading ? Step.read : Step.write;
    const bits = step === Step.read ? Uint8Array.of(this.wantsMore ? 0 : 1) : shiftOut(byte, 8, side.msbFirst());
    if (hasStart) {
      this.endReading();
      this.isReading = bits[7] === 1;
    }
    this.transfer = { step, index, bits, bitTicks };
    this.line = undefined;
    this.earlyAnswers = [];
    side.announce(this.transfer);
    this.after((hasStart ? 9 : 8) * bitTicks, () => this.send(this.transfer!));
  }

  private get wantsMore(): boolean {
    const { rings } = this;
    return !rings.isAtEndOfBuffer || (!rings.isLastBuffer && rings.tx.nextIsOwned && !(rings.tx.nextStatus & S));
  }

  private send(own: Transfer): void {
    if (this.rivals.some(({ index, bits }) => index === own.index && prevails(bits, own.bits))) return this.lose();
    const line = (this.line = ones(own.step === Step.read ? 8 : 1));
    for (const answer of [...this.side.send(own), ...this.earlyAnswers]) if (answer) pullDown(line, answer);
    // A link that takes longer than the ninth clock stretches it.
    this.after(Math.max(own.bitTicks, this.side.answerTicks()), () => this.conclude(own, line));
  }

  private conclude({ step, index }: Transfer, line: Uint8Array): void {
    const { rings } = this;
    if (step === Step.read) rings.store(Uint8Array.of(shiftIn(line, this.side.msbFirst())));
    else if (line[0] === 1) return this.stop(index + 1, NAK);
    if (rings.isAtEndOfBuffer) {
      if (rings.isLastBuffer || !rings.tx.nextIsOwned) return this.stop(index + 1, rings.isLastBuffer ? 0 : UN);
      rings.closeTxBuffer();
    }
    this.begin(index + 1, false);
  }

  private stop(index: number, errors: number): void {
    const bitTicks = this.side.bitTicks();
    const stop = (this.transfer = { step: Step.stop, index, bits: ones(1), bitTicks });
    this.after(bitTicks, () => {
      this.abort();
      this.side.send(stop);
      this.endReading();
      this.rings.closeTxBuffer(errors);
    });
  }

  private lose(): void {
    this.abort();
    this.endReading();
    this.rings.closeTxBuffer(CL);
  }

  private endReading(): void {
    if (this.isReading) this.rings.closeRxBuffer(LAST);
    this.isReading = false;
  }
}
