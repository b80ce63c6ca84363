// Reordering and counting the bits of a word.
import type { AccessSize } from '../sim/registers.js';

export function swapBytes(value: number, size: AccessSize = 4): number {
  const swapped = (value << 24) | ((value & 0xff00) << 8) | ((value >>> 8) & 0xff00) | (value >>> 24);
  return swapped >>> (32 - 8 * size);
}

/** The low `width` bits in the opposite order. */
export function mirrored(value: number, width: number): number {
  let mirror = 0;
  for (let place = 0; place < width; place++) mirror = (mirror << 1) | ((value >>> place) & 1);
  return mirror >>> 0;
}

export function countOnes(value: number): number {
  let count = 0;
  for (let rest = value; rest !== 0; rest >>>= 1) count += rest & 1;
  return count;
}
