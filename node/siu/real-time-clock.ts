// The real-time clock: section 10.10 of the MPC850 manual.
import { bit, type Register, type RegisterBank } from '../../sim/registers.js';
import type { Alarm, Clock } from '../../sim/scheduler.js';
import { cyclesToTicks, NEVER, SECOND, type Ticks } from '../../sim/time.js';
import type { LevelRequest } from './interrupt-controller.js';

/** PITRTCLK, from a crystal of 32.768 kHz. */
const HERTZ = 8192;
const COUNTER_SHIFT = 18;
const RTCSC = { SEC: bit(8, 16), ALR: bit(9, 16), '38K': bit(11, 16), SIE: bit(12, 16), ALE: bit(13, 16), RTE: 1 };

export class RealTimeClock {
  private readonly registers: Record<'RTCSC' | 'RTC' | 'RTSEC' | 'RTCAL', Register>;
  private readonly second: Alarm;

  constructor(
    bank: RegisterBank,
    private readonly clock: Clock,
    private readonly interrupt: LevelRequest,
    /** An event came whose interrupt is enabled. */
    private readonly expired: () => void,
  ) {
    this.registers = bank.add({
      RTCSC: { offset: 0x220, size: 2, w1c: RTCSC.SEC | RTCSC.ALR, writable: 0xff1f, write: () => this.control() },
      RTC: { offset: 0x224 },
      RTSEC: {
        offset: 0x228,
        writable: -1 << COUNTER_SHIFT,
        read: () => this.countsLeft << COUNTER_SHIFT,
        write: (_written, _previous, stored) => this.countDown(stored >>> COUNTER_SHIFT),
      },
      RTCAL: { offset: 0x22c },
    });
    this.second = clock.alarm(() => this.secondEnded());
  }

  private get countsLeft(): number {
    if (!this.second.isSet) return this.registers.RTSEC.value >>> COUNTER_SHIFT;
    return Math.ceil(((this.second.time - this.clock.now - 1) / SECOND) * HERTZ);
  }

  private countDown(counts: number): void {
    const { RTCSC: control, RTSEC: counter } = this.registers;
    const whole = control.has(RTCSC['38K']) ? 9600 : HERTZ;
    const end: Ticks = this.clock.now + cyclesToTicks(counts || whole, HERTZ);
    counter.value = (counts << COUNTER_SHIFT) >>> 0;
    this.second.at(control.has(RTCSC.RTE) ? end : NEVER);
  }

  private control(): void {
    if (this.registers.RTCSC.has(RTCSC.RTE) !== this.second.isSet) this.countDown(this.countsLeft);
    this.updateInterrupt();
  }

  private secondEnded(): void {
    const { RTCSC: control, RTC: seconds, RTCAL: alarm } = this.registers;
    seconds.value = (seconds.value + 1) >>> 0;
    const events = RTCSC.SEC | (seconds.value === alarm.value ? RTCSC.ALR : 0);
    control.set(events);
    this.countDown(0);
    if (events & this.enabledEvents) this.expired();
    this.updateInterrupt();
  }

  private get enabledEvents(): number {
    const { RTCSC: control } = this.registers;
    return (control.has(RTCSC.SIE) ? RTCSC.SEC : 0) | (control.has(RTCSC.ALE) ? RTCSC.ALR : 0);
  }

  private updateInterrupt(): void {
    const { RTCSC: control } = this.registers;
    this.interrupt(control.has(this.enabledEvents) ? control.value >>> 8 : 0);
  }
}
