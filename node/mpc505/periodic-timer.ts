// The periodic interrupt timer: sections 5.5.2 and 5.5.4 of the MPC505 summary.
import { bit, field, type Register, type RegisterBank } from '../../sim/registers.js';
import type { Clock } from '../../sim/scheduler.js';
import type { Warn } from '../memory/device.js';
import { Countdown } from '../siu/countdown.js';

const PICSR = { PTE: bit(1), PIE: bit(2), PS: bit(15), PITC: 0xffff };
const LAST_PCFS = 0b100;

export class PeriodicTimer {
  private readonly control: Register;
  private readonly counter: Countdown;
  private inputHertz = 0;

  constructor(
    bank: RegisterBank,
    clock: Clock,
    /** `isRequesting` may have changed. */
    private readonly onChange: () => void,
    private readonly warn: Warn,
  ) {
    this.control = bank.add({
      PICSR: { offset: 0xfc40, writable: 0x6701ffff, write: (_, previous) => this.configure(previous) },
      PIT: { offset: 0xfc44, writable: 0, read: () => Math.max(this.counter.left - 1, 0) },
    }).PICSR;
    this.counter = new Countdown(
      clock,
      () => this.period,
      () => this.expire(),
    );
  }

  get isRequesting(): boolean {
    return this.control.has(PICSR.PS) && this.control.has(PICSR.PIE);
  }

  /** EXTAL, or 0 to stop the timer. */
  setInput(hertz: number): void {
    const { control } = this;
    this.inputHertz = hertz;
    this.counter.setHertz(control.has(PICSR.PTE) ? hertz / (4 << Math.min(field(control.value, 5, 7), LAST_PCFS)) : 0);
  }

  private get period(): number {
    return (this.control.value & PICSR.PITC) + 1;
  }

  /** Software can only clear PS. Doing so leaves the count alone, as does every write that keeps PITC. */
  private configure(previous: number): void {
    const { control } = this;
    if (!(previous & PICSR.PS)) control.set(PICSR.PS, false);
    if (field(control.value, 5, 7) > LAST_PCFS) this.warn('PICSR[PCFS] has a reserved value, which divides by 64 here');
    if ((previous ^ control.value) & PICSR.PITC) this.counter.load(this.period);
    this.setInput(this.inputHertz);
    this.onChange();
  }

  private expire(): void {
    if (this.control.has(PICSR.PS)) return;
    this.control.set(PICSR.PS);
    this.onChange();
  }
}
