// test/interop/device-tree.test.ts compares whole trees with dtc.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { cellsOf, encodeTree, parseTree, stringsOf } from '../../../node/kernel/device-tree.js';
import { InputError } from '../../../sim/errors.js';
import { refusal } from '../../runner/scenario/support.js';

// Laid out from chapter 5 of the Devicetree Specification.
const BLOB = Buffer.from(
  `d00dfeed 0000009c 00000048 00000098 00000028 00000011 00000010 00000000 00000004 00000050
   00000000 00001000 00000000 00000020 00000000 00000000 00000000 00000000
   00000001 00000000
     00000003 00000005 00000000 7800797a 00000000
     00000001 61000000
       00000003 00000008 00000000 00000001 f8000000
       00000003 00000000 00000002
     00000002
   00000002 00000009
   61006200`.replace(/\s/g, ''),
  'hex',
);
const withWord = (offset, value) => {
  const blob = Buffer.from(BLOB);
  blob.writeUInt32BE(value, offset);
  return blob;
};

test('properties come before children, names are shared, and what is undefined is left out', () => {
  const root = { 'a/': { a: [1, 0xf8000000], b: [] }, a: ['x', 'yz'], c: undefined };
  expect(encodeTree({ root, reservations: BLOB.subarray(40, 56) })).toEqual(BLOB);
});

test('a tree is read, and written again as it was', () => {
  const tree = parseTree(BLOB);
  expect([stringsOf(tree.root, 'a'), cellsOf(tree.root['a/'], 'a')]).toEqual([
    ['x', 'yz'],
    [1, 0xf8000000],
  ]);
  expect(encodeTree(tree)).toEqual(BLOB);
});

const nested = (depth) => (depth === 0 ? {} : { a: nested(depth - 1) });

test.each([
  ['not a flattened device tree', Buffer.alloc(0)],
  ['"dtc -O dtb" compiles', Buffer.from('/dts-v1/;\n/ { };')],
  ['it has 20 bytes of 40', BLOB.subarray(0, 20)],
  ['it has 100 bytes of 156', BLOB.subarray(0, 100)],
  ['of version 3', withWord(20, 3)],
  ['byte 80 starts neither', withWord(80, 7)],
  ['it runs past its end', withWord(84, 1000)],
  ['a name runs past its end', withWord(88, 1000)],
  ['it has no root', withWord(72, 9)],
  ['nested more than 64 deep', encodeTree({ root: nested(70) })],
])('refused: %s', (cause, blob) => {
  expect(refusal(() => parseTree(blob))).toContain(cause);
});

test('any damage gives a tree or an input error', () => {
  const word = fc.oneof(fc.nat(200), fc.integer({ min: 0, max: 2 ** 32 - 1 }));
  const damage = fc.property(fc.nat(BLOB.length / 4 - 1), word, (index, value) => {
    try {
      encodeTree(parseTree(withWord(4 * index, value)));
    } catch (error) {
      expect(error).toBeInstanceOf(InputError);
    }
  });
  fc.assert(damage, { seed: 1, numRuns: 500 });
});
