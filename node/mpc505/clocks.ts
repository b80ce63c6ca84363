// The clocks and the low-power modes: section 5.6 of the MPC505 summary.
import { bit, field, type Register, type RegisterBank } from '../../sim/registers.js';
import type { Cpu } from '../cpu/cpu.js';
import { deferred } from '../siu/deferred.js';
import type { ResetSource } from './reset.js';

const CRYSTAL_HERTZ = 4e6;
/** MF leaves out bit 9, which holds its value but changes nothing. */
const SCCR = {
  LPMM: bit(3),
  TBS: bit(4),
  DCE: bit(5),
  LOLRE: bit(6),
  LOORE: bit(7),
  MF: 0x00380000,
  LPM: 0x300,
  RFD: 0xf,
};
/** The boot loader's is the setting nearest to 25 MHz. */
const SCCR_AT_START = { reset: 0x04100003, booted: 0x04100000 };
const LPM = { doze: 0x200, sleep: 0x300 };
const LAST_RFD = 10;
const SCLSR = { STME: bit(4), SPLSS: bit(29), SPLS: bit(30) };
/** MPL, LPML and RFDL in SCLSR, and the field of SCCR that each guards. */
const LOCKS = [
  [bit(5), SCCR.MF | bit(9)],
  [bit(6), SCCR.LPM],
  [bit(7), SCCR.RFD],
];

export interface ClockWiring {
  readonly pinAsksToWake: () => boolean;
  readonly timerAsksToWake: () => boolean;
  /** The rates may have changed, or the system clock has stopped or started. */
  readonly onChange: () => void;
  readonly reset: (source: ResetSource) => void;
}

export class Clocks {
  private readonly registers: Record<'SCCR' | 'SCLSR', Register>;
  /** The node's `mhz`, which the boot loader leaves and no setting need give. It holds until MF or RFD changes. */
  private bootedHertz?: number;
  private readonly announce: () => void;
  private readonly wake: () => void;

  constructor(
    bank: RegisterBank,
    private readonly cpu: Cpu,
    start: keyof typeof SCCR_AT_START,
    private readonly wiring: ClockWiring,
  ) {
    if (start === 'booted') this.bootedHertz = cpu.clock.hertz;
    this.registers = bank.add({
      SCCR: {
        offset: 0xfc50,
        reset: SCCR_AT_START[start],
        writable: 0x1f78030f,
        write: (_, old) => this.configure(old),
      },
      SCLSR: { offset: 0xfc54, reset: SCLSR.SPLS, writable: 0x0f030104, write: (_, old) => this.lock(old) },
    });
    this.announce = deferred(cpu.clock, wiring.onChange);
    this.wake = deferred(cpu.clock, () => this.leaveLowPower());
    // The store that stops the clocks may be traced, or hit a breakpoint. Its handler has to wait for them.
    cpu.modeListeners.push(() => this.stopCoreIfAsked());
  }

  get systemHertz(): number {
    const { value } = this.registers.SCCR;
    return this.bootedHertz ?? (CRYSTAL_HERTZ * (field(value, 10, 12) + 4)) / 2 ** Math.min(value & SCCR.RFD, LAST_RFD);
  }

  get timeBaseHertz(): number {
    return (this.registers.SCCR.has(SCCR.TBS) ? this.systemHertz : CRYSTAL_HERTZ) / 4;
  }

  /** 0 in sleep. */
  get oscillatorHertz(): number {
    return this.mode === LPM.sleep ? 0 : CRYSTAL_HERTZ;
  }

  get clocksDecrementer(): boolean {
    return this.registers.SCCR.has(SCCR.DCE);
  }

  continueFrom(old: Clocks): void {
    this.registers.SCLSR.copyBits(SCLSR.SPLSS, old.registers.SCLSR.value);
  }

  /** Ends a low-power mode if table 55 says so. Must be called when a pin or the timer changes its request. */
  reconsider(): void {
    if (this.mode === 0) return;
    const byPin = this.registers.SCCR.has(SCCR.LPMM) && this.wiring.pinAsksToWake();
    if (!byPin && !(this.mode !== LPM.sleep && this.wiring.timerAsksToWake())) return;
    this.wake();
    this.cpu.pacer.stirred();
  }

  decrementerExpired(): void {
    if (this.mode !== 0 && this.mode !== LPM.sleep) this.wake();
  }

  private get mode(): number {
    return this.registers.SCCR.value & SCCR.LPM;
  }

  private configure(previous: number): void {
    const { SCCR: control, SCLSR: status } = this.registers;
    for (const [lock, guarded] of LOCKS) if (status.has(lock)) control.copyBits(guarded, previous);
    const changed = previous ^ control.value;
    if (changed & (SCCR.MF | SCCR.RFD)) this.bootedHertz = undefined;
    const sleeps = this.mode === LPM.sleep;
    const losesLock = sleeps || (changed & SCCR.MF) !== 0;
    if (losesLock) status.set(SCLSR.SPLSS, false);
    if (sleeps && control.has(SCCR.LOORE)) return this.wiring.reset('loss of oscillator');
    if (losesLock && control.has(SCCR.LOLRE)) return this.wiring.reset('loss of lock');
    this.stopCoreIfAsked();
    this.announce();
    this.reconsider();
  }

  private lock(previous: number): void {
    const { SCLSR: status } = this.registers;
    for (const [lock] of LOCKS) status.set(previous & lock);
    if (status.has(SCLSR.STME)) this.cpu.warn("the PLL's test mode (SCLSR[STME]) is not modelled");
  }

  private stopCoreIfAsked(): void {
    if (this.mode >= LPM.doze && this.cpu.activity === 'running') this.cpu.activity = 'dozing';
  }

  private leaveLowPower(): void {
    const { cpu } = this;
    this.registers.SCCR.set(SCCR.LPM, false);
    if (cpu.activity === 'dozing') cpu.activity = 'running';
    this.wiring.onChange();
  }
}
