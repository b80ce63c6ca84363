import { NO_BYTES } from '../../sim/bytes.js';
import type { AccessSize } from '../../sim/registers.js';
import type { Image } from '../image/segments.js';
import type { DmaBus } from './device.js';

const WASM_PAGE_BYTES = 0x10000;
const EMPTY_PAGE = Buffer.alloc(WASM_PAGE_BYTES);
/** Of the pages whose use is noted, which are the core's. */
const PAGE_SHIFT = 12;

/** The WebAssembly memory begins with so many bytes for each core (`cpu/state.ts`). Guest RAM follows. */
export const CORE_BYTES = 0x600000;

/** Where a board's ROM lies among the addresses of `Ram`: beyond all physical ones, so only a `Route` leads there. */
export const ROM_BASE = 2 ** 40;

/** The same for a page of RAM on the processor's chip. It lies just below the ROM, and most boards lead nothing there. */
export const SRAM_BYTES = 4096;
export const SRAM_BASE = ROM_BASE - SRAM_BYTES;

function allocate(bytes: number): WebAssembly.Memory {
  const pages = Math.ceil(bytes / WASM_PAGE_BYTES);
  try {
    return new WebAssembly.Memory({ initial: pages, maximum: pages });
  } catch (cause) {
    const advice = "where address space is limited, Node's option --disable-wasm-trap-handler needs far less";
    throw new Error(`the host refused the memory for a board; ${advice}`, { cause });
  }
}

/**
 * Guest RAM, and ROM if the board has one. It is stored back to front, so that one little-endian host access reads a
 * big-endian value at any alignment. Only this class and the core's engine know that.
 */
export class Ram implements DmaBus {
  /** @internal */
  readonly memory: WebAssembly.Memory;
  readonly romBytes: number;
  /** Counts the writes made through this class. */
  writes = 0;
  /** By core. They hear of each, so that translated code can be dropped. */
  readonly onWrite: ((address: number, length: number) => void)[] = [];
  private readonly offset: number;
  private readonly bytes: Uint8Array;
  private readonly view: DataView;
  /** 1 for each page of `bytes` that may have been written. */
  private readonly used: Uint8Array;

  constructor(
    readonly size: number,
    readonly base = 0,
    /** Whole pages. */
    rom: Uint8Array = NO_BYTES,
    cores = 1,
  ) {
    this.offset = cores * CORE_BYTES;
    this.romBytes = rom.length;
    this.memory = allocate(this.offset + size + rom.length + SRAM_BYTES);
    this.bytes = new Uint8Array(this.memory.buffer, this.offset, size + rom.length + SRAM_BYTES);
    this.view = new DataView(this.memory.buffer, this.offset, size + rom.length + SRAM_BYTES);
    this.used = new Uint8Array((this.bytes.length >>> PAGE_SHIFT) + 1);
    this.bytes.set(rom.toReversed(), size);
  }

  get end(): number {
    return this.base + this.size;
  }

  holds(address: number, length: number): boolean {
    return address >= this.base && address + length <= (address < SRAM_BASE ? this.end : ROM_BASE);
  }

  /** Whether these bytes lie in RAM or in ROM. */
  canRead(address: number, length: number): boolean {
    return this.holds(address, length) || (address >= ROM_BASE && address + length <= ROM_BASE + this.romBytes);
  }

  /** Where RAM, SRAM or ROM starts and ends, whichever this address is nearest to. */
  extentAround(address: number): { start: number; end: number } {
    if (address < SRAM_BASE) return { start: this.base, end: this.end };
    return address < ROM_BASE
      ? { start: SRAM_BASE, end: ROM_BASE }
      : { start: ROM_BASE, end: ROM_BASE + this.romBytes };
  }

  /** Keeps the contents, for new cores. */
  forgetCore(): void {
    for (let start = 0; start < this.offset; start += WASM_PAGE_BYTES) {
      const page = new Uint8Array(this.memory.buffer, start, WASM_PAGE_BYTES);
      // A write would make the host find memory for a page that was never used.
      if (!EMPTY_PAGE.equals(page)) page.fill(0);
    }
  }

  /** Makes it as new, with a ROM of the same size. A new WebAssembly memory costs the host a full garbage collection. */
  erase(rom: Uint8Array = NO_BYTES): void {
    this.forgetCore();
    for (let page = -1; (page = this.used.indexOf(1, page + 1)) >= 0;) {
      this.bytes.fill(0, page * 2 ** PAGE_SHIFT, (page + 1) * 2 ** PAGE_SHIFT);
    }
    this.used.fill(0);
    this.bytes.set(rom.toReversed(), this.size);
  }

  /** Where a byte lies in the WebAssembly memory. The caller may write to its page. */
  placeOf(address: number): number {
    const index = this.indexOf(address, 1);
    this.used[index >>> PAGE_SHIFT] = 1;
    return this.offset + index;
  }

  read(address: number, size: AccessSize): number {
    const index = this.indexOf(address, size);
    if (size === 4) return this.view.getUint32(index, true);
    return size === 2 ? this.view.getUint16(index, true) : this.view.getUint8(index);
  }

  write(address: number, size: AccessSize, value: number): void {
    const index = this.indexOf(address, size);
    if (size === 4) this.view.setUint32(index, value, true);
    else if (size === 2) this.view.setUint16(index, value, true);
    else this.view.setUint8(index, value);
    this.noteWrite(address, size);
  }

  readBytes(address: number, into: Uint8Array): boolean {
    if (!this.canRead(address, into.length)) return false;
    const first = this.indexOf(address, 1);
    for (let i = 0; i < into.length; i++) into[i] = this.bytes[first - i];
    return true;
  }

  writeBytes(address: number, from: Uint8Array): boolean {
    if (!this.holds(address, from.length)) return false;
    const first = this.indexOf(address, 1);
    for (let i = 0; i < from.length; i++) this.bytes[first - i] = from[i];
    this.noteWrite(address, from.length);
    return true;
  }

  /** The image must fit, and RAM be new: the zeros at the end of a segment are not written. */
  load(image: Image): void {
    for (const { address, data } of image.segments) this.writeBytes(address, data);
  }

  private indexOf(address: number, length: number): number {
    return (address < SRAM_BASE ? this.end : ROM_BASE + this.romBytes + this.size) - address - length;
  }

  private noteWrite(address: number, length: number): void {
    const first = this.indexOf(address, length);
    for (let page = first >>> PAGE_SHIFT; page <= (first + length - 1) >> PAGE_SHIFT; page++) this.used[page] = 1;
    this.writes++;
    for (const listener of this.onWrite) listener(address, length);
  }
}
