import { createHash, createHmac } from 'node:crypto';
import { expect, test } from 'vitest';
import { Random } from '../../../sim/random.js';
import { chunks, makeChip, randomBytes } from './chip.js';

const [MA, MCR, MSR, MCLRIRQ, MID] = [0x40, 0x54, 0x58, 0x5c, 0x60];
const [ENGO, OPAD, IPAD, RST, IE, GO, BSWP, STEP] = [0x800, 0x400, 0x200, 0x20, 0x10, 0x08, 0x04, 0x02];
const [IRQ, AE, BE, DONE] = [8, 4, 2, 1];
const MODES = { md4: 0x40 | BSWP, md5: 0x80 | BSWP, sha1: 0 };

function paddedBlocks(name, message, bytesBefore = 0) {
  const padded = Buffer.alloc(64 * Math.ceil((message.length + 9) / 64));
  padded.set([...Buffer.from(message), 0x80]);
  const bits = BigInt(8 * (bytesBefore + message.length));
  padded[name === 'sha1' ? 'writeBigUInt64BE' : 'writeBigUInt64LE'](bits, padded.length - 8);
  return chunks(padded, 64);
}

function writeBlock(chip, block, clocksPerWord = 0) {
  for (let offset = 0; offset < 64; offset += 4) {
    chip.write(offset, block.readUInt32BE(offset));
    chip.wait(clocksPerWord);
  }
}

/** Returns the clocks taken. */
function hashBlock(chip, mode, block) {
  chip.write(MCR, mode);
  writeBlock(chip, block);
  chip.write(MCR, mode | GO);
  return chip.waitFor(MSR, DONE);
}

function readDigest(chip, name) {
  const words = Array.from({ length: name === 'sha1' ? 5 : 4 }, (_, index) => chip.read(MA + 4 * index));
  return words.map((word) => word.toString(16).padStart(8, '0')).join('');
}

function hash(chip, name, message) {
  chip.write(MCR, RST);
  for (const block of paddedBlocks(name, message)) hashBlock(chip, MODES[name], block);
  return readDigest(chip, name);
}

function hmac(chip, name, key, message) {
  const keyBlock = Buffer.concat([Buffer.from(key)], 64);
  chip.write(MCR, RST);
  hashBlock(chip, MODES[name] | IPAD, keyBlock);
  for (const block of paddedBlocks(name, message, 64)) hashBlock(chip, MODES[name], block);
  hashBlock(chip, MODES[name] | OPAD, keyBlock);
  return readDigest(chip, name);
}

const DIGITS = '1234567890'.repeat(8);
const sha1 = (message) => createHash('sha1').update(message).digest('hex');

// RFC 1320, RFC 1321 and FIPS 180-1.
test.each([
  ['md4', '', '31d6cfe0d16ae931b73c59d7e0c089c0'],
  ['md4', 'abc', 'a448017aaf21d8525fc10ae87aa6729d'],
  ['md4', DIGITS, 'e33b4ddc9c38f2199c3e7b164fcc0536'],
  ['md5', '', 'd41d8cd98f00b204e9800998ecf8427e'],
  ['md5', 'abc', '900150983cd24fb0d6963f7d28e17f72'],
  ['md5', DIGITS, '57edf4a22be3c955ac49da2e2107b67a'],
  ['sha1', 'abc', 'a9993e364706816aba3e25717850c26c9cd0d89d'],
  ['sha1', 'abcdbcdecdefdefgefghfghighijhijkijkljklmklmnlmnomnopnopq', '84983e441c3bd26ebaae4aa1f95129e5e54670f1'],
])('%s of "%s"', (name, message, digest) => {
  expect(hash(makeChip(), name, message)).toBe(digest);
});

// RFC 2202.
test.each([
  ['md5', '750c783e6ab0b503eaa86e310a5db738'],
  ['sha1', 'effcdf6ae5eb2fa2d27416d5f184df9c259a7c79'],
])('IPAD and OPAD make HMAC-%s', (name, digest) => {
  expect(hmac(makeChip(), name, 'Jefe', 'what do ya want for nothing?')).toBe(digest);
});

test('OPAD with MD4 equals the outer hash done without it', () => {
  const chip = makeChip();
  const nested = (pad, data) => Buffer.from(hash(chip, 'md4', Buffer.concat([Buffer.alloc(64, pad), data])), 'hex');
  expect(hmac(chip, 'md4', '', 'abc')).toBe(nested(0x5c, nested(0x36, Buffer.from('abc'))).toString('hex'));
});

test.each(['md5', 'sha1'])('%s and its HMAC agree with node:crypto at every length to 130', (name) => {
  const random = new Random(1, name);
  const chip = makeChip();
  for (let length = 0; length <= 130; length++) {
    const [key, message] = [randomBytes(random, random.below(65)), randomBytes(random, length)];
    expect(hash(chip, name, message)).toBe(createHash(name).update(message).digest('hex'));
    expect(hmac(chip, name, key, message)).toBe(createHmac(name, key).update(message).digest('hex'));
  }
});

test.each([
  { mode: MODES.md4, clocks: 48, blocks: 1 },
  { mode: MODES.md5, clocks: 64, blocks: 1 },
  { mode: IPAD, clocks: 80, blocks: 1 },
  { mode: OPAD, clocks: 160, blocks: 2 },
])('mode $mode takes $clocks clocks, after which GO and the pads have cleared', ({ mode, clocks, blocks }) => {
  const chip = makeChip();
  expect(hashBlock(chip, mode, Buffer.alloc(64))).toBe(clocks);
  expect(chip.read(MCR)).toBe(mode & ~(IPAD | OPAD));
  expect(chip.counters.mpc180DigestBlocks.value).toBe(blocks);
});

test.each([
  { start: 'ENGO', mode: ENGO, go: () => {} },
  { start: 'one GO', mode: 0, go: (chip) => chip.write(MCR, GO) },
  { start: 'a GO that is written back', mode: 0, go: (chip) => (chip.write(MCR, GO), chip.write(MCR, chip.read(MCR))) },
])('after $start, a block written during a hash follows by itself', ({ mode, go }) => {
  const chip = makeChip();
  const [first, second] = paddedBlocks('sha1', DIGITS);
  chip.write(MCR, mode);
  writeBlock(chip, first);
  go(chip);
  expect(chip.read(MSR)).toBe(BE);
  writeBlock(chip, second);
  expect([chip.waitFor(MSR, BE), chip.waitFor(MSR, DONE)]).toEqual([80, 80]);
  expect(readDigest(chip, 'sha1')).toBe(sha1(DIGITS));
});

// Table 6-2 and section 6.1.4. A copy loop takes longer over 16 words than the unit does over a block.
test.each([1, 5, 6, 40])('blocks begun at BE follow one GO, at %i clocks a word', (clocksPerWord) => {
  for (const name of ['md5', 'sha1']) {
    const chip = makeChip();
    const message = DIGITS.repeat(3);
    const [first, ...others] = paddedBlocks(name, message);
    writeBlock(chip, first);
    chip.write(MCR, MODES[name] | GO);
    for (const block of others) {
      chip.waitFor(MSR, BE);
      writeBlock(chip, block, clocksPerWord);
    }
    chip.waitFor(MSR, DONE);
    expect(readDigest(chip, name)).toBe(createHash(name).update(message).digest('hex'));
  }
});

test('a block begun after DONE waits for GO', () => {
  const chip = makeChip();
  chip.write(MCR, GO);
  writeBlock(chip, Buffer.alloc(64), 6);
  chip.waitFor(MSR, DONE);
  writeBlock(chip, Buffer.alloc(64), 6);
  expect(chip.counters.mpc180DigestBlocks.value).toBe(2);
});

test('a hash goes on from a saved digest', () => {
  const [chip, other] = [makeChip(), makeChip()];
  const [first, second] = paddedBlocks('sha1', DIGITS);
  hashBlock(chip, 0, first);
  for (let offset = MA; offset < MCR; offset += 4) other.write(offset, chip.read(offset));
  hashBlock(other, 0, second);
  expect(readDigest(other, 'sha1')).toBe(sha1(DIGITS));
});

test.each([
  { clear: MCLRIRQ, left: BE | DONE },
  { clear: MSR, left: 0 },
])('interrupts under IE until register $clear is written', ({ clear, left }) => {
  const chip = makeChip();
  hashBlock(chip, 0, Buffer.alloc(64));
  expect([chip.read(MSR), chip.irq]).toEqual([IRQ | BE | DONE, false]);
  chip.write(MCR, IE);
  expect(chip.irq).toBe(true);
  chip.write(clear, 0);
  expect([chip.read(MSR), chip.irq]).toEqual([left, false]);
});

test('RST halts a hash', () => {
  const chip = makeChip();
  chip.write(MCR, IE | GO);
  chip.write(MCR, RST);
  chip.wait(100);
  expect([MA, MCR, MSR, MID].map(chip.read)).toEqual([0x67452301, 0, 0, 1]);
});

test('an address without a register sets AE', () => {
  const chip = makeChip();
  expect(chip.read(MID + 4)).toBeUndefined();
  expect(chip.read(MSR)).toBe(AE);
});

test('each STEP does one round, time does none, and GO does the rest', () => {
  const chip = makeChip();
  const [first, second] = paddedBlocks('sha1', DIGITS);
  writeBlock(chip, first);
  for (let round = 0; round < 80; round++) {
    expect(chip.read(MSR) & DONE).toBe(0);
    chip.write(MCR, STEP);
    chip.wait(100);
  }
  expect(chip.read(MSR) & DONE).toBe(DONE);
  writeBlock(chip, second);
  for (let round = 0; round < 30; round++) chip.write(MCR, STEP);
  chip.write(MCR, GO);
  expect([chip.waitFor(MSR, DONE), readDigest(chip, 'sha1')]).toEqual([50, sha1(DIGITS)]);
});
