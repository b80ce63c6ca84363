// Clock and power control: sections 14.5 and 14.6 of the MPC850 manual.
import { bit, type Register, type RegisterBank } from '../../sim/registers.js';
import type { Alarm } from '../../sim/scheduler.js';
import type { Cpu } from '../cpu/cpu.js';
import { MSR } from '../cpu/state.js';
import { type ClockRates, clockRates, SCCR } from './clocks.js';
import { deferred } from './deferred.js';
import type { InterruptController } from './interrupt-controller.js';

const PLPRCR = { MF: 0xfff00000, TEXPS: bit(17), TMIST: bit(19), CSRC: bit(21), LPM: 0x300, CSR: bit(24) };
const LPM = { doze: 0x100, sleep: 0x200, deepSleep: 0x300 };
/** What the PLL takes to lock, after deep sleep or a change of MF. */
const LOCK_CYCLES = 500;
const FASTEST_CHIP_HERTZ = 80e6;

/** The bits that each kind of reset spares (figures 14-15 and 14-16). */
const KEPT = {
  hard: { SCCR: SCCR.TBS | SCCR.RTDIV | SCCR.RTSEL, PLPRCR: PLPRCR.MF | 0xe0 },
  soft: { SCCR: ~0, PLPRCR: ~(PLPRCR.LPM | PLPRCR.TMIST) },
};

export interface PowerWiring {
  readonly interrupts: InterruptController;
  readonly sccrAtStart: number;
  /** Whether anything needs `onChange` when the core begins or ends a doze. */
  readonly followsDoze: () => boolean;
  /** The rates may have changed, or the core has stopped or started. */
  readonly onChange: () => void;
  /** TEXP has brought the power back. */
  readonly powerUp: () => void;
}

export class PowerControl {
  private readonly registers: Record<'SCCR' | 'PLPRCR', Register>;
  /** In `waking` an event has ended the sleep, and the core may go on. */
  private state: 'awake' | 'sleep' | 'deep sleep' | 'locking' | 'waking' | 'power-down' = 'awake';
  private readonly oscillator: number;
  private readonly startPll: Alarm;
  private readonly announce: () => void;

  constructor(
    bank: RegisterBank,
    private readonly cpu: Cpu,
    private readonly wiring: PowerWiring,
  ) {
    const { clock } = cpu;
    this.oscillator = clock.hertz;
    this.registers = bank.add({
      SCCR: { offset: 0x280, reset: wiring.sccrAtStart, writable: 0x63e67fe0, write: () => this.announce() },
      PLPRCR: {
        offset: 0x284,
        reset: PLPRCR.TEXPS,
        writable: 0xfff007e0,
        w1c: PLPRCR.TEXPS | PLPRCR.TMIST,
        write: (_written, previous, stored) => this.controlWritten(previous ^ stored),
      },
    });
    const locked = clock.alarm(() => this.endSleep());
    // The clock of a sleeping core lags. By the time this alarm fires, its cycles have caught up.
    this.startPll = clock.alarm(() => locked.at(clock.timeOf(clock.cycles + LOCK_CYCLES)));
    this.announce = deferred(clock, wiring.onChange);
    cpu.modeListeners.push(() => {
      // The store that starts a sleep may be traced, or hit a breakpoint. Its handler has to wait for the clocks.
      if (this.state !== 'awake' && cpu.activity === 'running') cpu.activity = 'dozing';
      if (cpu.activity === 'dozing') this.dozeChanged();
      else this.reconsiderGear();
    });
  }

  get rates(): ClockRates {
    const { SCCR: dividers, PLPRCR: control } = this.registers;
    const rates = clockRates(this.oscillator, dividers.value, control.value, this.isInLowGear);
    // Without the PLL, only what the crystal drives goes on (14.5.6).
    return this.isPllOff && dividers.has(SCCR.RTSEL) ? { ...rates, timers: 0 } : rates;
  }

  get isAsleep(): boolean {
    return this.state === 'sleep' || this.isPllOff;
  }

  get resetsOnCheckstop(): boolean {
    return this.registers.PLPRCR.has(PLPRCR.CSR);
  }

  continueFrom(old: PowerControl, reset: keyof typeof KEPT): void {
    for (const name of ['SCCR', 'PLPRCR'] as const) {
      this.registers[name].copyBits(KEPT[reset][name], old.registers[name].value);
    }
    this.registers.PLPRCR.set(PLPRCR.TEXPS);
  }

  /** Something has changed that decides between the high and the low rate. */
  reconsiderGear(): void {
    if (this.registers.PLPRCR.has(PLPRCR.CSRC)) this.announce();
  }

  mayDoze(): boolean {
    return this.requestedMode === LPM.doze;
  }

  /** Any interrupt may end a doze, but only its own events end a sleep. */
  wake(): boolean {
    const wakes = this.state === 'awake' ? this.registers.SCCR.has(SCCR.PRQEN) : this.state === 'waking';
    if (!wakes) return false;
    if (this.state === 'waking') this.announce();
    else this.dozeChanged();
    this.state = 'awake';
    this.registers.PLPRCR.set(PLPRCR.LPM, false);
    return true;
  }

  timerExpired(): void {
    this.registers.PLPRCR.set(PLPRCR.TEXPS | PLPRCR.TMIST);
    this.reconsiderGear();
    if (this.state === 'power-down') this.wiring.powerUp();
    else if (this.state === 'sleep') this.state = 'waking';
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

  private get isPllOff(): boolean {
    return this.state === 'deep sleep' || this.state === 'locking' || this.state === 'power-down';
  }

  /** Normal low or doze low (14.5.2). */
  private get isInLowGear(): boolean {
    const { SCCR: dividers, PLPRCR: control } = this.registers;
    const isBusy = this.wiring.interrupts.isRequesting || !(this.cpu.msr & MSR.POW);
    return control.has(PLPRCR.CSRC) && !control.has(PLPRCR.TMIST) && !(dividers.has(SCCR.PRQEN) && isBusy);
  }

  /** TMIST holds back every low-power mode (14.5.8). */
  private get requestedMode(): number {
    const { PLPRCR: control } = this.registers;
    return control.has(PLPRCR.TMIST) ? 0 : control.value & PLPRCR.LPM;
  }

  private dozeChanged(): void {
    if (this.wiring.followsDoze()) this.announce();
    else this.reconsiderGear();
  }

  private controlWritten(changed: number): void {
    if (changed & PLPRCR.MF) this.relock();
    if (changed & (PLPRCR.MF | PLPRCR.CSRC)) this.announce();
    else this.reconsiderGear();
    this.sleepIfAsked();
  }

  private relock(): void {
    const { system } = clockRates(this.oscillator, 0, this.registers.PLPRCR.value, false);
    if (system > Math.max(FASTEST_CHIP_HERTZ, this.oscillator)) {
      this.cpu.warn('PLPRCR[MF] asks for more than any MPC850 can do: it multiplies the node\'s "mhz"');
    }
    this.cpu.account(LOCK_CYCLES, 0);
  }

  /** Unlike doze, the sleep modes do not wait for MSR[POW]. */
  private sleepIfAsked(): void {
    const mode = this.requestedMode;
    if (mode < LPM.sleep || this.state !== 'awake') return;
    this.state = mode === LPM.sleep ? 'sleep' : this.registers.PLPRCR.has(PLPRCR.TEXPS) ? 'deep sleep' : 'power-down';
    this.cpu.activity = 'dozing';
    this.cpu.timeBase.hold('sleep', this.isPllOff);
    this.announce();
    if (this.wiring.interrupts.wakesUp) this.pinAsserted();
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
