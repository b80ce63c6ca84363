// The errata of one core: which rows are armed, and the way from each event to their hooks.
import { hex } from '../../../sim/registers.js';
import type { Mpc7450Mmu } from '../classic/l3.js';
import { HID0, PTE } from '../classic/registers.js';
import type { Cpu } from '../cpu.js';
import type { Exception, Monitor, SnoopHit } from '../description.js';
import type { Fault } from '../mmu.js';
import { Slot } from '../state.js';
import { stepOf } from './code.js';
import type { Erratum, Follower, InstructionHook, Seen, SeenAccess, Site, Snoop } from './erratum.js';
import type { Revision } from './revisions.js';
import { hid0Has } from './settings.js';

/** An instruction hook's number is its place here, and its bit in `Slot.armedHooks`. */
export function instructionHooksOf(rows: readonly Erratum[]): { row: Erratum; hook: InstructionHook }[] {
  return rows.flatMap((row) => (row.onInstruction ?? []).map((hook) => ({ row, hook })));
}

export function warningOf({ number, trigger, effect, workaround }: Erratum, address: number): string {
  return `MPC7450 erratum ${number} at ${hex(address)}: ${trigger}: ${effect}. Workaround: ${workaround}`;
}

interface Trail {
  readonly follower: Follower;
  /** The instruction that began it, until that has completed. */
  start?: number;
  /** The address of the instruction that comes next. */
  next: number;
  count: number;
}

class ErratumSite implements Site {
  hasWarned = false;
  private kept?: unknown;

  constructor(
    readonly row: Erratum,
    readonly cpu: Cpu,
    readonly revision: Revision,
    private readonly watcher: ErrataWatcher,
  ) {}

  heed(seen: Seen): void {
    if (seen) this.warn();
  }

  warn(address = this.cpu.pc): void {
    if (this.hasWarned) return;
    this.hasWarned = true;
    this.cpu.options.warn(`erratum ${this.row.number}`, warningOf(this.row, address));
    this.watcher.arm();
  }

  hang(): void {
    this.warn();
    this.cpu.activity = 'halted';
  }

  follow(follower: Follower): void {
    const { cpu } = this;
    this.watcher.trails.set(this, { follower, start: cpu.registers[Slot.word], next: (cpu.pc + 4) >>> 0, count: 0 });
    cpu.memory.endRun();
  }

  notes<T>(create: () => T): T {
    return (this.kept ??= create()) as T;
  }
}

type Listener = 'onState' | 'onWrite' | 'onAccess' | 'onException' | 'onSnoop';

export class ErrataWatcher implements Monitor {
  readonly trails = new Map<ErratumSite, Trail>();
  private readonly sites: ErratumSite[];
  private readonly hooks: { site: ErratumSite; hook: InstructionHook }[];
  private armed: Record<Listener, ErratumSite[]> = {
    onState: [],
    onWrite: [],
    onAccess: [],
    onException: [],
    onSnoop: [],
  };

  constructor(
    private readonly cpu: Cpu,
    revision: Revision,
    rows: readonly Erratum[],
  ) {
    this.sites = rows.map((row) => new ErratumSite(row, cpu, revision, this));
    this.hooks = instructionHooksOf(rows).map(({ row, hook }) => ({ site: this.sites[rows.indexOf(row)], hook }));
    const mmu = cpu.mmu as Mpc7450Mmu;
    mmu.onTranslated = (address, access, { physical, wim = PTE.M }) => {
      const seen: SeenAccess = { address, access, physical, wim, wantsNext: false };
      for (const site of this.armed.onAccess) site.heed(site.row.onAccess!(site, seen));
      return seen.wantsNext;
    };
    mmu.snoopListeners.push((address) => this.snooped({ kind: 'tlbie', address }));
    cpu.modeListeners.push(() => this.stateChanged());
    this.arm();
  }

  get wantsStep(): boolean {
    return this.trails.size > 0;
  }

  arm(): void {
    const { cpu } = this;
    const armed = this.sites.filter(
      ({ row, hasWarned }) => !(hasWarned && row.status === 'warned') && (!row.while || row.while(cpu)),
    );
    const having = (listener: Listener): ErratumSite[] => armed.filter(({ row }) => row[listener]);
    // The engines ask the MMU only about what they have forgotten.
    if (having('onAccess').some((site) => !this.armed.onAccess.includes(site))) cpu.memory.forgetAll();
    for (const listener of Object.keys(this.armed) as Listener[]) this.armed[listener] = having(listener);
    const bits = this.hooks.map(({ site }, number) => (armed.includes(site) ? 1 << number : 0));
    cpu.registers[Slot.armedHooks] = bits.reduce((all, each) => all | each, 0);
  }

  written(number: number, value: number, before: number): void {
    this.arm();
    for (const site of this.armed.onWrite) {
      const [spr, seen] = site.row.onWrite!;
      if (spr === number) site.heed(seen(site, value, before));
    }
    this.stateChanged();
  }

  snooped(snoop: Snoop): void {
    for (const site of this.armed.onSnoop) site.heed(site.row.onSnoop!(site, snoop));
  }

  /** Without modelled caches, any line may be modified while the data cache is on. */
  dataSnooped(hits?: SnoopHit): void {
    this.snooped({ kind: 'data', hits: hits ?? (hid0Has(this.cpu, HID0.DCE) ? 'modified' : 'nothing') });
  }

  notify(number: number): Fault | undefined {
    const { cpu } = this;
    const { site, hook } = this.hooks[number];
    const step = stepOf(cpu, cpu.pc, cpu.registers[Slot.word]);
    // In user mode these only raise an exception.
    if (cpu.inUserMode && /^(mtmsr|tlb)/.test(step.mnemonic)) return undefined;
    site.heed(hook.seen ? hook.seen(site, step) : true);
    return cpu.activity === 'halted' ? () => {} : undefined;
  }

  stepCompleted(): void {
    const { cpu } = this;
    const word = cpu.registers[Slot.word];
    for (const [site, trail] of this.trails) {
      const isStart = trail.start === word && trail.next === cpu.pc;
      trail.start = undefined;
      if (isStart) continue;
      if (!trail.follower(stepOf(cpu, trail.next, word), ++trail.count)) this.trails.delete(site);
      trail.next = cpu.pc;
    }
  }

  exceptionTaken(exception: Exception): void {
    this.trails.clear();
    for (const site of this.armed.onException) site.heed(site.row.onException!(site, exception));
  }

  private stateChanged(): void {
    for (const site of this.armed.onState) site.heed(site.row.onState!(site));
  }
}

/** Undefined on any core but an MPC7450. */
export function errataOf({ monitor }: Cpu): ErrataWatcher | undefined {
  return monitor instanceof ErrataWatcher ? monitor : undefined;
}
