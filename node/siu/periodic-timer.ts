// The periodic interrupt timer: section 10.11 of the MPC850 manual.
import { bit, copyValues, type Register, type RegisterBank } from '../../sim/registers.js';
import type { Clock } from '../../sim/scheduler.js';
import { Countdown } from './countdown.js';
import type { LevelRequest } from './interrupt-controller.js';
import { Timer } from './timer.js';

const PISCR = { PS: bit(8, 16), PIE: bit(13, 16) };

export class PeriodicTimer extends Timer {
  private readonly registers: Record<'PISCR' | 'PITC' | 'PITR', Register>;
  protected readonly control: Register;
  protected readonly counter: Countdown;

  constructor(
    bank: RegisterBank,
    clock: Clock,
    interrupt: LevelRequest,
    /** It has run out, and its interrupt is enabled. */
    expired: () => void,
  ) {
    super(interrupt);
    const period = (): number => (this.registers.PITC.value >>> 16) + 1;
    this.registers = bank.add({
      PISCR: { offset: 0x240, size: 2, w1c: PISCR.PS, writable: 0xff07, write: () => this.update() },
      PITC: { offset: 0x244, writable: 0xffff0000, write: () => this.counter.load(period()) },
      PITR: { offset: 0x248, writable: 0, read: () => Math.max(this.counter.left - 1, 0) << 16 },
    });
    this.control = this.registers.PISCR;
    this.counter = new Countdown(clock, period, () => {
      this.control.set(PISCR.PS);
      if (this.control.has(PISCR.PIE)) expired();
      this.update();
    });
  }

  /** `setInput` must follow. */
  continueFrom(old: PeriodicTimer): void {
    copyValues(old.registers, this.registers);
    if (this.counter.continueFrom(old.counter) > 0) this.control.set(PISCR.PS);
  }

  protected get enabledEvents(): number {
    return this.control.has(PISCR.PIE) ? PISCR.PS : 0;
  }
}
