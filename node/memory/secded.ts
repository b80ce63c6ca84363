// The code that corrects one wrong bit in a double word and detects two (AN3532, table 1).
export const DOUBLE_WORD = 8;

/** The data bits under each check bit, from the check byte's 0x80 down. */
const CHECKED_BITS = [
  0xffff1111_22221114n,
  0x8888ffff_11118882n,
  0x44448888_ffff4441n,
  0x22224444_8888222fn,
  0x11113333_7777000fn,
  0x0f0f0f0f_0f0fff00n,
  0x00ff00ff_00fff0ffn,
  0xf00fe11e_c33c0ff7n,
];

/** The syndrome that each data bit gives when it is wrong. Bit 0 is the most significant. */
const SYNDROMES = Array.from({ length: 64 }, (_, index) =>
  CHECKED_BITS.reduce((syndrome, mask) => 2 * syndrome + Number((mask >> BigInt(63 - index)) & 1n), 0),
);

/** A double word as it is stored. */
export interface Codeword {
  readonly data: Uint8Array;
  readonly check: number;
}

export function checkByteOf(data: Uint8Array): number {
  let check = 0;
  for (let index = 0; index < 64; index++) if (data[index >> 3] & (0x80 >> (index & 7))) check ^= SYNDROMES[index];
  return check;
}

/** 0 where the check byte fits the data. */
export function syndromeOf({ data, check }: Codeword): number {
  return checkByteOf(data) ^ check;
}

/** Whether it looks like no error, or like one wrong bit of the 72. Three wrong bits can. */
export function isCorrectable(syndrome: number): boolean {
  return (syndrome & (syndrome - 1)) === 0 || SYNDROMES.includes(syndrome);
}

/** Inverts the data bit that a syndrome names, if it names one. */
export function invertNamedBit(data: Uint8Array, syndrome: number): void {
  const index = SYNDROMES.indexOf(syndrome);
  if (index >= 0) data[index >> 3] ^= 0x80 >> (index & 7);
}
