import { expect, test } from 'vitest';
import { parseUImage } from '../../../node/kernel/uimage.js';
import { crc32 } from '../../../proto/ethernet/frame.js';
import { refusal } from '../../runner/scenario/support.js';
import { UIMAGES } from './support.js';

const withByte = (image, offset, value) => Buffer.from(image).fill(value, offset, offset + 1);

/** With a header checksum that is right again. */
function withField(offset, value) {
  const image = withByte(UIMAGES.plain, offset, value).fill(0, 4, 8);
  image.writeUInt32BE(crc32(image.subarray(0, 64)), 4);
  return image;
}

test.each([
  ['plain', UIMAGES.plain],
  ['gzip', UIMAGES.gzip],
  ['padded', Buffer.concat([UIMAGES.gzip, Buffer.alloc(9, 0xff)])],
])('a %s kernel gives its addresses and code', (_, image) => {
  const { load, entry, data } = parseUImage(image, 'kernel');
  expect([load, entry, Buffer.from(data).toString('hex')]).toEqual([0x2000, 0x2004, '4800000048000000']);
});

test('a ramdisk stays compressed', () => {
  expect(parseUImage(UIMAGES.ramdisk, 'ramdisk').data).toEqual(UIMAGES.ramdisk.subarray(64));
});

test.each([
  ['it has 63 bytes of 64', UIMAGES.plain.subarray(0, 63)],
  ['it has 71 bytes of 72', UIMAGES.plain.subarray(0, 71)],
  ['header has a wrong checksum', withByte(UIMAGES.plain, 40, 1)],
  ['data has a wrong checksum', withByte(UIMAGES.plain, 71, 1)],
  ['for ARM, not PowerPC', withField(29, 2)],
  ['for architecture 99', withField(29, 99)],
  ['of type ramdisk, not kernel', UIMAGES.ramdisk],
  ['compressed with lzma; use gzip or none', withField(31, 3)],
  ['cannot be unpacked', withField(31, 1)],
])('refused: %s', (cause, image) => {
  expect(refusal(() => parseUImage(image, 'kernel'))).toContain(cause);
});
