// The tag array of an 8xx cache (section 7.3 of the MPC850 manual). Only load-and-lock commands fill it.
import { bit } from '../../../sim/registers.js';
import type { Cpu } from '../cpu.js';
import { Access, alignDown } from '../mmu.js';

const LINE_BYTES = 16;
const WORDS = [0, 1, 2, 3];
const WAYS = [0, 1];

export interface Line {
  readonly address: number;
  /** As they were loaded. */
  readonly words: number[];
  locked: boolean;
}

interface LineSet {
  readonly ways: (Line | undefined)[];
  /** The way that is replaced next. */
  lru: number;
}

export class CacheLines {
  /** The four words and then the address of the last line that was flushed. */
  copybackBuffer = [0, 0, 0, 0, 0];
  private readonly sets: LineSet[];

  constructor(
    private readonly cpu: Cpu,
    sets: number,
    private readonly access: Access.fetch | Access.load,
  ) {
    this.sets = Array.from({ length: sets }, () => ({ ways: [undefined, undefined], lru: 0 }));
  }

  /** What IC_ADR or DC_ADR chooses for a read. The tag has the address bits above those that choose the set. */
  select(selector: number): { line?: Line; tag: number; lru: number } {
    const { ways, lru } = this.setOf(selector);
    const line = ways[selector & bit(19) ? 1 : 0];
    return { line, tag: alignDown(line?.address ?? 0, this.sets.length * LINE_BYTES), lru };
  }

  loadAndLock(address: number): 'done' | 'bus error' | 'no way' {
    const set = this.setOf(address);
    const { ways } = set;
    const candidates = [
      this.wayOf(address),
      ways.indexOf(undefined),
      ...[set.lru, 1 - set.lru].filter((it) => !ways[it]?.locked),
    ];
    const way = candidates.find((it) => it >= 0);
    if (way === undefined) return 'no way';
    const words = this.wordsInMemory(address);
    if (!words) return 'bus error';
    if (way === this.wayOf(address)) ways[way]!.locked = true;
    else ways[way] = { address: alignDown(address, LINE_BYTES), words, locked: true };
    set.lru = 1 - way;
    return 'done';
  }

  unlock(address: number): void {
    const line = this.setOf(address).ways[this.wayOf(address)];
    if (line) line.locked = false;
  }

  unlockAll(): void {
    for (const { ways } of this.sets) for (const line of ways) if (line) line.locked = false;
  }

  invalidateAll(): void {
    for (const set of this.sets) {
      for (const way of WAYS) if (!set.ways[way]?.locked) set.ways[way] = undefined;
      set.lru = set.ways[0] && !set.ways[1] ? 1 : 0;
    }
  }

  flush(address: number): void {
    const [{ ways }, way] = [this.setOf(address), this.wayOf(address)];
    const line = ways[way];
    if (!line || line.locked) return;
    if (this.isModified(line)) this.copybackBuffer = [...this.wordsInMemory(address)!, line.address];
    ways[way] = undefined;
  }

  /** Stores go straight to memory, so that is where a change shows. */
  isModified({ address, words }: Line): boolean {
    return this.wordsInMemory(address)?.some((word, index) => word !== words[index]) ?? false;
  }

  private setOf(address: number): LineSet {
    return this.sets[Math.floor(address / LINE_BYTES) % this.sets.length];
  }

  private wayOf(address: number): number {
    return this.setOf(address).ways.findIndex((line) => line?.address === alignDown(address, LINE_BYTES));
  }

  private wordsInMemory(address: number): number[] | undefined {
    const { memory, ram } = this.cpu;
    const place = memory.locate(alignDown(address, LINE_BYTES), this.access);
    return place === undefined ? undefined : WORDS.map((index) => ram.read(place + 4 * index, 4));
  }
}
