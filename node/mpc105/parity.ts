// A parity bit for each byte of RAM (manual 9.3.2.1). Only the bytes that a fault has made wrong are known.
import { alignDown, PAGE_BYTES } from '../cpu/mmu.js';
import type { MemoryController } from '../memory/device.js';
import { Transaction } from '../memory/ecc-registers.js';
import { flipBits } from '../memory/flips.js';
import type { Ram } from '../memory/ram.js';

function isOdd(byte: number): boolean {
  return byte !== 0 && isOdd(byte >> 1) !== ((byte & 1) === 1);
}

export class Parity implements MemoryController {
  private readonly wrong = new Set<number>();

  /** `onError` hears of a read of a wrong byte, and returns false to make it a bus error. */
  constructor(
    private readonly ram: Ram,
    private readonly onError: (place: number, length: number, byPci: boolean) => boolean,
  ) {}

  watches(address: number): boolean {
    for (const byte of this.wrong) if (alignDown(byte, PAGE_BYTES) === alignDown(address, PAGE_BYTES)) return true;
    return false;
  }

  check(address: number, length: number, transaction: Transaction): boolean {
    return (
      this.wrongIn(address, length).length === 0 || this.onError(address, length, transaction === Transaction.busRead)
    );
  }

  write(address: number, bytes: Uint8Array): boolean {
    for (const byte of this.wrongIn(address, bytes.length)) this.wrong.delete(byte);
    return this.ram.writeBytes(address, bytes);
  }

  flip(address: number, mask: Uint8Array): void {
    flipBits(this.ram, address, mask);
    mask.forEach((bits, index) => {
      if (isOdd(bits) && !this.wrong.delete(address + index)) this.wrong.add(address + index);
    });
  }

  private wrongIn(address: number, length: number): number[] {
    return [...this.wrong].filter((byte) => byte >= address && byte < address + length);
  }
}
