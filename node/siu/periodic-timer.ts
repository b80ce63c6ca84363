// The periodic interrupt timer: section 10.11 of the MPC850 manual.
import { bit, copyValues, type Register, type RegisterBank } from '../../sim/registers.js';
import type { Clock } from '../../sim/scheduler.js';
import { Countdown } from './countdown.js';
import type { LevelRequest } from './interrupt-controller.js';

const PISCR = { PS: bit(8, 16), PIE: bit(13, 16), PITF: bit(14, 16), PTE: bit(15, 16) };

export class PeriodicTimer {
  private readonly registers: Record<'PISCR' | 'PITC' | 'PITR', Register>;
  private readonly counter: Countdown;
  private input = { hertz: 0, isFrozen: false };

  constructor(
    bank: RegisterBank,
    clock: Clock,
    private readonly interrupt: LevelRequest,
    /** It has run out, and its interrupt is enabled. */
    expired: () => void,
  ) {
    const period = (): number => (this.registers.PITC.value >>> 16) + 1;
    this.registers = bank.add({
      PISCR: { offset: 0x240, size: 2, w1c: PISCR.PS, writable: 0xff07, write: () => this.update() },
      PITC: { offset: 0x244, writable: 0xffff0000, write: () => this.counter.load(period()) },
      PITR: { offset: 0x248, writable: 0, read: () => Math.max(this.counter.left - 1, 0) << 16 },
    });
    this.counter = new Countdown(clock, period, () => {
      this.registers.PISCR.set(PISCR.PS);
      if (this.registers.PISCR.has(PISCR.PIE)) expired();
      this.update();
    });
  }

  /** PITRTCLK and the freeze signal. */
  setInput(hertz: number, isFrozen: boolean): void {
    this.input = { hertz, isFrozen };
    this.update();
  }

  /** `setInput` must follow. */
  continueFrom(old: PeriodicTimer): void {
    copyValues(old.registers, this.registers);
    if (this.counter.continueFrom(old.counter) > 0) this.registers.PISCR.set(PISCR.PS);
  }

  private update(): void {
    const { PISCR: control } = this.registers;
    const { hertz, isFrozen } = this.input;
    this.counter.setHertz(control.has(PISCR.PTE) && !(isFrozen && control.has(PISCR.PITF)) ? hertz : 0);
    this.interrupt(control.has(PISCR.PS) && control.has(PISCR.PIE) ? control.value >>> 8 : 0);
  }
}
