// The translations of one core: made where code is hot, and dropped when it changes or room runs out.
// Each page that runs has an entry table, with a word for each instruction: either how often the interpreter has
// arrived there, or which block of which region starts there. Like RAM, a table lies back to front.
import { CORE_BYTES, type Ram } from '../../memory/ram.js';
import type { CoreDescription } from '../description.js';
import { Access, alignDown, PAGE_BYTES } from '../mmu.js';
import { contextOf, type SoftTlb, type Stretch } from '../soft-tlb.js';
import { LAYOUT } from '../state.js';
import { encodeModule } from '../wasm/encoding.js';
import { entryWord } from './dispatcher.js';
import { translateRegion } from './region-emitter.js';
import { type Block, endOf, findRegion, type PageView } from './regions.js';

/** Translating an instruction costs about as much as interpreting it some thousands of times. */
export const TRANSLATE_AFTER = 2000;
/** The table for code that is never translated. */
export const NO_ENTRIES = LAYOUT.entryTables;

const PAGE_WORDS = PAGE_BYTES / 4;
const MOST_PAGES = (CORE_BYTES - LAYOUT.entryTables) / PAGE_BYTES - 1;
/** What the host spends on translations, as measured: machine code of both its tiers, and its bookkeeping. */
const HOST_BYTES = { module: 50_000, instruction: 300, most: 20e6 };
const MOST_REGIONS = HOST_BYTES.most / HOST_BYTES.module + 1;
const MOST_DOUBLINGS = 10;

/** A physical page as it runs at one effective address, with one kind of data translation. */
interface CodePage {
  readonly start: number;
  readonly frame: Frame;
  readonly dataContext: number;
  readonly entryTable: number;
  slots: number[];
  hostBytes: number;
}

/** A physical page from which code has run. */
interface Frame {
  readonly start: number;
  readonly pages: Set<CodePage>;
  /** 1 for each word that a translation was made from. */
  translated?: Uint8Array;
  /** Code that keeps changing waits twice as long each time. */
  changes: number;
  arrivalsOwed: number;
}

export class CodeCache {
  /** @internal */
  readonly table?: WebAssembly.Table;
  /** For tests and benchmarks. */
  readonly counts = { modules: 0, instructions: 0, hostBytes: 0, evictions: 0 };
  /** More words have been translated, which another core must no longer store to unseen. */
  onTranslated?: () => void;
  private readonly words: Int32Array;
  /** Oldest first. */
  private readonly pages = new Set<CodePage>();
  private readonly byEntryTable = new Map<number, CodePage>();
  private readonly frames = new Map<number, Frame>();
  private readonly freeEntryTables: number[] = [];
  private readonly freeSlots: number[] = [];
  private slotsMade = 0;
  private wasRefused = false;

  constructor(
    private readonly core: CoreDescription,
    private readonly ram: Ram,
    private readonly tlb: SoftTlb,
    private readonly home: number,
    /** Arrivals at an address before it is translated. Infinity turns the translator off. */
    readonly translateAfter = TRANSLATE_AFTER,
  ) {
    this.words = new Int32Array(ram.memory.buffer, home, CORE_BYTES / 4);
    if (translateAfter === Infinity) return;
    this.table = new WebAssembly.Table({ element: 'anyfunc', initial: MOST_REGIONS });
    ram.onWrite[home / CORE_BYTES] = (address, length) => this.onWrite(address, length);
  }

  /** The entry table for a page that is about to run. */
  entriesOf(start: number, physical: number, msr: number): number {
    if (!this.table || this.wasRefused) return NO_ENTRIES;
    const dataContext = contextOf(msr, 'data');
    for (const known of this.frames.get(physical)?.pages ?? []) {
      if (known.start === start && known.dataContext === dataContext) return known.entryTable;
    }
    if (this.pages.size === MOST_PAGES) this.evict(this.oldestPage((page) => page.slots.length === 0));
    const entryTable = this.freeEntryTables.pop() ?? NO_ENTRIES + (this.pages.size + 1) * PAGE_BYTES;
    const frame = this.frames.get(physical) ?? { start: physical, pages: new Set(), changes: 0, arrivalsOwed: 0 };
    const page: CodePage = { start, frame, dataContext, entryTable, slots: [], hostBytes: 0 };
    frame.pages.add(page);
    this.frames.set(physical, frame);
    this.pages.add(page);
    this.byEntryTable.set(entryTable, page);
    return entryTable;
  }

  /** The physical addresses around one that a store can change without changing translated code. Empty if it cannot. */
  dataAround(physical: number): Stretch {
    const frame = this.frames.get(alignDown(physical, PAGE_BYTES));
    if (!frame?.translated) return this.ram.extentAround(this.ram.holds(physical, 1) ? physical : this.ram.base);
    const word = (physical - frame.start) >> 2;
    const [before, after] = [frame.translated.lastIndexOf(1, word), frame.translated.indexOf(1, word)];
    return { start: frame.start + 4 * (before + 1), end: frame.start + 4 * (after < 0 ? PAGE_WORDS : after) };
  }

  onHot(entryTable: number, pc: number): void {
    const page = this.byEntryTable.get(entryTable);
    if (!page) return void this.words.fill(0, NO_ENTRIES / 4, NO_ENTRIES / 4 + PAGE_WORDS);
    if (page.frame.arrivalsOwed > 0) page.frame.arrivalsOwed -= this.translateAfter - 1;
    else if (!this.wasRefused) return this.translate(page);
    this.words[this.indexOf(page, pc)] = 1;
  }

  private indexOf({ start, entryTable }: CodePage, address: number): number {
    return (entryTable + start + PAGE_BYTES - 4 - address) / 4;
  }

  /** A module costs much however small it is, so it takes along all that is on its way to being hot. */
  private translate(page: CodePage): void {
    const { core, ram, counts } = this;
    const view: PageView = {
      start: page.start,
      wordAt: (address) => ram.read(page.frame.start + address - page.start, 4),
      heatAt: (address) => this.words[this.indexOf(page, address)],
    };
    const blocks = findRegion(core, view, this.translateAfter / 8);
    const slot = this.freeSlots.pop() ?? this.slotsMade++;
    const bytes = encodeModule({ functions: [translateRegion(core, blocks, { ...page, slot, home: this.home })] });
    try {
      const instance = new WebAssembly.Instance(new WebAssembly.Module(bytes), { host: { memory: ram.memory } });
      this.install(page, blocks, slot, instance.exports.region);
    } catch (error) {
      // The host has refused memory. The interpreter gives the same results.
      if (!(error instanceof RangeError)) throw error;
      this.wasRefused = true;
    }
    const instructions = blocks.reduce((sum, { steps }) => sum + steps.length, 0);
    const hostBytes = HOST_BYTES.module + instructions * HOST_BYTES.instruction;
    page.hostBytes += hostBytes;
    counts.hostBytes += hostBytes;
    counts.instructions += instructions;
    counts.modules++;
    this.tlb.forget(Access.store);
    this.onTranslated?.();
    this.makeRoom(page);
  }

  private install(page: CodePage, blocks: Block[], slot: number, region: unknown): void {
    this.table!.set(slot, region);
    page.slots.push(slot);
    const translated = (page.frame.translated ??= new Uint8Array(PAGE_WORDS));
    blocks.forEach((block, number) => {
      this.words[this.indexOf(page, block.start)] = entryWord(slot, number);
      translated.fill(1, (block.start - page.start) / 4, (endOf(block) - page.start) / 4);
    });
  }

  /** Keeps the page that was just translated, and puts it last in line. */
  private makeRoom(newest: CodePage): void {
    this.pages.delete(newest);
    this.pages.add(newest);
    while (this.counts.hostBytes > HOST_BYTES.most) {
      const oldest = this.oldestPage((page) => page.hostBytes > 0);
      this.dropTranslations(oldest);
      this.counts.evictions++;
    }
  }

  private oldestPage(isPreferred: (page: CodePage) => boolean): CodePage {
    for (const page of this.pages.values()) if (isPreferred(page)) return page;
    return this.pages.values().next().value!;
  }

  private onWrite(address: number, length: number): void {
    for (let start = alignDown(address, PAGE_BYTES); start < address + length; start += PAGE_BYTES) {
      const frame = this.frames.get(start);
      const written = frame?.translated?.subarray(
        Math.max(address - start, 0) >> 2,
        (address + length - start + 3) >> 2,
      );
      if (!frame || !written?.includes(1)) continue;
      for (const page of frame.pages) this.dropTranslations(page);
      frame.translated = undefined;
      frame.arrivalsOwed = (this.translateAfter - 1) * (2 ** Math.min(frame.changes++, MOST_DOUBLINGS) - 1);
    }
  }

  private dropTranslations(page: CodePage): void {
    this.words.fill(0, page.entryTable / 4, page.entryTable / 4 + PAGE_WORDS);
    for (const slot of page.slots) this.table!.set(slot, null);
    this.freeSlots.push(...page.slots);
    this.counts.hostBytes -= page.hostBytes;
    [page.slots, page.hostBytes] = [[], 0];
  }

  private evict(page: CodePage): void {
    this.dropTranslations(page);
    this.pages.delete(page);
    this.byEntryTable.delete(page.entryTable);
    this.freeEntryTables.push(page.entryTable);
    page.frame.pages.delete(page);
    if (page.frame.pages.size === 0) this.frames.delete(page.frame.start);
    this.tlb.forgetPage(page.start);
  }
}
