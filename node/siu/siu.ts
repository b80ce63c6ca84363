// The system interface unit of the MPC850 (chapter 10 of its manual), as a boot loader leaves it.
import { type AccessSize, RegisterBank } from '../../sim/registers.js';
import type { Alarm } from '../../sim/scheduler.js';
import type { Chip, Cpu } from '../cpu/cpu.js';
import { type BusDevice, PendingAccess } from '../memory/device.js';
import { InterruptController } from './interrupt-controller.js';
import { PowerControl } from './power.js';
import { RealTimeClock } from './real-time-clock.js';
import { TimeBaseControl } from './timebase-control.js';
import { unmodelledName } from './unmodelled.js';

/** The SIU serves the offsets from IMMR below this one. */
export const SIU_BYTES = 0x860;

/** A key lies 0x100 above the register that it guards (10.4.5). */
const KEYS = { TBSCRK: 0x300, TBREFAK: 0x304, TBREFBK: 0x308, TBK: 0x30c, SCCRK: 0x380, PLPRCRK: 0x384 };
/** RTCSCK, RTCK, RTSECK and RTCALK start locked. */
const RTC_KEYS = [0x320, 0x324, 0x328, 0x32c];
const KEY_OFFSETS = new Set([...Object.values(KEYS), ...RTC_KEYS]);
const KEY_DISTANCE = 0x100;
const UNLOCK = 0x55ccaa33;

/** Bus monitor on, watchdog off. SYPCR takes one write after reset, and the boot loader has used it. */
const SYPCR_AFTER_BOOT = 0xffffff88;

export class Siu implements BusDevice, Chip {
  readonly interrupts: InterruptController;
  private readonly bank = new RegisterBank();
  private readonly power: PowerControl;
  /** The offsets of the keys that are locked. */
  private readonly locked = new Set(RTC_KEYS);
  private readonly refusal = new PendingAccess();
  private readonly refuse: Alarm;

  constructor(cpu: Cpu) {
    const { bank } = this;
    bank.add({
      SYPCR: { offset: 0x004, reset: SYPCR_AFTER_BOOT, writable: 0 },
      SWSR: { offset: 0x00e, size: 2, writable: 0 },
      // Sets only the DMA's priority on a bus that is never busy here.
      SDCR: { offset: 0x030 },
    });
    this.interrupts = new InterruptController(
      bank,
      (asserted) => cpu.setExternalInterrupt(asserted),
      () => this.power.pinAsserted(),
    );
    const expired = (): void => this.power.referenceReached();
    new TimeBaseControl(bank, cpu.clock, cpu.timeBase, this.interrupts.timerSource(), expired);
    new RealTimeClock(bank, cpu.clock, this.interrupts.timerSource(), expired);
    this.power = new PowerControl(bank, cpu, this.interrupts);
    this.refuse = cpu.clock.alarm(() => this.refusal.fail());
    cpu.chip = this;
  }

  read(offset: number, size: AccessSize): number | undefined {
    return this.touchKey(offset, false) ? 0 : this.bank.read(offset, size);
  }

  write(offset: number, size: AccessSize, value: number): boolean | PendingAccess {
    if (this.touchKey(offset, value === UNLOCK)) return true;
    if (!this.locked.has((offset & ~3) + KEY_DISTANCE)) return this.bank.write(offset, size, value);
    this.refuse.after(1);
    return this.refusal;
  }

  nameAt(offset: number): string | undefined {
    return unmodelledName(offset);
  }

  mayDoze(): boolean {
    return this.power.mayDoze();
  }

  wake(): boolean {
    return this.power.wake();
  }

  decrementerExpired(): void {
    this.power.timerExpired();
  }

  timeBaseLocked(): boolean {
    return this.locked.has(KEYS.TBK);
  }

  /** Every access to a key locks it, but for a write of the right value. False if there is no key at `offset`. */
  private touchKey(offset: number, unlocks: boolean): boolean {
    const key = offset & ~3;
    if (!KEY_OFFSETS.has(key)) return false;
    if (unlocks) this.locked.delete(key);
    else this.locked.add(key);
    return true;
  }
}
