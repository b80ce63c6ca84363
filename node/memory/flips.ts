import type { DmaBus } from './device.js';

export function invert(bytes: Uint8Array, mask: Uint8Array): void {
  for (let index = 0; index < mask.length; index++) bytes[index] ^= mask[index];
}

/** For memory that checks nothing. */
export function flipBits(memory: DmaBus, address: number, mask: Uint8Array): void {
  const bytes = new Uint8Array(mask.length);
  memory.readBytes(address, bytes);
  invert(bytes, mask);
  memory.writeBytes(address, bytes);
}

/** The address of each aligned block of `size` bytes that an access touches. */
export function blocksOf(address: number, length: number, size: number): number[] {
  const first = address - (address % size);
  const count = length === 0 ? 0 : Math.ceil((address + length - first) / size);
  return Array.from({ length: count }, (_, index) => first + index * size);
}
