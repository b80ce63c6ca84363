// Which bits a `memory` fault flips.
import type { BitFlips } from '../proto/wire/messages.js';
import type { Random } from '../sim/random.js';
import type { MemoryFault } from './plan.js';

const DOUBLE_WORD = 8;

/** They lie in the byte at the address, or else in the smallest aligned unit around it that has enough. */
export function drawFlips(fault: MemoryFault, random: Random): { flips: BitFlips; mask: Uint8Array } {
  const offset = fault.address % DOUBLE_WORD;
  const bytes = [1, 2, 4, DOUBLE_WORD].find((size) => 8 * size >= fault.bits)!;
  const candidates = Array.from({ length: 8 * bytes }, (_, index) => 8 * (offset - (offset % bytes)) + index);
  const mask = new Uint8Array(DOUBLE_WORD);
  for (let left = fault.bits; left > 0; left--) {
    const [index] = candidates.splice(random.below(candidates.length), 1);
    mask[index >> 3] |= 0x80 >> (index & 7);
  }
  return { flips: { place: fault.in, address: fault.address - offset, modified: fault.line === 'modified' }, mask };
}
