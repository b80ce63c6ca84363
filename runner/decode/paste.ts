// From text, as a waveform viewer or a log gives it, to bytes and their K flags.
import { show } from '../../sim/spelling.js';
import { titleLength, withoutColumns } from './framing.js';

export interface PastedLine {
  /** From 1. */
  number: number;
  text: string;
  bytes: Uint8Array;
  /** For each byte, whether it is a K character. Absent where the paste does not say. */
  kFlags?: boolean[];
  /** The line is the row of K flags for the one before. */
  isFlagRow?: boolean;
  /** Why some of the line could not be read. `bytes` has the rest. */
  error?: string;
}

const COMMENT = /(^|\s)(#|\/\/).*/;
/** A signal's name, an offset or a time, before the values. */
const LABEL =
  /^["\s]*(?:[^\s,;"]*(?:data|isk|k_?flags?)[^\s,;]*|[\w./[\]]+:(?=\s)|[\d.,]+ ?(?:fs|ps|ns|us|[µμ]s|ms)\b)(?:\s*[=:])?/i;
const FLAG_LABEL = /isk|k_?flag|datak/i;
/** A viewer cuts short a value that does not fit its space. */
const CUT_VALUE = /(?<![\da-f])[\da-f]*(?:\.\.\.|…)/gi;
const SEPARATORS = /[\s,;:|"“”{}[\]\u200b\ufeff-]+/;
const RADIX = /^(?:0x|\d*'h|x(?=[\da-f]))/i;
const BINARY = /^\d*'b([01]+)$/i;

const tokensOf = (text: string): string[] =>
  text
    .replace(CUT_VALUE, ' ')
    .split(SEPARATORS)
    .map((token) => token.replace(/_(0x)?/gi, '').replace(/^(xx)+/i, ''))
    .filter(Boolean);

/** Undefined unless the token is whole bytes. */
function bytesOf(token: string): Buffer | undefined {
  const bits = BINARY.exec(token)?.[1];
  if (bits) return bits.length % 8 ? undefined : Buffer.from(bits.match(/.{8}/g)!.map((byte) => parseInt(byte, 2)));
  const digits = token.replace(RADIX, '');
  return digits.length > 0 && digits.length % 2 === 0 && !/[^\da-f]/i.test(digits)
    ? Buffer.from(digits, 'hex')
    : undefined;
}

/** One binary digit for each byte, or the same bits as a shorter hexadecimal number. */
function flagsOf(token: string, byteCount: number): boolean[] | undefined {
  let bits = BINARY.exec(token)?.[1] ?? token.replace(RADIX, '');
  if (byteCount > 1 && bits.length === Math.ceil(byteCount / 4) && /^[\da-f]+$/i.test(bits))
    bits = BigInt(`0x${bits}`).toString(2).padStart(byteCount, '0');
  return bits.length === byteCount && /^[01]+$/.test(bits) ? [...bits].map((bit) => bit === '1') : undefined;
}

type Values = Pick<PastedLine, 'bytes' | 'kFlags' | 'error'>;

function plainValues(tokens: string[]): Values {
  const values = tokens.map(bytesOf);
  const bytes = Buffer.concat(values.filter((value) => value !== undefined));
  const bad = tokens.find((_, index) => !values[index]);
  if (bad === undefined) return bytes.length > 0 ? { bytes } : { bytes, error: 'the line has no values' };
  const cause = /^[\da-f]+$/i.test(bad.replace(RADIX, '')) ? 'has an odd number of digits' : 'is not hexadecimal';
  return { bytes, error: `${show(bad)} ${cause}` };
}

function flaggedValues(pairs: (string | undefined)[][]): Values | undefined {
  const words = pairs.map(([word = '', flags = '']) => {
    const bytes = bytesOf(word);
    const kFlags = bytes && flagsOf(flags, bytes.length);
    return kFlags && { bytes, kFlags };
  });
  if (words.length === 0 || !words.every((word) => word !== undefined)) return undefined;
  return { bytes: Buffer.concat(words.map(({ bytes }) => bytes)), kFlags: words.flatMap(({ kFlags }) => kFlags) };
}

/** Each word has its flags after it or before it. A single word may follow columns of sample numbers. */
function valuesWithFlagColumn(tokens: string[]): Values | undefined {
  const pairs = tokens.flatMap((token, index) => (index % 2 === 0 ? [[token, tokens[index + 1]]] : []));
  const isNumbered = tokens.length <= 5 && tokens.slice(0, -2).every((token) => /^\d{1,7}$/.test(token));
  const layouts = [pairs, pairs.map((pair) => pair.toReversed()), isNumbered ? [tokens.slice(-2)] : []];
  return layouts.map(flaggedValues).find(Boolean);
}

/** With tabs between the cells, an empty cell means that the flags have not changed. */
function valuesWithFlagRow(dataRow: string, flagRow: string): Values | undefined {
  const [words, flags] = [dataRow, flagRow].map((row) =>
    flagRow.includes('\t')
      ? row
          .trimStart()
          .split('\t')
          .map((cell) => tokensOf(cell).join(''))
      : tokensOf(row),
  );
  if (flags.findLastIndex(Boolean) >= words.length || (!flagRow.includes('\t') && flags.length < words.length))
    return undefined;
  for (let index = 1; index < words.length; index++) flags[index] ||= flags[index - 1];
  return flaggedValues(words.flatMap((word, index) => (bytesOf(word) ? [[word, flags[index]]] : [])));
}

/** The twelve K characters. */
const isKCharacter = (byte: number): boolean => (byte & 0x1f) === 28 || [0xf7, 0xfb, 0xfd, 0xfe].includes(byte);

/** Flags can pass for data. They count in a run of lines that all have them, if one marks a K character. */
function adoptFlagColumns(lines: PastedLine[], candidates: (Values | undefined)[]): void {
  for (let first = 0, end; first < lines.length; first = end + 1) {
    for (end = first; candidates[end];) end++;
    const run = candidates.slice(first, end) as Values[];
    if (!run.some(({ bytes, kFlags }) => kFlags!.some((isK, index) => isK && isKCharacter(bytes[index])))) continue;
    run.forEach((values, index) => Object.assign(lines[first + index], { error: undefined }, values));
  }
}

/** Leaves out blank lines, comments and a title. */
export function readPaste(paste: string): PastedLine[] {
  const texts = paste.split(/\r{0,2}\n|\r/);
  const bare = withoutColumns(texts);
  bare.fill('', 0, titleLength(bare));
  const rows = texts.flatMap((text, index) => {
    const content = bare[index].replace(COMMENT, '');
    const label = LABEL.exec(content)?.[0] ?? '';
    const values = content.slice(label.length);
    const tokens = tokensOf(values);
    return /^[\s,;"\ufeff]*$/.test(content) ? [] : [{ number: index + 1, text: text.trim(), label, values, tokens }];
  });
  const lines = rows.map(({ number, text, tokens }): PastedLine => ({ number, text, ...plainValues(tokens) }));
  adoptFlagColumns(
    lines,
    rows.map(({ tokens, label }) => (FLAG_LABEL.test(label) ? undefined : valuesWithFlagColumn(tokens))),
  );
  rows.forEach(({ label, values }, index) => {
    if (!FLAG_LABEL.test(label)) return;
    const flagged = index > 0 ? valuesWithFlagRow(rows[index - 1].values, values) : undefined;
    if (flagged) Object.assign(lines[index - 1], flagged);
    const error = flagged ? undefined : 'these K flags do not match the words of the line before, and are not used';
    Object.assign(lines[index], { bytes: Buffer.of(), isFlagRow: true, error });
  });
  return lines;
}
