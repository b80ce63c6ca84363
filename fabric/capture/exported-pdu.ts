// A record of link type 252, Wireshark's "exported PDU": tags that name a dissector and give a summary, then the bytes.
import { padded } from './pcapng.js';

/** The summary goes to the protocol column: Wireshark 4.0 has no tag for the info column. */
const TAG = { end: 0, dissector: 12, summary: 33 };
const TEXTS = ['dissector', 'summary'] as const;
/** The tag and the length of its value, big-endian. */
const TAG_HEADER_BYTES = 4;

export interface ExportedPdu extends Record<(typeof TEXTS)[number], string> {
  bytes: Uint8Array;
}

function tag(code: number, text: string): Buffer {
  const length = padded(Buffer.byteLength(text));
  const bytes = Buffer.alloc(TAG_HEADER_BYTES + length);
  bytes.write(text, bytes.writeUInt16BE(length, bytes.writeUInt16BE(code)));
  return bytes;
}

export function writePdu(pdu: ExportedPdu): Buffer {
  return Buffer.concat([...TEXTS.map((name) => tag(TAG[name], pdu[name])), tag(TAG.end, ''), pdu.bytes]);
}

/** Undefined if the tags do not end. */
export function readPdu(record: Buffer): ExportedPdu | undefined {
  const texts = { dissector: '', summary: '' };
  for (let at = 0; at + TAG_HEADER_BYTES <= record.length;) {
    const [code, start] = [record.readUInt16BE(at), at + TAG_HEADER_BYTES];
    at = start + record.readUInt16BE(at + 2);
    if (code === TAG.end) return { ...texts, bytes: record.subarray(at) };
    const name = TEXTS.find((one) => TAG[one] === code);
    if (name) texts[name] = record.toString('utf8', start, at).replaceAll('\0', '');
  }
  return undefined;
}
