// Where a file's bytes lie in the board's ROM or flash (manual 6.5 and 6.6).
import { readUint32 } from '../../sim/bytes.js';
import { InputError } from '../../sim/errors.js';
import { HIGH_VECTORS } from '../cpu/exceptions.js';
import { contentsOf, isBlank, type Piece, romOf } from '../image/rom.js';
import { ERASED } from './flash.js';
import { type Straps, strapsOf } from './straps.js';

const MIB = 2 ** 20;
const RESET_OFFSET = 0x100;
const RESET_VECTOR = HIGH_VECTORS + RESET_OFFSET;

/** How much of the top of the address space selects the ROM. */
export function romSpaceBytes({ hasFlash, hasNarrowBus, hasRomOnPci }: Straps): number {
  return MIB * (hasRomOnPci ? 16 : hasFlash ? 1 : hasNarrowBus ? 8 : 16);
}

export function isFlash({ hasFlash, hasRomOnPci }: Straps): boolean {
  return hasFlash && !hasRomOnPci;
}

/**
 * Whether a file is a program that starts at its first word, as the manual's own does. An image that starts with the
 * table of vectors has padding before its reset handler.
 */
function lacksVectorTable(file: Uint8Array): boolean {
  const pieces = contentsOf(file).sort((a, b) => a.address - b.address);
  if (pieces.length === 0) return false;
  const { address: start } = pieces[0];
  const isSmall = pieces.every(({ address, data }) => address + data.length + RESET_OFFSET <= start + MIB);
  if ((start !== 0 && start !== HIGH_VECTORS) || !isSmall) return false;
  const rom = romOf(pieces);
  const [first, beforeLast, last, handler] = [0, RESET_OFFSET - 8, RESET_OFFSET - 4, RESET_OFFSET].map(
    (offset) => readUint32(rom, offset) >>> 0,
  );
  const isPadded = isBlank(last) || last === beforeLast;
  return !isBlank(first) && (isBlank(handler) || !isPadded);
}

export function romFor(file: Uint8Array, straps: Straps): Uint8Array {
  const shift = lacksVectorTable(file) ? RESET_OFFSET : 0;
  const rom = romOf(contentsOf(file).map(({ address, data }): Piece => ({ address: address + shift, data })));
  const most = romSpaceBytes(straps);
  if (rom.length > most) {
    const part = isFlash(straps) ? 'flash' : 'ROM';
    throw new InputError(`the image needs ${rom.length / MIB} MiB, but this board's ${part} holds ${most / MIB} MiB`);
  }
  if (!isFlash(straps)) return rom;
  const flash = new Uint8Array(most).fill(ERASED);
  flash.set(rom);
  return flash;
}

/** For the catalog of boards. */
export const MPC105_ROM = {
  resetVector(resetWord: number): number {
    strapsOf(resetWord);
    return RESET_VECTOR;
  },
  romOf: (file: Uint8Array, resetWord: number): Uint8Array => romFor(file, strapsOf(resetWord)),
  romOrigin: (image: Uint8Array): number => (lacksVectorTable(image) ? RESET_VECTOR : HIGH_VECTORS),
};
