import { InputError } from '../../sim/errors.js';
import { hex } from '../../sim/registers.js';
import { isElf, parseElf } from './elf.js';
import { endOf, type Image } from './segments.js';
import { checkSignatureIsWhole } from './signature.js';
import { isSRecords, parseSRecords } from './srecords.js';

export type { Image };

/** The top of RAM, where a board puts the `args` string and the first stack frame. */
export const BOOT_AREA_BYTES = 4096;

/** Reads a 32-bit big-endian PowerPC ELF executable, or S-records. */
export function parseImage(bytes: Uint8Array): Image {
  checkSignatureIsWhole(bytes);
  if (!isElf(bytes) && !isSRecords(bytes)) throw new InputError('the image is neither an ELF file nor S-records');
  return checkImage(isElf(bytes) ? parseElf(bytes) : parseSRecords(bytes));
}

export function checkImage(image: Image): Image {
  const { entry, segments } = image;
  if (segments.length === 0) throw new InputError('the image has nothing to load');
  if (endOf(image) > 2 ** 32) throw new InputError('the image runs past the end of the 32-bit address space');
  if (entry % 4 !== 0) throw new InputError(`the image's entry point ${hex(entry)} is not a multiple of 4`);
  if (!segments.some(({ address, data }) => entry >= address && entry < address + data.length)) {
    throw new InputError(`the image's entry point ${hex(entry)} is outside its code`);
  }
  return image;
}

/** For RAM that starts at address 0. */
export function checkImageFits(image: Image, memoryBytes: number): void {
  const end = endOf(image);
  if (end <= memoryBytes - BOOT_AREA_BYTES) return;
  const reserve = end <= memoryBytes ? `, and its last ${BOOT_AREA_BYTES} bytes hold the arguments and stack` : '';
  throw new InputError(
    `the image does not fit in memory: it ends at ${hex(end)}, but RAM ends at ${hex(memoryBytes)}${reserve}`,
  );
}
