// Clock and power control: sections 14.5 and 14.6 of the MPC850 manual.
import { bit, type Register, type RegisterBank } from '../../sim/registers.js';
import type { Alarm } from '../../sim/scheduler.js';
import type { Cpu } from '../cpu/cpu.js';
import type { InterruptController } from './interrupt-controller.js';

const SCCR = { TBS: bit(6), PRQEN: bit(10), DFBRG: 0x1800, DFNH: 0xe0 };
const PLPRCR = {
  MF: 0xfff00000,
  SPLSS: bit(16),
  TEXPS: bit(17),
  TMIST: bit(19),
  CSRC: bit(21),
  LPM: 0x300,
  CSR: bit(24),
};
const LPM = { doze: 0x100, sleep: 0x200, deepSleep: 0x300 };
/** The longest that the PLL takes to lock after deep sleep. With MF at 0 the oscillator has the core's rate. */
const LOCK_CYCLES = 500;

const RESET = { SCCR: SCCR.TBS | SCCR.PRQEN, PLPRCR: PLPRCR.TEXPS };

/** Fields that must stay as the boot loader left them. */
const FIXED = [
  { register: 'SCCR', mask: SCCR.TBS, name: 'a time base clocked by the oscillator (SCCR[TBS])' },
  { register: 'SCCR', mask: SCCR.DFBRG | SCCR.DFNH, name: 'dividing the clocks (SCCR[DFBRG] or SCCR[DFNH])' },
  { register: 'PLPRCR', mask: PLPRCR.MF | PLPRCR.CSRC, name: 'changing the clock rate (PLPRCR[MF] or PLPRCR[CSRC])' },
  { register: 'PLPRCR', mask: PLPRCR.CSR, name: 'the checkstop reset (PLPRCR[CSR])' },
] as const;

export class PowerControl {
  private readonly registers: Record<'SCCR' | 'PLPRCR', Register>;
  /** In `waking` an event has ended the sleep, and the core may go on. */
  private state: 'awake' | 'sleep' | 'deep sleep' | 'locking' | 'waking' = 'awake';
  private readonly startPll: Alarm;

  constructor(
    bank: RegisterBank,
    private readonly cpu: Cpu,
    private readonly interrupts: InterruptController,
  ) {
    const write = (): void => {
      for (const { register, mask, name } of FIXED) {
        if ((this.registers[register].value ^ RESET[register]) & mask) cpu.warn(`${name} is not modelled`);
      }
      this.sleepIfAsked();
    };
    this.registers = bank.add({
      SCCR: { offset: 0x280, reset: RESET.SCCR, write },
      PLPRCR: { offset: 0x284, reset: RESET.PLPRCR, w1c: PLPRCR.SPLSS | PLPRCR.TEXPS | PLPRCR.TMIST, write },
    });
    const { clock } = cpu;
    const locked = clock.alarm(() => this.endSleep());
    // The clock of a sleeping core lags. By the time this alarm fires, its cycles have caught up.
    this.startPll = clock.alarm(() => locked.at(clock.timeOf(clock.cycles + LOCK_CYCLES)));
    // The store that starts a sleep may be traced, or hit a breakpoint. Its handler has to wait for the clocks.
    cpu.modeListeners.push(() => {
      if (this.state !== 'awake' && cpu.activity === 'running') cpu.activity = 'dozing';
    });
  }

  mayDoze(): boolean {
    return this.requestedMode === LPM.doze;
  }

  /** Any interrupt may end a doze, but only its own events end a sleep. */
  wake(): boolean {
    const wakes = this.state === 'awake' ? this.registers.SCCR.has(SCCR.PRQEN) : this.state === 'waking';
    if (!wakes) return false;
    this.state = 'awake';
    this.registers.PLPRCR.set(PLPRCR.LPM, false);
    return true;
  }

  timerExpired(): void {
    this.registers.PLPRCR.set(PLPRCR.TEXPS | PLPRCR.TMIST);
    if (this.state === 'sleep') this.state = 'waking';
    else this.startLocking();
  }

  referenceReached(): void {
    this.timerExpired();
    if (this.state === 'waking') this.endSleep();
  }

  pinAsserted(): void {
    if (this.state === 'sleep') this.endSleep();
    else this.startLocking();
  }

  /** TMIST holds back every low-power mode (14.5.8). */
  private get requestedMode(): number {
    const { PLPRCR: control } = this.registers;
    return control.has(PLPRCR.TMIST) ? 0 : control.value & PLPRCR.LPM;
  }

  /** Unlike doze, the sleep modes do not wait for MSR[POW]. */
  private sleepIfAsked(): void {
    const mode = this.requestedMode;
    if (mode < LPM.sleep || this.state !== 'awake') return;
    if (mode === LPM.deepSleep && !this.registers.PLPRCR.has(PLPRCR.TEXPS)) {
      return this.cpu.warn('power-down mode (PLPRCR[LPM] = 11 without TEXPS) is not modelled');
    }
    this.state = mode === LPM.sleep ? 'sleep' : 'deep sleep';
    this.cpu.activity = 'dozing';
    // The PLL stops, and with it a time base that SCCR[TBS] has put on the system clock (14.5.6).
    if (mode === LPM.deepSleep && this.registers.SCCR.has(SCCR.TBS)) this.cpu.timeBase.hold('sleep', true);
    if (this.interrupts.wakesUp) this.pinAsserted();
  }

  private startLocking(): void {
    if (this.state !== 'deep sleep') return;
    this.state = 'locking';
    this.startPll.at(this.cpu.clock.now);
    this.cpu.pacer.stirred();
  }

  private endSleep(): void {
    this.state = 'waking';
    this.cpu.timeBase.hold('sleep', false);
    this.cpu.interrupts.wakeThroughChip();
    this.cpu.pacer.stirred();
  }
}
