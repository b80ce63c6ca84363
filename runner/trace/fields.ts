// A capture's record field by field, and the fields in which two records differ.
import { readPdu } from '../../fabric/capture/exported-pdu.js';
import { COMMENT, FLAG, type LinkFormat, RecordKind } from '../../fabric/capture/records.js';
import { FCS_BYTES, HEADER_BYTES } from '../../proto/ethernet/frame.js';
import { describeSymbol, hex, toHex } from '../../proto/rapidio/describe.js';
import { bitsOfBytes } from '../../sim/bytes.js';
import { packetFields, readRapidIoRecord } from './labels.js';
import type { CapturedRecord } from './reader.js';

type Value = string | number | boolean | Uint8Array | undefined;
type Fields = Record<string, Value>;

const BYTES_SHOWN = 8;
const IN_HEX = /address|crc|offset|^info$|^(dest|src|stream)Id$/i;

const BODY_FIELDS: Partial<Record<number, (body: Buffer, format: LinkFormat) => Fields>> = {
  [RecordKind.packet]: (body, format) => {
    const fields = packetFields(body, format);
    const payload = fields.payload === undefined ? undefined : Buffer.from(String(fields.payload), 'hex');
    return { ...fields, data: undefined, payload, length: body.length };
  },
  [RecordKind.symbol]: (body, { form }) => ({
    delimiter: body.subarray(0, 1),
    ...describeSymbol(bitsOfBytes(body.subarray(1)), form),
  }),
  [RecordKind.characters]: (characters) => ({ characters }),
  [RecordKind.signal]: ([lanes, width, listenedLane]) => ({ lanes, width, listenedLane }),
  [RecordKind.bitError]: (body) => ({ column: bitsOfBytes(body.subarray(0, 8)), lane: body[8], bit: body[9] }),
};

function rapidIoFields(data: Buffer): Fields {
  const record = readRapidIoRecord(data);
  if (!record) return {};
  const { kind, flags, format, body } = record;
  return {
    kind: RecordKind[kind] ?? kind,
    ...Object.fromEntries(Object.entries(FLAG).map(([name, flag]) => [name, (flags & flag) !== 0])),
    symbolBytes: format.form.bytes,
    addressBits: String(format.addressBits),
    ...BODY_FIELDS[kind]?.(body, format),
  };
}

const ethernetFields = (frame: Buffer): Fields => ({
  length: frame.length,
  destination: toHex(frame.subarray(0, 6)),
  source: toHex(frame.subarray(6, 12)),
  etherType: toHex(frame.subarray(12, HEADER_BYTES)),
  payload: frame.subarray(HEADER_BYTES, -FCS_BYTES),
  fcs: toHex(frame.subarray(-FCS_BYTES)),
});

const FIELDS = {
  rapidio: rapidIoFields,
  ethernet: ethernetFields,
  serial: (data: Buffer): Fields => ({ ...readPdu(data) }),
};

/** Leaves out the comments that people add in Wireshark. */
export function faultCommentsOf({ comments }: CapturedRecord): string {
  const isOurs = (comment: string): boolean => Object.values<string>(COMMENT).includes(comment.split(' on lane ')[0]);
  return comments.filter(isOurs).join(', ');
}

function show(name: string, value: Value, from: number): string {
  if (value === undefined || value === '') return '-';
  if (!(value instanceof Uint8Array)) return typeof value === 'number' && IN_HEX.test(name) ? hex(value) : `${value}`;
  return toHex(value.subarray(from, from + BYTES_SHOWN)) + (value.length > from + BYTES_SHOWN ? '...' : '') || '-';
}

/** Bytes are shown from the first that differs. */
function row(name: string, a: Value, b: Value): string[] {
  const areBytes = a instanceof Uint8Array && b instanceof Uint8Array;
  let from = 0;
  while (areBytes && from < a.length && a[from] === b[from]) from++;
  return [areBytes && a.length > 1 ? `${name} from byte ${from}` : name, show(name, a, from), show(name, b, from)];
}

/** Rows of a name and two values. Of records of different kinds, only the fields that both have. */
export function differingFields(records: CapturedRecord[]): string[][] {
  const [a, b] = records.map((record) => FIELDS[record.interface.type](record.data));
  const names = Object.keys({ ...a, ...b }).filter((name) => a.kind === b.kind || (name in a && name in b));
  const differs = ([, one, other]: string[]): boolean => one !== other;
  const decoded = names.map((name) => row(name, a[name], b[name])).filter(differs);
  const [one, other] = records;
  const raw = decoded.length === 0 ? [row('record', one.data, other.data)] : [];
  return [...decoded, ...raw, row('comments', faultCommentsOf(one), faultCommentsOf(other))].filter(differs);
}
