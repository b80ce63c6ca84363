// What a RapidIO interface of a capture holds. docs/captures.md promises this layout, and riolab.lua reads it.
import type { AddressBits } from '../../proto/rapidio/formats.js';
import type { SymbolForm } from '../../proto/rapidio/symbol-forms.js';

export const RECORD_VERSION = 1;
/** version:8 kind:8 flags:16 symbolBytes:8 addressBits:8 reserved:16 */
export const RECORD_HEADER_BYTES = 8;

export enum RecordKind {
  packet = 1,
  symbol = 2,
  characters = 3,
  signal = 4,
  bitError = 5,
}

export const FLAG = {
  /** Not what was sent, but what a fault made of it. */
  received: 0x01,
  retransmission: 0x02,
  cancelled: 0x04,
  dropped: 0x08,
  corrupted: 0x10,
  /** On a packet-not-accepted: the bad character that it reports lay in a packet, and so failed that packet's CRC. */
  spoiledPacket: 0x20,
};

export const COMMENT = {
  bitError: 'injected bit error',
  drop: 'injected drop',
  corrupt: 'injected corruption',
  outage: 'lost in an outage',
  collision: 'collision',
};

export interface LinkFormat {
  form: SymbolForm;
  addressBits: AddressBits;
}

/** Takes one pcapng packet of an interface, at the present time. */
export type Emit = (data: Uint8Array, comments: readonly string[]) => void;
export type EmitRecord = (kind: RecordKind, flags: number, body: ArrayLike<number>, comments?: string[]) => void;

export function recordEmitter({ form, addressBits }: LinkFormat, emit: Emit): EmitRecord {
  return (kind, flags, body, comments = []) => {
    const record = Buffer.allocUnsafe(RECORD_HEADER_BYTES + body.length);
    record.set([RECORD_VERSION, kind, flags >> 8, flags, form.bytes, addressBits, 0, 0]);
    record.set(body, RECORD_HEADER_BYTES);
    emit(record, comments);
  };
}
