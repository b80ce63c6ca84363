// Packets and symbols as plain records and as one line of text, for people and for comparison with other tools.
import { hex as paddedHex } from '../../sim/registers.js';
import type { AddressBits } from './formats.js';
import * as frame from './frame.js';
import { decodePacket, Packet, Status, trailerOf } from './packet.js';
import { spanOf, writtenBytes } from './sizes.js';
import { SYMBOL_FORMS } from './symbol-forms.js';
import { cmdOf, parameter0Of, parameter1Of, stype0Of, stype1Of, STYPE0_NAMES, STYPE1_NAMES } from './symbol.js';
import { Cause, LinkCommand, ReportedStatus, Stype0, Stype1 } from './symbol.js';

export type Description = Record<string, number | string | boolean>;

export const toHex = (bytes: ArrayLike<number>): string => Buffer.from(Uint8Array.from(bytes)).toString('hex');
/** Without leading zeros, unless `digits` asks for them. */
export const hex = (value: number | bigint, digits = 1): string => paddedHex(value, digits);

/** As much of the headers as the bytes hold, whatever their length or type. */
export function describeHeaders(
  bytes: Uint8Array,
  addressBits: AddressBits = 34,
  form = SYMBOL_FORMS.short,
): Description {
  if (bytes.length < 2) return {};
  const tt = frame.ttOf(bytes);
  const headerAt = frame.headerOffset(tt);
  const format = bytes.length >= headerAt + 2 ? frame.formatOf(bytes) : undefined;
  const description: Description = {
    ...(format && { type: format.type }),
    ackId: frame.ackIdOf(bytes, form),
    vc: (bytes[0] >> 1) & 1,
    crf: bytes[0] & 1,
    prio: frame.priorityOf(bytes),
    tt,
    ftype: frame.ftypeOf(bytes),
    ...(tt <= 1 && bytes.length >= headerAt && { destId: frame.destIdOf(bytes), srcId: frame.srcIdOf(bytes) }),
  };
  if (!format) return description;

  const header = format.header(addressBits);
  const values = new Packet(format.type, tt, 0, 0);
  header.read(bytes, headerAt, values);
  const oneSegment = format.type === 'MESSAGE' && values.msglen === 0;
  for (const { name, firstBit, bits } of header.fields) {
    if (firstBit + bits > 8 * (bytes.length - headerAt)) break;
    description[name === 'msgseg' && oneSegment ? 'xmbox' : name] = values[name];
  }
  return description;
}

/** Only the fields that the packet's type has. Undefined where `decodePacket` is. */
export function describePacket(
  bytes: Uint8Array,
  addressBits: AddressBits = 34,
  form = SYMBOL_FORMS.short,
): Description | undefined {
  const packet = decodePacket(bytes, addressBits, form);
  if (!packet) return undefined;
  const { type, payload } = packet;
  const description: Description = { ...describeHeaders(bytes, addressBits, form), ...trailerOf(bytes, packet) };
  if (type === 'NREAD' || type === 'NWRITE' || type === 'NWRITE_R') {
    const span = spanOf(type === 'NREAD' ? packet.rdsize : packet.wrsize, packet.wdptr);
    const data = type === 'NREAD' ? undefined : writtenBytes(packet.wrsize, packet.wdptr, payload);
    description.byteAddress = packet.address + span.lane;
    description.byteCount = data?.length ?? span.bytes;
    if (data) description.data = toHex(data);
  }
  if (payload.length > 0) description.payload = toHex(payload);
  return description;
}

export function describeSymbol(bits: number, form = SYMBOL_FORMS.short): Description {
  const symbol = form.decode(bits);
  return {
    stype0: stype0Of(symbol),
    parameter0: parameter0Of(symbol),
    parameter1: parameter1Of(symbol),
    stype1: stype1Of(symbol),
    cmd: cmdOf(symbol),
    crc: form.crcOf(bits),
  };
}

/** The name of an enum's member as the specification writes it: "packet-crc" for `Cause.packetCrc`. */
function nameIn(names: Record<number, string | undefined>, value: number): string {
  const name = names[value]?.replace('AckId', 'Ackid');
  return name?.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`) ?? `reserved-${value}`;
}

/** Takes any part of a packet's description. */
export function summarizePacket(description: Description, addressBits: AddressBits = 34): string {
  const { type, payload } = description;
  const fields = description as Partial<Record<string, number>>;
  const { ftype, srcId, destId, byteAddress, address, xamsbs = 0, ext = 0, configOffset, wdptr = 0 } = fields;
  const parts = [String(type ?? (ftype === undefined ? 'packet' : `ftype ${ftype}`))];
  const add = (name: string, show: (value: number) => string = (value) => `${name} ${value}`): void => {
    if (fields[name] !== undefined) parts.push(show(fields[name]));
  };
  const byteCount = fields.byteCount ?? (payload === undefined ? undefined : String(payload).length / 2);
  add('ackId');
  if (srcId !== undefined && destId !== undefined) parts.push(`${hex(srcId, 2)}>${hex(destId, 2)}`);
  add('status', (status) => nameIn(Status, status));
  if (byteCount !== undefined && configOffset === undefined) parts.push(`${byteCount} B`);
  if (address !== undefined) {
    const high = (BigInt(xamsbs) << BigInt(addressBits - 2)) | (BigInt(ext) << 32n);
    parts.push(`at ${hex(high | BigInt(byteAddress ?? address))}`);
  }
  if (type !== 'PORT_WRITE') add('configOffset', (offset) => `offset ${hex(offset + 4 * wdptr)}`);
  for (const name of ['info', 'streamId']) add(name, (value) => `${name} ${hex(value, 4)}`);
  for (const name of ['mbox', 'letter', 'msgseg', 'xon', 'flowId']) add(name);
  if (type !== 'NWRITE' && type !== 'PORT_WRITE') add('tid');
  return parts.join(' ');
}

const PARAMETER1_NAMES: Partial<Record<Stype0, Record<number, string>>> = {
  [Stype0.packetNotAccepted]: Cause,
  [Stype0.linkResponse]: ReportedStatus,
};
const VC_STATUS = 5;

/** Leaves out NOP, and a buf_status that reports nothing. */
export function summarizeSymbol(bits: number, form = SYMBOL_FORMS.short): string {
  const symbol = form.decode(bits);
  const [stype0, stype1, parameter1] = [stype0Of(symbol), stype1Of(symbol), parameter1Of(symbol)];
  const parts = [nameIn({ ...STYPE0_NAMES, [VC_STATUS]: 'vc-status' }, stype0)];
  const names = PARAMETER1_NAMES[stype0];
  if (stype0 !== Stype0.packetNotAccepted) parts.push(String(parameter0Of(symbol)));
  if (names) parts.push(nameIn(names, parameter1));
  else if (parameter1 !== form.allOnes) parts.push(`buffers ${parameter1}`);
  if (stype1 !== Stype1.nop) parts.push('+', nameIn(STYPE1_NAMES, stype1));
  if (stype1 === Stype1.linkRequest) parts.push(nameIn(LinkCommand, cmdOf(symbol)));
  return parts.join(' ');
}
