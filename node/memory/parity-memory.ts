// RAM with a parity bit for each byte. Only the bytes that a fault has made wrong are known.
import { countOnes } from '../bits.js';
import { alignDown, PAGE_BYTES } from '../cpu/mmu.js';
import type { MemoryController } from './device.js';
import type { Transaction } from './ecc-registers.js';
import { flipBits } from './flips.js';
import type { Ram } from './ram.js';

/** Each chip has its own answer to a read of a wrong byte. */
export abstract class ParityMemory implements MemoryController {
  /** The addresses of the bytes in which an odd number of bits have flipped. */
  private readonly wrong = new Set<number>();

  constructor(private readonly ram: Ram) {}

  abstract check(address: number, length: number, transaction: Transaction): boolean;

  watches(address: number): boolean {
    return this.wrongIn(alignDown(address, PAGE_BYTES), PAGE_BYTES).length > 0;
  }

  write(address: number, bytes: Uint8Array): boolean {
    for (const byte of this.wrongIn(address, bytes.length)) this.wrong.delete(byte);
    return this.ram.writeBytes(address, bytes);
  }

  flip(address: number, mask: Uint8Array): void {
    flipBits(this.ram, address, mask);
    mask.forEach((bits, index) => {
      if (countOnes(bits) % 2 === 1 && !this.wrong.delete(address + index)) this.wrong.add(address + index);
    });
  }

  protected wrongIn(address: number, length: number): number[] {
    return [...this.wrong].filter((byte) => byte >= address && byte < address + length);
  }
}
