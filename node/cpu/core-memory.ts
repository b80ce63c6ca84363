// Where a core's addresses lead: through its MMU, its watches and the board's route. The soft TLB forgets through here.
import type { AccessSize } from '../../sim/registers.js';
import type { Ram } from '../memory/ram.js';
import type { CachedMemory } from './caches/cached-memory.js';
import { CheckedRam } from './checked-ram.js';
import type { Cpu } from './cpu.js';
import { Access, DOUBLEWORD, type Fault, ON_CHIP, type Route, type Translation } from './mmu.js';
import { contextOf, EMPTY_CONTEXT, type Mode, SoftTlb } from './soft-tlb.js';
import { LAYOUT, MSR, Slot, Verdict } from './state.js';
import { CodeCache } from './translator/code-cache.js';
import { type Watch, watchesHitBy } from './watches.js';

export class CoreMemory {
  readonly tlb: SoftTlb;
  readonly code: CodeCache;
  readonly checked: CheckedRam;
  readonly transferArea: DataView;
  /** Only `addWatch` and `removeWatch` may change it. */
  readonly watches = new Set<Watch>();
  /** With `caches: modelled`. */
  cached?: CachedMemory;
  /** Why the last instruction was abandoned, unless a device was the cause. */
  fault?: Fault;
  /** Counts whatever makes one turn of a loop unlike the next, apart from registers and RAM. */
  upsets = 0;
  /** How far the route moved the latest access. */
  displacement = 0;
  /** Follows MSR[LE]. */
  isLittleEndian = false;
  /** Set by `setByteSwapping`. */
  swapsBytes = false;
  private route?: Route;
  private readonly ram: Ram;
  private seesEveryAccess = false;

  constructor(
    private readonly cpu: Cpu,
    /** Brings the core's clock up to the instruction in progress. */
    readonly catchUp: () => void,
  ) {
    this.ram = cpu.ram;
    this.checked = new CheckedRam(cpu);
    this.tlb = new SoftTlb(this.ram.memory, cpu.home);
    this.code = new CodeCache(cpu.core, this.ram, this.tlb, cpu.home, cpu.options.translateAfter);
    this.code.onTranslated = () => cpu.peer?.memory.forgetStores();
    this.transferArea = new DataView(this.ram.memory.buffer, this.cpu.home + LAYOUT.transfer);
  }

  /** Forgets the translations of one 4 KiB page, in every segment. By default, those of both modes. */
  forgetPage(address: number, mode?: Mode): void {
    this.upsets++;
    this.tlb.forgetPage(address, mode);
  }

  forgetBlock(address: number, offsetMask: number, mode?: Mode): void {
    this.upsets++;
    this.tlb.forgetBlock(address, offsetMask, mode);
  }

  forgetAll(): void {
    this.upsets++;
    this.tlb.forgetAll();
  }

  /** The other core has more to guard. */
  forgetStores(): void {
    this.tlb.forget(Access.store);
  }

  /** Must be called again whenever the route's answers change. Without one, physical addresses are the fixed ones. */
  setRoute(route: Route): void {
    this.route = route;
    this.forgetAll();
  }

  /** The 8xx's true little-endian mode (MPC850 manual, A.4). */
  setByteSwapping(swaps: boolean): void {
    if (swaps !== this.swapsBytes) this.forgetAll();
    this.swapsBytes = swaps;
  }

  addWatch(watch: Watch): void {
    this.watches.add(watch);
    this.forgetAll();
  }

  removeWatch(watch: Watch): void {
    if (this.watches.delete(watch)) this.forgetAll();
  }

  /** While it holds, no store escapes `Ram.writes`. */
  seeEveryAccess(sees: boolean): void {
    this.seesEveryAccess = sees;
    this.followMsr();
  }

  /** Must be called whenever MSR changes. */
  followMsr(): void {
    const { msr, registers } = this.cpu;
    if (this.isLittleEndian !== ((msr & MSR.LE) !== 0)) this.forgetAll();
    this.isLittleEndian = (msr & MSR.LE) !== 0;
    registers[Slot.fetchContext] = contextOf(msr, 'fetch');
    registers[Slot.dataContext] = this.seesEveryAccess ? EMPTY_CONTEXT : contextOf(msr, 'data');
  }

  /** Where a debugger finds a byte in RAM or ROM. It has no side effects. */
  peek(address: number, access: Access.fetch | Access.load = Access.load): number | undefined {
    const physical = this.cpu.mmu.peek(this.isLittleEndian ? (address ^ 7) >>> 0 : address, access);
    return physical === undefined ? undefined : this.locate(physical, access);
  }

  /** The same for a physical address. */
  locate(physical: number, access: Access.fetch | Access.load): number | undefined {
    const place = this.route ? this.route(physical, access) : physical;
    return typeof place === 'number' && this.ram.canRead(place, 1) ? place : undefined;
  }

  /** What an access would find at a place that `peek` or `locate` gave. It has no side effects. */
  inspect(place: number, size: AccessSize, access: Access.fetch | Access.load = Access.load): number {
    const { ram, cached } = this;
    if (!cached) return ram.read(place, size);
    let value = 0;
    for (let at = place; at < place + size; at++)
      value = value * 0x100 + (cached.caches.peek(access, at) ?? ram.read(at, 1));
    return value;
  }

  /** A debugger's write to such a place. */
  patch(place: number, byte: number): void {
    this.ram.write(place, 1, byte);
    this.cached?.caches.bus.patch(place, byte);
  }

  // The verdict on the instruction in progress.

  get verdict(): Verdict {
    return this.cpu.registers[Slot.verdict];
  }

  /** The access may have raised an interrupt or changed a later one, so the engine returns after this instruction. */
  endRun(): void {
    this.upsets++;
    if (this.verdict === Verdict.done) this.cpu.registers[Slot.verdict] = Verdict.reachedDevice;
  }

  /** Calls one of the monitor's instruction hooks. */
  notify(hook: number): void {
    this.cpu.registers[Slot.verdict] = Verdict.done;
    const fault = this.cpu.monitor!.notify!(hook);
    if (fault) this.abandon(fault);
  }

  /** Where an access goes. Undefined if it faults, which abandons the instruction. */
  admit(address: number, bytes: number, access: Access): Translation | undefined {
    this.cpu.registers[Slot.verdict] = Verdict.done;
    const translation = this.cpu.mmu.translate(address, access);
    if (typeof translation === 'function') return void this.abandon(translation);
    this.cpu.stale?.noteAccess(address, translation.physical, access);
    if (translation.refusesVectors && bytes > DOUBLEWORD) return void this.abandonAsMisaligned(address);
    if (this.watches.size === 0) return this.routed(translation, access);
    for (const watch of watchesHitBy(this.watches, address, bytes, access)) {
      this.upsets++;
      const fault = watch.onHit(address, access);
      if (fault) return void this.abandon(fault);
    }
    return this.routed(translation, access);
  }

  abandon(fault: Fault): void {
    this.fault = fault;
    this.cpu.registers[Slot.verdict] = Verdict.abandoned;
  }

  abandonAsMisaligned(address: number): void {
    this.abandon(() => this.cpu.exceptions.forAccess('misaligned access', address));
  }

  /** The kinds of access after `store` only ask the MMU, and never reach the bus. */
  private routed(translation: Translation, access: Access): Translation | undefined {
    if (!this.route || access > Access.store || translation.physical >= ON_CHIP) return translation;
    const physical = this.route(translation.physical, access);
    if (typeof physical === 'function') return void this.abandon(physical);
    this.displacement = physical - translation.physical;
    return this.displacement === 0 ? translation : { ...translation, physical, displacement: this.displacement };
  }
}
