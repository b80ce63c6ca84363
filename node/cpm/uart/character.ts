// The bits of a start-stop character (manual, 22.2).
import { countOnes } from '../../bits.js';

/** In the order of PSMR[RPM] and [TPM]. */
export enum Parity {
  odd,
  space,
  even,
  mark,
}

/** The parity bit that goes with `value`. */
export function parityBit(value: number, parity: Parity): number {
  if (parity === Parity.space || parity === Parity.mark) return Number(parity === Parity.mark);
  return (countOnes(value) & 1) ^ Number(parity === Parity.odd);
}

export function lowBits(value: number, width: number): number {
  return value & ((1 << width) - 1);
}

/** A start bit, `width` bits of `value`, the parity bit if there is one, and stop bits. */
export function characterBits(value: number, width: number, parity: Parity | undefined, stopBits: number): Uint8Array {
  const bits = new Uint8Array(1 + width + Number(parity !== undefined) + stopBits).fill(1, 1);
  for (let index = 0; index < width; index++) bits[1 + index] = (value >> index) & 1;
  if (parity !== undefined) bits[1 + width] = parityBit(lowBits(value, width), parity);
  return bits;
}

/** `received` has its parity bit above `width` others. */
export function hasParityError(received: number, width: number, parity: Parity | undefined): boolean {
  return parity !== undefined && received >> width !== parityBit(lowBits(received, width), parity);
}
