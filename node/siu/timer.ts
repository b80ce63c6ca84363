// What the periodic timer and the real-time clock have alike: their input, and the layout of PISCR and RTCSC.
import { bit, type Register } from '../../sim/registers.js';
import type { Countdown } from './countdown.js';
import type { LevelRequest } from './interrupt-controller.js';

/** PITF or RTF, and PTE or RTE. */
const OBEYS_FREEZE = bit(14, 16);
export const ENABLE = bit(15, 16);

export abstract class Timer {
  /** Its high byte has the interrupt's level. */
  protected abstract readonly control: Register;
  protected abstract readonly counter: Countdown;
  private input = { hertz: 0, isFrozen: false };

  constructor(private readonly interrupt: LevelRequest) {}

  /** PITRTCLK and the freeze signal. */
  setInput(hertz: number, isFrozen: boolean): void {
    this.input = { hertz, isFrozen };
    this.update();
  }

  /** The status bits whose interrupt is enabled. */
  protected abstract get enabledEvents(): number;

  protected update(): void {
    const { control } = this;
    const { hertz, isFrozen } = this.input;
    this.counter.setHertz(control.has(ENABLE) && !(isFrozen && control.has(OBEYS_FREEZE)) ? hertz : 0);
    this.interrupt(control.has(this.enabledEvents) ? control.value >>> 8 : 0);
  }
}
