// The level-one caches of one core: what a fetch, a load and a store do to them and to the bus.
import { NO_BYTES } from '../../../sim/bytes.js';
import type { Ticks } from '../../../sim/time.js';
import type { Counter } from '../../board.js';
import type { TransferType } from '../../memory/transactions.js';
import type { Cpu } from '../cpu.js';
import type { PowerMode } from '../description.js';
import { Access, type Fault, WIM } from '../mmu.js';
import { Cache, type Line, State } from './cache.js';
import type { CacheCount } from './counts.js';
import type { SnoopingBus } from './snooping-bus.js';
import { CACHE_SPECS, type CacheSpec } from './table.js';
import { warnOfStaleRead } from './warnings.js';

/** An access within one line. */
export interface Request {
  /** Where `Ram` has it. */
  readonly address: number;
  /** The same before the board's `Route`. */
  readonly physical: number;
  readonly wim: number;
  readonly effective?: number;
  /** The instruction that makes it. */
  readonly word?: number;
  /** It is `lwarx` or `stwcx.`. */
  readonly isAtomic?: boolean;
}

export type Side = Access.fetch | Access.load;

export type Counts = Record<CacheCount, Counter>;

const ATOMIC: Partial<Record<TransferType, TransferType>> = {
  read: 'readAtomic',
  readWithIntentToModify: 'readWithIntentToModifyAtomic',
  writeWithFlush: 'writeWithFlushAtomic',
};

const typeFor = ({ isAtomic }: Request, type: TransferType): TransferType => (isAtomic && ATOMIC[type]) || type;

export class CoreCaches {
  readonly spec: CacheSpec;
  readonly instructions: Cache;
  readonly data?: Cache;
  /** Counts its writes that another master can see. */
  publications = 0;
  /** The copyback buffer. */
  readonly lastCastOut: { physical: number; readonly data: Uint8Array };
  /** The boot loader has turned the data cache on, and the firmware may not know. */
  isInherited = false;
  private powerMode?: PowerMode;

  constructor(
    readonly cpu: Cpu,
    readonly bus: SnoopingBus,
    readonly counts: Counts,
  ) {
    const { name, cacheLineBytes } = cpu.core;
    const onDropped = (address: number): void => {
      this.noteChange();
      bus.release(address);
    };
    this.spec = CACHE_SPECS[name];
    this.instructions = new Cache(this.spec.instruction, cacheLineBytes, onDropped);
    this.data = this.spec.data && new Cache(this.spec.data, cacheLineBytes, onDropped);
    this.lastCastOut = { physical: 0, data: new Uint8Array(cacheLineBytes) };
    cpu.modeListeners.push(() => {
      if (cpu.activity === 'dozing') this.powerMode = cpu.core.powerMode?.(cpu);
    });
  }

  get number(): number {
    return this.cpu.number;
  }

  /** For warnings. */
  get possessive(): string {
    return this.bus.cores.length > 1 ? `core ${this.number}'s` : 'the';
  }

  /** The time of the instruction in progress. */
  get now(): Ticks {
    this.cpu.memory.catchUp();
    return this.cpu.clock.now;
  }

  get snoops(): boolean {
    const { protocol, stopsSnoopingIn } = this.spec;
    return protocol !== undefined && !(this.cpu.activity === 'dozing' && stopsSnoopingIn?.includes(this.powerMode!));
  }

  /** Tells the search for idle loops that this is none. */
  noteChange(): void {
    this.cpu.memory.upsets++;
  }

  holds(address: number): boolean {
    return (this.data?.find(address) ?? this.instructions.find(address)) !== undefined;
  }

  cacheFor(side: Side): Cache | undefined {
    return side === Access.fetch ? this.instructions : this.data;
  }

  /** The attributes that count, given those of the page, or none with translation off. */
  attributesOf(side: Side, ofPage: number | undefined, physical: number): number {
    const { cpu, spec } = this;
    const cache = side === Access.fetch ? spec.instruction : spec.data;
    let wim = ofPage ?? cache?.realMode(cpu) ?? 0;
    if (!cache?.isOn(cpu) || cpu.chip.inhibitsCaching?.(physical)) wim |= WIM.inhibited;
    if (side === Access.load) return spec.forcesWriteThrough?.(cpu) ? wim | WIM.writeThrough : wim;
    return wim & (spec.fetchesGlobally?.(cpu) ? ~WIM.writeThrough : WIM.inhibited);
  }

  /** The line that serves an access without the bus. */
  hit(side: Side, { address, wim }: Request): Line | undefined {
    const cache = this.cacheFor(side);
    const { hitsWhenInhibited, isOn } = this.spec.instruction;
    const isSearched = !(wim & WIM.inhibited) || (side === Access.fetch && hitsWhenInhibited && isOn(this.cpu));
    const line = isSearched ? cache?.find(address) : undefined;
    if (line) cache!.use(line);
    return line;
  }

  /** A fault takes the place of the access. */
  read(side: Side, request: Request, into: Uint8Array): Fault | undefined {
    const hit = this.hit(side, request);
    const line = hit ?? this.allocate(side, request);
    if (typeof line === 'function') return line;
    if (line) {
      const offset = request.address & (line.data.length - 1);
      for (let index = 0; index < into.length; index++) into[index] = line.data[offset + index];
    } else {
      const fault = this.readPastCache(side, request, into);
      if (fault) return fault;
    }
    const stale = this.bus.latest.staleIn(request.address, into);
    if (!stale) return undefined;
    const isFetch = side === Access.fetch;
    const word = isFetch ? new DataView(into.buffer, into.byteOffset).getUint32(0) : request.word;
    warnOfStaleRead({ ...request, ...stale, word, reader: this, isFetch, isHit: hit !== undefined });
    return undefined;
  }

  write(request: Request, bytes: Uint8Array): Fault | undefined {
    const { cpu, bus } = this;
    const { address, wim, isAtomic } = request;
    const goesThrough = (wim & WIM.writeThrough) !== 0 || (isAtomic && this.spec.storesConditionallyThrough);
    const line =
      this.hit(Access.load, request) ?? (goesThrough ? undefined : this.allocate(Access.load, request, true));
    if (typeof line === 'function') return line;
    if (!line || goesThrough) this.writePastCache(request, bytes);
    else this.makeModified(line, request);
    if (line) this.change(line, address & (line.data.length - 1), bytes);
    if (wim & WIM.coherent) this.publications++;
    if (bus.cores.length > 1) cpu.memory.catchUp();
    bus.noteWrite(address, bytes, { by: this, pc: cpu.pc, cycle: cpu.clock.cycles, publications: this.publications });
    return undefined;
  }

  /** Serves a miss with a new line, unless the attributes or a lock forbid that. */
  allocate(side: Side, request: Request, isForStore = false): Line | Fault | undefined {
    const victim = this.victimFor(side, request);
    return victim && (this.fill(side, victim, request, isForStore) ?? victim);
  }

  victimFor(side: Side, { address, wim }: Request): Line | undefined {
    const { isLocked } = (side === Access.fetch ? this.spec.instruction : this.spec.data) ?? {};
    return wim & WIM.inhibited || isLocked?.(this.cpu) ? undefined : this.cacheFor(side)?.victimFor(address);
  }

  /** Replaces a line with one from memory. */
  fill(side: Side, line: Line, request: Request, isForStore = false): Fault | undefined {
    const { bus, counts } = this;
    const { address, physical, wim } = request;
    const cache = this.cacheFor(side)!;
    const isFetch = side === Access.fetch;
    const wantsItAlone = isForStore || (!isFetch && this.spec.protocol === 'MEI' && (wim & WIM.coherent) !== 0);
    const type = typeFor(request, wantsItAlone ? 'readWithIntentToModify' : 'read');
    this.castOut(line);
    cache.drop(line);
    const response = bus.snoop(this, type, address, wim);
    const fault = this.readMemory(side, address - cache.offsetOf(address), line.data);
    bus.report(this, type, physical - cache.offsetOf(address), line.data, wim, response);
    (isFetch ? counts.instructionMisses : counts.dataMisses).value++;
    if (fault) return fault;
    cache.assign(line, address, physical, response.isShared ? State.shared : State.exclusive);
    line.isGlobal = (wim & WIM.coherent) !== 0;
    return undefined;
  }

  /** An address-only transaction. */
  broadcast(type: TransferType, { address, physical, wim }: Request, isSnooped = true): void {
    const response = isSnooped ? this.bus.snoop(this, type, address, wim) : undefined;
    this.bus.report(this, type, physical, NO_BYTES, wim, response);
  }

  /** Writes a line back if it is modified, in a transaction of this core's own. */
  castOut(line: Line): void {
    if (line.state !== State.modified) return;
    this.writeBack(line);
    this.publications++;
    this.lastCastOut.physical = line.physical;
    this.lastCastOut.data.set(line.data);
    this.bus.report(this, 'writeWithKill', line.physical, line.data, 0);
  }

  writeBack(line: Line): void {
    this.writeMemory(line.address, line.data);
    this.bus.latest.noteWriteBack(line.address, line.data);
    line.state = State.exclusive;
  }

  /** Software has asked for what was modified to be lost, so memory's older bytes are not stale. */
  discard(line: Line): void {
    if (line.state === State.modified) this.bus.latest.forget(line.address, line.data.length, this);
    this.data!.drop(line);
  }

  invalidateInstructions(address: number): void {
    const line = this.instructions.find(address);
    if (line && !line.isLocked) this.instructions.drop(line);
  }

  /** Comes before a write to HID0 or DC_CST. Start-up code takes the cache to be off, and must lose no earlier store. */
  takeOver(mayLoseStores = true): void {
    if (this.isInherited && mayLoseStores) for (const line of this.data?.sets.flat() ?? []) this.castOut(line);
    this.isInherited = false;
  }

  invalidateAll(side: Side): void {
    if (side === Access.fetch) this.instructions.invalidateAll();
    else this.data?.invalidateAll((line) => this.discard(line));
  }

  /** The byte that an access would find in some cache. It has no side effects. */
  peek(side: Side, address: number): number | undefined {
    const { isOn } = (side === Access.fetch ? this.spec.instruction : this.spec.data) ?? {};
    const offset = this.instructions.offsetOf(address);
    const own = isOn?.(this.cpu) ? this.cacheFor(side)!.find(address) : undefined;
    if (own || side === Access.fetch) return own?.data[offset];
    const others = this.bus.cores.map((core) => (core === this ? undefined : core.data?.find(address)));
    return others.find((line) => line?.state === State.modified && line.isGlobal)?.data[offset];
  }

  private makeModified(line: Line, request: Request): void {
    if (line.state === State.modified) return;
    if (line.state === State.shared && request.wim & WIM.coherent) this.broadcast('kill', request);
    line.state = State.modified;
    this.noteChange();
  }

  private change({ data }: Line, offset: number, bytes: Uint8Array): void {
    for (let index = 0; index < bytes.length; index++) {
      if (data[offset + index] !== bytes[index]) this.noteChange();
      data[offset + index] = bytes[index];
    }
  }

  private readPastCache(side: Side, request: Request, into: Uint8Array): Fault | undefined {
    const [type, wim] = [typeFor(request, 'read'), request.wim | WIM.inhibited];
    const response = this.bus.snoop(this, type, request.address, wim);
    const fault = this.readMemory(side, request.address, into);
    this.bus.report(this, type, request.physical, into, wim, response);
    return fault;
  }

  private writePastCache(request: Request, bytes: Uint8Array): void {
    const type = typeFor(request, 'writeWithFlush');
    const response = this.bus.snoop(this, type, request.address, request.wim);
    this.writeMemory(request.address, bytes);
    this.publications++;
    this.bus.report(this, type, request.physical, bytes, request.wim, response);
  }

  // What checks memory for errors may raise an interrupt.

  private readMemory(side: Side, address: number, into: Uint8Array): Fault | undefined {
    const { memory } = this.cpu;
    if (memory.checked.watches(address, side)) memory.endRun();
    return memory.checked.read(address, into, side);
  }

  private writeMemory(address: number, bytes: Uint8Array): void {
    const { memory, ram } = this.cpu;
    if (!memory.checked.watches(address, Access.store)) return void ram.writeBytes(address, bytes);
    memory.endRun();
    memory.checked.write(address, bytes);
  }
}
