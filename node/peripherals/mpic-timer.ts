// One of the interrupt controller's four global timers, as OpenPIC defines them.
import type { Register, RegisterBank } from '../../sim/registers.js';
import type { Alarm, Clock } from '../../sim/scheduler.js';
import { cyclesToTicks, SECOND } from '../../sim/time.js';

/** In GTBCR it stops the count. In GTCCR the same bit changes at each expiry. */
const [CI, TOG] = [0x8000_0000, 0x8000_0000];
const COUNT = 0x7fff_ffff;

export class MpicTimer {
  private readonly registers: Record<'GTCCR' | 'GTBCR', Register>;
  private readonly expiry: Alarm;

  constructor(
    bank: RegisterBank,
    base: number,
    private readonly clock: Clock,
    private readonly hertz: number,
    interrupt: () => void,
  ) {
    const table = {
      GTCCR: { offset: 0x00, writable: 0, read: () => this.current },
      GTBCR: { offset: 0x10, reset: CI, write: (_: number, previous: number) => this.followInhibit(previous) },
    };
    this.registers = bank.add(table, base);
    this.expiry = clock.alarm(() => {
      this.load(~this.registers.GTCCR.value & TOG);
      interrupt();
    });
  }

  reset(): void {
    this.expiry.cancel();
    this.registers.GTCCR.value = 0;
    this.registers.GTBCR.value = CI;
  }

  private get current(): number {
    const { value } = this.registers.GTCCR;
    if (!this.expiry.isSet) return value;
    const left = Math.ceil(((this.expiry.time - this.clock.now) * this.hertz) / SECOND);
    return ((value & TOG) | Math.min(left, value & COUNT)) >>> 0;
  }

  private followInhibit(previous: number): void {
    if (this.registers.GTBCR.has(CI)) {
      this.registers.GTCCR.value = this.current;
      this.expiry.cancel();
    } else if (previous & CI) this.load(0);
  }

  private load(toggle: number): void {
    const count = this.registers.GTBCR.value & COUNT;
    this.registers.GTCCR.value = (toggle | count) >>> 0;
    if (count > 0) this.expiry.after(cyclesToTicks(count, this.hertz));
  }
}
