// The accesses that miss the soft TLB: translation, watchpoints, little-endian mode and the way to devices.
import { readUint32 } from '../../sim/bytes.js';
import type { AccessSize } from '../../sim/registers.js';
import type { Ram } from '../memory/ram.js';
import type { CachedMemory } from './caches/cached-memory.js';
import { CheckedRam } from './checked-ram.js';
import type { Cpu } from './cpu.js';
import { type DeviceAccesses, Interruption } from './device-accesses.js';
import { decode } from './instructions/decode.js';
import { Access, alignDown, type Fault, ON_CHIP, PAGE_BYTES, type Route, type Translation, type Watch } from './mmu.js';
import { contextOf, EMPTY_CONTEXT, type Mode, SoftTlb, type Stretch } from './soft-tlb.js';
import { LAYOUT, MSR, Slot, Verdict } from './state.js';
import { CodeCache, NO_ENTRIES } from './translator/code-cache.js';
import { wordAt } from './whereabouts.js';

/** No MMU tells smaller blocks apart. */
const SMALLEST_BLOCK = 1024;
const DOUBLEWORD = 8;

/** Bytes of one access that are translated together. `at` is the offset of the last of them in the transfer area. */
interface Part {
  readonly address: number;
  readonly bytes: number;
  readonly at: number;
  /** The low bits of the physical address that little-endian mode inverts. */
  readonly inverted: number;
}

const pieceOf = (bytesLeft: number): AccessSize => (bytesLeft >= 4 ? 4 : bytesLeft >= 2 ? 2 : 1);

export class CoreMemory {
  readonly code: CodeCache;
  readonly checked: CheckedRam;
  /** With `caches: modelled`. */
  cached?: CachedMemory;
  /** Why the last instruction was abandoned, unless a device was the cause. */
  fault?: Fault;
  /** Counts whatever makes one turn of a loop unlike the next, apart from registers and RAM. */
  upsets = 0;
  /** How far the route moved the latest access. */
  displacement = 0;
  private route?: Route;
  private swapsBytes = false;
  private readonly tlb: SoftTlb;
  private readonly ram: Ram;
  private readonly transferArea: DataView;
  private readonly watches = new Set<Watch>();
  private seesEveryAccess = false;
  private isLittleEndian = false;
  /** The latest instruction that came through `checked`. */
  private fetched = { physical: -1, cycle: -1, word: 0 };

  constructor(
    private readonly cpu: Cpu,
    private readonly devices: DeviceAccesses,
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

  /** The access may have raised an interrupt or changed a later one, so the engine returns after this instruction. */
  endRun(): void {
    this.upsets++;
    if (this.verdict === Verdict.done) this.cpu.registers[Slot.verdict] = Verdict.reachedDevice;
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

  // What the interpreter calls. Each leaves its verdict in the state.

  /** Returns the address of a soft TLB entry that holds `pc`. */
  fetch(pc: number): number {
    const { ram, cpu } = this;
    const translation = this.admit(pc, 4, Access.fetch);
    if (!translation) return 0;
    const physical = translation.physical + (this.isLittleEndian ? 4 - 2 * (pc & 4) : 0);
    if (!ram.canRead(physical, 4)) return this.fetchFromDevice(pc, physical);
    if (this.cached) return this.fetchCached(this.cached, pc, physical, translation);
    if (this.swapsBytes || this.checked.watches(physical, Access.fetch)) return this.fetchChecked(pc, physical);
    // Translated code would run on past the end of the run.
    const endsRun = this.verdict !== Verdict.done;
    const stretch = endsRun ? undefined : this.stretchAround(pc, translation, Access.fetch);
    if (!stretch) return this.tlb.loneFetch(pc, ram.placeOf(physical + 3), NO_ENTRIES);
    const isWholePage = stretch.end - stretch.start === PAGE_BYTES;
    const entries = isWholePage
      ? this.code.entriesOf(stretch.start, alignDown(physical, PAGE_BYTES), cpu.msr)
      : NO_ENTRIES;
    const host = ram.placeOf(physical + stretch.end - 1 - pc);
    return this.tlb.fill(Access.fetch, contextOf(cpu.msr, 'fetch'), stretch, host, entries);
  }

  /** Moves a value between the transfer area and memory. Nothing moves unless all of it may. */
  transfer(address: number, bytes: number, access: Access.load | Access.store): void {
    if (this.swapsBytes) return this.transferSwapped(address, bytes, access);
    if (this.isLittleEndian || (address & (SMALLEST_BLOCK - 1)) + bytes > SMALLEST_BLOCK) {
      return this.transferInParts(address, bytes, access);
    }
    const translation = this.admit(address, bytes, access);
    if (!translation) return;
    const inRam = this.isMemory(translation.physical, bytes, access);
    this.move(address, translation.physical, bytes, 0, access, inRam, translation);
    if (inRam) this.remember(address, translation, access);
  }

  /** Asks whether an instruction may go on. */
  check(address: number, access: Access): void {
    const { cached } = this;
    if (cached) this.cpu.registers[Slot.verdict] = Verdict.done;
    if (cached?.serveHint(address)) return;
    const translation = this.admit(address, 1, access);
    if (!translation) return;
    // Whether it succeeds depends on the other core's turns, so its loop must not be skipped.
    if (access === Access.storeConditional && this.cpu.peer) this.upsets++;
    cached?.obey(translation);
    if (!this.checked.watches(translation.physical, access)) return this.remember(address, translation, access);
    this.endRun();
    const { cpu } = this;
    const row = decode(cpu.core.instructions, wordAt(cpu, cpu.pc) ?? 0);
    if (row) this.checked.caches?.obey(row.mnemonic, translation.physical);
  }

  notify(hook: number): void {
    this.cpu.registers[Slot.verdict] = Verdict.done;
    const fault = this.cpu.monitor!.notify!(hook);
    if (fault) this.abandon(fault);
  }

  private get verdict(): Verdict {
    return this.cpu.registers[Slot.verdict];
  }

  private fetchCached(cached: CachedMemory, pc: number, physical: number, translation: Translation): number {
    const mayRunOn = !this.isLittleEndian && !this.swapsBytes && this.watches.size === 0;
    const bytes = cached.fetch(pc, physical, translation, mayRunOn, this.swapsBytes);
    if (typeof bytes === 'number') return this.tlb.loneFetch(pc, this.cpu.home + LAYOUT.fetched, NO_ENTRIES, bytes);
    this.abandon(bytes);
    return 0;
  }

  /** An engine may start an instruction twice in one cycle, which must not count its errors twice. */
  private fetchChecked(pc: number, physical: number): number {
    this.endRun();
    this.catchUp();
    const cycle = this.cpu.clock.cycles;
    if (this.fetched.physical !== physical || this.fetched.cycle !== cycle) {
      const bytes = new Uint8Array(4);
      const fault = this.checked.read(physical, bytes, Access.fetch);
      if (fault) this.abandon(fault);
      else this.fetched = { physical, cycle, word: readUint32(bytes, 0) };
    }
    this.transferArea.setUint32(0, this.fetched.word, !this.swapsBytes);
    return this.tlb.loneFetch(pc, this.cpu.home + LAYOUT.transfer, NO_ENTRIES);
  }

  /** Such code is interpreted, one instruction at a time. */
  private fetchFromDevice(pc: number, physical: number): number {
    const mapping = this.cpu.options.bus.find(physical);
    const word = mapping?.device.instructionAt?.(physical - mapping.base);
    if (word === undefined) {
      this.abandon(() => this.cpu.raiseFetchError());
      return 0;
    }
    this.endRun();
    this.transferArea.setUint32(0, word, true);
    this.cached?.noteFetched(pc, word);
    return this.tlb.loneFetch(pc, this.cpu.home + LAYOUT.transfer, NO_ENTRIES);
  }

  private isMemory(physical: number, bytes: number, access: Access): boolean {
    return access === Access.load ? this.ram.canRead(physical, bytes) : this.ram.holds(physical, bytes);
  }

  /** Outside the chip the bytes change places. Its own registers are reached at a changed address instead. */
  private transferSwapped(address: number, bytes: number, access: Access): void {
    const translation = this.admit(address, bytes, access);
    if (!translation) return;
    if (this.cpu.chip.isInternal?.(translation.physical)) {
      return this.move(address, (translation.physical ^ (4 - bytes)) >>> 0, bytes, 0, access, false, translation);
    }
    const value = new Uint8Array(this.ram.memory.buffer, this.cpu.home + LAYOUT.transfer, bytes).reverse();
    if (this.isLittleEndian || (address % SMALLEST_BLOCK) + bytes > SMALLEST_BLOCK) {
      this.transferInParts(address, bytes, access);
    } else
      this.move(
        address,
        translation.physical,
        bytes,
        0,
        access,
        this.isMemory(translation.physical, bytes, access),
        translation,
      );
    value.reverse();
  }

  private transferInParts(address: number, bytes: number, access: Access): void {
    const { cpu } = this;
    if (this.isLittleEndian && address % bytes !== 0 && !cpu.core.misalignsLittleEndian) {
      return this.abandonAsMisaligned(address);
    }
    const parts = this.partsOf(address, bytes);
    const places: number[] = [];
    const translations: Translation[] = [];
    for (const part of parts) {
      const translation = this.admit(part.address, part.bytes, access);
      if (!translation) return;
      translations.push(translation);
      places.push(translation.physical - (part.address & 7) + ((part.address & 7) ^ part.inverted));
    }
    const inRam = parts.every((part, index) => this.isMemory(places[index], part.bytes, access));
    parts.forEach((part, index) =>
      this.move(part.address, places[index], part.bytes, part.at, access, inRam, translations[index]),
    );
  }

  private admit(address: number, bytes: number, access: Access): Translation | undefined {
    this.cpu.registers[Slot.verdict] = Verdict.done;
    const translation = this.cpu.mmu.translate(address, access);
    if (typeof translation === 'function') return void this.abandon(translation);
    this.cpu.stale?.noteAccess(address, translation.physical, access);
    if (translation.refusesVectors && bytes > DOUBLEWORD) return void this.abandonAsMisaligned(address);
    if (this.watches.size === 0) return this.routed(translation, access);
    for (const watch of this.watchesOf(access)) {
      if (address >= watch.end || address + bytes <= watch.start) continue;
      this.upsets++;
      const fault = watch.onHit(address, access);
      if (fault) return void this.abandon(fault);
    }
    return this.routed(translation, access);
  }

  /** The kinds of access after `store` only ask the MMU, and never reach the bus. */
  private routed(translation: Translation, access: Access): Translation | undefined {
    if (!this.route || access > Access.store || translation.physical >= ON_CHIP) return translation;
    const physical = this.route(translation.physical, access);
    if (typeof physical === 'function') return void this.abandon(physical);
    this.displacement = physical - translation.physical;
    return this.displacement === 0 ? translation : { ...translation, physical, displacement: this.displacement };
  }

  private abandon(fault: Fault): void {
    this.fault = fault;
    this.cpu.registers[Slot.verdict] = Verdict.abandoned;
  }

  private abandonAsMisaligned(address: number): void {
    this.abandon(() => this.cpu.raiseForAccess('misaligned access', address));
  }

  private watchesOf(access: Access): Watch[] {
    return [...this.watches].filter(({ accesses }) => (accesses as readonly Access[]).includes(access));
  }

  /** Little-endian mode leaves bytes where they are, and changes the last three bits of their addresses. */
  private partsOf(address: number, bytes: number): Part[] {
    if (this.isLittleEndian) {
      if (bytes <= DOUBLEWORD && address % bytes === 0) {
        return [{ address, bytes, at: 0, inverted: DOUBLEWORD - bytes }];
      }
      return Array.from({ length: bytes }, (_, at) => ({ address: (address + at) >>> 0, bytes: 1, at, inverted: 7 }));
    }
    const first = SMALLEST_BLOCK - (address % SMALLEST_BLOCK);
    return [
      { address, bytes: first, at: bytes - first, inverted: 0 },
      { address: (address + first) >>> 0, bytes: bytes - first, at: 0, inverted: 0 },
    ];
  }

  private move(
    effective: number,
    physical: number,
    bytes: number,
    at: number,
    access: Access,
    inRam: boolean,
    translation: Translation,
  ): void {
    const { ram, devices, transferArea } = this;
    if (inRam && access === Access.store) this.cpu.peer?.reservation.snoop(physical, bytes);
    if (!inRam) this.catchUp();
    else if (this.cached) {
      const fault = this.cached.move(effective, physical, bytes, at, access, translation);
      return fault ? this.abandon(fault) : this.showTransfers(effective, bytes, at, access);
    } else if (this.checked.watches(physical, access)) return this.moveChecked(effective, physical, bytes, at, access);
    for (let left = bytes; left > 0;) {
      const address = physical + bytes - left;
      const size = pieceOf(left);
      left -= size;
      const mask = -1 >>> (32 - 8 * size);
      const held = transferArea.getInt32(at + left, true);
      if (access === Access.load) {
        const value = inRam ? ram.read(address, size) : devices.access(address, size);
        transferArea.setInt32(at + left, (held & ~mask) | value, true);
      } else if (!inRam) devices.access(address, size, held & mask);
      else if ((ram.read(address, size) | 0) !== (held & mask)) ram.write(address, size, held);
      if (this.watches.size > 0) this.showTransfer(effective + address - physical, size, at + left, access);
    }
    if (inRam) return;
    this.upsets++;
    const isWhole = devices.interruption === Interruption.none;
    this.cpu.registers[Slot.verdict] = isWhole ? Verdict.reachedDevice : Verdict.abandoned;
    if (isWhole) this.cached?.noteDeviceAccess(physical, bytes, at, access, translation);
  }

  private moveChecked(effective: number, physical: number, bytes: number, at: number, access: Access): void {
    this.endRun();
    const held = new Uint8Array(this.ram.memory.buffer, this.cpu.home + LAYOUT.transfer + at, bytes);
    const data = held.toReversed();
    if (access === Access.store) this.checked.write(physical, data);
    else {
      const fault = this.checked.read(physical, data, Access.load);
      if (fault) return this.abandon(fault);
      held.set(data.reverse());
    }
    this.showTransfers(effective, bytes, at, access);
  }

  private showTransfers(effective: number, bytes: number, at: number, access: Access): void {
    if (this.watches.size === 0) return;
    for (let left = bytes; left > 0;) {
      const size = pieceOf(left);
      this.showTransfer(effective + bytes - left, size, at + left - size, access);
      left -= size;
    }
  }

  private showTransfer(address: number, bytes: number, at: number, access: Access): void {
    if (this.devices.interruption !== Interruption.none) return;
    const value = (this.transferArea.getInt32(at, true) & (-1 >>> (32 - 8 * bytes))) >>> 0;
    for (const watch of this.watchesOf(access)) {
      if (address >= watch.end || address + bytes <= watch.start) continue;
      watch.onTransfer?.({ address, bytes, value, isStore: access === Access.store });
    }
  }

  private remember(address: number, translation: Translation, access: Access): void {
    const stretch = this.stretchAround(address, translation, access);
    if (!stretch || translation.refusesVectors || translation.isSingleUse) return;
    const host = this.ram.placeOf(translation.physical + stretch.end - 1 - address);
    this.tlb.fill(access, contextOf(this.cpu.msr, 'data'), stretch, host);
  }

  /** The physical addresses around one that a store can change without any core having to hear of it. */
  private unguardedAround(physical: number): Stretch {
    const { peer } = this.cpu;
    const own = this.code.dataAround(physical);
    if (!peer) return own;
    const all = [own, peer.memory.code.dataAround(physical), peer.reservation.unguardedAround(physical)];
    return { start: Math.max(...all.map(({ start }) => start)), end: Math.min(...all.map(({ end }) => end)) };
  }

  /** The longest stretch around an address in which accesses like this one need nothing from the host. */
  private stretchAround(address: number, { physical, bytes }: Translation, access: Access): Stretch | undefined {
    if (this.cached || this.isLittleEndian || this.swapsBytes || this.checked.watches(physical, access))
      return undefined;
    const block = Math.min(bytes, PAGE_BYTES);
    const plain = access === Access.store ? this.unguardedAround(physical) : this.ram.extentAround(physical);
    let start = Math.max(alignDown(address, block), address + plain.start - physical);
    let end = Math.min(alignDown(address, block) + block, address + plain.end - physical);
    for (const watch of this.watchesOf(access)) {
      if (watch.end <= address) start = Math.max(start, watch.end);
      else end = Math.min(end, watch.start);
    }
    return start <= address && address < end ? { start, end } : undefined;
  }
}
