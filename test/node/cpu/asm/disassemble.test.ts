import { expect, test } from 'vitest';
import { assemble } from '../../../../node/cpu/asm/assemble.js';
import { disassembleWord } from '../../../../node/cpu/asm/disassemble.js';
import { listingOf } from '../../../../node/cpu/asm/listing.js';
import { codeOf } from '../../../../node/image/code.js';
import { writeElf } from '../../../../node/image/write-elf.js';
import { Random } from '../../../../sim/random.js';
import { elfOf } from '../assemble.js';
import { bytesOf, bytesOfWords, hexOf, instructionWords } from './samples.js';

// The words are those of GNU as.
test.each([
  [0x5463402e, 'slwi r3,r3,8'],
  [0x41160008, 'bdnzt 4*cr5+eq,.+0x8  # 0x00001008'],
  [0x408e0008, 'bne cr3,.+0x8  # 0x00001008'],
  [0x41a00008, 'blt+ .+0x8  # 0x00001008'],
  [0x41a0fff8, 'blt- .-0x8  # 0x00000ff8'],
  [0x4bf00102, 'ba 0xfff00100'],
  [0x4e800020, 'blr'],
  [0x7fe00008, 'trap'],
  [0x3c60fff0, 'lis r3,0xfff0'],
  [0x9421fff0, 'stwu r1,-16(r1)'],
  [0x7d20f828, 'lwarx r9,0,r31'],
  [0x7c0802a6, 'mflr r0'],
  [0x7c70fba6, 'mtspr 1008,r3  # HID0'],
  [0x7c9583a6, 'mtibatl 2,r4'],
  [0x10221484, 'vmr v1,v2'],
  [0x00000000, '.long 0x00000000'],
  [0x7c0802a7, '.long 0x7c0802a7'],
  [0x84630004, '.long 0x84630004'],
])('%d is %s', (word, text) => {
  expect(disassembleWord(word, 0x1000)).toBe(text);
});

function expectRoundTrip(bytes, origin = 0) {
  const listing = listingOf(codeOf(bytes, { origin, flat: true }));
  expect(bytesOf(listing).equals(bytes)).toBe(true);
  return listing;
}

test('words of every row come back, and few as data', () => {
  const words = instructionWords(1, 30);
  expect(expectRoundTrip(bytesOfWords(words)).match(/\.long/g).length).toBeLessThan(words.length / 10);
});

test.each([0, 1, 0x1002, 0x80000003, 2 ** 32 - 20_003])('random bytes at %d come back', (origin) => {
  const random = new Random(origin, 'bytes');
  expectRoundTrip(Buffer.from(Array.from({ length: 20_003 }, () => random.below(256))), origin);
});

test('so do a few bytes, or none, at any address', () => {
  for (let length = 0; length < 9; length++) {
    for (const origin of [0, 1, 2, 3]) expectRoundTrip(Buffer.alloc(length, 0x48), origin);
  }
});

test('a run of erased flash is one line, unless a branch goes into it', () => {
  const listing = expectRoundTrip(bytesOf('b 1f; .fill 10,4,-1; 1: .fill 1000,4,-1'));
  expect(listing.match(/\.fill \d+|\.L\w+:/g)).toEqual(['.fill 10', '.L_2c:', '.fill 1000']);
});

test('an ELF file keeps its addresses, its entry and the names that can be labels', () => {
  const source = `.set .far.origin, 0x20000; f: bl g; _start: b 1f; "odd name": sp: 1: b f
    .section .far,"ax"; g: b "odd name"; .data; d: .long 1`;
  const listing = listingOf(codeOf(writeElf(assemble(source, { origin: 0x1000 }))));
  expect(listing).toMatch(/^f:\n\tbl g .*# 0x00001008 is odd name\n# 0x00001008 is sp\n.L_1008:\n\tb f /ms);
  const { entry, segments } = assemble(listing);
  expect([entry, ...segments.map(({ address, data }) => [address, hexOf(data)])]).toEqual([
    0x1004,
    [0x1000, '4801f001 48000004 4bfffff8'],
    [0x20000, '4bfe1008'],
  ]);
});

test('an ELF file without sections gives its executable segments', () => {
  const elf = elfOf(bytesOf('blr'), 0x2000);
  expect(() => codeOf(elf)).toThrow('has no code');
  elf.writeUInt32BE(5, 52 + 24);
  expect(listingOf(codeOf(elf))).toMatch(/_start:\n\tblr +# 00002000: 4e800020\n$/);
});

test('an ELF file with any one byte changed gives an error of input, or a listing that assembles', () => {
  const elf = Buffer.from(writeElf(assemble('f: bl g; .section .more; g: b f', { origin: 0x100 })));
  const outcomes = new Set();
  for (let at = 0; at < elf.length; at++) {
    const changed = Buffer.from(elf);
    changed[at] ^= [0xff, 0x01, 0x2a][at % 3];
    let listing;
    try {
      listing = listingOf(codeOf(changed));
    } catch (error) {
      outcomes.add(error.constructor.name);
    }
    if (listing) outcomes.add(typeof assemble(listing));
  }
  expect([...outcomes].sort()).toEqual(['InputError', 'object']);
});
