// The engine's way into modelled caches. It remembers no translation then, so every access comes here.
import { readUint32, writeUint32 } from '../../../sim/bytes.js';
import { SRAM_BASE, SRAM_BYTES } from '../../memory/ram.js';
import type { Cpu } from '../cpu.js';
import { decode } from '../instructions/decode.js';
import { Access, type Fault, type Translation, WIM } from '../mmu.js';
import { LAYOUT } from '../state.js';
import type { CoreCaches, Request, Side } from './core-caches.js';
import { broadcastIfEnabled, LINE_OPERATIONS } from './instructions.js';

const LONGEST_ACCESS = 16;
const EXTENDED_OPCODE = 0xfc0007fe;
const [LWARX, STWCX] = [0x7c000028, 0x7c00012c];

type Ordering = 'sync' | 'eieio' | 'tlbie' | 'tlbsync';

export class CachedMemory {
  private readonly cpu: Cpu;
  private readonly lineBytes: number;
  /** The engine's own part of its memory. */
  private readonly engineBytes: Uint8Array;
  private readonly engineView: DataView;
  /** One for each length of access. */
  private readonly scratch = Array.from({ length: LONGEST_ACCESS + 1 }, (_, bytes) => new Uint8Array(bytes));
  /** The line that the fetch buffer was filled from, and the effective address at which its instructions end. */
  private fetchedLine = -1;
  private fetchedEnd = 0;
  /** An engine may start an instruction twice in one cycle, which must not fetch it twice. */
  private readonly lastWord = { address: -1, cycle: -1, bytes: new Uint8Array(4) };

  constructor(readonly caches: CoreCaches) {
    this.cpu = caches.cpu;
    this.lineBytes = this.cpu.core.cacheLineBytes;
    this.engineBytes = new Uint8Array(this.cpu.ram.memory.buffer, this.cpu.home, LAYOUT.fetched + this.lineBytes);
    this.engineView = new DataView(this.cpu.ram.memory.buffer, this.cpu.home, LAYOUT.fetched + this.lineBytes);
  }

  /**
   * Fills the fetch buffer with the instruction at `pc`, and with the rest of its line if `mayRunOn` and running
   * that needs nothing more from the caches. Returns the count of bytes.
   */
  fetch(pc: number, address: number, translation: Translation, mayRunOn: boolean, isSwapped: boolean): number | Fault {
    const { caches, lineBytes } = this;
    const request = this.requestFor(Access.fetch, pc, address, translation);
    const offset = address & (lineBytes - 1);
    const line = mayRunOn ? caches.hit(Access.fetch, request) : undefined;
    this.fetchedLine = address - offset;
    if (line && !caches.bus.latest.staleIn(line.address, line.data)) return this.offer(pc, line.data, offset);
    const fault = this.fetchWord(request);
    const { bytes } = this.lastWord;
    return fault ?? this.offer(pc, isSwapped ? bytes.toReversed() : bytes, 0);
  }

  /** The instruction at `pc` comes from a device. */
  noteFetched(pc: number, word: number): void {
    writeUint32(this.scratch[4], 0, word);
    this.offer(pc, this.scratch[4], 0);
  }

  /** Moves bytes between memory and the transfer area, where the last of them lies at offset `at`. */
  move(
    effective: number,
    address: number,
    length: number,
    at: number,
    access: Access,
    translation: Translation,
  ): Fault | undefined {
    const { engineBytes, lineBytes } = this;
    const first = lineBytes - (address & (lineBytes - 1));
    if (length > first) {
      const rest = length - first;
      return (
        this.move(effective, address, first, at + rest, access, translation) ??
        this.move(effective + first, address + first, rest, at, access, translation)
      );
    }
    const request = this.requestFor(Access.load, effective, address, translation, this.word);
    if (access === Access.store) return this.store(request, this.transferred(at, length));
    const bytes = this.scratch[length];
    const fault = this.read(Access.load, request, bytes);
    for (let index = 0; index < length; index++) engineBytes[LAYOUT.transfer + at + length - 1 - index] = bytes[index];
    return fault;
  }

  /** A device has answered an access. None is ever cached. */
  noteDeviceAccess(address: number, length: number, at: number, access: Access, translation: Translation): void {
    const { caches } = this;
    const { physical, wim } = this.requestFor(Access.load, 0, address, translation);
    const type = access === Access.store ? 'writeWithFlush' : 'read';
    if (access === Access.store) caches.publications++;
    if (this.cpu.chip.isInternal?.(address)) return;
    caches.bus.report(caches, type, physical, this.transferred(at, length), wim | WIM.inhibited, undefined, true);
  }

  /** Serves the instruction in progress if it is one that cannot fault. If so, returns true. */
  serveHint(effective: number): boolean {
    const { cpu, mnemonic } = this;
    if (mnemonic === 'sync' || mnemonic === 'eieio') this.announce(mnemonic);
    else if (mnemonic !== 'dcbt' && mnemonic !== 'dcbtst') return false;
    else if (!this.caches.spec.ignoresTouches?.(cpu)) {
      const translation = cpu.mmu.translate(effective, Access.flushLine);
      if (typeof translation !== 'function') this.obey(translation);
    }
    return true;
  }

  /** Serves the instruction in progress if it acts on the line at a physical address. */
  obey({ physical, wim }: Translation, mnemonic = this.mnemonic): void {
    const { caches, cpu } = this;
    const operation = LINE_OPERATIONS[mnemonic];
    if (!operation) return;
    const start = physical - (physical & (this.lineBytes - 1));
    const address = cpu.memory.locate(start, Access.load) ?? cpu.memory.locate(start, Access.fetch);
    if (address === undefined || isOnChip(address) || (mnemonic === 'dcbz' && !cpu.ram.holds(address, 1))) return;
    if (mnemonic === 'icbi' && address === this.fetchedLine) cpu.memory.endRun();
    operation(caches, { address, physical: start, wim: caches.attributesOf(Access.load, wim, start) });
  }

  /** Shows an instruction on the bus, if the core does that. It changes no cache. */
  announce(type: Ordering, address = 0): void {
    broadcastIfEnabled(this.caches, type, { address, physical: address, wim: WIM.coherent });
  }

  // A search of the page table is cacheable and coherent.

  readTable(address: number): number {
    const bytes = new Uint8Array(4);
    const fault = this.caches.read(Access.load, this.tableRequest(address), bytes);
    if (fault) this.cpu.interrupts.postMachineCheck(fault);
    return readUint32(bytes, 0);
  }

  writeTable(address: number, value: number): void {
    const bytes = new Uint8Array(4);
    writeUint32(bytes, 0, value);
    const fault = this.caches.write(this.tableRequest(address), bytes);
    if (fault) this.cpu.interrupts.postMachineCheck(fault);
  }

  private tableRequest(address: number): Request {
    return { address, physical: address, wim: this.caches.attributesOf(Access.load, WIM.coherent, address) };
  }

  /** The instruction in progress. */
  private get word(): number {
    return this.engineView.getUint32(LAYOUT.fetched + this.fetchedEnd - 4 - this.cpu.pc, true);
  }

  private get mnemonic(): string {
    return decode(this.cpu.core.instructions, this.word)!.mnemonic;
  }

  private requestFor(side: Side, effective: number, address: number, translation: Translation, word?: number): Request {
    const physical = address - (translation.displacement ?? 0);
    const wim = this.caches.attributesOf(side, translation.wim, physical);
    return { address, physical, wim, effective, word, isAtomic: word !== undefined && isAtomic(word) };
  }

  private fetchWord(request: Request): Fault | undefined {
    const { cpu, lastWord } = this;
    cpu.memory.catchUp();
    if (lastWord.address === request.address && lastWord.cycle === cpu.clock.cycles) return undefined;
    const fault = this.read(Access.fetch, request, lastWord.bytes);
    lastWord.address = fault ? -1 : request.address;
    lastWord.cycle = cpu.clock.cycles;
    return fault;
  }

  private offer(pc: number, bytes: Uint8Array, from: number): number {
    const length = bytes.length - from;
    for (let index = 0; index < length; index++)
      this.engineBytes[LAYOUT.fetched + length - 1 - index] = bytes[from + index];
    this.fetchedEnd = pc + length;
    return length;
  }

  private transferred(at: number, length: number): Uint8Array {
    const bytes = this.scratch[length];
    for (let index = 0; index < length; index++)
      bytes[index] = this.engineBytes[LAYOUT.transfer + at + length - 1 - index];
    return bytes;
  }

  private read(side: Side, request: Request, into: Uint8Array): Fault | undefined {
    if (isOnChip(request.address)) return void this.cpu.ram.readBytes(request.address, into);
    return this.caches.read(side, request, into);
  }

  private store(request: Request, bytes: Uint8Array): Fault | undefined {
    const { address } = request;
    if (isOnChip(address)) return void this.cpu.ram.writeBytes(address, bytes);
    // The rest of the fetch buffer may have become stale.
    if (address - (address & (this.lineBytes - 1)) === this.fetchedLine) this.cpu.memory.endRun();
    return this.caches.write(request, bytes);
  }
}

/** Memory on the processor's own chip needs neither a cache nor the bus. */
function isOnChip(address: number): boolean {
  return address >= SRAM_BASE && address < SRAM_BASE + SRAM_BYTES;
}

function isAtomic(word: number): boolean {
  const key = word & EXTENDED_OPCODE;
  return key === LWARX || key === STWCX;
}
