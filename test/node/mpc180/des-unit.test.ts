import { createCipheriv } from 'node:crypto';
import { expect, test } from 'vitest';
import { Random } from '../../../sim/random.js';
import { chunks, fromHex, makeChip, randomBytes } from './chip.js';

const [DCR, DSR, KEY1, IV, DATAIN, DATAOUT, DCFG] = [0x800, 0x804, 0x808, 0x820, 0x828, 0x830, 0x838];
const [CBC, TRIPLE, ENCRYPT] = [4, 2, 1];
const [IRDY, ORDY] = [2, 1];

function writePair(chip, offset, bytes) {
  chip.write(offset, bytes.readUInt32BE(4));
  chip.write(offset + 4, bytes.readUInt32BE(0));
}

function readPair(chip, offset) {
  const bytes = Buffer.alloc(8);
  bytes.writeUInt32BE(chip.read(offset), 4);
  bytes.writeUInt32BE(chip.read(offset + 4), 0);
  return bytes;
}

function setUp(chip, mode, key, iv = Buffer.alloc(8)) {
  chip.write(DCR, mode);
  chunks(key, 8).forEach((part, index) => writePair(chip, KEY1 + 8 * index, part));
  writePair(chip, IV, iv);
  return chip;
}

function takeOutput(chip) {
  chip.waitFor(DSR, ORDY);
  return readPair(chip, DATAOUT);
}

function cipher(chip, data) {
  return Buffer.concat(chunks(data, 8).map((block) => (writePair(chip, DATAIN, block), takeOutput(chip))));
}

const NOW_IS = Buffer.from('Now is the time for all ');
const KEY = fromHex('0123456789abcdef');
const NOW_IS_ECB = fromHex('3fa40e8a984d48156a271787ab8883f9893d51ec4b563b53');

test.each([
  { source: 'FIPS 81, ECB', mode: 0, key: KEY, plain: NOW_IS, encrypted: NOW_IS_ECB },
  {
    source: 'FIPS 81, parity flipped',
    mode: 0,
    key: fromHex('0022446688aaccee'),
    plain: NOW_IS,
    encrypted: NOW_IS_ECB,
  },
  {
    source: 'FIPS 81, CBC',
    mode: CBC,
    key: KEY,
    iv: fromHex('1234567890abcdef'),
    plain: NOW_IS,
    encrypted: fromHex('e5c7cdde872bf27c43e934008c389c0f683788499a7c05f6'),
  },
  {
    source: 'SP 800-67, three keys',
    mode: TRIPLE,
    key: fromHex('0123456789abcdef23456789abcdef01456789abcdef0123'),
    plain: Buffer.from('The qufck brown fox jump'),
    encrypted: fromHex('a826fd8ce53b855fcce21c8112256fe668d5c05dd9b6b900'),
  },
])('matches $source in both directions', ({ mode, key, iv, plain, encrypted }) => {
  const chip = makeChip();
  expect(cipher(setUp(chip, mode | ENCRYPT, key, iv), plain)).toEqual(encrypted);
  expect(cipher(setUp(chip, mode, key, iv), encrypted)).toEqual(plain);
  expect(chip.counters.mpc180DesBlocks.value).toBe(6);
  expect(chip.warnings).toEqual([]);
});

test('agrees with node:crypto as modes and keys change at random', () => {
  const random = new Random(1, 'des');
  const chip = makeChip();
  let key = randomBytes(random, 24);
  for (let trial = 0; trial < 200; trial++) {
    if (random.chance(0.5)) key = randomBytes(random, 24);
    const mode = random.below(4) * TRIPLE;
    const [iv, plain] = [randomBytes(random, 8), randomBytes(random, 32)];
    const keys = mode & TRIPLE ? key : Buffer.alloc(24, key.subarray(0, 8));
    const oracle = mode & CBC ? createCipheriv('des-ede3-cbc', keys, iv) : createCipheriv('des-ede3', keys, null);
    const encrypted = oracle.update(plain);
    expect(cipher(setUp(chip, mode | ENCRYPT, key, iv), plain)).toEqual(encrypted);
    expect(cipher(setUp(chip, mode, key, iv), encrypted)).toEqual(plain);
    expect(readPair(chip, IV)).toEqual(mode & CBC ? encrypted.subarray(24) : iv);
  }
});

test.each([
  { mode: 0, clocks: 16 },
  { mode: TRIPLE, clocks: 48 },
])('takes a clock for each of $clocks rounds', ({ mode, clocks }) => {
  const chip = setUp(makeChip(), mode, KEY);
  writePair(chip, DATAIN, NOW_IS);
  expect(chip.waitFor(DSR, ORDY)).toBe(clocks);
});

test('holds three blocks before IRDY falls, and a fourth overwrites the third', () => {
  const chip = setUp(makeChip(), ENCRYPT, KEY);
  const [first, second, third] = chunks(NOW_IS, 8);
  const statuses = [first, second, KEY].map((block) => {
    writePair(chip, DATAIN, block);
    chip.wait(100);
    return chip.read(DSR);
  });
  expect(statuses).toEqual([IRDY | ORDY, IRDY | ORDY, ORDY]);
  writePair(chip, DATAIN, third);
  expect(chip.warnings).toEqual([expect.stringContaining('overwritten')]);
  expect(Buffer.concat([takeOutput(chip), takeOutput(chip), takeOutput(chip)])).toEqual(NOW_IS_ECB);
  expect(chip.read(DSR)).toBe(IRDY);
});

test('interrupts while ORDY is set, once IMSK is cleared', () => {
  const chip = makeChip();
  writePair(chip, DATAIN, NOW_IS);
  chip.wait(16);
  expect(chip.irq).toBe(false);
  chip.write(DCFG, 0);
  chip.read(DATAOUT);
  expect(chip.irq).toBe(true);
  chip.read(DATAOUT + 4);
  expect(chip.irq).toBe(false);
});

test('a software reset drops the block in progress and masks the interrupt', () => {
  const chip = setUp(makeChip(), TRIPLE, KEY);
  chip.write(DCFG, 0);
  writePair(chip, DATAIN, NOW_IS);
  chip.write(DCFG, 2);
  chip.wait(100);
  expect([DCR, DSR, KEY1, DCFG].map(chip.read)).toEqual([0, IRDY, 0, 1]);
});

test.each([KEY1, IV])('warns of a write to %i during a block', (offset) => {
  const chip = makeChip();
  writePair(chip, DATAIN, NOW_IS);
  chip.write(offset, 1);
  expect(chip.warnings).toEqual([expect.stringContaining('during a block')]);
});

test('the first key is also the third until that is written, which gives two-key triple DES', () => {
  const key = fromHex('0123456789abcdef23456789abcdef01');
  const chip = setUp(makeChip(), TRIPLE | ENCRYPT, key);
  expect(cipher(chip, NOW_IS)).toEqual(createCipheriv('des-ede', key, null).update(NOW_IS));
});
