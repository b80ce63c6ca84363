// What the protocols without a framing of their own share.
import type { StatusFormat } from '../descriptor-ring.js';

/** In a burst's sideband. The sender has not heard what its partner has been repeating, and asks to have it sent. */
export const JUST_STARTED = 0x80;

/** For a protocol that keeps its descriptors in its own way. */
export const NO_RING: StatusFormat = { reported: 0, continuous: 0, errors: 0 };

/** Least significant bit first. */
export function bitsOfCharacters(characters: readonly number[], width: number): Uint8Array {
  const bits = new Uint8Array(characters.length * width);
  return bits.map((_, index) => (characters[Math.floor(index / width)] >> (index % width)) & 1);
}
