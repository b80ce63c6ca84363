// Decides what each line of a paste is: an item of its own, or part of a dump or a packet that spans lines.
import { MAX_PACKET_BYTES } from '../../proto/rapidio/frame.js';
import { Dump } from './dump.js';
import { explainHello } from './hello.js';
import type { DecodeOptions, Item } from './item.js';
import { explainPacket, flippedBitOf, isSoundPacket } from './packets.js';
import { type PastedLine, readPaste } from './paste.js';
import { DELIMITERS, explainSymbol, formsAllowed, symbolCrcOk } from './symbols.js';

export interface DecodedLine {
  number: number;
  text: string;
  /** Those that end on this line. */
  items: Item[];
  error?: string;
}

const kFlagsOf = ({ bytes, kFlags }: PastedLine): (boolean | undefined)[] =>
  kFlags ?? Array.from(bytes, () => undefined);

function bareSymbol(bytes: Uint8Array, options: DecodeOptions): Item | undefined {
  const form = formsAllowed(options).find((one) => one.bytes === bytes.length);
  return form && explainSymbol(bytes, form);
}

function isSoundAlone({ bytes, kFlags, error }: PastedLine, options: DecodeOptions): boolean {
  if (error || kFlags || options.as === 'dump') return false;
  const isSymbol = formsAllowed(options).some((form) => form.bytes === bytes.length && symbolCrcOk(bytes, form));
  return isSymbol || isSoundPacket(bytes, options);
}

/** Without a CRC, a HELLO header is known by a real transaction and clear reserved bits. */
function likelyHello(bytes: Uint8Array, options: DecodeOptions): Item | undefined {
  const hello = explainHello(bytes);
  return hello?.problems.length === 0 && flippedBitOf(bytes, options) === undefined ? hello : undefined;
}

function startsDump(line: PastedLine, options: DecodeOptions): boolean {
  const { bytes, kFlags, error } = line;
  if (options.as === 'dump' || kFlags) return true;
  const dump = new Dump(bytes, [], options);
  const isTelltale = dump.hasTelltaleSymbol;
  if (!isTelltale && (error || !dump.startsWithKCharacter || bareSymbol(bytes, options))) return false;
  return flippedBitOf(bytes, options) === undefined && (isTelltale || !likelyHello(bytes, options));
}

function decodeAlone({ number, text, bytes, error, isFlagRow }: PastedLine, options: DecodeOptions): DecodedLine {
  if (error || isFlagRow) return { number, text, items: [], error };
  const { as } = options;
  const [delimiter, isSound] = [DELIMITERS[bytes[0]], isSoundPacket(bytes, options)];
  const delimited = formsAllowed(options).find((form) => delimiter && 4 * form.words === bytes.length);
  const readings = {
    packet: () => explainPacket(bytes, options),
    hello: () => explainHello(bytes),
    symbol: () =>
      delimited
        ? explainSymbol(bytes.subarray(1, 1 + delimited.bytes), delimited, delimiter)
        : bareSymbol(bytes, options),
    dump: () => bareSymbol(bytes, options) ?? (isSound ? undefined : likelyHello(bytes, options)) ?? readings.packet(),
  };
  const item = readings[as ?? 'dump']();
  if (item) return { number, text, items: [item] };
  return {
    number,
    text,
    items: [],
    error: `${bytes.length} bytes are no ${as === 'hello' ? 'HELLO header' : 'symbol'}`,
  };
}

function decodeDump(lines: PastedLine[], options: DecodeOptions): DecodedLine[] {
  const dump = new Dump(Buffer.concat(lines.map(({ bytes }) => bytes)), lines.flatMap(kFlagsOf), options);
  const lineOfCharacter = lines.flatMap(({ bytes }, index) => Array.from(bytes, () => index));
  const decoded = lines.map(({ number, text, error }): DecodedLine => ({ number, text, items: [], error }));
  // A line that adds nothing to the dump may be a damaged packet or a HELLO header among delimited symbols.
  const isUnrelated = lines.map((line) => !startsDump(line, options));
  const placed = dump.items();
  for (const { item, start, end } of placed) {
    const isFiller = item.kind === 'stray' || item.kind === 'idle';
    if (!isFiller) isUnrelated.fill(false, lineOfCharacter[start], lineOfCharacter[end - 1] + 1);
  }
  for (const { item, start, end } of placed) {
    const home = lineOfCharacter.slice(start, end).findLast((index) => !isUnrelated[index]);
    if (home !== undefined) decoded[home].items.push(item);
  }
  return decoded.map((line, index) => (isUnrelated[index] ? decodeAlone(lines[index], options) : line));
}

/** The lines from `first` on that together are one sound packet without delimiters, if any are. */
function decodeSpreadPacket(lines: PastedLine[], first: number, options: DecodeOptions): DecodedLine[] | undefined {
  let bytes = Buffer.of();
  for (let last = first; last < lines.length && bytes.length < MAX_PACKET_BYTES; last++) {
    if (lines[last].error || lines[last].kFlags || lines[last].isFlagRow) break;
    bytes = Buffer.concat([bytes, lines[last].bytes]);
    if (bytes.length % 4 !== 0 || !isSoundPacket(bytes, options)) continue;
    const decoded = lines.slice(first, last + 1).map(({ number, text }): DecodedLine => ({ number, text, items: [] }));
    decoded.at(-1)!.items.push(explainPacket(bytes, options));
    return decoded;
  }
  return undefined;
}

function decodeFrom(lines: PastedLine[], first: number, options: DecodeOptions): DecodedLine[] {
  const line = lines[first];
  if ((options.as && options.as !== 'dump') || isSoundAlone(line, options)) return [decodeAlone(line, options)];
  const spread = options.as ? undefined : decodeSpreadPacket(lines, first, options);
  if (spread || !startsDump(line, options)) return spread ?? [decodeAlone(line, options)];
  let end = first + 1;
  while (end < lines.length && !isSoundAlone(lines[end], options)) end++;
  return decodeDump(lines.slice(first, end), options);
}

/** One result for each line that is not blank, a comment or a title. */
export function decodeLines(paste: string, options: DecodeOptions = {}): DecodedLine[] {
  const lines = readPaste(paste);
  const decoded: DecodedLine[] = [];
  while (decoded.length < lines.length)
    for (const line of decodeFrom(lines, decoded.length, options)) decoded.push(line);
  return decoded;
}

/** The shell splits a pasted packet at its spaces. So the arguments are one line, unless they make more sense apart. */
export function decodeArguments(words: string[], options: DecodeOptions): DecodedLine[] {
  const [joined, apart] = [' ', '\n'].map((separator) => decodeLines(words.join(separator), options));
  const isSound = ({ kind, crcOk, problems }: Item): boolean => crcOk ?? (kind !== 'stray' && problems.length === 0);
  const isWhole = joined.every(({ items, error }) => !error && items.every(isSound));
  const areHeaders = apart.every(({ items }) => items[0]?.kind === 'hello');
  const isRecognised = ({ kind, crcOk, suspectBits }: Item): unknown => crcOk || (kind === 'packet' && suspectBits);
  const someStandAlone = apart.some(({ items }) => items.some(isRecognised));
  const losesNone = apart.length === 0 || apart[0].number === 1;
  return losesNone && (areHeaders || (!isWhole && someStandAlone)) ? apart : joined;
}
