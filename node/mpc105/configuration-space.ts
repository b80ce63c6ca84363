// The 256 bytes of a PCI function's registers.
import { type AccessSize, type Register, RegisterBank, type RegisterSpec } from '../../sim/registers.js';
import { swapBytes } from '../bits.js';

const BYTES = 256;

/**
 * Its registers are little-endian, so they lie back to front in a big-endian bank. An access has the byte of the lowest
 * address on top, as on any `BusDevice`. What is reserved reads as 0 and ignores writes, as PCI demands.
 */
export class ConfigurationSpace {
  private readonly bank = new RegisterBank();

  add<Name extends string>(table: Record<Name, RegisterSpec>): Record<Name, Register> {
    const rows = Object.entries<RegisterSpec>(table).map(([name, spec]) => [
      name,
      { ...spec, offset: BYTES - spec.offset - (spec.size ?? 4) },
    ]);
    return this.bank.add(Object.fromEntries(rows) as Record<Name, RegisterSpec>);
  }

  /** Reads, or writes `stored`. */
  access(offset: number, size: AccessSize, stored?: number): number {
    const mirrored = BYTES - offset - size;
    if (stored === undefined) return swapBytes(this.bank.read(mirrored, size) ?? 0, size);
    this.bank.write(mirrored, size, swapBytes(stored, size));
    return 0;
  }
}
