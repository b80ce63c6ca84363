// The instruction fetches that miss the soft TLB.
import { readUint32 } from '../../sim/bytes.js';
import type { CachedMemory } from './caches/cached-memory.js';
import type { CoreMemory } from './core-memory.js';
import type { Cpu } from './cpu.js';
import { Access, alignDown, PAGE_BYTES, type Translation } from './mmu.js';
import { contextOf } from './soft-tlb.js';
import { LAYOUT, Verdict } from './state.js';
import { stretchAround } from './stretches.js';
import { NO_ENTRIES } from './translator/code-cache.js';

export class Fetches {
  private readonly memory: CoreMemory;
  /** The latest instruction that came through `CheckedRam`. */
  private fetched = { physical: -1, cycle: -1, word: 0 };

  constructor(private readonly cpu: Cpu) {
    this.memory = cpu.memory;
  }

  /** Returns the address of a soft TLB entry that holds `pc`, and leaves its verdict in the state. */
  fetch(pc: number): number {
    const { cpu, memory } = this;
    const { ram } = cpu;
    const translation = memory.admit(pc, 4, Access.fetch);
    if (!translation) return 0;
    const physical = translation.physical + (memory.isLittleEndian ? 4 - 2 * (pc & 4) : 0);
    if (!ram.canRead(physical, 4)) return this.fetchFromDevice(pc, physical);
    if (memory.cached) return this.fetchCached(memory.cached, pc, physical, translation);
    if (memory.swapsBytes || memory.checked.watches(physical, Access.fetch)) return this.fetchChecked(pc, physical);
    // Translated code would run on past the end of the run.
    const endsRun = memory.verdict !== Verdict.done;
    const stretch = endsRun ? undefined : stretchAround(cpu, pc, translation, Access.fetch);
    if (!stretch) return memory.tlb.loneFetch(pc, ram.placeOf(physical + 3), NO_ENTRIES);
    const isWholePage = stretch.end - stretch.start === PAGE_BYTES;
    const entries = isWholePage
      ? memory.code.entriesOf(stretch.start, alignDown(physical, PAGE_BYTES), cpu.msr)
      : NO_ENTRIES;
    const host = ram.placeOf(physical + stretch.end - 1 - pc);
    return memory.tlb.fill(Access.fetch, contextOf(cpu.msr, 'fetch'), stretch, host, entries);
  }

  private fetchCached(cached: CachedMemory, pc: number, physical: number, translation: Translation): number {
    const { memory } = this;
    const mayRunOn = !memory.isLittleEndian && !memory.swapsBytes && memory.watches.size === 0;
    const bytes = cached.fetch(pc, physical, translation, mayRunOn, memory.swapsBytes);
    if (typeof bytes === 'number') return memory.tlb.loneFetch(pc, this.cpu.home + LAYOUT.fetched, NO_ENTRIES, bytes);
    memory.abandon(bytes);
    return 0;
  }

  /** An engine may start an instruction twice in one cycle, which must not count its errors twice. */
  private fetchChecked(pc: number, physical: number): number {
    const { memory } = this;
    memory.endRun();
    memory.catchUp();
    const cycle = this.cpu.clock.cycles;
    if (this.fetched.physical !== physical || this.fetched.cycle !== cycle) {
      const bytes = new Uint8Array(4);
      const fault = memory.checked.read(physical, bytes, Access.fetch);
      if (fault) memory.abandon(fault);
      else this.fetched = { physical, cycle, word: readUint32(bytes, 0) };
    }
    return this.offer(pc, this.fetched.word, memory.swapsBytes);
  }

  /** Such code is interpreted, one instruction at a time. */
  private fetchFromDevice(pc: number, physical: number): number {
    const { cpu, memory } = this;
    const mapping = cpu.options.bus.find(physical);
    const word = mapping?.device.instructionAt?.(physical - mapping.base);
    if (word === undefined) {
      memory.abandon(() => cpu.exceptions.forFetchFromNowhere());
      return 0;
    }
    memory.endRun();
    memory.cached?.noteFetched(pc, word);
    return this.offer(pc, word, false);
  }

  /** Hands the engine one instruction, in the transfer area. */
  private offer(pc: number, word: number, isSwapped: boolean): number {
    this.memory.transferArea.setUint32(0, word, !isSwapped);
    return this.memory.tlb.loneFetch(pc, this.cpu.home + LAYOUT.transfer, NO_ENTRIES);
  }
}
