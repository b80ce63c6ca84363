import { createCipheriv, createHash } from 'node:crypto';
import { expect, test } from 'vitest';
import { Random } from '../../../sim/random.js';
import { bytesOf, fromHex, makeChip, randomBytes, wordsOf } from './chip.js';

const [INPUT, OUTPUT, CSTAT, IMASK, IBCTL, IBCNT, OBCTL, OBCNT] = [
  0x2000, 0x2200, 0x2400, 0x2408, 0x240c, 0x2410, 0x2414, 0x2418,
];
const [DEU, AFEU, MDEU, RNG, PKEU] = [0x80, 0x90, 0xa0, 0xb0, 0xc0];
const AUTO_UNMASK = 2;

function start(chip, destination, [ibctl, ibcnt], [obctl, obcnt]) {
  const writes = [IBCTL, ibctl, IBCNT, ibcnt, OBCTL, obctl, OBCNT, obcnt, CSTAT, destination];
  for (let i = 0; i < writes.length; i += 2) chip.write(writes[i], writes[i + 1]);
}

/** Plays the DMA controller, and returns the output. */
function serve(chip, words, clocks = 20_000) {
  const { peripheral } = chip.device;
  const [input, output] = [[...words], []];
  for (let time = 0; time < clocks; time += 500) {
    while (input.length > 0 && peripheral.wordsRequested(0) > 0) chip.write(INPUT, input.shift());
    chip.wait(500);
    while (peripheral.wordsRequested(1) > 0) output.push(chip.read(OUTPUT));
  }
  expect([chip.read(IBCNT), chip.read(OBCNT), chip.warnings]).toEqual([0, 0, []]);
  return output;
}

const swapPairs = (words) => words.map((_, index) => words[index ^ 1]);

test.each([
  { first: 'left', mask: 1, order: (words) => words },
  { first: 'left', mask: 2, order: (words) => words },
  { first: 'right', mask: 1, order: swapPairs },
])('more than a buffer goes through DES, $first half first, with count mask $mask', ({ first, mask, order }) => {
  const random = new Random(1, 'fifo');
  const [chip, key, plain] = [makeChip(), randomBytes(random, 24), randomBytes(random, 1200)];
  chip.write(0x800, 7);
  swapPairs(wordsOf(key)).forEach((word, index) => chip.write(0x808 + 4 * index, word));
  const control = (mask << 16) + (first === 'left' ? 1 : 0);
  start(chip, DEU, [control + 0x20a, 300], [control + 0x20c, 300]);
  const encrypted = bytesOf(order(serve(chip, order(wordsOf(plain)))));
  expect(encrypted).toEqual(createCipheriv('des-ede3-cbc', key, Buffer.alloc(8)).update(plain));
});

test('a digest comes out once the last block is hashed', () => {
  const [chip, message] = [makeChip(), Buffer.alloc(150, 'abc')];
  const padded = Buffer.concat([message, Buffer.of(0x80)], 192);
  padded.writeUInt32BE(8 * 150, 188);
  chip.write(0x54, 0x800);
  start(chip, MDEU, [0x0f0000, 48], [0x070010, 5]);
  expect(bytesOf(serve(chip, wordsOf(padded)))).toEqual(createHash('sha1').update(message).digest());
});

test("ARC4's byte count is for the last word alone (RFC 6229)", () => {
  const chip = makeChip();
  [0x01020304, 0x05000000].forEach((word, index) => chip.write(0x1010 + 4 * index, word));
  chip.write(0x100c, 4);
  chip.write(0x1020, 4);
  start(chip, AFEU, [0x409, 4], [0x40a, 4]);
  expect(bytesOf(serve(chip, [0, 0, 0, 0]))).toEqual(fromHex('b2396305f03dc027ccc3524a0a000000'));
});

test('the exponent can come from the input buffer, and the result go to the output buffer', () => {
  const chip = makeChip();
  // Modulo 2^80 - 1, R is 1, and the powers of 2 repeat after 80.
  [0xffffffff, 0xffffffff, 0xffff].forEach((word, index) => chip.write(0x2a00 + 4 * index, word));
  for (const [offset, value] of [
    [0x2900, 2],
    [0x2c1c, 4],
    [0x2c20, 1],
    [0x2c14, 7],
    [0x2c04, 8],
  ])
    chip.write(offset, value);
  start(chip, PKEU, [0xb00, 2], [0x3f0a00, 3]);
  expect(serve(chip, [5, 33])).toEqual([0, 2, 0]);
});

test('random words stop at a full buffer, and auto-unmask interrupts only at the end', () => {
  const [chip, stream] = [makeChip(), new Random(1, 'chip')];
  chip.write(IMASK, 0x1f);
  start(chip, RNG | AUTO_UNMASK, [0, 0], [0x602, 130]);
  chip.wait(100_000);
  expect([chip.read(OBCNT), chip.irq]).toEqual([2, false]);
  expect(serve(chip, [])).toEqual(Array.from({ length: 130 }, () => stream.uint32()));
  expect([chip.irq, chip.read(IMASK)]).toEqual([true, 0x1d]);
  expect([chip.read(CSTAT), chip.read(CSTAT), chip.irq]).toEqual([0x205b2, 0xb2, false]);
});

test('an OBCNT of 0 that is written after the input has gone does not lose the auto-unmask', () => {
  const chip = makeChip();
  chip.write(0x54, 0x800);
  chip.write(IMASK, 0x1f);
  chip.write(CSTAT, MDEU | AUTO_UNMASK);
  for (let word = 0; word < 16; word++) chip.write(INPUT, word);
  start(chip, MDEU | AUTO_UNMASK, [0x0f0000, 16], [0, 0]);
  expect(chip.irq).toBe(false);
  chip.wait(80);
  expect([chip.irq, chip.read(IMASK)]).toEqual([true, 0x1b]);
});

test.each([
  { cstat: 0, words: [0, 0] },
  { cstat: 0x4000, words: [125, 0] },
  { cstat: 0xc000, words: [125, 1] },
  { cstat: 0x0300c000, words: [1, 125] },
])('CSTAT $cstat decides what each DREQ shows', ({ cstat, words }) => {
  const chip = makeChip();
  for (const offset of [INPUT, INPUT + 4, INPUT, OUTPUT]) chip.write(offset, 0);
  chip.write(CSTAT, cstat);
  expect([0, 1].map((pin) => chip.device.peripheral.wordsRequested(pin))).toEqual(words);
});

test('warns of an empty buffer, a full one, and an address or destination that leads nowhere', () => {
  const chip = makeChip();
  chip.read(OUTPUT);
  for (let word = 0; word <= 128; word++) chip.write(INPUT, word);
  start(chip, MDEU, [0x100, 1], [0, 0]);
  chip.write(CSTAT, 0xf0);
  expect(chip.warnings).toEqual(['empty', 'full', 'IBCTL', 'destination'].map((text) => expect.stringContaining(text)));
});
