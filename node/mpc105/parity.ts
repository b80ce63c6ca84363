// Parity errors in RAM, which a `memory` fault causes (manual 9.3.2.1).
import { Transaction } from '../memory/ecc-registers.js';
import { ParityMemory } from '../memory/parity-memory.js';
import type { Ram } from '../memory/ram.js';

export class Parity extends ParityMemory {
  /** `onError` hears of a read of a wrong byte, and returns false to make it a bus error. */
  constructor(
    ram: Ram,
    private readonly onError: (place: number, length: number, byPci: boolean) => boolean,
  ) {
    super(ram);
  }

  check(address: number, length: number, transaction: Transaction): boolean {
    return (
      this.wrongIn(address, length).length === 0 || this.onError(address, length, transaction === Transaction.busRead)
    );
  }
}
