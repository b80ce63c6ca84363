import { InputError } from '../../sim/errors.js';
import { obtain } from '../../sim/maps.js';
import { decodeText } from '../../sim/text-encoding.js';
import type { Image, Segment } from './segments.js';

interface RecordType {
  readonly holds: 'header' | 'data' | 'count' | 'entry';
  readonly addressBytes: number;
}

const RECORD_TYPES: Record<string, RecordType | undefined> = {
  S0: { holds: 'header', addressBytes: 2 },
  S1: { holds: 'data', addressBytes: 2 },
  S2: { holds: 'data', addressBytes: 3 },
  S3: { holds: 'data', addressBytes: 4 },
  S5: { holds: 'count', addressBytes: 2 },
  S6: { holds: 'count', addressBytes: 3 },
  S7: { holds: 'entry', addressBytes: 4 },
  S8: { holds: 'entry', addressBytes: 3 },
  S9: { holds: 'entry', addressBytes: 2 },
};

const DATA_RECORD = /^S[123][\da-f]{8}/i;
const ANY_RECORD = /^S\d[\da-f]{8}/i;
/** So that a damaged first record does not pass for a title. */
const LIKE_A_RECORD = /^(S\d[\da-f]{2}|\S{0,2}[\da-f]{8}\S*$)/i;
const COMMENT = /(^|\s)(#|\/\/)|;|^\*/;
const MOST_TITLE_BYTES = 4096;

/** Each copy of a node, and each reset, loads the same file. */
const images = new WeakMap<Uint8Array, Image>();

function linesOf(bytes: Uint8Array): string[] {
  return decodeText(bytes)
    .split(/\r{0,2}\n|\r/)
    .map((line) => line.split(COMMENT, 1)[0].trim());
}

/** Text may come first, unless it is binary or opens a comment of assembly source. */
export function isSRecords(bytes: Uint8Array): boolean {
  const lines = linesOf(bytes.subarray(0, MOST_TITLE_BYTES));
  const first = lines.findIndex((line) => ANY_RECORD.test(line) && !/[:=]/.test(line));
  return first >= 0 && !/[^\t -\uffff]|\/\*/.test(lines.slice(0, first).join(''));
}

export function parseSRecords(bytes: Uint8Array): Image {
  return obtain(images, bytes, () => parseLines(linesOf(bytes)));
}

function parseLines(lines: string[]): Image {
  const segments: Segment[] = [];
  let dataRecords = 0;
  const titleLines = lines.findIndex((line) => LIKE_A_RECORD.test(line));
  for (const [index, line] of lines.entries()) {
    if (line === '' || index < titleLines) continue;
    const damaged = (cause: string): Error => new InputError(`line ${index + 1} of the S-record file ${cause}`);
    const { holds, address, data } = parseRecord(line, damaged);
    if (holds === 'entry') {
      // Two files that were joined would lose the second.
      if (lines.slice(index).some((rest) => DATA_RECORD.test(rest))) throw damaged('closes it, but more data follows');
      return { entry: address, segments };
    }
    if (holds === 'count' && address !== dataRecords) {
      throw damaged(`counts ${address} data records, but ${dataRecords} came before it`);
    }
    if (holds !== 'data') continue;
    dataRecords++;
    if (data.length > 0) segments.push({ address, data, size: data.length });
  }
  throw new InputError('the S-record file is truncated: it has no closing S7, S8 or S9 record');
}

function parseRecord(
  line: string,
  damaged: (cause: string) => Error,
): { holds: RecordType['holds']; address: number; data: Uint8Array } {
  const type = RECORD_TYPES[line.slice(0, 2).toUpperCase()];
  if (!type) throw damaged('does not start with a record type');
  const digits = line.slice(2);
  if (!/^[0-9a-fA-F]*$/.test(digits)) throw damaged('has a character that is not a hex digit');
  const record = Buffer.from(digits, 'hex');
  const dataStart = 1 + type.addressBytes;
  if (record.length <= dataStart || digits.length < 2 * (record[0] + 1)) throw damaged('is truncated');
  if (digits.length > 2 * (record[0] + 1)) throw damaged('is longer than its byte count says');
  if (record.reduce((sum, byte) => sum + byte) % 256 !== 0xff) throw damaged('has a wrong checksum');
  return {
    holds: type.holds,
    address: parseInt(digits.slice(2, 2 * dataStart), 16),
    data: new Uint8Array(record.subarray(dataStart, -1)),
  };
}
