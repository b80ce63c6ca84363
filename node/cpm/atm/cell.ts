// ATM cells and their checks (ITU-T I.361, I.363.5, I.432 and I.610). Everything goes most significant bit first.
import { mirrored } from '../../bits.js';

export const HEADER_BYTES = 4;
export const PAYLOAD_BYTES = 48;
/** With the HEC. */
export const CELL_BYTES = HEADER_BYTES + 1 + PAYLOAD_BYTES;
export const CELL_BITS = 8 * CELL_BYTES;
/** CPCS-UU, CPI, the length and the CRC. */
export const TRAILER_BYTES = 8;

/** `LAST` and `EFCI` are bits of the PTI. */
export const HEADER = { CLP: 0x1, LAST: 0x2, EFCI: 0x4 };

export interface Cell {
  readonly header: number;
  readonly payload: Uint8Array;
}

const COSET = 0x55;

/** By octet: the byte that a burst, which goes least significant bit first, has for it. */
export const MIRRORED = Uint8Array.from({ length: 256 }, (_, byte) => mirrored(byte, 8));

/** Gives a function that moves a CRC register on by some bytes. */
function crcOf(width: number, polynomial: number): (register: number, bytes: Uint8Array) => number {
  const spare = 32 - width;
  const table = Int32Array.from({ length: 256 }, (_, byte) => {
    let register = byte << 24;
    for (let count = 0; count < 8; count++) register = (register << 1) ^ (register < 0 ? polynomial << spare : 0);
    return register;
  });
  return (register, bytes) =>
    bytes.reduce((aligned, byte) => (aligned << 8) ^ table[(aligned >>> 24) ^ byte], register << spare) >>> spare;
}

const crc8 = crcOf(8, 0x07);
const crc10 = crcOf(10, 0x233);
export const crc32 = crcOf(32, 0x04c11db7);
export const CRC32_PRESET = 0xffffffff;

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

export function bytesOfWord(word: number): Uint8Array {
  return Uint8Array.of(word >>> 24, word >>> 16, word >>> 8, word);
}

export function hecOf(header: number, withCoset: boolean): number {
  return crc8(0, bytesOfWord(header)) ^ (withCoset ? COSET : 0);
}

export function hasGoodCrc10(payload: Uint8Array): boolean {
  return crc10(0, payload) === 0;
}

/** Fills the last ten bits of an OAM cell. */
export function insertCrc10(payload: Uint8Array): void {
  const end = PAYLOAD_BYTES - 2;
  let register = crc10(0, payload.subarray(0, end));
  for (let shift = 7; shift >= 2; shift--) {
    const feedback = (register >> 9) ^ ((payload[end] >> shift) & 1);
    register = ((register << 1) & 0x3ff) ^ (feedback ? 0x233 : 0);
  }
  viewOf(payload).setUint16(end, ((payload[end] & 0xfc) << 8) | register);
}

/** The self-synchronising scrambler x^43 + 1, which sees payloads only. */
export class Scrambler {
  /** The last 48 bits on the line. */
  private history = 0;

  scramble(payload: Uint8Array): Uint8Array {
    return payload.map((byte) => this.remember(byte ^ this.delayed));
  }

  descramble(payload: Uint8Array): Uint8Array {
    return payload.map((byte) => this.delayed ^ this.remember(byte));
  }

  private get delayed(): number {
    return Math.floor(this.history / 2 ** (43 - 8)) & 0xff;
  }

  private remember(byte: number): number {
    this.history = (this.history % 2 ** 40) * 256 + byte;
    return byte;
  }
}
