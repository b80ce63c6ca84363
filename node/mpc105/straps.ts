// The pins that the MPC105 samples at reset (manual 2.2.7), as a node's `resetWord` sets them.
import { InputError } from '../../sim/errors.js';
import { hex } from '../../sim/registers.js';

const BITS = { isMapB: 0x1, hasFlash: 0x2, hasNarrowBus: 0x4, hasRomOnPci: 0x8 };

export type Straps = Readonly<Record<keyof typeof BITS, boolean>>;

export function strapsOf(resetWord = 0): Straps {
  if (resetWord > 0xf) {
    const known = '1 (map B), 2 (flash), 4 (32-bit bus) and 8 (ROM on PCI)';
    throw new InputError(`${hex(resetWord, 1)} has a bit that is no strap of the MPC105; add up any of ${known}`);
  }
  return Object.fromEntries(Object.entries(BITS).map(([name, mask]) => [name, (resetWord & mask) !== 0])) as Straps;
}
