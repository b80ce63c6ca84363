// The blocks of a little-endian pcapng file (draft-ietf-opsawg-pcapng).
import type { Ticks } from '../../sim/time.js';

export const BLOCK = { section: 0x0a0d0d0a, interface: 1, packet: 6 };
export const OPTION = { comment: 1, name: 2, description: 3, application: 4, resolution: 9, fcsLength: 13 };
export const LINK_TYPE = { ethernet: 1, rapidio: 147, serial: 252 };
export const BYTE_ORDER_MAGIC = 0x1a2b3c4d;
export const APPLICATION = 'riolab';
/** A tick is ten to the minus this, in seconds. */
export const RESOLUTION = 10;
/** A block's type and length before its body, and its length again after. */
export const FRAMING_BYTES = 12;
/** Interface, time and two lengths. */
export const PACKET_HEADER_BYTES = 20;

type Option = [code: number, value: Uint8Array];

export const padded = (length: number): number => (length + 3) & ~3;

function block(type: number, words: number[], data: Uint8Array, options: Option[]): Buffer {
  const optionBytes = options.reduce((sum, [, value]) => sum + 4 + padded(value.length), options.length > 0 ? 4 : 0);
  const length = FRAMING_BYTES + 4 * words.length + padded(data.length) + optionBytes;
  const bytes = Buffer.allocUnsafe(length).fill(0);
  let at = 0;
  for (const word of [type, length, ...words]) at = bytes.writeUInt32LE(word, at);
  bytes.set(data, at);
  at += padded(data.length);
  for (const [code, value] of options) {
    at = bytes.writeUInt16LE(value.length, bytes.writeUInt16LE(code, at));
    bytes.set(value, at);
    at += padded(value.length);
  }
  bytes.writeUInt32LE(length, length - 4);
  return bytes;
}

const text = (code: number, value: string): Option => [code, Buffer.from(value)];

export function sectionBlock(): Buffer {
  const [version, unknownLength] = [1, [0xffffffff, 0xffffffff]];
  const options = [text(OPTION.application, APPLICATION)];
  return block(BLOCK.section, [BYTE_ORDER_MAGIC, version, ...unknownLength], Buffer.of(), options);
}

export function interfaceBlock(type: keyof typeof LINK_TYPE, name: string, description: string): Buffer {
  const options = [text(OPTION.name, name), text(OPTION.description, description)];
  options.push([OPTION.resolution, Buffer.of(RESOLUTION)]);
  if (type === 'ethernet') options.push([OPTION.fcsLength, Buffer.of(4)]);
  return block(BLOCK.interface, [LINK_TYPE[type], 0], Buffer.of(), options);
}

export function packetBlock(interfaceId: number, time: Ticks, data: Uint8Array, comments: readonly string[]): Buffer {
  const words = [interfaceId, Math.floor(time / 2 ** 32), time % 2 ** 32, data.length, data.length];
  const options = comments.map((comment) => text(OPTION.comment, comment));
  return block(BLOCK.packet, words, data, options);
}
