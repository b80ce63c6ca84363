// Packets as fields, and the way to and from their bytes.
import { allocate, copyInto, copyOf, moveWithin, NO_BYTES, readUint16, Scratch, writeUint16 } from '../../sim/bytes.js';
import { crcAfterEarlyCrc, packetCrc } from './crc.js';
import { type AddressBits, type Fields, type Format, FORMATS, PACKET_TYPES, type PacketType } from './formats.js';
import * as frame from './frame.js';
import { SYMBOL_FORMS, type SymbolForm } from './symbol-forms.js';

export enum Status {
  done = 0,
  retry = 3,
  error = 7,
}

/** A longer packet has a second CRC at this offset. */
export const EARLY_CRC_OFFSET = 80;
const CRC_BYTES = 2;
const AFTER_EARLY_CRC = EARLY_CRC_OFFSET + CRC_BYTES;
const DWORD = 8;

/** Has every format's fields, under the specification's names. Those that a type lacks stay 0. */
export class Packet implements Fields {
  readonly format: Format;
  addressBits: AddressBits = 34;
  ackId = 0;
  vc = 0;
  crf = 0;
  ttype: number;
  rdsize = 0;
  wrsize = 0;
  status = Status.done;
  tid = 0;
  /** The 16 or 32 bits between `xamsbs` and `address`, with 50- or 66-bit addresses. */
  ext = 0;
  /** The low 32 bits of the byte address of a dword. */
  address = 0;
  wdptr = 0;
  xamsbs = 0;
  hopCount = 0;
  /** The byte offset of a dword. */
  configOffset = 0;
  info = 0;
  msglen = 0;
  ssize = 0;
  letter = 0;
  mbox = 0;
  /** xmbox, in a message of one segment. */
  msgseg = 0;
  xon = 0;
  fam = 0;
  flowId = 0;
  soc = 0;
  cos = 0;
  // A stream segment's S, E, O and P. The encoder works them out.
  start = 0;
  end = 0;
  odd = 0;
  pad = 0;
  streamId = 0;
  length = 0;
  /** Whole dwords; in a stream segment, the bytes that count. */
  payload = NO_BYTES;

  constructor(
    readonly type: PacketType,
    /** 0 for 8-bit device IDs, 1 for 16-bit. */
    public tt: number,
    public destId: number,
    /** In a flow control packet, the congested destination. */
    public srcId: number,
    public prio = 0,
  ) {
    this.format = FORMATS[type];
    this.ttype = this.format.ttype ?? 0;
  }
}

/** Returns the payload's length on the wire, which is whole half-words. */
function markStreamSegment(packet: Packet, segment: number): number {
  const { length } = packet.payload;
  packet.start = segment >> 1;
  packet.end = segment & 1;
  packet.pad = length & 1;
  packet.odd = ((length + 1) >> 1) & 1;
  return length + packet.pad;
}

/** Gives the bytes on the wire, with CRCs and pad. `form` says where the ackID stands. */
export function encodePacket(packet: Packet, form = SYMBOL_FORMS.short): Uint8Array {
  const { format, payload, tt } = packet;
  const header = format.header(packet.addressBits);
  const payloadAt = frame.headerOffset(tt) + header.bytes;
  const payloadBytes = format.segment === undefined ? payload.length : markStreamSegment(packet, format.segment);
  const isLong = payloadAt + payloadBytes > EARLY_CRC_OFFSET;
  const crcAt = payloadAt + payloadBytes + (isLong ? CRC_BYTES : 0);
  const bytes = allocate((crcAt + CRC_BYTES + 3) & ~3);

  bytes[0] = (packet.ackId << form.ackIdShift) | (packet.vc << 1) | packet.crf;
  bytes[1] = (packet.prio << 6) | (tt << 4) | format.ftype;
  if (tt === 0) {
    bytes[2] = packet.destId;
    bytes[3] = packet.srcId;
  } else {
    writeUint16(bytes, 2, packet.destId);
    writeUint16(bytes, 4, packet.srcId);
  }
  header.write(bytes, frame.headerOffset(tt), packet);

  if (isLong) {
    copyInto(bytes, payload, payloadAt + CRC_BYTES);
    moveWithin(bytes, payloadAt, payloadAt + CRC_BYTES, AFTER_EARLY_CRC);
    writeUint16(bytes, EARLY_CRC_OFFSET, packetCrc(bytes, EARLY_CRC_OFFSET));
    writeUint16(bytes, crcAt, crcAfterEarlyCrc(AFTER_EARLY_CRC, crcAt));
  } else {
    if (payload.length > 0) copyInto(bytes, payload, payloadAt);
    writeUint16(bytes, crcAt, packetCrc(bytes, crcAt));
  }
  return bytes;
}

const hasEarlyCrc = (bytes: Uint8Array): boolean => bytes.length > EARLY_CRC_OFFSET + 4;

/** Where the final CRC lies, in a packet whose header has been read. Undefined if no legal payload gives its length. */
function findCrc(bytes: Uint8Array, packet: Packet, payloadAt: number): number | undefined {
  const room = bytes.length - payloadAt - (hasEarlyCrc(bytes) ? 2 : 1) * CRC_BYTES;
  const pad = packet.format.segment === undefined ? room % DWORD : (room - 2 * packet.odd) % 4;
  if (room - pad < packet.pad || (pad !== 0 && pad !== 2) || room - pad > frame.MAX_PAYLOAD_BYTES) return undefined;
  const crcAt = bytes.length - CRC_BYTES - pad;
  return hasEarlyCrc(bytes) || crcAt <= EARLY_CRC_OFFSET ? crcAt : undefined;
}

/** Where a lent payload lies. There is room for the longest transfer, so that any payload can be read here by words. */
export const unwrapped = new Scratch(0x10000);
/** By the format's index. */
const lent = PACKET_TYPES.map((type) => new Packet(type, 0, 0, 0));

/** False if the length does not suit the packet's format. The payload is left in `unwrapped`. */
function decodeInto(packet: Packet, bytes: Uint8Array, addressBits: AddressBits, form: SymbolForm): boolean {
  const tt = frame.ttOf(bytes);
  const header = packet.format.header(addressBits);
  const payloadAt = frame.headerOffset(tt) + header.bytes;
  if (bytes.length < payloadAt + CRC_BYTES) return false;

  packet.addressBits = addressBits;
  packet.ackId = frame.ackIdOf(bytes, form);
  packet.vc = (bytes[0] >> 1) & 1;
  packet.crf = bytes[0] & 1;
  packet.prio = frame.priorityOf(bytes);
  packet.tt = tt;
  packet.destId = frame.destIdOf(bytes);
  packet.srcId = frame.srcIdOf(bytes);
  packet.ext = 0;
  header.read(bytes, frame.headerOffset(tt), packet);

  const crcAt = findCrc(bytes, packet, payloadAt);
  if (crcAt === undefined) return false;
  const payloadEnd = crcAt - packet.pad;
  const gap = hasEarlyCrc(bytes) ? CRC_BYTES : 0;
  if (payloadEnd > payloadAt) copyInto(unwrapped.bytes, bytes);
  if (gap > 0) moveWithin(unwrapped.bytes, payloadAt + gap, payloadAt, EARLY_CRC_OFFSET);
  packet.payload = payloadEnd > payloadAt ? unwrapped.view(payloadAt + gap, payloadEnd) : NO_BYTES;
  return true;
}

function formatOfWhole(bytes: Uint8Array): Format | undefined {
  return bytes.length >= frame.MIN_PACKET_BYTES ? frame.formatOf(bytes) : undefined;
}

/** Does not check the CRC. Undefined for a reserved or unsupported format, or a length that does not suit it. */
export function decodePacket(
  bytes: Uint8Array,
  addressBits: AddressBits = 34,
  form = SYMBOL_FORMS.short,
): Packet | undefined {
  const format = formatOfWhole(bytes);
  const packet = format && new Packet(format.type, 0, 0, 0);
  if (!packet || !decodeInto(packet, bytes, addressBits, form)) return undefined;
  if (packet.payload.length > 0) packet.payload = copyOf(packet.payload);
  return packet;
}

/** The same without making anything new: the packet and its payload last only until the next is decoded. */
export function glanceAtPacket(bytes: Uint8Array, addressBits: AddressBits): Packet | undefined {
  const format = formatOfWhole(bytes);
  const packet = format && lent[format.index];
  return packet && decodeInto(packet, bytes, addressBits, SYMBOL_FORMS.short) ? packet : undefined;
}

/** The physical layer's trailer of the bytes from which `packet` was decoded. */
export function trailerOf(bytes: Uint8Array, packet: Packet): { crc: number; earlyCrc?: number; padded: boolean } {
  const crcAt = findCrc(bytes, packet, frame.headerOffset(packet.tt) + packet.format.header(packet.addressBits).bytes)!;
  return {
    crc: readUint16(bytes, crcAt),
    ...(hasEarlyCrc(bytes) && { earlyCrc: readUint16(bytes, EARLY_CRC_OFFSET) }),
    padded: crcAt + CRC_BYTES < bytes.length,
  };
}

export const RESPONSE_TYPES: Partial<Record<PacketType, PacketType>> = {
  NREAD: 'RESPONSE_DATA',
  NWRITE_R: 'RESPONSE',
  ATOMIC_INCREMENT: 'RESPONSE_DATA',
  ATOMIC_DECREMENT: 'RESPONSE_DATA',
  ATOMIC_SET: 'RESPONSE_DATA',
  ATOMIC_CLEAR: 'RESPONSE_DATA',
  ATOMIC_SWAP: 'RESPONSE_DATA',
  ATOMIC_COMPARE_SWAP: 'RESPONSE_DATA',
  ATOMIC_TEST_SWAP: 'RESPONSE_DATA',
  DOORBELL: 'RESPONSE',
  MESSAGE: 'MESSAGE_RESPONSE',
  MAINT_READ: 'MAINT_READ_RESPONSE',
  MAINT_WRITE: 'MAINT_WRITE_RESPONSE',
};

export function needsResponse(type: PacketType): boolean {
  return RESPONSE_TYPES[type] !== undefined;
}

/** A response outranks its request, or full buffers could deadlock (Part 6, 5.12). */
export function responsePriority(requestPriority: number): number {
  return Math.min(requestPriority + 1, frame.PRIORITIES - 1);
}

/** For a request that `needsResponse`. */
export function responseTo(request: Packet, status = Status.done, payload = NO_BYTES): Packet {
  const usual = RESPONSE_TYPES[request.type]!;
  const type = usual === 'RESPONSE_DATA' && status !== Status.done ? 'RESPONSE' : usual;
  const response = new Packet(type, request.tt, request.srcId, request.destId, responsePriority(request.prio));
  response.crf = request.crf;
  response.status = status;
  response.tid = request.tid;
  response.letter = request.letter;
  response.mbox = request.mbox;
  response.msgseg = request.msgseg;
  response.hopCount = 0xff;
  response.payload = payload;
  return response;
}
