// The system interface unit of the MPC850 (chapter 10 of its manual): its blocks, and what each reset does to them.
import { type AccessSize, bit, type Register, RegisterBank } from '../../sim/registers.js';
import type { Alarm } from '../../sim/scheduler.js';
import type { Counter, ResetCause } from '../board.js';
import { IMMR, writeImmr } from '../cpu/cores/mpc850.js';
import type { Cpu } from '../cpu/cpu.js';
import { MSR } from '../cpu/state.js';
import type { Chip, FailedCycle } from '../cpu/surroundings.js';
import { type BusDevice, PendingAccess } from '../memory/device.js';
import { AddressMap, isInternal } from './address-map.js';
import { type ClockRates, SCCR } from './clocks.js';
import { InterruptController } from './interrupt-controller.js';
import { Keys } from './keys.js';
import { MemoryController } from './memory-controller.js';
import { Parity } from './parity.js';
import { Pcmcia } from './pcmcia.js';
import { PeriodicTimer } from './periodic-timer.js';
import { PowerControl } from './power.js';
import { SystemProtection } from './protection.js';
import { RealTimeClock } from './real-time-clock.js';
import { type ResetConfiguration, resetConfiguration, resetStatus } from './reset.js';
import { TimeBaseControl } from './timebase-control.js';

/** The SIU serves the offsets from IMMR below this one. */
export const SIU_BYTES = 0x860;

const SIUMCR = { DLK: bit(15), LOCKED_BY_DLK: 0x00ff0000 };
/** Nothing answers here. Linux reads it to cause a checkstop, and so a reset. */
const AFTER_RSR = { from: 0x28c, to: 0x300 };

export interface SiuOptions {
  readonly cause?: ResetCause;
  /** The unit before that reset. */
  readonly previous?: Siu;
  /** The hard reset configuration word. Without one, the unit is as a boot loader leaves it. */
  readonly resetWord?: number;
  /** The core has been switched off, and its clock tells when. */
  readonly resetBoard?: (cause: ResetCause) => void;
  readonly counter?: (name: string) => Counter;
}

export class Siu implements BusDevice, Chip {
  readonly interrupts: InterruptController;
  readonly addresses: AddressMap;
  /** Hears when `rates` or the internal registers' base may have changed. */
  onChange?: () => void;
  private readonly bank = new RegisterBank();
  private readonly registers: Record<'SIUMCR' | 'SDCR' | 'RSR', Register>;
  private readonly timeBase: TimeBaseControl;
  private readonly realTimeClock: RealTimeClock;
  private readonly periodicTimer: PeriodicTimer;
  private readonly protection: SystemProtection;
  private readonly power: PowerControl;
  private readonly memory: MemoryController;
  private readonly resetBoard: SiuOptions['resetBoard'];
  private readonly refusal = new PendingAccess();
  private readonly refuse: Alarm;
  private keys = new Keys();
  private isFrozen = false;

  constructor(
    private readonly cpu: Cpu,
    { cause = 'power-on', previous, resetWord, resetBoard, counter = () => ({ value: 0 }) }: SiuOptions = {},
  ) {
    const { bank } = this;
    const { clock } = cpu;
    const configuration = resetWord === undefined ? undefined : resetConfiguration(resetWord);
    this.resetBoard = resetBoard;
    this.registers = bank.add({
      SIUMCR: {
        offset: 0x000,
        reset: configuration?.SIUMCR,
        writable: 0xf0fbff70,
        write: (_, old) => this.guardDebugPins(old),
      },
      // Sets only the DMA's priority on a bus that is never busy here.
      SDCR: { offset: 0x030 },
      RSR: { offset: 0x288, reset: resetStatus(cause, previous?.registers.RSR.value), writable: 0, w1c: 0xff000000 },
    });
    const toCore = (asserted: boolean): void => {
      this.power.reconsiderGear();
      cpu.pins.setExternalInterrupt(asserted);
    };
    const interrupts = new InterruptController(bank, toCore, () => this.power.pinAsserted());
    this.interrupts = interrupts;
    const expired = (): void => this.power.referenceReached();
    this.timeBase = new TimeBaseControl(bank, clock, cpu.timeBase, interrupts.timerSource(), expired);
    this.realTimeClock = new RealTimeClock(bank, clock, interrupts.timerSource(), expired);
    this.periodicTimer = new PeriodicTimer(bank, clock, interrupts.timerSource(), expired);
    this.protection = new SystemProtection(bank, cpu, configuration ? 'reset' : 'booted', () => this.reset('watchdog'));
    this.power = new PowerControl(bank, cpu, {
      interrupts,
      sccrAtStart: configuration ? configuration.SCCR | SCCR.RTDIV | SCCR.RTSEL : SCCR.TBS | SCCR.PRQEN,
      followsDoze: () => this.hasWatchdog(),
      onChange: () => this.followClocks(),
      powerUp: () => this.reset('hard'),
    });
    const onRemapped = (): void => this.addresses.changed();
    this.memory = new MemoryController(bank, { clock, warn: (message) => cpu.warn(message), counter, onRemapped });
    this.addresses = new AddressMap(cpu, this.memory, new Pcmcia(bank, interrupts.timerSource(), onRemapped));
    this.refuse = clock.alarm(() => this.refusal.fail());
    cpu.chip = this;

    if (configuration) this.startFromReset(configuration);
    else this.memory.startAsBooted(this.addresses.ramSpan, clock.hertz);
    // A boot loader sets up all but RSR and the real-time clock afresh.
    const isWarm = configuration !== undefined && cause !== 'power-on';
    if (previous) this.realTimeClock.continueFrom(previous.realTimeClock, isWarm);
    if (previous && isWarm) this.continueFrom(previous, cause === 'soft');
    this.followClocks();
  }

  get rates(): ClockRates {
    return this.power.rates;
  }

  read(offset: number, size: AccessSize): number | undefined | PendingAccess {
    if (offset >= AFTER_RSR.from && offset < AFTER_RSR.to) return this.refused();
    return this.keys.touch(offset) ? 0 : this.bank.read(offset, size);
  }

  write(offset: number, size: AccessSize, value: number): boolean | PendingAccess {
    if (this.keys.touch(offset, value)) return true;
    return this.keys.locks(offset) ? this.refused() : this.bank.write(offset, size, value);
  }

  /** Must come before bits of RAM are flipped. Until then parity is always right, and nothing checks it. */
  watchParity(flipped: number): void {
    if (this.memory.parityBankOf(flipped, this.addresses.ramSpan) < 0) return;
    this.cpu.memory.checked.controller ??= new Parity(this.cpu, (address, isFetch) => {
      const bank = this.memory.parityBankOf(address, this.addresses.ramSpan);
      if (bank < 0) return false;
      this.memory.noteParityError(bank);
      this.protection.noteParityError(address, isFetch);
      return true;
    });
  }

  // What `Chip` describes.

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
    return this.keys.locksTimeBase;
  }

  endsBusCycle(cycle: FailedCycle): boolean {
    return this.protection.endsBusCycle(cycle);
  }

  checkstop(): void {
    if (this.power.resetsOnCheckstop) this.reset('checkstop');
  }

  hasWatchdog(): boolean {
    return this.protection.hasWatchdog;
  }

  freeze(frozen: boolean): void {
    this.isFrozen = frozen;
    this.followClocks();
  }

  registersMoved(): void {
    this.addresses.changed();
    this.onChange?.();
  }

  isInternal(address: number): boolean {
    return isInternal(address);
  }

  private startFromReset({ vector, IMMR: base, BR0 }: ResetConfiguration): void {
    const { cpu } = this;
    this.memory.startFromReset(BR0);
    writeImmr(cpu, base);
    cpu.setMsr(vector >>> 20 ? MSR.IP : 0);
    cpu.pc = vector;
  }

  /** What has keep-alive power outlives every reset, and the system's configuration a soft one (table 11-1). */
  private continueFrom(old: Siu, isSoft: boolean): void {
    this.keys = new Keys(old.keys);
    this.power.continueFrom(old.power, isSoft ? 'soft' : 'hard');
    this.timeBase.continueFrom(old.timeBase);
    this.periodicTimer.continueFrom(old.periodicTimer);
    this.memory.continueFrom(old.memory, isSoft);
    if (!isSoft) return;
    this.registers.SIUMCR.value = old.registers.SIUMCR.value;
    this.interrupts.continueFrom(old.interrupts);
    this.protection.continueFrom(old.protection);
    writeImmr(this.cpu, old.cpu.spr(IMMR));
  }

  private followClocks(): void {
    const { cpu, rates, isFrozen } = this;
    cpu.setHertz(rates.system);
    cpu.timeBase.setCyclesPerTick(rates.system / rates.timeBase);
    this.timeBase.freeze(isFrozen);
    this.realTimeClock.setInput(rates.timers, isFrozen);
    this.periodicTimer.setInput(rates.timers, isFrozen);
    this.protection.follow(isFrozen);
    this.memory.setClock(this.power.isAsleep ? 0 : rates.baudRate);
    this.onChange?.();
  }

  private guardDebugPins(previous: number): void {
    const { SIUMCR: register } = this.registers;
    if (!(previous & SIUMCR.DLK) || this.isFrozen) return;
    register.copyBits(SIUMCR.LOCKED_BY_DLK, previous);
  }

  private refused(): PendingAccess {
    this.refuse.after(1);
    return this.refusal;
  }

  private reset(cause: ResetCause): void {
    this.cpu.switchOff();
    this.resetBoard?.(cause);
  }
}
