import { InputError } from '../../sim/errors.js';
import { hex } from '../../sim/registers.js';
import { type Image, type Segment } from './segments.js';
import type { ImageSymbol } from './symbols.js';

const MOST_FLAT_BYTES = 64 * 2 ** 20;

export interface ProgramSection extends Segment {
  readonly name: string;
  readonly isCode: boolean;
  readonly isWritable: boolean;
}

/** What the assembler makes: an image with names. Its segments are in order of address, and there may be none. */
export interface Program extends Image {
  readonly segments: readonly ProgramSection[];
  readonly symbols: readonly ImageSymbol[];
}

/** The bytes from the first address that has one to the last, with zeros in the gaps. */
export function flatten({ segments }: Program): Uint8Array {
  const filled = segments.filter(({ data }) => data.length > 0);
  if (filled.length === 0) return new Uint8Array(0);
  const [start, last] = [filled[0].address, filled.at(-1)!];
  const end = last.address + last.size;
  if (end - start > MOST_FLAT_BYTES) {
    const span = `the sections span ${hex(start)} to ${hex(end)}`;
    throw new InputError(`${span}, and a flat file holds at most ${MOST_FLAT_BYTES / 2 ** 20} MiB; use --format elf`);
  }
  const bytes = new Uint8Array(end - start);
  for (const { address, data } of filled) bytes.set(data, address - start);
  return bytes;
}
