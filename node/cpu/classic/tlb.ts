// One of a core's two TLBs, which are two-way set-associative.
import { field } from '../../../sim/registers.js';
import type { CoreMemory } from '../core-memory.js';
import { PAGE_BYTES } from '../mmu.js';
import type { Origin } from '../stale-translations.js';

export interface TlbEntry {
  /** NO_VSID if the entry is invalid. */
  vsid: number;
  pageIndex: number;
  /** The PTE's lower word. */
  lower: number;
  readonly way: number;
  /** While stale entries are looked for, if the page table had this one. */
  origin?: Origin & { readonly upper: number };
}

export const NO_VSID = -1;
const WAYS = 2;

export function pageIndexOf(address: number): number {
  return field(address, 4, 19);
}

export class Tlb {
  private readonly entries: TlbEntry[];
  /** By set. A hit leaves it alone, since the engines see only some hits, and not the same ones. */
  private readonly lastLoaded: Uint8Array;

  constructor(
    private readonly sets: number,
    private readonly memory: CoreMemory,
  ) {
    this.entries = Array.from({ length: WAYS * sets }, (_, at) => ({
      vsid: NO_VSID,
      pageIndex: 0,
      lower: 0,
      way: at % WAYS,
    }));
    this.lastLoaded = new Uint8Array(sets).fill(1);
  }

  find(vsid: number, address: number): TlbEntry | undefined {
    const pageIndex = pageIndexOf(address);
    for (let way = 0; way < WAYS; way++) {
      const entry = this.entryAt(address, way);
      if (entry.vsid === vsid && entry.pageIndex === pageIndex) return entry;
    }
    return undefined;
  }

  /** The way that was loaded least recently. */
  victim(address: number): number {
    return 1 - this.lastLoaded[this.setOf(address)];
  }

  load(address: number, way: number, vsid: number, lower: number): TlbEntry {
    const entry = this.entryAt(address, way);
    this.drop(entry);
    entry.vsid = vsid;
    entry.pageIndex = pageIndexOf(address);
    entry.lower = lower;
    this.lastLoaded[this.setOf(address)] = way;
    return entry;
  }

  /** Both ways, whatever their pages. */
  invalidateSet(address: number): void {
    for (let way = 0; way < WAYS; way++) this.drop(this.entryAt(address, way));
    this.lastLoaded[this.setOf(address)] = 1;
  }

  sharesSet(a: number, b: number): boolean {
    return this.setOf(a) === this.setOf(b);
  }

  private drop(entry: TlbEntry): void {
    if (entry.vsid !== NO_VSID) this.memory.forgetPage(entry.pageIndex * PAGE_BYTES);
    entry.vsid = NO_VSID;
  }

  private setOf(address: number): number {
    return pageIndexOf(address) % this.sets;
  }

  private entryAt(address: number, way: number): TlbEntry {
    return this.entries[WAYS * this.setOf(address) + way];
  }
}
