import { obtain } from '../../sim/maps.js';
import type { DmaBus } from '../memory/device.js';

const PAGE_BYTES = 4096;

/** Memory that starts as zeros and takes room only where it is written. */
export class SparseMemory implements DmaBus {
  private readonly pages = new Map<number, Uint8Array>();

  constructor(private readonly size: number) {}

  readBytes(address: number, into: Uint8Array): boolean {
    if (address + into.length > this.size) return false;
    eachPage(address, into.length, (page, offset, start, end) => {
      const stored = this.pages.get(page);
      if (stored) into.set(stored.subarray(offset, offset + end - start), start);
      else into.fill(0, start, end);
    });
    return true;
  }

  writeBytes(address: number, bytes: Uint8Array): boolean {
    if (address + bytes.length > this.size) return false;
    eachPage(address, bytes.length, (page, offset, start, end) => {
      obtain(this.pages, page, () => new Uint8Array(PAGE_BYTES)).set(bytes.subarray(start, end), offset);
    });
    return true;
  }
}

/** Bytes `start` up to `end` of the access lie at `offset` in `page`. */
type PageVisitor = (page: number, offset: number, start: number, end: number) => void;

function eachPage(address: number, length: number, visit: PageVisitor): void {
  for (let start = 0; start < length;) {
    const offset = (address + start) % PAGE_BYTES;
    const end = Math.min(start + PAGE_BYTES - offset, length);
    visit(Math.floor((address + start) / PAGE_BYTES), offset, start, end);
    start = end;
  }
}
