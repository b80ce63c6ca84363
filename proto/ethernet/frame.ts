// IEEE 802.3 frames, from the destination address to the frame check sequence (FCS).
import { allocate } from '../../sim/bytes.js';
import { CRC_32 } from '../serial/crc.js';

export const ADDRESS_BYTES = 6;
export const HEADER_BYTES = 14;
export const FCS_BYTES = 4;
export const MIN_FRAME_BYTES = 64;
export const MAX_FRAME_BYTES = 1518;
export const PREAMBLE_BYTES = 8;
export const INTERFRAME_GAP_BYTES = 12;

export function crc32(bytes: Uint8Array, length = bytes.length): number {
  return ~CRC_32.over(bytes, CRC_32.preset, length) >>> 0;
}

/** Pads `contents` with zeros until the frame will have `minimumBytes`, and appends the FCS. */
export function withFcs(contents: Uint8Array, minimumBytes = MIN_FRAME_BYTES): Uint8Array {
  const length = Math.max(contents.length, minimumBytes - FCS_BYTES);
  const frame = allocate(length + FCS_BYTES);
  frame.set(contents);
  const fcs = crc32(frame, length);
  for (let i = 0; i < FCS_BYTES; i++) frame[length + i] = fcs >>> (8 * i);
  return frame;
}

export function fcsOk(frame: Uint8Array): boolean {
  return frame.length >= FCS_BYTES && CRC_32.accepts(frame);
}

function addressAt(frame: Uint8Array, offset: number): number {
  let address = 0;
  for (let i = 0; i < ADDRESS_BYTES; i++) address = address * 256 + frame[offset + i];
  return address;
}

/** As a 48-bit number. */
export function destinationOf(frame: Uint8Array): number {
  return addressAt(frame, 0);
}

export function sourceOf(frame: Uint8Array): number {
  return addressAt(frame, ADDRESS_BYTES);
}

/** Multicast or broadcast. */
export function isForGroup(frame: Uint8Array): boolean {
  return (frame[0] & 1) === 1;
}
