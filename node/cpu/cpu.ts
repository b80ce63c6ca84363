// One PowerPC core: its state, its exceptions, and all that the engine hands back. Chapter 6 of the MPC850 manual.
import { bit, field, hex } from '../../sim/registers.js';
import type { Counter } from '../board.js';
import type { Bus } from '../memory/bus.js';
import type { Ram } from '../memory/ram.js';
import type { CoreClock } from './clock.js';
import { CoreMemory } from './core-memory.js';
import { type CoreDescription, cyclesOf, type Exception, type SprSpec } from './description.js';
import { DeviceAccesses, Interruption } from './device-accesses.js';
import { Engine } from './engine.js';
import { decode } from './instructions/decode.js';
import { type Mmu, NO_MMU } from './mmu.js';
import { Spins } from './spin.js';
import { Exit, MSR, Slot, SPR, STATE_WORDS, XER } from './state.js';
import { TimeBase } from './timebase.js';

export interface CpuOptions {
  readonly core: CoreDescription;
  readonly bus: Bus;
  readonly clock: CoreClock;
  readonly instructions: Counter;
  /** Arrivals at an address before it is translated. Infinity leaves all to the interpreter. */
  readonly translateAfter?: number;
  /** Instead of an assist exception the core gives the IEEE result, as an operating system's handler would. */
  readonly servesAssists?: boolean;
  /** Only the first message for each topic matters. */
  readonly warn: (topic: string, message: string) => void;
  /** Sees each `sc` first. If it returns true, the call has been served and raises no exception. */
  readonly serveSystemCall?: (cpu: Cpu) => boolean;
  /** Sees each exception before it is taken. `address` is given where an access caused it. */
  readonly onException?: (exception: Exception, address?: number) => void;
}

/** What the chip around the core decides. */
export interface Chip {
  /** Whether MSR[POW] stops the core. */
  mayDoze(): boolean;
  /** An interrupt came to a dozing core. True if that wakes it. */
  wake(): boolean;
  decrementerExpired(): void;
  timeBaseLocked(): boolean;
}

/** Whoever runs the core against a partition's time. */
export interface Pacer {
  mayReachLink(): boolean;
  /** Something happened that may let a waiting core go on. */
  stirred(): void;
}

const BARE_CHIP: Chip = {
  mayDoze: () => false,
  wake: () => true,
  decrementerExpired() {},
  timeBaseLocked: () => false,
};
const FREE_RUNNING: Pacer = { mayReachLink: () => true, stirred() {} };

/** `spinning` is a branch to itself. Nothing ends `halted`. */
type Activity = 'running' | 'spinning' | 'dozing' | 'halted';

const UNMODELLED_MSR_BITS = [
  { mask: MSR.IR | MSR.DR, name: 'the MMU (MSR[IR] or MSR[DR])' },
  { mask: MSR.LE | MSR.ILE, name: 'little-endian mode (MSR[LE] or MSR[ILE])' },
  { mask: MSR.SE | MSR.BE, name: 'tracing (MSR[SE] or MSR[BE])' },
];
const MSR_BITS_IN_SRR1 = 0x87c0ffff;
const SRR1_FETCH_ERROR = bit(1);
const HIGH_VECTORS = 0xfff00000;
const PRIVILEGED_SPR = 0x10;

export class Cpu {
  /** r0 to r31, then the words that `Slot` names. */
  readonly registers: Uint32Array;
  readonly core: CoreDescription;
  readonly clock: CoreClock;
  readonly ram: Ram;
  readonly timeBase: TimeBase;
  readonly memory: CoreMemory;
  readonly mmu: Mmu;
  readonly spins = new Spins(this);
  /** A debugger has stopped the core in the middle of its slice. A `Watch`'s fault may set it. */
  suspended = false;
  chip = BARE_CHIP;
  pacer = FREE_RUNNING;
  activity: Activity = 'running';
  private readonly accesses: DeviceAccesses;
  private readonly engine: Engine;
  private externalInterrupt = false;
  private decrementerInterrupt = false;
  /** Where the instruction being performed goes on to. */
  private nextPc = 0;
  /** The cycle at which the engine was last entered. */
  private enteredAt = 0;

  constructor(readonly options: CpuOptions) {
    this.core = options.core;
    this.clock = options.clock;
    this.ram = options.bus.ram;
    this.registers = new Uint32Array(this.ram.memory.buffer, 0, STATE_WORDS);
    for (const [number, spr] of Object.entries(this.core.sprs)) this.setSpr(Number(number), spr?.reset ?? 0);
    this.timeBase = new TimeBase(this.clock, this.core.cyclesPerTimeBaseTick, () => this.decrementerExpired());
    this.accesses = new DeviceAccesses(options.bus, {
      mayReachLink: () => this.pacer.mayReachLink(),
      settled: () => this.pacer.stirred(),
      warn: (message, topic) => this.warn(message, topic),
    });
    this.memory = new CoreMemory(this, this.accesses, () =>
      this.clock.advanceToCycle(this.enteredAt + this.engine.cycles),
    );
    this.mmu = this.core.mmu?.(this) ?? NO_MMU;
    this.engine = new Engine(this.core, this.ram, this.memory);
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

  /** Whether only a reset can make the core run again. */
  get isStoppedForGood(): boolean {
    return this.activity === 'halted' || (this.activity === 'spinning' && !(this.msr & MSR.EE));
  }

  /** Whether it runs a loop that only a timer or something from outside can end. */
  get isIdle(): boolean {
    return this.spins.found && !this.interruptIsDue;
  }

  /** Whether `run` has anything to do. */
  get canRun(): boolean {
    if (this.activity === 'spinning') return this.interruptIsDue;
    return this.activity === 'running' && this.accesses.interruption !== Interruption.stalled;
  }

  spr(number: number): number {
    return this.registers[Slot.firstSpr + number];
  }

  setSpr(number: number, value: number): void {
    this.registers[Slot.firstSpr + number] = value;
  }

  setMsr(value: number): void {
    this.registers[Slot.msr] = value & this.core.msrBits;
    this.memory.followMsr();
    for (const { mask, name } of UNMODELLED_MSR_BITS) if (value & mask) this.warn(`${name} is not modelled`);
  }

  setExternalInterrupt(asserted: boolean): void {
    this.externalInterrupt = asserted;
    if (!asserted) return;
    this.wakeFromDoze();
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
    const { clock, accesses, engine, memory } = this;
    if (!accesses.inProgress && this.interruptIsDue) {
      this.takeInterrupt();
      return true;
    }
    const available = Math.min(end, clock.cycleAt(clock.nextTime)) - clock.cycles;
    const cycles = this.spins.shorten(accesses.inProgress ? 1 : available);
    this.enteredAt = clock.cycles;
    accesses.startAttempt();
    const exit = engine.run(cycles);
    this.account(this.enteredAt + engine.cycles - clock.cycles, engine.instructions);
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
    if (this.msr & MSR.POW) this.dozeIfAllowed();
    return true;
  }

  /** Counts completed instructions, and lets their time pass. */
  account(cycles: number, instructions: number): void {
    this.options.instructions.value += instructions;
    this.clock.advanceToCycle(this.clock.cycles + cycles);
  }

  // What the system instructions do.

  /** Takes an exception that the instruction at the PC caused. */
  raise(exception: Exception, srr1 = 0, address?: number): void {
    this.enterHandler(exception, this.pc, srr1, address);
  }

  systemCall(): void {
    if (!this.options.serveSystemCall?.(this)) this.enterHandler('system call', this.pc + 4);
  }

  returnFromInterrupt(): void {
    this.setMsr((this.msr & ~MSR_BITS_IN_SRR1) | (this.spr(SPR.SRR1) & MSR_BITS_IN_SRR1));
    this.nextPc = this.spr(SPR.SRR0) & ~3;
  }

  moveFromSpr(number: number, gpr: number): void {
    const spr = this.admitSpr(number, 'read');
    if (spr) this.registers[gpr] = spr.read ? spr.read(this) : this.spr(number);
  }

  moveToSpr(number: number, gpr: number): void {
    const spr = this.admitSpr(number, 'write');
    if (spr?.write) spr.write(this, this.registers[gpr]);
    else if (spr) this.setSpr(number, this.registers[gpr]);
  }

  private admitSpr(number: number, direction: 'read' | 'write'): SprSpec | undefined {
    const spr = this.core.sprs[number];
    if (number & PRIVILEGED_SPR && this.inUserMode) this.raise('privileged instruction');
    else if (!spr || (spr.only ?? direction) !== direction) this.raise('illegal instruction');
    else {
      if (spr.unmodelled) this.warn(`special register ${spr.name} is not modelled`);
      return spr;
    }
    return undefined;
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
      case Exit.abandoned:
        return this.raiseForAccess('machine check', this.accesses.address);
    }
  }

  private perform(): void {
    const word = this.registers[Slot.word];
    const row = decode(this.core.instructions, word)!;
    this.nextPc = this.pc + 4;
    row.perform!(this, word);
    this.pc = this.nextPc;
    this.account(cyclesOf(this.core, row), 1);
  }

  // Interrupts and dozing.

  private get interruptIsDue(): boolean {
    return (this.externalInterrupt || this.decrementerInterrupt) && (this.msr & MSR.EE) !== 0;
  }

  private takeInterrupt(): void {
    this.activity = 'running';
    if (this.externalInterrupt) return this.raise('external interrupt');
    this.decrementerInterrupt = false;
    this.raise('decrementer interrupt');
  }

  /** When the decrementer ends a doze, the core goes on without an exception (MPC850 manual 14.5.3). */
  private decrementerExpired(): void {
    this.chip.decrementerExpired();
    if (!this.wakeFromDoze()) this.decrementerInterrupt = true;
  }

  private dozeIfAllowed(): void {
    if (this.activity !== 'running' || !this.chip.mayDoze()) return;
    if (this.decrementerInterrupt && this.interruptIsDue) return;
    this.activity = 'dozing';
    if (this.externalInterrupt) this.wakeFromDoze();
  }

  private wakeFromDoze(): boolean {
    if (this.activity !== 'dozing' || !this.chip.wake()) return false;
    this.activity = 'running';
    return true;
  }

  // Exceptions.

  raiseFetchError(): void {
    this.warn('instruction fetch from outside RAM');
    this.raise('machine check', SRR1_FETCH_ERROR, this.pc);
  }

  raiseForAccess(exception: Exception, address: number): void {
    this.setSpr(SPR.DAR, address);
    this.setSpr(SPR.DSISR, describeAccess(this.registers[Slot.word]));
    this.raise(exception, 0, address);
  }

  private enterHandler(exception: Exception, returnAddress: number, cause = 0, address?: number): void {
    this.options.onException?.(exception, address);
    const { msr } = this;
    const isMachineCheck = exception === 'machine check';
    if (isMachineCheck && !(msr & MSR.ME)) {
      this.warn('checkstop: a machine check came while MSR[ME] was clear');
      this.activity = 'halted';
      return;
    }
    const { offset, srr1 = 0 } = this.core.vectors[exception]!;
    const vector = (msr & MSR.IP ? HIGH_VECTORS : 0) + offset;
    if (this.ram.holds(vector, 4) && this.ram.read(vector, 4) === 0) {
      this.warn(`${exception}, with no handler at ${hex(vector)}`, 'missing handler');
    }
    // A handler whose first word is illegal would be entered for ever, with interrupts off.
    if (exception === 'illegal instruction' && this.pc === vector && !this.inUserMode) this.activity = 'halted';
    this.setSpr(SPR.SRR0, returnAddress);
    this.setSpr(SPR.SRR1, (msr & MSR_BITS_IN_SRR1) | srr1 | cause);
    this.setMsr(msr & (MSR.IP | MSR.ILE | (isMachineCheck ? 0 : MSR.ME)));
    this.pc = this.nextPc = vector;
    this.account(this.core.exceptionCycles, 0);
  }
}

/** DSISR after an alignment exception or a machine check (MPC850 manual, table 6-7). */
function describeAccess(word: number): number {
  const isIndexed = field(word, 0, 5) === 31;
  const kind = isIndexed
    ? (field(word, 29, 30) << 5) | (field(word, 25, 25) << 4) | field(word, 21, 24)
    : (field(word, 5, 5) << 4) | field(word, 1, 4);
  return (kind << 10) | field(word, 6, 15);
}
