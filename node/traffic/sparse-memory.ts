import { obtain } from '../../sim/maps.js';
import type { DmaBus } from '../memory/device.js';
import { everyPiece } from '../memory/pieces.js';

const PAGE_BYTES = 4096;

const pageOf = (address: number): number => Math.floor(address / PAGE_BYTES);

/** Memory that starts as zeros and takes room only where it is written. */
export class SparseMemory implements DmaBus {
  private readonly pages = new Map<number, Uint8Array>();

  constructor(private readonly size: number) {}

  readBytes(address: number, into: Uint8Array): boolean {
    if (address + into.length > this.size) return false;
    return everyPiece(address, into, PAGE_BYTES, (at, piece) => {
      const stored = this.pages.get(pageOf(at));
      const offset = at % PAGE_BYTES;
      if (stored) piece.set(stored.subarray(offset, offset + piece.length));
      else piece.fill(0);
      return true;
    });
  }

  writeBytes(address: number, bytes: Uint8Array): boolean {
    if (address + bytes.length > this.size) return false;
    return everyPiece(address, bytes, PAGE_BYTES, (at, piece) => {
      obtain(this.pages, pageOf(at), () => new Uint8Array(PAGE_BYTES)).set(piece, at % PAGE_BYTES);
      return true;
    });
  }
}
