// One line of text for each record of a capture.
import { readPdu } from '../../fabric/capture/exported-pdu.js';
import { COMMENT, FLAG, RECORD_HEADER_BYTES, RECORD_VERSION, RecordKind } from '../../fabric/capture/records.js';
import type { LinkFormat } from '../../fabric/capture/records.js';
import { fcsOk, HEADER_BYTES } from '../../proto/ethernet/frame.js';
import { charactersIn } from '../../proto/rapidio/characters.js';
import { INVALID, SPECIAL } from '../../proto/rapidio/code-groups.js';
import {
  describeHeaders,
  describePacket,
  type Description,
  hex,
  summarizePacket,
} from '../../proto/rapidio/describe.js';
import { summarizeSymbol, toHex } from '../../proto/rapidio/describe.js';
import { ADDRESS_SIZES } from '../../proto/rapidio/formats.js';
import { packetCrcOk } from '../../proto/rapidio/frame.js';
import { SYMBOL_FORMS } from '../../proto/rapidio/symbol-forms.js';
import { bitsOfBytes, readUint16 } from '../../sim/bytes.js';
import { InputError } from '../../sim/errors.js';
import { MICROSECOND, type Ticks } from '../../sim/time.js';
import type { CapturedRecord } from './reader.js';

export interface Label {
  text: string;
  /** What is unusual about the record. */
  marks: string[];
  /** Whether it travels to the other end, as opposed to being lost or a remark on the line. */
  arrives: boolean;
}

export const lineOf = ({ text, marks }: Label): string =>
  [text, ...marks.map((mark) => `[${mark}]`)].join(' ').trimStart();

export const microseconds = (time: Ticks): string =>
  `${Math.floor(time / MICROSECOND)}.${String(time % MICROSECOND).padStart(4, '0')}`;

const WRONG_CRC = ', wrong CRC';
const BYTES_SHOWN = 8;

/** Of a damaged packet, as many as can be read. */
export function packetFields(body: Buffer, { form, addressBits }: LinkFormat): Description {
  return describePacket(body, addressBits, form) ?? describeHeaders(body, addressBits, form);
}

const BODY_TEXT: Partial<Record<number, (body: Buffer, format: LinkFormat) => string>> = {
  [RecordKind.packet]: (body, format) =>
    summarizePacket(packetFields(body, format), format.addressBits) + (packetCrcOk(body) ? '' : WRONG_CRC),
  [RecordKind.symbol]: (body, { form }) => {
    const bits = bitsOfBytes(body.subarray(1));
    return summarizeSymbol(bits, form) + (form.crcOk(bits) ? '' : WRONG_CRC);
  },
  [RecordKind.characters]: (body) => {
    const characters = charactersIn(body);
    const count = (flag: number): number => characters.filter((one) => (one & (INVALID | SPECIAL)) === flag).length;
    return `${characters.length} characters, ${characters.length - count(0) - count(SPECIAL)} invalid`;
  },
  [RecordKind.signal]: ([lanes, width]) =>
    lanes ? `signal on lanes ${hex(lanes)}, ${width ? `initialised at ${width}x` : 'not initialised'}` : 'no signal',
  [RecordKind.bitError]: () => '',
};

export interface RapidIoRecord {
  kind: number;
  flags: number;
  format: LinkFormat;
  body: Buffer;
}

/** Undefined if its header is damaged. */
export function readRapidIoRecord(data: Buffer): RapidIoRecord | undefined {
  const [version, kind, , , symbolBytes, addressSize] = data;
  const form = Object.values(SYMBOL_FORMS).find(({ bytes }) => bytes === symbolBytes);
  const addressBits = ADDRESS_SIZES.find((size) => size === addressSize);
  if (version > RECORD_VERSION) throw new InputError(`its records have version ${version}, which needs a later riolab`);
  if (!form || !addressBits) return undefined;
  return { kind, flags: readUint16(data, 2), format: { form, addressBits }, body: data.subarray(RECORD_HEADER_BYTES) };
}

function rapidIoLabel({ data, comments }: CapturedRecord): Label {
  const record = readRapidIoRecord(data);
  if (!record) return { text: 'damaged record', marks: comments, arrives: false };
  const { kind, flags, format, body } = record;
  const text = BODY_TEXT[kind]?.(body, format) ?? `record of kind ${kind}`;
  return {
    text: flags & FLAG.received ? `received as ${text}` : text,
    marks: [...(['retransmission', 'cancelled'] as const).filter((name) => flags & FLAG[name]), ...comments],
    arrives: text !== '' && !(flags & (FLAG.dropped | FLAG.cancelled)),
  };
}

function frameLabel(text: string, comments: string[]): Label {
  const counted = (comment: string): string => {
    const count = comments.filter((other) => other === comment).length;
    return count > 1 ? `${comment} x${count}` : comment;
  };
  return {
    text,
    marks: [...new Set(comments)].map(counted),
    arrives: !comments.includes(COMMENT.drop) && !comments.includes(COMMENT.outage),
  };
}

function ethernetLabel({ data, comments }: CapturedRecord): Label {
  if (comments.includes(COMMENT.collision)) return frameLabel(`fragment ${data.length} B`, comments);
  const address = (at: number): string => toHex(data.subarray(at, at + 6)).replace(/..\B/g, '$&:');
  const addresses = data.length >= HEADER_BYTES ? ` ${address(6)}>${address(0)}` : '';
  return frameLabel(`frame${addresses} ${data.length} B${fcsOk(data) ? '' : ', wrong FCS'}`, comments);
}

function serialLabel({ data, comments }: CapturedRecord): Label {
  const pdu = readPdu(data);
  if (!pdu) return { text: 'damaged record', marks: comments, arrives: false };
  const { summary, bytes } = pdu;
  const start = toHex(bytes.subarray(0, BYTES_SHOWN)) + (bytes.length > BYTES_SHOWN ? '...' : '');
  return frameLabel(summary.startsWith('UART') || start === '' ? summary : `${summary}: ${start}`, comments);
}

const LABELS = { rapidio: rapidIoLabel, ethernet: ethernetLabel, serial: serialLabel };

export const labelOf = (record: CapturedRecord): Label => LABELS[record.interface.type](record);
