// What the protocols without a framing of their own share.
import { bit } from '../../../sim/registers.js';
import type { StatusFormat } from '../descriptor-ring.js';

/** In a burst's sideband. The sender has not heard what its partner has been repeating, and asks to have it sent. */
export const JUST_STARTED = 0x80;

/** In the event register. */
export const TXE = bit(11, 16);
/** In both kinds of descriptor. */
export const CM = bit(6, 16);

/** For a protocol that keeps its descriptors in its own way. */
export const NO_RING: StatusFormat = { reported: 0, continuous: 0, errors: 0 };

/** The low `width` bits in the opposite order. */
export function mirrored(value: number, width: number): number {
  let mirror = 0;
  for (let place = 0; place < width; place++) mirror = (mirror << 1) | ((value >>> place) & 1);
  return mirror >>> 0;
}

/** Least significant bit first. */
export function bitsOfCharacters(characters: readonly number[], width: number): Uint8Array {
  const bits = new Uint8Array(characters.length * width);
  return bits.map((_, index) => (characters[Math.floor(index / width)] >> (index % width)) & 1);
}
