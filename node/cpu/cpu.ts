// One PowerPC core: its state, and the step that runs it.
import { field, hex } from '../../sim/registers.js';
import { CORE_BYTES, type Ram } from '../memory/ram.js';
import type { CoreClock } from './clock.js';
import { CoreMemory } from './core-memory.js';
import type { CoreDescription, Exception, Monitor } from './description.js';
import { DeviceAccesses, Interruption } from './device-accesses.js';
import { Engine } from './engine.js';
import { Exceptions } from './exceptions.js';
import { handleExit } from './exits.js';
import { Interrupts } from './interrupts.js';
import { type Mmu, NO_MMU } from './mmu.js';
import type { CpuOptions } from './options.js';
import { Pins } from './pins.js';
import { Reservation } from './reservation.js';
import { resetSprs } from './special-registers.js';
import { Spins } from './spin.js';
import type { StaleTranslations } from './stale-translations.js';
import { Exit, MSR, Slot, STATE_WORDS, XER } from './state.js';
import { BARE_CHIP, FREE_RUNNING } from './surroundings.js';
import { TimeBase } from './timebase.js';

/** `spinning` is a branch to itself. `dozing` is any power-saving mode. Nothing ends `halted`. */
type Activity = 'running' | 'spinning' | 'dozing' | 'halted';

export class Cpu {
  /** r0 to r31, then the words that `Slot` names. */
  readonly registers: Uint32Array;
  readonly core: CoreDescription;
  readonly number: number;
  /** Where its own part of the WebAssembly memory starts. */
  readonly home: number;
  readonly clock: CoreClock;
  readonly ram: Ram;
  readonly timeBase: TimeBase;
  readonly memory: CoreMemory;
  readonly mmu: Mmu;
  readonly monitor?: Monitor;
  readonly spins = new Spins(this);
  readonly reservation = new Reservation(this);
  readonly exceptions = new Exceptions(this);
  readonly interrupts = new Interrupts(this);
  readonly pins = new Pins(this);
  /** Each is called after MSR has been set, when `clockDivisor` changes, and when the core begins to doze. */
  readonly modeListeners: (() => void)[] = [];
  /** Since reset. Unlike `options.instructions`, it leaves out those that gave way to an exception. */
  completed = 0;
  /** The cycles of `clock` that one of the core's own takes. */
  clockDivisor = 1;
  /** Where the instruction being performed goes on to. */
  nextPc = 0;
  /** A debugger has stopped the core in the middle of its slice. A `Watch`'s fault may set it. */
  suspended = false;
  /** The board's other core. */
  peer?: Cpu;
  /** Only with modelled caches. */
  stale?: StaleTranslations;
  chip = BARE_CHIP;
  pacer = FREE_RUNNING;
  activity: Activity = 'running';
  private isOff = false;
  /** While there is one, it begins no instruction and takes no interrupt. */
  private readonly holds = new Set<'board' | 'tlbsync'>();
  private isHeld = false;
  private readonly accesses: DeviceAccesses;
  private readonly engine: Engine;
  /** The cycle at which the engine was last entered. */
  private enteredAt = 0;

  constructor(readonly options: CpuOptions) {
    this.core = options.core;
    this.number = options.number ?? 0;
    this.home = this.number * CORE_BYTES;
    this.clock = options.clock;
    this.ram = options.bus.ram;
    this.registers = new Uint32Array(this.ram.memory.buffer, this.home, STATE_WORDS);
    this.registers[Slot.servesAssists] = options.servesAssists ? 1 : 0;
    resetSprs(this);
    this.timeBase = new TimeBase(this.clock, this.core.cyclesPerTimeBaseTick, () =>
      this.interrupts.decrementerExpired(),
    );
    this.accesses = new DeviceAccesses(options.bus, {
      mayReachLink: () => this.pacer.mayReachLink(),
      settled: () => this.pacer.stirred(),
      warn: (message, topic) => this.warn(message, topic),
    });
    this.memory = new CoreMemory(this, () => this.catchUp());
    this.mmu = this.core.mmu?.(this) ?? NO_MMU;
    this.monitor = this.core.monitor?.(this);
    this.engine = new Engine(this, this.accesses);
    this.core.reset?.(this);
  }

  get pc(): number {
    return this.registers[Slot.pc];
  }

  set pc(address: number) {
    this.registers[Slot.pc] = address & ~3;
    this.spins.forget();
  }

  get cr(): number {
    return this.registers.subarray(Slot.cr, Slot.cr + 8).reduce((bits, next) => bits * 16 + next);
  }

  set cr(value: number) {
    for (let index = 0; index < 8; index++) this.registers[Slot.cr + index] = field(value, 4 * index, 4 * index + 3);
  }

  get xer(): number {
    const { registers } = this;
    return (
      (registers[Slot.xer] | (registers[Slot.summaryOverflow] && XER.SO) | (registers[Slot.carry] && XER.CA)) >>> 0
    );
  }

  set xer(value: number) {
    this.registers[Slot.xer] = value & this.core.xerBits & ~(XER.SO | XER.CA);
    this.registers[Slot.summaryOverflow] = value & XER.SO ? 1 : 0;
    this.registers[Slot.carry] = value & XER.CA ? 1 : 0;
  }

  get msr(): number {
    return this.registers[Slot.msr];
  }

  get inUserMode(): boolean {
    return (this.msr & MSR.PR) !== 0;
  }

  /** Whether only a reset from outside can make the core run again. */
  get isStoppedForGood(): boolean {
    if (this.isOff || this.chip.hasWatchdog?.()) return this.isOff;
    return this.activity === 'halted' || (this.activity === 'spinning' && !(this.msr & MSR.EE));
  }

  /** Whether it runs a loop that only a timer or something from outside can end. */
  get isIdle(): boolean {
    return this.spins.found && !this.interrupts.areDue;
  }

  /** Whether a device has seen part of the instruction at the PC. */
  get isInMidInstruction(): boolean {
    return this.accesses.inProgress;
  }

  /** Whether `run` has anything to do. */
  get canRun(): boolean {
    if (this.isOff || this.isHeld) return false;
    if (this.activity === 'spinning' || (this.activity === 'dozing' && this.core.powerMode))
      return this.interrupts.areDue;
    return this.activity === 'running' && this.accesses.interruption !== Interruption.stalled;
  }

  spr(number: number): number {
    return this.registers[Slot.firstSpr + number];
  }

  setSpr(number: number, value: number): void {
    this.registers[Slot.firstSpr + number] = value;
  }

  setMsr(value: number): void {
    this.reservation.resolve();
    this.registers[Slot.msr] = value & this.core.msrBits;
    this.memory.followMsr();
    this.announceMode();
  }

  /** The chip has set the core's clock. */
  setHertz(hertz: number): void {
    if (hertz === this.clock.hertz) return;
    this.clock.setHertz(hertz);
    this.pacer.retimed?.();
  }

  announceMode(): void {
    for (const listener of this.modeListeners) listener();
  }

  /** Stops the core and its timers for good. */
  switchOff(): void {
    this.isOff = true;
    this.activity = 'halted';
  }

  /** A board holds a core by refusing it the bus. Its timers go on. */
  hold(reason: 'board' | 'tlbsync', held: boolean): void {
    if (held) this.holds.add(reason);
    else if (!this.holds.delete(reason)) return;
    this.isHeld = this.holds.size > 0;
    this.spins.forget();
    this.pacer.stirred();
  }

  /** Adds the program counter. */
  warn(message: string, topic = message): void {
    this.options.warn(topic, `${message} (pc ${hex(this.pc)})`);
  }

  /**
   * Runs towards cycle `end`, but no further than the next timer, device access or system instruction.
   * Returns false if the core has to wait for its partition to catch up.
   */
  run(end: number): boolean {
    const { clock, accesses, engine, memory, msr, completed } = this;
    if (!accesses.inProgress && this.interrupts.areDue) {
      this.interrupts.take();
      return true;
    }
    const { taken } = this.exceptions;
    const isTracing = (msr & (MSR.SE | MSR.BE)) !== 0;
    const monitor = this.monitor?.wantsStep ? this.monitor : undefined;
    const available = Math.ceil((Math.min(end, clock.cycleAt(clock.nextTime)) - clock.cycles) / this.clockDivisor);
    const cycles = this.spins.shorten(accesses.inProgress || isTracing || monitor ? 1 : available);
    this.enteredAt = clock.cycles;
    // A single step goes to the host for it, which tells a search for idle loops that this is none.
    this.timeBase.show(this.registers, cycles > 1 && this.clockDivisor === 1);
    accesses.startAttempt();
    const exit = engine.run(cycles);
    this.count(engine.instructions);
    this.catchUp();
    if (exit === Exit.completed) this.spins.observe(engine.cycles, engine.instructions);
    else this.spins.forget();
    const { fault } = memory;
    memory.fault = undefined;
    if (exit === Exit.abandoned && !fault && accesses.interruption !== Interruption.busError) {
      return accesses.interruption !== Interruption.early;
    }
    if (fault) fault();
    else handleExit(this, exit, accesses);
    if (this.suspended) return true;
    accesses.endInstruction();
    if (monitor?.wantsStep && this.completed > completed) monitor.stepCompleted();
    if (isTracing && this.completed > completed && this.exceptions.taken === taken) this.exceptions.traceIfAsked(msr);
    if (this.msr & MSR.POW) this.interrupts.savePowerIfAllowed();
    return true;
  }

  /** Counts completed instructions, and lets their time pass. */
  account(cycles: number, instructions: number): void {
    this.count(instructions);
    this.clock.advanceToCycle(this.clock.cycles + cycles * this.clockDivisor);
  }

  /** Takes an exception that the instruction at the PC caused. */
  raise(exception: Exception, srr1 = 0, address?: number): void {
    this.exceptions.enter(exception, this.pc, srr1, address);
  }

  private count(instructions: number): void {
    this.options.instructions.value += instructions;
    this.completed += instructions;
  }

  /** Brings the clock up to where the engine is. */
  private catchUp(): void {
    this.clock.advanceToCycle(this.enteredAt + this.engine.cycles * this.clockDivisor);
  }
}
