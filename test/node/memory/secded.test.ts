import { expect, test } from 'vitest';
import { checkByteOf, invertNamedBit, isCorrectable, syndromeOf } from '../../../node/memory/secded.js';

const EXAMPLE = '0123456701234567';
const BITS = [...Array(72).keys()];

function damaged(...bits) {
  const bytes = Buffer.from(`${EXAMPLE}4b`, 'hex');
  for (const index of bits) bytes[index >> 3] ^= 0x80 >> (index & 7);
  return { data: bytes.subarray(0, 8), check: bytes[8] };
}

test("AN3532's example has the check byte 0x4B", () => {
  expect(checkByteOf(Buffer.from(EXAMPLE, 'hex'))).toBe(0x4b);
});

test('syndrome bit 3 covers the data bits that section 4 lists', () => {
  expect(BITS.slice(0, 64).filter((index) => syndromeOf(damaged(index)) & 0x10)).toEqual([
    2, 6, 10, 14, 17, 21, 25, 29, 32, 36, 40, 44, 50, 54, 58, 60, 61, 62, 63,
  ]);
});

test('each of the 72 bits is corrected, and each pair of them is detected', () => {
  for (const first of BITS) {
    const word = damaged(first);
    const syndrome = syndromeOf(word);
    invertNamedBit(word.data, syndrome);
    expect([syndrome !== 0, isCorrectable(syndrome), word.data.toString('hex')]).toEqual([true, true, EXAMPLE]);
    expect(BITS.slice(0, first).filter((second) => isCorrectable(syndromeOf(damaged(first, second))))).toEqual([]);
  }
});
