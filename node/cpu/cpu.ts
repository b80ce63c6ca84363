// One PowerPC core: its state, and all that the engine hands back.
import { field, hex } from '../../sim/registers.js';
import type { Counter } from '../board.js';
import type { ImageSymbol } from '../image/symbols.js';
import type { Bus } from '../memory/bus.js';
import { CORE_BYTES, type Ram } from '../memory/ram.js';
import type { CoreClock } from './clock.js';
import { CoreMemory } from './core-memory.js';
import { type CoreDescription, cyclesOf, type Exception, type Monitor } from './description.js';
import { DeviceAccesses, Interruption } from './device-accesses.js';
import { Engine } from './engine.js';
import { Exceptions } from './exceptions.js';
import { decode } from './instructions/decode.js';
import { Interrupts } from './interrupts.js';
import { type Mmu, NO_MMU } from './mmu.js';
import { Reservation } from './reservation.js';
import { moveFromSpr, moveToSpr, resetSprs } from './special-registers.js';
import { Spins } from './spin.js';
import type { StaleTranslations } from './stale-translations.js';
import { Exit, MSR, Slot, SPR, STATE_WORDS, XER } from './state.js';
import { TimeBase } from './timebase.js';

export interface CpuOptions {
  readonly core: CoreDescription;
  /** 1 for the second core of a board. Default 0. */
  readonly number?: number;
  readonly bus: Bus;
  readonly clock: CoreClock;
  readonly instructions: Counter;
  /** Arrivals at an address before it is translated. Infinity leaves all to the interpreter. */
  readonly translateAfter?: number;
  /** Builds the interpreter whole at once, and not anew as each unit is first used. */
  readonly usesEveryUnit?: boolean;
  /** Instead of an assist exception the core gives the IEEE result, as an operating system's handler would. */
  readonly servesAssists?: boolean;
  /** For reports of a crash. */
  readonly symbols?: () => readonly ImageSymbol[];
  /** Only the first message for each topic matters. */
  readonly warn: (topic: string, message: string) => void;
  /** Sees each `sc` first. If it returns true, the call has been served and raises no exception. */
  readonly serveSystemCall?: (cpu: Cpu) => boolean;
  /** Sees each exception before it is taken. `address` is given where an access caused it. */
  readonly onException?: (exception: Exception, address?: number) => void;
}

/** What the chip around the core decides. */
export interface Chip {
  /** Whether MSR[POW] stops a core that has no `powerMode` of its own. */
  mayDoze(): boolean;
  /** An interrupt came to a dozing core. True if that wakes it. */
  wake(): boolean;
  decrementerExpired(): void;
  timeBaseLocked(): boolean;
  /** A bus cycle has failed. False if nothing ends it, so that the core waits for ever. */
  endsBusCycle?(cycle: FailedCycle): boolean;
  checkstop?(): void;
  /** The bus has no target for a kind of transfer. True if that has raised a machine check. */
  refuseTransfer?(transfer: SpecialTransfer, address: number): boolean;
  /** Whether a timer of its own will reset or interrupt the core, whatever that does. */
  hasWatchdog?(): boolean;
  /** The core's freeze signal. */
  freeze?(frozen: boolean): void;
  /** Software has written IMMR. */
  registersMoved?(): void;
  /** Whether an address on the `Bus` is one of the chip's own. */
  isInternal?(address: number): boolean;
  /** Whether a chip select keeps a physical address out of modelled caches. */
  inhibitsCaching?(physical: number): boolean;
}

export type SpecialTransfer = 'eciwx' | 'ecowx' | 'directLoad' | 'directStore';

export interface FailedCycle {
  readonly isFetch: boolean;
  /** Who ended it with an error: a device on the board, one in the chip, or nobody yet. */
  readonly by: 'board' | 'chip' | 'nobody';
}

/** Whoever runs the core against a partition's time. */
export interface Pacer {
  mayReachLink(): boolean;
  /** Something happened that may let a waiting core go on. */
  stirred(): void;
  /** The clock's rate has changed, so cycles that were counted out ahead mean another time. */
  retimed?(): void;
}

const BARE_CHIP: Chip = {
  mayDoze: () => false,
  wake: () => true,
  decrementerExpired() {},
  timeBaseLocked: () => false,
};
const FREE_RUNNING: Pacer = { mayReachLink: () => true, stirred() {} };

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
  private isTlbiSyncAsserted = false;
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
    this.memory = new CoreMemory(this, this.accesses, () => this.catchUp());
    this.mmu = this.core.mmu?.(this) ?? NO_MMU;
    this.monitor = this.core.monitor?.(this);
    this.engine = new Engine(this.core, this.ram, this.memory, this.home, options.usesEveryUnit);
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

  // The core's input pins. One that it lacks does nothing.

  setExternalInterrupt(asserted: boolean): void {
    this.interrupts.signal('external interrupt', asserted);
  }

  setSystemManagementInterrupt(asserted: boolean): void {
    this.interrupts.signal('system management interrupt', asserted);
  }

  /** SRESET. A hard reset is a new `Cpu`. */
  signalSoftReset(): void {
    this.interrupts.signal('system reset', true);
  }

  /** MCP */
  signalMachineCheck(): void {
    if (this.core.machineCheckPin?.isEnabled(this)) this.interrupts.signal('machine check', true);
  }

  /** TLBISYNC. While it is asserted, the core stops after a `tlbsync`. */
  setTlbiSync(asserted: boolean): void {
    this.isTlbiSyncAsserted = asserted && this.core.hasTlbiSyncPin === true;
    if (!asserted) this.hold('tlbsync', false);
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
    else this.handle(exit);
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

  // What the system instructions do.

  /** Takes an exception that the instruction at the PC caused. */
  raise(exception: Exception, srr1 = 0, address?: number): void {
    this.exceptions.enter(exception, this.pc, srr1, address);
  }

  raiseFetchError(): void {
    this.warn('instruction fetch from outside RAM');
    this.raiseBusError({ isFetch: true, by: 'nobody' }, this.pc);
  }

  raiseBusError(cycle: FailedCycle, address: number): void {
    if (this.chip.endsBusCycle?.(cycle) === false) this.activity = 'halted';
    else if (cycle.isFetch) this.exceptions.fetchError();
    else this.raiseForAccess('machine check', address);
  }

  /** For a misaligned access or a bus error. */
  raiseForAccess(exception: Exception, address: number): void {
    this.exceptions.forAccess(exception, address);
  }

  systemCall(): void {
    if (!this.options.serveSystemCall?.(this)) this.exceptions.enter('system call', this.pc + 4);
  }

  returnFromInterrupt(): void {
    this.exceptions.leave();
  }

  /** A broadcast `tlbie` takes effect at once, so there is only the pin to wait for. */
  synchronizeTlbs(): void {
    if (this.isTlbiSyncAsserted) this.hold('tlbsync', true);
  }

  moveFromSpr(number: number, gpr: number): void {
    moveFromSpr(this, number, gpr);
  }

  moveToSpr(number: number, gpr: number): void {
    moveToSpr(this, number, gpr);
  }

  private count(instructions: number): void {
    this.options.instructions.value += instructions;
    this.completed += instructions;
  }

  /** Brings the clock up to where the engine is. */
  private catchUp(): void {
    this.clock.advanceToCycle(this.enteredAt + this.engine.cycles * this.clockDivisor);
  }

  private handle(exit: Exit): void {
    switch (exit) {
      case Exit.spinning:
        this.activity = 'spinning';
        return;
      case Exit.perform:
        return this.perform();
      case Exit.illegal:
        return this.raise('illegal instruction');
      case Exit.trap:
        return this.raise('trap');
      case Exit.misaligned:
        return this.raiseForAccess('misaligned access', this.registers[Slot.faultAddress]);
      case Exit.unavailable: {
        const { unit } = decode(this.core.instructions, this.registers[Slot.word])!;
        return this.raise(unit === 'float' ? 'floating-point unavailable' : 'vector unavailable');
      }
      case Exit.abandoned: {
        const { address, wasUnanswered } = this.accesses;
        const by = wasUnanswered ? 'nobody' : this.chip.isInternal?.(address) ? 'chip' : 'board';
        return this.raiseBusError({ isFetch: false, by }, address - this.memory.displacement);
      }
    }
  }

  private perform(): void {
    const word = this.registers[Slot.word];
    const row = decode(this.core.instructions, word)!;
    const { pc, exceptions } = this;
    const { taken } = exceptions;
    this.nextPc = pc + 4;
    row.perform!(this, word);
    if (exceptions.taken !== taken && this.spr(SPR.SRR0) === pc) this.completed--;
    this.pc = this.nextPc;
    this.account(cyclesOf(this.core, row), 1);
  }
}
