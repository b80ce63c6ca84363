// What the commands of an 8xx cache do to its lines (section 7.3 of the MPC850 manual).
import { readUint32 } from '../../../sim/bytes.js';
import { bit } from '../../../sim/registers.js';
import { Cache, type Line, State } from '../caches/cache.js';
import type { CoreCaches, Side } from '../caches/core-caches.js';
import { CACHE_SPECS } from '../caches/table.js';
import type { Cpu } from '../cpu.js';
import { Access, alignDown } from '../mmu.js';

const LINE_BYTES = 16;

/** Unless caches are modelled, only load-and-lock fills the lines, and accesses go past them. */
export class CacheLines {
  private readonly modelled?: CoreCaches;
  private readonly cache: Cache;
  private readonly lastCastOut: CoreCaches['lastCastOut'];

  constructor(
    private readonly cpu: Cpu,
    private readonly side: Side,
  ) {
    const { instruction, data } = CACHE_SPECS[cpu.core.name];
    this.modelled = cpu.memory.cached?.caches;
    this.cache = this.modelled?.cacheFor(side) ?? new Cache(side === Access.fetch ? instruction : data!, LINE_BYTES);
    this.lastCastOut = this.modelled?.lastCastOut ?? { physical: 0, data: new Uint8Array(LINE_BYTES) };
  }

  /** The four words and then the address of the last line that was written back. */
  get copybackBuffer(): number[] {
    const { data, physical } = this.lastCastOut;
    return [...[0, 4, 8, 12].map((offset) => readUint32(data, offset)), physical];
  }

  /** What IC_ADR or DC_ADR chooses for a read. The tag has the address bits above those that choose the set. */
  select(selector: number): { line?: Line; tag: number; lru: number } {
    const { cache } = this;
    const set = cache.setOf(selector);
    const [line, lru] = [set[selector & bit(19) ? 1 : 0], cache.oldestOf(set).way];
    if (line.state === State.invalid) return { tag: 0, lru };
    return { line, tag: alignDown(line.physical, cache.sets.length * LINE_BYTES), lru };
  }

  loadAndLock(physical: number): 'done' | 'bus error' | 'no way' {
    const hit = this.find(physical);
    const line = hit ?? this.cache.victimFor(physical);
    if (!line) return 'no way';
    if (!hit && !this.fill(line, physical)) return 'bus error';
    line.isLocked = true;
    this.cache.use(line);
    return 'done';
  }

  unlock(physical: number): void {
    const line = this.find(physical);
    if (line) line.isLocked = false;
  }

  unlockAll(): void {
    for (const line of this.cache.sets.flat()) line.isLocked = false;
  }

  invalidateAll(): void {
    if (this.modelled) this.modelled.invalidateAll(this.side);
    else this.cache.invalidateAll();
  }

  flush(physical: number): void {
    const line = this.find(physical);
    if (!line || line.isLocked) return;
    if (this.modelled) this.modelled.castOut(line);
    else if (this.isModified(line)) {
      this.cpu.ram.readBytes(line.address, this.lastCastOut.data);
      this.lastCastOut.physical = line.physical;
    }
    this.cache.drop(line);
  }

  /** Where stores go straight to memory, that is where a change shows. */
  isModified({ address, data, state }: Line): boolean {
    if (this.modelled) return state === State.modified;
    return data.some((byte, offset) => byte !== this.cpu.ram.read(address + offset, 1));
  }

  private find(physical: number): Line | undefined {
    const start = alignDown(physical, LINE_BYTES);
    return this.cache.setOf(start).find((line) => line.state !== State.invalid && line.physical === start);
  }

  private fill(line: Line, physical: number): boolean {
    const { cpu, cache, side } = this;
    const address = cpu.memory.locate(physical, side);
    if (address === undefined) return false;
    if (this.modelled) return !this.modelled.fill(side, line, { address, physical, wim: 0 });
    cache.drop(line);
    cache.assign(line, address, physical, State.exclusive);
    return cpu.ram.readBytes(line.address, line.data);
  }
}
