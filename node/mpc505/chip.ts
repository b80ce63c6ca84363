// All of the MPC505 but its core: the system interface unit, the peripheral control unit and the SRAM.
import { type AccessSize, RegisterBank } from '../../sim/registers.js';
import type { Cpu } from '../cpu/cpu.js';
import { Access } from '../cpu/mmu.js';
import { MSR } from '../cpu/state.js';
import type { Chip, FailedCycle } from '../cpu/surroundings.js';
import type { BusDevice } from '../memory/device.js';
import { SRAM_BASE, SRAM_BYTES } from '../memory/ram.js';
import { routeOf } from './address-map.js';
import { ChipSelects } from './chip-selects.js';
import { Clocks } from './clocks.js';
import { Configuration } from './configuration.js';
import { InterruptController } from './interrupt-controller.js';
import { PeriodicTimer } from './periodic-timer.js';
import { PortQ } from './port-q.js';
import { Ports } from './ports.js';
import { SystemProtection } from './protection.js';
import { addFlags } from './register-rules.js';
import { DEFAULT_RESET_WORD, RESET_STATUS, resetConfiguration, type ResetSource } from './reset.js';
import { Sram } from './sram.js';

const TEST_REGISTERS: Record<number, string> = { 0xf004: 'SRAMTST', 0xfc04: 'SIUTEST1', 0xfc2c: 'TERMSTAT' };

export interface Mpc505Options {
  /** The chip before a reset. There is none after a loss of power. */
  readonly previous?: Mpc505;
  /** The reset configuration word. Without one, the chip is as a boot loader leaves it. */
  readonly resetWord?: number;
  /** The core has been switched off, and its clock tells when. */
  readonly resetBoard: () => void;
}

export class Mpc505 implements BusDevice, Chip {
  readonly portQ: PortQ;
  private readonly bank = new RegisterBank();
  private readonly configuration: Configuration;
  private readonly chipSelects: ChipSelects;
  private readonly ports: Ports;
  private readonly timer: PeriodicTimer;
  private readonly protection: SystemProtection;
  private readonly clocks: Clocks;
  private readonly resetBoard: () => void;
  /** What will have caused the next reset. */
  private resetSource: ResetSource = 'pin';

  constructor(
    private readonly cpu: Cpu,
    { previous, resetWord, resetBoard }: Mpc505Options,
  ) {
    const { bank } = this;
    const start = resetWord === undefined ? 'booted' : 'reset';
    const latched = resetConfiguration(resetWord ?? DEFAULT_RESET_WORD);
    this.resetBoard = resetBoard;
    addFlags(bank, 'RSR', { offset: 0xfc4c, reset: RESET_STATUS[previous?.resetSource ?? 'pin'] });

    const onRemapped = (): void => cpu.memory.setRoute(route);
    const configuration = (this.configuration = new Configuration(bank, latched.SIUMCR));
    const chipSelects = (this.chipSelects = new ChipSelects(bank, latched, onRemapped));
    const ports = (this.ports = new Ports(bank, latched));
    const route = routeOf(cpu, { configuration, chipSelects, ports, sram: new Sram(bank, latched.MEMMAP, onRemapped) });
    onRemapped();

    const onRequest = (): void => {
      interrupts.update();
      this.clocks.reconsider();
    };
    const pins = (this.portQ = new PortQ(bank, onRequest));
    const timer = (this.timer = new PeriodicTimer(bank, cpu.clock, onRequest, (message) => cpu.warn(message)));
    const interrupts = new InterruptController(bank, { pins, timer }, (asserted) =>
      cpu.pins.setExternalInterrupt(asserted),
    );
    this.protection = new SystemProtection(bank, cpu, start, () => this.reset('watchdog'));
    this.clocks = new Clocks(bank, cpu, start, {
      pinAsksToWake: () => pins.asksToWake,
      timerAsksToWake: () => timer.isRequesting,
      onChange: () => this.followClocks(),
      reset: (source) => this.reset(source),
    });
    cpu.chip = this;

    if (start === 'reset') {
      cpu.setMsr(latched.CSBTBAR ? MSR.IP : 0);
      cpu.pc = latched.vector;
    }
    for (const warning of latched.warnings) cpu.options.warn(warning, warning);
    if (previous) this.continueFrom(previous);
    this.followClocks();
  }

  read(offset: number, size: AccessSize): number | undefined {
    return this.bank.read(offset, size);
  }

  write(offset: number, size: AccessSize, value: number): boolean {
    return this.bank.write(offset, size, value);
  }

  nameAt(offset: number): string | undefined {
    return TEST_REGISTERS[offset & ~3];
  }

  // What `Chip` describes. There is no MSR[POW]: `Clocks` stops and starts the core.

  mayDoze(): boolean {
    return false;
  }

  wake(): boolean {
    return false;
  }

  decrementerExpired(): void {
    this.clocks.decrementerExpired();
  }

  timeBaseLocked(): boolean {
    return false;
  }

  endsBusCycle({ by }: FailedCycle): boolean {
    return by !== 'nobody' || this.protection.timeOut();
  }

  inhibitsCaching(physical: number): boolean {
    return this.chipSelects.select(physical, Access.fetch, false)?.inhibitsCache ?? false;
  }

  checkstop(): void {
    if (this.configuration.resetsOnCheckstop) this.reset('checkstop');
  }

  hasWatchdog(): boolean {
    return this.protection.hasWatchdog;
  }

  freeze(frozen: boolean): void {
    this.configuration.isFrozen = frozen;
    this.followClocks();
  }

  /** What no reset touches, and a boot loader has no reason to. */
  private continueFrom(old: Mpc505): void {
    const sram = new Uint8Array(SRAM_BYTES);
    old.cpu.ram.readBytes(SRAM_BASE, sram);
    this.cpu.ram.writeBytes(SRAM_BASE, sram);
    this.cpu.timeBase.continueFrom(old.cpu.timeBase);
    this.ports.continueFrom(old.ports);
    this.portQ.continueFrom(old.portQ);
    this.clocks.continueFrom(old.clocks);
  }

  private followClocks(): void {
    const { cpu, clocks } = this;
    const { systemHertz, oscillatorHertz } = clocks;
    const { freezesTimers } = this.configuration;
    cpu.setHertz(systemHertz);
    cpu.timeBase.setCyclesPerTick(systemHertz / clocks.timeBaseHertz);
    cpu.timeBase.hold('sleep', oscillatorHertz === 0);
    cpu.timeBase.hold('freeze', freezesTimers);
    cpu.timeBase.holdDecrementer(!clocks.clocksDecrementer);
    this.timer.setInput(freezesTimers ? 0 : oscillatorHertz);
    this.protection.follow();
  }

  private reset(source: ResetSource): void {
    this.resetSource = source;
    this.cpu.switchOff();
    this.resetBoard();
  }
}
