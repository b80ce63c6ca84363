// A packet as it lies on the wire (Part 6 chapter 2, Part 3 chapter 2): all that a port or a switch looks at.
// ackID:6 VC:1 CRF:1 | prio:2 tt:2 ftype:4 | destID | srcID | logical header | payload | CRC | pad
import { copyOf, readUint16 } from '../../sim/bytes.js';
import { packetCrc } from './crc.js';
import { type Format, formatFor, MAINTENANCE_FTYPE } from './formats.js';
import type { SymbolForm } from './symbol-forms.js';

export const MIN_PACKET_BYTES = 8;
export const MAX_PACKET_BYTES = 276;
export const MAX_PAYLOAD_BYTES = 256;
export const PRIORITIES = 4;

export const priorityOf = (packet: Uint8Array): number => packet[1] >> 6;
/** Priority, then CRF: from 0 to 7. */
export const rank = (priority: number, crf: number): number => 2 * priority + crf;
export const rankOf = (packet: Uint8Array): number => rank(priorityOf(packet), packet[0] & 1);
export const ttOf = (packet: Uint8Array): number => (packet[1] >> 4) & 3;
export const ftypeOf = (packet: Uint8Array): number => packet[1] & 15;
export const isMaintenance = (packet: Uint8Array): boolean => ftypeOf(packet) === MAINTENANCE_FTYPE;

export function ackIdOf(packet: Uint8Array, form: SymbolForm): number {
  return packet[0] >> form.ackIdShift;
}

/** A copy as it stands on one link. */
export function withAckId(packet: Uint8Array, ackId: number, form: SymbolForm): Uint8Array {
  const copy = copyOf(packet);
  copy[0] = (ackId << form.ackIdShift) | (packet[0] & 3);
  return copy;
}

export function destIdOf(packet: Uint8Array): number {
  return ttOf(packet) === 0 ? packet[2] : readUint16(packet, 2);
}

export function srcIdOf(packet: Uint8Array): number {
  return ttOf(packet) === 0 ? packet[3] : readUint16(packet, 4);
}

/** Where the logical header begins. */
export function headerOffset(tt: number): number {
  return tt === 0 ? 4 : 6;
}

/** Needs only the first 8 bytes. Undefined for a reserved transport type or operation. */
export function formatOf(packet: Uint8Array): Format | undefined {
  const tt = ttOf(packet);
  const at = headerOffset(tt);
  return tt > 1 ? undefined : formatFor(ftypeOf(packet), packet[at], packet[at + 1]);
}

/** Run over everything, early CRC and pad included, the CRC comes to 0. */
export function packetCrcOk(packet: Uint8Array): boolean {
  return packet.length >= MIN_PACKET_BYTES && packetCrc(packet, packet.length) === 0;
}
