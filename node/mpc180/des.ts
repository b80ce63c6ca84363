// The DES cipher (FIPS 46-3). Its tables number bits from 1, the most significant.

/** Two 32-bit words: a block, or a key with its parity bits. */
export interface Block {
  left: number;
  right: number;
}

/** Two words for each round: six key bits in each byte, for S-boxes 1, 3, 5 and 7, and then for 2, 4, 6 and 8. */
export type KeySchedule = Int32Array;

export const DES_ROUNDS = 16;

// prettier-ignore
const INITIAL_PERMUTATION = [
  58, 50, 42, 34, 26, 18, 10, 2, 60, 52, 44, 36, 28, 20, 12, 4,
  62, 54, 46, 38, 30, 22, 14, 6, 64, 56, 48, 40, 32, 24, 16, 8,
  57, 49, 41, 33, 25, 17,  9, 1, 59, 51, 43, 35, 27, 19, 11, 3,
  61, 53, 45, 37, 29, 21, 13, 5, 63, 55, 47, 39, 31, 23, 15, 7,
];
// prettier-ignore
const P = [
  16, 7, 20, 21, 29, 12, 28, 17,  1, 15, 23, 26,  5, 18, 31, 10,
   2, 8, 24, 14, 32, 27,  3,  9, 19, 13, 30,  6, 22, 11,  4, 25,
];
// prettier-ignore
const PERMUTED_CHOICE_1 = [
  57, 49, 41, 33, 25, 17,  9,  1, 58, 50, 42, 34, 26, 18, 10,  2, 59, 51, 43, 35, 27, 19, 11,  3, 60, 52, 44, 36,
  63, 55, 47, 39, 31, 23, 15,  7, 62, 54, 46, 38, 30, 22, 14,  6, 61, 53, 45, 37, 29, 21, 13,  5, 28, 20, 12,  4,
];
// prettier-ignore
const PERMUTED_CHOICE_2 = [
  14, 17, 11, 24,  1,  5,  3, 28, 15,  6, 21, 10, 23, 19, 12,  4, 26,  8, 16,  7, 27, 20, 13,  2,
  41, 52, 31, 37, 47, 55, 30, 40, 51, 45, 33, 48, 44, 49, 39, 56, 34, 53, 46, 42, 50, 36, 29, 32,
];
const KEY_SHIFTS = [1, 1, 2, 2, 2, 2, 2, 2, 1, 2, 2, 2, 2, 2, 2, 1];
const KEY_HALF_BITS = 28;

/** Four rows for each box, one hexadecimal digit for each column. */
const S_BOXES = [
  ['e4d12fb83a6c5907', '0f74e2d1a6cb9538', '41e8d62bfc973a50', 'fc8249175b3ea06d'],
  ['f18e6b34972dc05a', '3d47f28ec01a69b5', '0e7ba4d158c6932f', 'd8a13f42b67c05e9'],
  ['a09e63f51dc7b428', 'd709346a285ecbf1', 'd6498f30b12c5ae7', '1ad069874fe3b52c'],
  ['7de3069a1285bc4f', 'd8b56f03472c1ae9', 'a690cb7df13e5284', '3f06a1d8945bc72e'],
  ['2c417ab6853fd0e9', 'eb2c47d150fa3986', '421bad78f9c5630e', 'b8c71e2d6f09a453'],
  ['c1af92680d34e75b', 'af427c9561de0b38', '9ef528c3704a1db6', '432c95fabe17608d'],
  ['4b2ef08d3c975a61', 'd0b7491ae35c2f86', '14bdc37eaf680592', '6bd814a7950fe23c'],
  ['d2846fb1a93e50c7', '1fd8a374c56b0e92', '7b419ce206adf358', '21e74a8dfc90356b'],
];

/** The output of each S-box for each input, already through P. */
const SUBSTITUTIONS = Int32Array.from({ length: 8 * 64 }, (_, index) => {
  const [box, input] = [index >> 6, index & 63];
  const row = ((input >> 4) & 2) | (input & 1);
  const output = parseInt(S_BOXES[box][row][(input >> 1) & 15], 16) << (28 - 4 * box);
  return P.reduce((word, source) => (word << 1) | ((output >>> (32 - source)) & 1), 0);
});

/** A permutation of 64 bits, as what each value of each input byte adds to the output. */
class Permutation {
  private readonly left = new Int32Array(8 * 256);
  private readonly right = new Int32Array(8 * 256);

  constructor(sources: number[]) {
    sources.forEach((source, target) => {
      const half = target < 32 ? this.left : this.right;
      const [byte, mask] = [(source - 1) >> 3, 0x80 >> ((source - 1) & 7)];
      for (let value = 0; value < 256; value++) {
        if (value & mask) half[256 * byte + value] |= 1 << (31 - (target & 31));
      }
    });
  }

  apply(block: Block): void {
    let left = 0;
    let right = 0;
    for (let byte = 0; byte < 8; byte++) {
      const index = 256 * byte + (((byte < 4 ? block.left : block.right) >>> (24 - 8 * (byte & 3))) & 0xff);
      left |= this.left[index];
      right |= this.right[index];
    }
    block.left = left;
    block.right = right;
  }
}

const INITIAL = new Permutation(INITIAL_PERMUTATION);
const FINAL = new Permutation(INITIAL_PERMUTATION.map((_, index) => INITIAL_PERMUTATION.indexOf(index + 1) + 1));

/** The key bit that each bit of each round's key is taken from. */
const SCHEDULE_SOURCES = KEY_SHIFTS.flatMap((_, round) => {
  const shift = KEY_SHIFTS.slice(0, round + 1).reduce((sum, step) => sum + step);
  return PERMUTED_CHOICE_2.map((position) => {
    const halfStart = position > KEY_HALF_BITS ? KEY_HALF_BITS : 0;
    return PERMUTED_CHOICE_1[halfStart + ((position - 1 + shift) % KEY_HALF_BITS)];
  });
});

export function scheduleKey({ left, right }: Block): KeySchedule {
  const schedule = new Int32Array(2 * DES_ROUNDS);
  for (let index = 0; index < SCHEDULE_SOURCES.length; index++) {
    const source = SCHEDULE_SOURCES[index];
    const keyBit = (source <= 32 ? left >>> (32 - source) : right >>> (64 - source)) & 1;
    const [round, box] = [(index / 48) | 0, ((index / 6) | 0) & 7];
    schedule[2 * round + (box & 1)] |= keyBit << (29 - 8 * (box >> 1) - (index % 6));
  }
  return schedule;
}

/** Runs `block` in place through DES under one key, or through triple DES (encrypt, decrypt, encrypt) under three. */
export function cipherBlock(block: Block, keys: KeySchedule[], encrypt: boolean): void {
  INITIAL.apply(block);
  for (let pass = 0; pass < keys.length; pass++) {
    runRounds(block, keys[encrypt ? pass : keys.length - 1 - pass], encrypt === (pass !== 1));
  }
  FINAL.apply(block);
}

function substitute(firstBox: number, inputs: number): number {
  const start = 64 * firstBox;
  return (
    SUBSTITUTIONS[start + ((inputs >> 24) & 63)] ^
    SUBSTITUTIONS[start + 128 + ((inputs >> 16) & 63)] ^
    SUBSTITUTIONS[start + 256 + ((inputs >> 8) & 63)] ^
    SUBSTITUTIONS[start + 384 + (inputs & 63)]
  );
}

function runRounds(block: Block, key: KeySchedule, encrypt: boolean): void {
  let { left, right } = block;
  for (let round = 0; round < DES_ROUNDS; round++) {
    const keyStart = 2 * (encrypt ? round : DES_ROUNDS - 1 - round);
    // The expansion E gives each box its own four bits and a neighbour on either side, so every other box has a byte.
    const mixed =
      left ^
      substitute(0, ((right >>> 3) | (right << 29)) ^ key[keyStart]) ^
      substitute(1, ((right << 1) | (right >>> 31)) ^ key[keyStart + 1]);
    left = right;
    right = mixed;
  }
  block.left = right;
  block.right = left;
}
