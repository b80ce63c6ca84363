// The real-time clock: section 10.10 of the MPC850 manual.
import { bit, copyValues, type Register, type RegisterBank } from '../../sim/registers.js';
import type { Clock } from '../../sim/scheduler.js';
import { Countdown } from './countdown.js';
import type { LevelRequest } from './interrupt-controller.js';
import { ENABLE, Timer } from './timer.js';

const COUNTER_SHIFT = 18;
const RTCSC = { SEC: 0x80, ALR: 0x40, '38K': bit(11, 16), SIE: bit(12, 16), ALE: bit(13, 16) };

export class RealTimeClock extends Timer {
  private readonly registers: Record<'RTCSC' | 'RTC' | 'RTSEC' | 'RTCAL', Register>;
  protected readonly control: Register;
  protected readonly counter: Countdown;

  constructor(
    bank: RegisterBank,
    clock: Clock,
    interrupt: LevelRequest,
    /** An event came whose interrupt is enabled. */
    expired: () => void,
  ) {
    super(interrupt);
    this.registers = bank.add({
      RTCSC: { offset: 0x220, size: 2, w1c: RTCSC.SEC | RTCSC.ALR, writable: 0xff1f, write: () => this.update() },
      RTC: { offset: 0x224 },
      RTSEC: {
        offset: 0x228,
        read: () => this.counter.left << COUNTER_SHIFT,
        write: (_written, _previous, stored) => this.counter.load(stored >>> COUNTER_SHIFT),
      },
      RTCAL: { offset: 0x22c },
    });
    this.control = this.registers.RTCSC;
    const period = (): number => (this.control.has(RTCSC['38K']) ? 9600 : 8192);
    this.counter = new Countdown(clock, period, () => {
      if (this.count(1) & this.enabledEvents) expired();
      this.update();
    });
  }

  /** No reset stops the count. `setInput` must follow. */
  continueFrom(old: RealTimeClock, keepsInterrupts: boolean): void {
    copyValues(old.registers, this.registers);
    const seconds = this.counter.continueFrom(old.counter);
    if (seconds > 0) this.count(seconds);
    if (!keepsInterrupts) this.control.value &= RTCSC['38K'] | ENABLE;
  }

  /** Returns the events that this caused. */
  private count(seconds: number): number {
    const { RTCSC: control, RTC: time, RTCAL: alarm } = this.registers;
    const events = RTCSC.SEC | ((alarm.value - time.value - 1) >>> 0 < seconds ? RTCSC.ALR : 0);
    time.value = (time.value + seconds) >>> 0;
    control.set(events);
    return events;
  }

  protected get enabledEvents(): number {
    const { control } = this;
    return (control.has(RTCSC.SIE) ? RTCSC.SEC : 0) | (control.has(RTCSC.ALE) ? RTCSC.ALR : 0);
  }
}
