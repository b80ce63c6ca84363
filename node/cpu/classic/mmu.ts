// The memory management of the 60x and 74xx cores: blocks first, then segments and pages.
import { field } from '../../../sim/registers.js';
import type { Cpu } from '../cpu.js';
import { decode } from '../instructions/decode.js';
import { Access, type Fault, type Mmu, PAGE_BYTES, type Translation, WIM } from '../mmu.js';
import { MSR, Slot } from '../state.js';
import { BAT_VALID, findBlock, validBitOf } from './blocks.js';
import { changeOf, noteOrigin } from './entry-origins.js';
import { CAUSE, isStore, storageFault } from './faults.js';
import { findPte, PTE_UPPER, type Search, searchFor } from './page-table.js';
import { CLASSIC_SPR, HID0, MSSCR0, PTE, SR } from './registers.js';
import type { Reload, Side } from './reload.js';
import { keyOf, segmentOf, Segments } from './segments.js';
import { NO_VSID, Tlb, type TlbEntry } from './tlb.js';

export interface MmuSpec {
  readonly tlbSets: number;
  /** The bits of HID0 that it obeys, besides DCE. */
  readonly hid0Bits: number;
  /** Without it the hardware always searches the page table. */
  readonly reload?: Reload;
  /** It would send an access in a segment with T set to an I/O controller. */
  readonly hasDirectStore?: boolean;
  /** The attributes of memory that `lwarx` and `stwcx.` cannot use. */
  readonly unreservable?: number;
  /** On a 60x bus it cannot move a vector past the cache. */
  readonly hasVectors?: boolean;
  /** Whether `tlbie` goes out on the bus now. A core without it does not obey another's either. */
  readonly broadcasts?: (cpu: Cpu) => boolean;
}

enum Rights {
  none,
  read,
  write,
}

/** By PP. */
const RIGHTS = {
  block: [Rights.none, Rights.read, Rights.write, Rights.read],
  key0: [Rights.write, Rights.write, Rights.write, Rights.read],
  key1: [Rights.none, Rights.read, Rights.write, Rights.read],
};
const API_SHIFT = 22;
const WIM_BITS = WIM.writeThrough | WIM.inhibited | WIM.coherent;

export class ClassicMmu implements Mmu {
  /** Each hears of another core's `tlbie`, before this one obeys it. */
  readonly snoopListeners: ((address: number) => void)[] = [];
  private readonly segments: Segments;
  private readonly tlbs: Record<Side, Tlb>;
  private hid0 = 0;
  private snoopers: ClassicMmu[] = [];

  /** For a board with several cores on one bus. */
  static shareBus(cpus: readonly Cpu[]): void {
    const mmus = cpus.map(({ mmu }) => mmu).filter((mmu) => mmu instanceof ClassicMmu);
    for (const mmu of mmus) mmu.snoopers = mmus.filter((other) => other !== mmu && other.spec.broadcasts);
  }

  constructor(
    protected readonly cpu: Cpu,
    private readonly spec: MmuSpec,
  ) {
    this.segments = new Segments(cpu);
    this.tlbs = { instruction: new Tlb(spec.tlbSets, cpu.memory), data: new Tlb(spec.tlbSets, cpu.memory) };
  }

  translate(address: number, access: Access): Translation | Fault {
    const { cpu } = this;
    if (!this.isOnFor(access))
      return this.refusal(address, access, 0, Rights.write) ?? { physical: address, bytes: PAGE_BYTES };
    const block = findBlock(cpu, this.hid0, access === Access.fetch, address, validBitOf(cpu));
    if (block) {
      const { lower, offsetMask } = block;
      return (
        this.refusal(address, access, lower, RIGHTS.block[lower & PTE.PP]) ??
        this.answer(address, access, lower, offsetMask)
      );
    }
    const answer = this.throughSegment(address, access);
    if (typeof answer !== 'function') this.segments.noteUse(address);
    return answer;
  }

  peek(address: number, access: Access): number | undefined {
    const { cpu, hid0 } = this;
    if (!this.isOnFor(access)) return address;
    const isFetch = access === Access.fetch;
    const block = findBlock(cpu, hid0, isFetch, address, validBitOf(cpu));
    if (block) return this.physicalOf(address, block.lower, block.offsetMask);
    const lower = this.peekPte(address, access);
    if (lower !== undefined) return this.physicalOf(address, lower, PAGE_BYTES - 1);
    // A debugger that stops in user mode still wants to see the kernel.
    const others = findBlock(cpu, hid0, isFetch, address, BAT_VALID.either);
    return others && this.physicalOf(address, others.lower, others.offsetMask);
  }

  invalidate(address: number): void {
    this.invalidateSet(address);
    this.cpu.stale?.noteTlbie(address);
    if (!this.spec.broadcasts?.(this.cpu)) return;
    for (const other of this.snoopers) {
      for (const listener of other.snoopListeners) listener(address);
      other.invalidateSet(address);
    }
  }

  loadEntry(side: Side, rb: number): void {
    const { address, way, upper, lower } = this.spec.reload!.loading(this.cpu, side, rb);
    const page = (address & ~(PTE_UPPER.API << API_SHIFT)) | ((upper & PTE_UPPER.API) << API_SHIFT);
    const vsid = upper & PTE_UPPER.V ? (upper >>> PTE_UPPER.vsidShift) & SR.VSID : NO_VSID;
    noteOrigin(this.cpu, this.tlbs[side].load(page, way, vsid, lower), this.isExtended);
    // The other way may have the same page.
    this.cpu.memory.forgetPage(page >>> 0);
  }

  setSegment(index: number, value: number): void {
    this.segments.set(index, value);
  }

  /** Must be called whenever HID0 changes. */
  followHid0(): void {
    const hid0 = this.cpu.spr(CLASSIC_SPR.HID0) & (this.spec.hid0Bits | HID0.DCE);
    if (hid0 !== this.hid0) this.cpu.memory.forgetAll();
    this.hid0 = hid0;
  }

  private invalidateSet(address: number): void {
    this.tlbs.instruction.invalidateSet(address);
    this.tlbs.data.invalidateSet(address);
    this.cpu.stale?.noteInvalidation((other) => this.tlbs.data.sharesSet(address, other));
  }

  private noteUse(entry: TlbEntry, address: number, access: Access): void {
    const change = changeOf(this.cpu, entry, this.isExtended, (lower) => !this.pageRefusal(address, access, lower));
    if (change) this.cpu.stale!.noteUse(address, access, entry.origin!, change);
  }

  /** Whether physical addresses have 36 bits. */
  private get isExtended(): boolean {
    return (this.hid0 & HID0.XAEN) !== 0;
  }

  private isOnFor(access: Access): boolean {
    return (this.cpu.msr & (access === Access.fetch ? MSR.IR : MSR.DR)) !== 0;
  }

  private tlbFor(access: Access): Tlb {
    return access === Access.fetch ? this.tlbs.instruction : this.tlbs.data;
  }

  private throughSegment(address: number, access: Access): Translation | Fault {
    const segment = segmentOf(this.cpu, address);
    if (access === Access.fetch && segment & (SR.T | SR.N))
      return storageFault(this.cpu, address, access, CAUSE.noExecute);
    if (segment & SR.T) return this.directStore(address, access);
    const entry = this.tlbFor(access).find(segment & SR.VSID, address);
    if (!entry) return this.miss(address, access);
    const refusal = this.pageRefusal(address, access, entry.lower);
    if (!refusal && isStore(access) && !(entry.lower & PTE.C)) return this.miss(address, access, entry);
    if (entry.origin) this.noteUse(entry, address, access);
    return refusal ?? this.answer(address, access, entry.lower, PAGE_BYTES - 1);
  }

  /** The first store to a page goes back to the table too, though the TLB has an `unchanged` entry. */
  private miss(address: number, access: Access, unchanged?: TlbEntry): Translation | Fault {
    const { cpu } = this;
    const { reload } = this.spec;
    const tlb = this.tlbFor(access);
    const way = unchanged?.way ?? tlb.victim(address);
    const search = this.searchFor(address);
    if (reload?.isOn(this.hid0)) {
      const key = keyOf(cpu, address);
      return () => reload.raise(cpu, { address, access, search, key, way, isUnchanged: unchanged !== undefined });
    }
    const { checked } = cpu.memory;
    const place = findPte(cpu, search, (pte) => checked.readWord(pte));
    if (place === undefined) return storageFault(cpu, address, access, CAUSE.noTranslation);
    if (typeof place !== 'number') return () => this.tableOutsideRam(place.outsideRam);
    const found = checked.readWord(place);
    const refusal = this.pageRefusal(address, access, found);
    const lower = (found | PTE.R | (isStore(access) && !refusal ? PTE.C : 0)) >>> 0;
    if (lower !== found) checked.writeWord(place, lower);
    noteOrigin(cpu, tlb.load(address, way, segmentOf(cpu, address) & SR.VSID, lower), this.isExtended);
    return refusal ?? this.answer(address, access, lower, PAGE_BYTES - 1);
  }

  private tableOutsideRam(physical: number): void {
    this.cpu.warn('the page table (SDR1) lies outside RAM');
    this.cpu.exceptions.forAccess('machine check', physical);
  }

  private searchFor(address: number): Search {
    return searchFor(this.cpu, segmentOf(this.cpu, address) & SR.VSID, address, this.isExtended);
  }

  /** The lower word of an address's PTE, from the TLB or else the page table. */
  peekPte(address: number, access: Access): number | undefined {
    const { cpu } = this;
    const segment = segmentOf(cpu, address);
    if (segment & SR.T) return undefined;
    const entry = this.tlbFor(access).find(segment & SR.VSID, address);
    if (entry) return entry.lower;
    const place = findPte(cpu, this.searchFor(address), (pte) => cpu.memory.inspect(pte, 4));
    return typeof place === 'number' ? cpu.memory.inspect(place, 4) : undefined;
  }

  private pageRefusal(address: number, access: Access, lower: number): Fault | undefined {
    return this.refusal(address, access, lower, (keyOf(this.cpu, address) ? RIGHTS.key1 : RIGHTS.key0)[lower & PTE.PP]);
  }

  /** What protection and the attributes in `lower` have against an access. */
  private refusal(address: number, access: Access, lower: number, rights: Rights): Fault | undefined {
    const { cpu } = this;
    if (rights < (isStore(access) ? Rights.write : Rights.read))
      return storageFault(cpu, address, access, CAUSE.protection);
    if (access === Access.fetch && lower & PTE.G) return storageFault(cpu, address, access, CAUSE.noExecute);
    if (reserves(access) && lower & (this.spec.unreservable ?? 0))
      return storageFault(cpu, address, access, CAUSE.unsupported);
    if (access !== Access.zeroLine) return undefined;
    const canAllocate = (this.hid0 & (HID0.DCE | HID0.DLOCK)) === HID0.DCE && !(lower & (PTE.W | PTE.I));
    return canAllocate ? undefined : () => cpu.exceptions.forAccess('misaligned access', address);
  }

  /** No board has an I/O controller, so nothing answers. Cache instructions do nothing in such a segment. */
  private directStore(address: number, access: Access): Translation | Fault {
    const { cpu } = this;
    if (access === Access.flushLine) return { physical: address, bytes: PAGE_BYTES };
    if (access === Access.zeroLine) return () => skipInstruction(cpu);
    const isSent = this.spec.hasDirectStore && !reserves(access);
    const fault = storageFault(cpu, address, access, isSent ? CAUSE.directStoreError : CAUSE.unsupported);
    return () => {
      if (decode(cpu.core.instructions, cpu.registers[Slot.word])?.mnemonic === 'dcbi') return;
      if (!isSent || !cpu.chip.refuseTransfer?.(isStore(access) ? 'directStore' : 'directLoad', address)) fault();
    };
  }

  private answer(address: number, access: Access, lower: number, offsetMask: number): Translation {
    const passesCache = lower & (isStore(access) ? PTE.I | PTE.W : PTE.I);
    const refusesVectors = this.spec.hasVectors && passesCache !== 0 && !(this.cpu.spr(MSSCR0.number) & MSSCR0.MPX);
    return {
      physical: this.physicalOf(address, lower, offsetMask),
      bytes: PAGE_BYTES,
      refusesVectors,
      wim: lower & WIM_BITS,
    };
  }

  /** With 36-bit addresses, bits 20 to 22 and 29 of the lower word go on top. */
  private physicalOf(address: number, lower: number, offsetMask: number): number {
    const top = this.isExtended ? 2 * field(lower, 20, 22) + field(lower, 29, 29) : 0;
    return top * 2 ** 32 + (((lower & ~offsetMask) | (address & offsetMask)) >>> 0);
  }
}

function reserves(access: Access): boolean {
  return access === Access.loadAndReserve || access === Access.storeConditional;
}

function skipInstruction(cpu: Cpu): void {
  cpu.pc += 4;
  cpu.account(1, 1);
}
