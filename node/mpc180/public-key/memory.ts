// One of the memories A, B and N (MPC180 manual, 7.2): four blocks, with the least significant word of a number first.

export const MEMORY_WORDS = 64;
const BLOCK_WORDS = 16;
export const BLOCK_DIGITS = 2 * BLOCK_WORDS;

/** A number may run on into the next blocks. */
export class Memory {
  readonly words = new Uint32Array(MEMORY_WORDS);

  load(block: number, digits: number): bigint {
    let value = 0n;
    for (let word = Math.ceil(digits / 2) - 1; word >= 0; word--) {
      value = (value << 32n) | BigInt(this.words[indexOf(block, word)]);
    }
    return BigInt.asUintN(16 * digits, value);
  }

  /** Writes whole words, so an odd number of digits is followed by a zero. */
  store(block: number, digits: number, value: bigint): void {
    let rest = BigInt.asUintN(16 * digits, value);
    for (let word = 0; 2 * word < digits; word++, rest >>= 32n) {
      this.words[indexOf(block, word)] = Number(rest & 0xffffffffn);
    }
  }
}

function indexOf(block: number, word: number): number {
  return (BLOCK_WORDS * block + word) % MEMORY_WORDS;
}
