// Stops a board's cores and lets them go on, in such a way that the run is the same as without a debugger.
import { NEVER, type Ticks } from '../../sim/time.js';
import type { Processor } from '../board.js';
import type { Cpu } from '../cpu/cpu.js';
import type { Exception } from '../cpu/description.js';
import { Access, type Fault } from '../cpu/mmu.js';
import type { Driver } from '../cpu/slices.js';
import type { Watch } from '../cpu/watches.js';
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
  readonly cpu: Cpu;
  readonly pc: number;
  readonly msr: number;
}

export class Target implements Driver {
  /** Present while the board is stopped. */
  stop?: Stop & { readonly core: number };
  /** The number of the core that the debugger looks at. A stop selects the one that caused it. */
  selected = 0;
  /** Of a board that is off, these are the cores as they were left. */
  processor?: Processor;
  isPowered = false;
  /** The debugger has written a register or memory. */
  wasChanged = false;
  stopsAtCrash = false;
  /** The number of the core that is taking a step. */
  private stepping?: number;
  /** The one core that the debugger let go on. The other takes its turns all the same, but passes every point. */
  private only?: number;
  /** By core. */
  private passed: Passed[] = [];
  /** Each has a watch for each core. */
  private readonly points = new Map<string, Watch[]>();
  /** The exception that the core took in this run, and where it was then. */
  private taken?: Place & { readonly exception: Exception };
  /** A crash is shown at the instruction that caused it. This is the vector, at which the core really is. */
  private hiddenVector?: Place;
  /** Whatever follows from a core's first crash is not reported. */
  private readonly crashed = new Set<Cpu>();

  constructor(
    /** No instruction begins at or after this time until the board has stopped once. */
    private stopAt: Ticks,
    private readonly onStop: (stop: Stop) => void,
  ) {}

  get cpu(): Cpu {
    return this.cpus[this.selected];
  }

  get cpus(): readonly Cpu[] {
    return this.processor!.cpus;
  }

  powerOn(processor: Processor): void {
    this.processor = processor;
    this.isPowered = true;
    this.passed = processor.cpus.map(() => Passed.nothing);
    this.crashed.clear();
    processor.slices.driver = this;
    for (const cpu of processor.cpus) {
      cpu.exceptions.listener = (exception) => this.onException(cpu, exception);
      for (const watches of this.points.values()) cpu.memory.addWatch(watches[cpu.number]);
    }
    if (this.stepping !== undefined) this.halt({ signal: Signal.trap });
  }

  halt(stop: Stop, core = this.stepping ?? this.only ?? this.selected): void {
    if (this.stop) return;
    this.stop = { ...stop, core };
    this.selected = core;
    this.stepping = this.only = undefined;
    this.stopAt = NEVER;
    this.onStop(stop);
  }

  /** The stop that the run was started with, unless the board has stopped before. */
  reachStopTime(): void {
    if (this.stopAt !== NEVER) this.halt({ signal: Signal.trap });
  }

  resume(only?: number): void {
    this.stop = undefined;
    this.only = only;
    if (this.hiddenVector) this.moveTo(this.hiddenVector);
    this.hiddenVector = undefined;
  }

  /** One instruction, or the entry to an interrupt handler. A core that dozes or is stalled takes its time. */
  step(core: number, only?: number): void {
    const cpu = this.cpus[core];
    const wasHidden = this.hiddenVector?.cpu === cpu;
    this.resume(only);
    const staysForEver = this.isPowered && !cpu.canRun && ['spinning', 'halted'].includes(cpu.activity);
    if (wasHidden || staysForEver) return this.halt({ signal: Signal.trap }, core);
    this.stepping = core;
    this.passed[core] = Math.max(this.passed[core], Passed.breakpoints);
  }

  insertPoint(kind: number, start: number, length: number): void {
    const key = [kind, start, length].join();
    if (this.points.has(key)) return;
    if (this.points.size === MOST_POINTS) throw new Refusal();
    const { accesses, name } = POINT_KINDS[kind];
    const watches = this.cpus.map(({ number, memory }) => {
      const onHit = (address: number): Fault | undefined =>
        name === undefined
          ? this.onHit(number, Passed.breakpoints)
          : this.onHit(number, Passed.watchpoints, { name, address: Math.max(address, start) });
      const watch = { start, end: start + length, accesses, onHit };
      memory.addWatch(watch);
      return watch;
    });
    this.points.set(key, watches);
  }

  removePoint(kind: number, start: number, length: number): void {
    this.forgetPoint([kind, start, length].join());
  }

  /** The debugger has gone. */
  abandon(): void {
    for (const key of this.points.keys()) this.forgetPoint(key);
    this.stepping = this.only = undefined;
    this.stopsAtCrash = false;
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
    this.passed[this.selected] = Passed.nothing;
    if (this.hiddenVector?.cpu === this.cpu) this.hiddenVector = undefined;
    this.crashed.delete(this.cpu);
  }

  run(end: number, cpu: Cpu): boolean {
    const stopCycle = cpu.clock.cycleAt(this.stopAt);
    if (cpu.clock.cycles >= stopCycle) this.reachStopTime();
    const goesOn = this.stop !== undefined || this.runTowards(Math.min(end, stopCycle), cpu);
    cpu.suspended = this.stop !== undefined;
    return goesOn;
  }

  private runTowards(end: number, cpu: Cpu): boolean {
    const { instructions } = cpu.options;
    const before = instructions.value;
    const goesOn = cpu.run(this.passed[cpu.number] === Passed.nothing ? end : cpu.clock.cycles + 1);
    const { taken } = this;
    this.taken = undefined;
    if (this.stop || (!taken && instructions.value === before)) return goesOn;
    this.passed[cpu.number] = Passed.nothing;
    if (taken) this.checkForCrash(taken.exception, taken);
    if (this.stepping === cpu.number) this.halt({ signal: Signal.trap });
    return goesOn;
  }

  private onException(cpu: Cpu, exception: Exception): void {
    // While the board is stopped, only the debugger's write to a special register can have caused it.
    if (this.stop) throw new Refusal();
    this.taken = { exception, cpu, pc: cpu.pc, msr: cpu.msr };
  }

  private checkForCrash(exception: Exception, origin: Place): void {
    const { cpu } = origin;
    const crash = this.stopsAtCrash && !this.crashed.has(cpu) && crashAfter(cpu, exception);
    if (!crash) return;
    this.crashed.add(cpu);
    this.hiddenVector = { cpu, pc: cpu.pc, msr: cpu.msr };
    this.moveTo(origin);
    this.halt(crash, cpu.number);
  }

  private onHit(core: number, stage: Passed, watch?: Stop['watch']): Fault | undefined {
    if (this.passed[core] >= stage || core !== (this.only ?? core)) return undefined;
    return () => {
      this.passed[core] = stage;
      this.cpus[core].suspended = true;
      this.halt({ signal: Signal.trap, watch }, core);
    };
  }

  private moveTo({ cpu, pc, msr }: Place): void {
    cpu.setMsr(msr);
    cpu.pc = pc;
  }

  private forgetPoint(key: string): void {
    this.points.get(key)?.forEach((watch, core) => this.cpus[core].memory.removeWatch(watch));
    this.points.delete(key);
  }
}
