import { expect, test } from 'vitest';
import { bytesOf, fromHex, makeChip, wordsOf } from './chip.js';

const [CONTROL, STATUS, CLEAR, KEY_LENGTH, KEY] = [0x1000, 0x1004, 0x1008, 0x100c, 0x1010];
const [SHAPE, PLAINTEXT, CIPHERTEXT] = [0x1020, 0x1024, 0x1028];
const CONTEXT = [0x102c, ...Array.from({ length: 64 }, (_, index) => 0x1040 + 0x10 * index)];
const [EMPTY, FULL_DONE, SUB_DONE, PERMUTED, INITIALIZED, IRQ, BUSY] = [0x40, 0x20, 0x10, 8, 4, 2, 1];

function setKey(chip, key) {
  chip.skipTo(STATUS, INITIALIZED);
  wordsOf(Buffer.concat([key], 16)).forEach((word, index) => chip.write(KEY + 4 * index, word));
  chip.write(KEY_LENGTH, key.length - 1);
  chip.skipTo(STATUS, PERMUTED);
  return chip;
}

function cipher(chip, data, ends = false) {
  const words = wordsOf(Buffer.concat([data], 4 * Math.ceil(data.length / 4)));
  const output = words.map((word, index) => {
    if (ends && index === words.length - 1) chip.write(SHAPE, 4 | ((data.length - 1) % 4));
    chip.write(PLAINTEXT, word);
    chip.skipTo(STATUS, SUB_DONE);
    return chip.read(CIPHERTEXT);
  });
  return bytesOf(output).toString('hex');
}

// RFC 6229: the key stream at offsets 0 and 16.
const KEY_40 = fromHex('0102030405');
const STREAM_40 = ['b2396305f03dc027ccc3524a0a1118a8', '6982944f18fc82d589c403a47a0d0919'];
const KEY_128 = fromHex('0102030405060708090a0b0c0d0e0f10');
const STREAM_128 = ['9ac7cc9a609d1ef7b2932899cde41b97', '5248c4959014126a6e8a84f11d1a9e1c'];
const ZEROS = Buffer.alloc(16);

test.each([
  { key: KEY_40, stream: STREAM_40 },
  { key: KEY_128, stream: STREAM_128 },
])('matches RFC 6229 with a key of $key.length bytes', ({ key, stream }) => {
  expect(cipher(setKey(makeChip(), key), Buffer.alloc(32))).toBe(stream.join(''));
});

test('a last sub-message may be short, keeps its other bytes, and makes way for a new key', () => {
  const chip = makeChip();
  expect(cipher(setKey(chip, KEY_40), Buffer.alloc(6, 0xff), true)).toBe('4dc69cfa0fc20000');
  expect(cipher(setKey(chip, KEY_128), ZEROS)).toBe(STREAM_128[0]);
  expect(chip.warnings).toEqual([]);
});

test('a stream goes on from its saved context after another has used the unit', () => {
  const chip = setKey(makeChip(), KEY_40);
  cipher(chip, ZEROS);
  const saved = CONTEXT.map(chip.read);
  chip.write(CONTROL, 2);
  expect(cipher(setKey(chip, KEY_128), ZEROS)).toBe(STREAM_128[0]);
  CONTEXT.forEach((offset, index) => chip.write(offset, saved[index]));
  expect(cipher(chip, ZEROS)).toBe(STREAM_40[1]);
  expect(chip.warnings).toEqual([]);
});

test('its status and interrupt follow Table 5-2', () => {
  const chip = setKey(makeChip(), KEY_40);
  expect([chip.read(STATUS), chip.irq]).toEqual([EMPTY | PERMUTED | IRQ, false]);
  chip.write(CONTROL, 0);
  expect(chip.irq).toBe(true);
  chip.write(CLEAR, 0);
  chip.write(PLAINTEXT, 0);
  chip.write(SHAPE, 7);
  chip.write(PLAINTEXT, 0);
  expect([chip.read(STATUS), chip.irq]).toEqual([BUSY, false]);
  chip.wait(100);
  expect([chip.read(STATUS), chip.read(CIPHERTEXT)]).toEqual([SUB_DONE | IRQ, 0xb2396305]);
  chip.wait(100);
  expect(chip.read(STATUS)).toBe(EMPTY | FULL_DONE | SUB_DONE | INITIALIZED | IRQ);
  expect([chip.read(CIPHERTEXT), chip.read(STATUS) & FULL_DONE]).toEqual([0xf03dc027, 0]);
});

test.each([
  { writes: [PLAINTEXT], warning: 'before any key' },
  { writes: [KEY_LENGTH, CONTEXT[1]], warning: 'only while the unit is idle' },
  { writes: [CONTEXT[1], KEY_LENGTH], warning: 'a new key needs' },
  { writes: [KEY_LENGTH, PLAINTEXT, PLAINTEXT], warning: 'overwritten' },
])('warns: $warning', ({ writes, warning }) => {
  const chip = makeChip();
  for (const offset of writes) chip.write(offset, 0);
  expect(chip.warnings).toEqual([expect.stringContaining(warning)]);
});
