// Stops a board's core and lets it go on, in such a way that the run is the same as without a debugger.
import { NEVER, type Ticks } from '../../sim/time.js';
import type { Processor } from '../board.js';
import type { Cpu } from '../cpu/cpu.js';
import type { Exception } from '../cpu/description.js';
import { Access, type Fault, type Watch } from '../cpu/mmu.js';
import type { Driver } from '../cpu/slices.js';
import { crashAfter, Signal, type Stop } from './stops.js';

/** What the debugger asked for cannot be done. */
export class Refusal extends Error {}

/** In the order of the protocol's numbers. The two kinds of breakpoint are alike, and neither changes memory. */
export const POINT_KINDS: { accesses: Watch['accesses']; name?: string }[] = [
  { accesses: [Access.fetch] },
  { accesses: [Access.fetch] },
  { accesses: [Access.store], name: 'watch' },
  { accesses: [Access.load], name: 'rwatch' },
  { accesses: [Access.load, Access.store], name: 'awatch' },
];
const MOST_POINTS = 4096;

/** How far the instruction at the PC has come. What it has passed does not stop it again. */
enum Passed {
  nothing,
  breakpoints,
  watchpoints,
}

interface Place {
  readonly pc: number;
  readonly msr: number;
}

export class Target implements Driver {
  /** Present while the board is stopped. */
  stop?: Stop;
  /** Of a board that is off, this is the core as it was left. */
  processor?: Processor;
  isPowered = false;
  /** The debugger has written a register or memory. */
  wasChanged = false;
  stopsAtCrash = false;
  private isStepping = false;
  private passed = Passed.nothing;
  private readonly points = new Map<string, Watch>();
  /** The exception that the core took in this run, and where it was then. */
  private taken?: Place & { readonly exception: Exception };
  /** A crash is shown at the instruction that caused it. This is the vector, at which the core really is. */
  private hiddenVector?: Place;
  /** Whatever follows from the first crash is not reported. */
  private isCrashed = false;

  constructor(
    /** No instruction begins at or after this time until the board has stopped once. */
    private stopAt: Ticks,
    private readonly onStop: (stop: Stop) => void,
  ) {}

  get cpu(): Cpu {
    return this.processor!.cpu;
  }

  powerOn(processor: Processor): void {
    this.processor = processor;
    this.isPowered = true;
    this.passed = Passed.nothing;
    this.isCrashed = false;
    processor.slices.driver = this;
    processor.cpu.exceptions.listener = (exception) => this.onException(exception);
    for (const watch of this.points.values()) this.cpu.memory.addWatch(watch);
    if (this.isStepping) this.halt({ signal: Signal.trap });
  }

  halt(stop: Stop): void {
    if (this.stop) return;
    this.stop = stop;
    this.isStepping = false;
    this.stopAt = NEVER;
    this.onStop(stop);
  }

  /** The stop that the run was started with, unless the board has stopped before. */
  reachStopTime(): void {
    if (this.stopAt !== NEVER) this.halt({ signal: Signal.trap });
  }

  resume(): void {
    this.stop = undefined;
    if (this.hiddenVector) this.moveTo(this.hiddenVector);
    this.hiddenVector = undefined;
  }

  /** One instruction, or the entry to an interrupt handler. A core that dozes or is stalled takes its time. */
  step(): void {
    const { cpu, hiddenVector } = this;
    this.resume();
    const staysForEver = this.isPowered && !cpu.canRun && ['spinning', 'halted'].includes(cpu.activity);
    if (hiddenVector || staysForEver) return this.halt({ signal: Signal.trap });
    this.isStepping = true;
    this.passed = Math.max(this.passed, Passed.breakpoints);
  }

  insertPoint(kind: number, start: number, length: number): void {
    const key = [kind, start, length].join();
    if (this.points.has(key)) return;
    if (this.points.size === MOST_POINTS) throw new Refusal();
    const { accesses, name } = POINT_KINDS[kind];
    const onHit = (address: number): Fault | undefined =>
      name === undefined
        ? this.onHit(Passed.breakpoints)
        : this.onHit(Passed.watchpoints, { name, address: Math.max(address, start) });
    const watch = { start, end: start + length, accesses, onHit };
    this.points.set(key, watch);
    this.cpu.memory.addWatch(watch);
  }

  removePoint(kind: number, start: number, length: number): void {
    this.forgetPoint([kind, start, length].join());
  }

  /** The debugger has gone. */
  abandon(): void {
    for (const key of this.points.keys()) this.forgetPoint(key);
    this.isStepping = this.stopsAtCrash = false;
  }

  /** Lets `write` alter the state of a stopped board. */
  change(write: (cpu: Cpu) => void): void {
    const { cpu } = this;
    if (!this.stop || !this.isPowered) throw new Refusal();
    write(cpu);
    this.wasChanged = true;
    if (cpu.activity === 'spinning') cpu.activity = 'running';
    cpu.spins.forget();
    cpu.pacer.stirred();
  }

  /** Also takes the core out of a doze or a crash. It cannot leave an instruction that a device has seen part of. */
  jump(address: number): void {
    if (address === this.cpu.pc) return;
    this.change((cpu) => {
      if (cpu.isInMidInstruction) throw new Refusal();
      if (cpu.activity === 'dozing') cpu.chip.wake();
      cpu.activity = 'running';
      cpu.pc = address;
    });
    this.passed = Passed.nothing;
    this.hiddenVector = undefined;
    this.isCrashed = false;
  }

  run(end: number): boolean {
    const { cpu } = this;
    const stopCycle = cpu.clock.cycleAt(this.stopAt);
    if (cpu.clock.cycles >= stopCycle) this.reachStopTime();
    const goesOn = this.stop !== undefined || this.runTowards(Math.min(end, stopCycle));
    cpu.suspended = this.stop !== undefined;
    return goesOn;
  }

  private runTowards(end: number): boolean {
    const { cpu } = this;
    const { instructions } = cpu.options;
    const before = instructions.value;
    const goesOn = cpu.run(this.passed === Passed.nothing ? end : cpu.clock.cycles + 1);
    const { taken } = this;
    this.taken = undefined;
    if (this.stop || (!taken && instructions.value === before)) return goesOn;
    this.passed = Passed.nothing;
    if (taken) this.checkForCrash(taken.exception, taken);
    if (this.isStepping) this.halt({ signal: Signal.trap });
    return goesOn;
  }

  private onException(exception: Exception): void {
    // While the board is stopped, only the debugger's write to a special register can have caused it.
    if (this.stop) throw new Refusal();
    this.taken = { exception, pc: this.cpu.pc, msr: this.cpu.msr };
  }

  private checkForCrash(exception: Exception, origin: Place): void {
    const { cpu } = this;
    const crash = this.stopsAtCrash && !this.isCrashed && crashAfter(cpu, exception);
    if (!crash) return;
    this.isCrashed = true;
    this.hiddenVector = { pc: cpu.pc, msr: cpu.msr };
    this.moveTo(origin);
    this.halt(crash);
  }

  private onHit(stage: Passed, watch?: Stop['watch']): Fault | undefined {
    if (this.passed >= stage) return undefined;
    return () => {
      this.passed = stage;
      this.cpu.suspended = true;
      this.halt({ signal: Signal.trap, watch });
    };
  }

  private moveTo({ pc, msr }: Place): void {
    this.cpu.setMsr(msr);
    this.cpu.pc = pc;
  }

  private forgetPoint(key: string): void {
    const watch = this.points.get(key);
    if (watch) this.cpu.memory.removeWatch(watch);
    this.points.delete(key);
  }
}
