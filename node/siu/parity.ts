// Parity errors in RAM, which a `memory` fault causes: section 15.3.6 of the MPC850 manual.
import type { Cpu } from '../cpu/cpu.js';
import { alignDown, PAGE_BYTES } from '../cpu/mmu.js';
import type { MemoryController } from '../memory/device.js';
import { Transaction } from '../memory/ecc-registers.js';
import { flipBits } from '../memory/flips.js';

export class Parity implements MemoryController {
  /** The addresses of the bytes in which an odd number of bits have flipped. */
  private readonly damaged = new Set<number>();

  constructor(
    private readonly cpu: Cpu,
    /** A damaged byte is being read. True if its bank checks parity. */
    private readonly report: (address: number, isFetch: boolean) => boolean,
  ) {}

  watches(address: number): boolean {
    return this.damagedIn(alignDown(address, PAGE_BYTES), PAGE_BYTES).length > 0;
  }

  check(address: number, length: number, transaction: Transaction): boolean {
    const { cpu } = this;
    const isFetch = transaction === Transaction.fetch;
    if (this.damagedIn(address, length).filter((byte) => this.report(byte, isFetch)).length === 0) return true;
    if (transaction !== Transaction.busRead) {
      cpu.interrupts.postMachineCheck(() => cpu.raiseBusError({ isFetch, by: 'chip' }, address));
    }
    return false;
  }

  write(address: number, bytes: Uint8Array): boolean {
    for (const byte of this.damagedIn(address, bytes.length)) this.damaged.delete(byte);
    return this.cpu.ram.writeBytes(address, bytes);
  }

  flip(address: number, mask: Uint8Array): void {
    flipBits(this.cpu.ram, address, mask);
    mask.forEach((bits, index) => {
      const isOdd = bits.toString(2).replaceAll('0', '').length % 2 === 1;
      if (isOdd && !this.damaged.delete(address + index)) this.damaged.add(address + index);
    });
    this.cpu.memory.forgetAll();
  }

  private damagedIn(address: number, length: number): number[] {
    return [...this.damaged].filter((byte) => byte >= address && byte < address + length);
  }
}
