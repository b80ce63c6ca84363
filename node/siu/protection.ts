// The software watchdog and the bus monitor: sections 10.4.3, 10.4.4, 10.6 and 10.7 of the MPC850 manual.
import { bit, field, type Register, type RegisterBank } from '../../sim/registers.js';
import type { Cpu } from '../cpu/cpu.js';
import type { FailedCycle } from '../cpu/surroundings.js';
import { timeOut } from './bus-errors.js';
import { Watchdog } from './watchdog.js';

const SYPCR = { BME: bit(24), SWF: bit(28), SWE: bit(29), SWRI: bit(30), SWP: bit(31) };
/** The boot loader has the bus monitor on and the watchdog off, and yet leaves the one write to the firmware. */
const SYPCR_AT_START = { reset: 0xffffff07, booted: 0xffffff88 };
const PRESCALER = 2048;
const CYCLES_PER_BMT = 8;
/** For data. The bits for a fetch lie a byte higher. */
const TESR = { EXT: bit(26), TMT: bit(27), PB0: bit(28) };

export class SystemProtection {
  private readonly registers: Record<'SYPCR' | 'SWSR' | 'TESR', Register>;
  private readonly watchdog: Watchdog;
  private wasWritten = false;
  private isFrozen = false;

  constructor(
    bank: RegisterBank,
    private readonly cpu: Cpu,
    start: keyof typeof SYPCR_AT_START,
    private readonly resetBoard: () => void,
  ) {
    this.registers = bank.add({
      SYPCR: { offset: 0x004, reset: SYPCR_AT_START[start], writable: ~0x70, write: (_, old) => this.configure(old) },
      SWSR: { offset: 0x00e, size: 2, writable: 0, write: (written) => this.watchdog.service(written) },
      TESR: { offset: 0x020, writable: 0, w1c: 0x3f3f },
    });
    this.watchdog = new Watchdog(cpu.clock, {
      countAtReset: 0xffff,
      count: () => this.registers.SYPCR.value >>> 16 || 1,
      cyclesPerCount: () => this.cyclesPerCount,
      expired: () => this.expire(),
    });
  }

  get hasWatchdog(): boolean {
    return this.registers.SYPCR.has(SYPCR.SWE);
  }

  /** Only a hard reset allows another write to SYPCR. `follow` must come next. */
  continueFrom(old: SystemProtection): void {
    this.registers.SYPCR.value = old.registers.SYPCR.value;
    this.wasWritten = old.wasWritten;
    this.watchdog.reload();
  }

  /** Must be called when the clock's rate or the freeze signal changes, and when the core stops or starts. */
  follow(isFrozen = this.isFrozen): void {
    this.isFrozen = isFrozen;
    this.watchdog.follow();
  }

  /** See `Chip`. */
  endsBusCycle({ isFetch, by }: FailedCycle): boolean {
    const { SYPCR: control } = this.registers;
    if (by === 'board') this.note(TESR.EXT, isFetch);
    if (by !== 'nobody') return true;
    const isOn = control.has(SYPCR.BME) || this.isFrozen;
    if (!timeOut(this.cpu, isOn ? CYCLES_PER_BMT * field(control.value, 16, 23) : undefined, 'SYPCR[BME]'))
      return false;
    this.note(TESR.TMT, isFetch);
    return true;
  }

  noteParityError(address: number, isFetch: boolean): void {
    this.note(TESR.PB0 >> (address % 4), isFetch);
  }

  private get cyclesPerCount(): number {
    const { SYPCR: control } = this.registers;
    const runs = this.hasWatchdog && this.cpu.activity !== 'dozing' && !(this.isFrozen && control.has(SYPCR.SWF));
    return runs ? (control.has(SYPCR.SWP) ? PRESCALER : 1) : 0;
  }

  private note(error: number, isFetch: boolean): void {
    this.registers.TESR.set(isFetch ? error << 8 : error);
  }

  /** A new SWTC counts only from the next service. */
  private configure(previous: number): void {
    if (this.wasWritten) this.registers.SYPCR.value = previous;
    this.wasWritten = true;
    this.follow();
  }

  private expire(): void {
    if (this.registers.SYPCR.has(SYPCR.SWRI)) return this.resetBoard();
    this.watchdog.reload();
    this.cpu.pins.signalSoftReset();
  }
}
