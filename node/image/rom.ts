// What a boot ROM holds.
import { readUint32 } from '../../sim/bytes.js';
import { InputError } from '../../sim/errors.js';
import { hex } from '../../sim/registers.js';
import { isElf, parseElf } from './elf.js';
import type { Segment } from './segments.js';
import { isSRecords, parseSRecords } from './srecords.js';

const SMALLEST = 4096;
const LARGEST = 64 * 2 ** 20;
const ERASED = 0xff;

/** Whether a word is cleared RAM or erased ROM. Neither is an instruction. */
export function isBlank(word: number): boolean {
  return word === 0 || word === 0xffffffff;
}

export type Piece = Omit<Segment, 'size'>;

/** Of a raw image, an ELF file or S-records. */
export function contentsOf(file: Uint8Array): Piece[] {
  const image = isElf(file) ? parseElf(file) : isSRecords(file) ? parseSRecords(file) : undefined;
  const pieces: readonly Piece[] = image?.segments ?? [{ address: 0, data: file }];
  return pieces.filter(({ data }) => data.length > 0);
}

export function parseRom(file: Uint8Array): Uint8Array {
  return romOf(contentsOf(file));
}

/** The chip is the smallest whose size is a power of two and that holds all the bytes at the low bits of their addresses. */
export function romOf(pieces: Piece[]): Uint8Array {
  if (pieces.length === 0) throw new InputError('the ROM image is empty');
  const first = pieces.reduce((least, { address }) => Math.min(least, address), Infinity);
  const last = pieces.reduce((most, { address, data }) => Math.max(most, address + data.length - 1), 0);
  let size = SMALLEST;
  while (Math.floor(first / size) !== Math.floor(last / size)) size *= 2;
  if (size > LARGEST) {
    throw new InputError(
      `the image spans ${hex(first)} to ${hex(last)}, but a ROM holds ${LARGEST / 2 ** 20} MiB at most`,
    );
  }
  const rom = new Uint8Array(size).fill(ERASED);
  for (const { address, data } of pieces) rom.set(data, address % size);
  return rom;
}

export function checkRomStarts(rom: Uint8Array, resetVector: number): void {
  const offset = resetVector % rom.length;
  if (!isBlank(readUint32(rom, offset) >>> 0)) return;
  throw new InputError(
    `the ROM has no instruction at offset ${hex(offset, 1)}, where the reset vector ${hex(resetVector)} falls`,
  );
}
