// The instruction or the data TLB of the 8xx: sections 8.3.3, 8.4 and 8.10 of the MPC850 manual.
import type { Cpu } from '../cpu.js';
import { type Access, alignDown, PAGE_BYTES, type Translation, WIM } from '../mmu.js';
import { Descriptor } from './descriptor.js';
import {
  ALL_SUBPAGES,
  covers,
  type Entry,
  entryFrom,
  groupBits,
  overlap,
  Right,
  SUBPAGE_BYTES,
  subpageOf,
} from './entry.js';
import { CTR, CTR_INDEX_SHIFT, EPN, M_CASID, type TlbRegisters, TWC } from './mmu-registers.js';

/** The MPC850 has 8 entries in each TLB, and the MPC860 has 32. */
export type TlbSize = 8 | 32;

/** How many entries Mx_CTR[RSV] keeps from being replaced. */
const RESERVED_ENTRIES = { 8: 2, 32: 4 };
/** What the subpage validity flags mean with Mx_CTR[PPCS]. */
const MODE_FLAGS = { supervisor: 0b1000, user: 0b0100 };
/** Table 8-16: a group's two bits in domain manager mode. */
const DOMAIN = { client: 0b01, manager: 0b11 };

export class Tlb {
  private readonly entries: Entry[];
  /** For each entry, the 4 KiB pages whose translations the engine may remember. A large page has few of its own. */
  private readonly served: Set<number>[];
  /** For each entry, while stale ones are looked for. */
  private readonly descriptors: (Descriptor | undefined)[] = [];

  constructor(
    private readonly cpu: Cpu,
    readonly registers: TlbRegisters,
    readonly size: TlbSize,
  ) {
    this.entries = Array.from({ length: size }, () => entryFrom(0, 0, 0, 0));
    this.served = this.entries.map(() => new Set());
  }

  get control(): number {
    return this.cpu.spr(this.registers.CTR);
  }

  /** The entry that Mx_CTR points to. */
  get selected(): Entry {
    return this.entries[this.index];
  }

  find(address: number): Entry | undefined {
    const asid = this.cpu.spr(M_CASID);
    const flag = this.flagFor(address);
    return this.entries.find(
      (entry) => covers(entry, address) && entry.flags & flag && (entry.shared || entry.asid === asid),
    );
  }

  /** What the entry's protection and its group allow in the current mode. */
  rightAt(entry: Entry, address: number): Right {
    const { cpu } = this;
    const group = groupBits(cpu.spr(this.registers.AP), entry);
    const { supervisor, user } = entry.protections[subpageOf(address)];
    if (this.control & CTR.GPM) {
      if (group === DOMAIN.client) return cpu.inUserMode ? user : supervisor;
      return group === DOMAIN.manager ? Right.write : Right.none;
    }
    // The two bits are Ks and Kp.
    return group & (cpu.inUserMode ? 0b01 : 0b10) ? user : supervisor;
  }

  /** A translation for the engine to remember. */
  serve(entry: Entry, address: number, access: Access): Translation {
    const place = this.entries.indexOf(entry);
    this.served[place].add(alignDown(address, PAGE_BYTES));
    this.descriptors[place]?.check(address, access);
    const isWhole = entry.isUniform && (entry.flags === ALL_SUBPAGES || this.control & CTR.PPCS);
    const wim = (entry.writeThrough ? WIM.writeThrough : 0) | (entry.cacheInhibited ? WIM.inhibited : 0);
    return { physical: entry.physical + address - entry.start, bytes: isWhole ? PAGE_BYTES : SUBPAGE_BYTES, wim };
  }

  /** Prepares the registers for the miss handler (8.10.1). */
  noteMiss(address: number): void {
    const { cpu, registers } = this;
    cpu.setSpr(registers.EPN, (address & EPN.ADDRESS) | EPN.EV | cpu.spr(M_CASID));
    cpu.setSpr(registers.TWC, (cpu.spr(registers.TWC) & TWC.L2TB) | TWC.V);
    this.index %= this.replaceable;
  }

  /** A write to Mx_RPN. */
  load(): void {
    const { cpu, registers, index, replaceable } = this;
    const entry = entryFrom(this.control, cpu.spr(registers.EPN), cpu.spr(registers.TWC), cpu.spr(registers.RPN));
    this.invalidateWhere((old, place) => place === index || overlap(old, entry));
    this.entries[index] = entry;
    if (cpu.stale) this.descriptors[index] = Descriptor.behind(entry, cpu, this);
    this.index = (index + replaceable - 1) % replaceable;
  }

  /** `tlbie`, which ignores ASIDs and locks. */
  invalidateAddress(address: number): void {
    const flags = this.control & CTR.PPCS ? ALL_SUBPAGES : this.flagFor(address);
    this.invalidateWhere((entry) => covers(entry, address) && (entry.flags & flags) !== 0);
  }

  /** `tlbia` */
  invalidateUnlocked(): void {
    const { replaceable } = this;
    this.invalidateWhere((_, place) => place < replaceable);
    this.index = 0;
  }

  invalidateWhere(isDoomed: (entry: Entry, place: number) => boolean): void {
    this.entries.forEach((entry, place) => {
      if (!isDoomed(entry, place)) return;
      entry.flags = 0;
      this.forgetServed(place);
    });
  }

  /** Has the engine ask again, since a register has changed what some entries mean. */
  reconsider(isAffected: (entry: Entry) => boolean): void {
    this.entries.forEach((entry, place) => {
      if (isAffected(entry)) this.forgetServed(place);
    });
  }

  private forgetServed(place: number): void {
    const pages = this.served[place];
    if (pages.size === 0) return;
    for (const page of pages) this.cpu.memory.forgetPage(page);
    pages.clear();
  }

  /** The one of an entry's flags that must be set for a hit. */
  private flagFor(address: number): number {
    if (this.control & CTR.PPCS) return this.cpu.inUserMode ? MODE_FLAGS.user : MODE_FLAGS.supervisor;
    return 0b1000 >> subpageOf(address);
  }

  private get replaceable(): number {
    return this.control & CTR.RSV ? this.size - RESERVED_ENTRIES[this.size] : this.size;
  }

  private get index(): number {
    return (this.control >>> CTR_INDEX_SHIFT) % this.size;
  }

  private set index(index: number) {
    this.cpu.setSpr(this.registers.CTR, this.control + ((index - this.index) << CTR_INDEX_SHIFT));
  }
}
