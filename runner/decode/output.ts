// Decoded lines as JSON objects and as text. docs/decode.md promises the objects' fields.
import { hex } from '../../proto/rapidio/describe.js';
import { InputError } from '../../sim/errors.js';
import { show } from '../../sim/spelling.js';
import { type DecodedLine, decodeLines } from './decode.js';
import type { DecodeOptions, Item } from './item.js';

export type Decoded = Record<string, unknown>;

const WIDTH = 100;
const HEXADECIMAL = /^(destId|srcId|crc|earlyCrc|ext|address|byteAddress|configOffset|info|streamId)$/;

function itemObject({ kind, hex, summary, fields, crcOk, problems, suspectBits }: Item): Decoded {
  return { kind, hex, summary, ...fields, crcOk, problems, suspectBits };
}

/** What a line of several items is about: its only packet, or, if it has none, its only symbol. */
function subjectOf(items: Item[]): Item | undefined {
  const packets = items.filter((item) => item.kind === 'packet');
  const candidates = packets.length > 0 ? packets : items.filter((item) => item.kind === 'symbol');
  return candidates.length === 1 ? candidates[0] : undefined;
}

export function lineObject({ number: line, text, items, error }: DecodedLine): Decoded {
  if (items.length === 0) return error ? { line, kind: 'error', text, error } : { line, kind: 'part', text };
  if (items.length === 1) return { line, ...itemObject(items[0]), error };
  const checked = items.filter((item) => item.crcOk !== undefined);
  return {
    line,
    kind: 'dump',
    ...subjectOf(items)?.fields,
    crcOk: checked.length > 0 ? checked.every((item) => item.crcOk) : undefined,
    problems: items.flatMap((item) => item.problems),
    items: items.map(itemObject),
    error,
  };
}

/** What `riolab decode --json` prints for this text. */
export function decode(text: string, options?: DecodeOptions): Decoded[] {
  if (typeof text !== 'string') throw new InputError(`expected hexadecimal text, not ${show(text)}`);
  return decodeLines(text, options).map((line) => JSON.parse(JSON.stringify(lineObject(line))) as Decoded);
}

function wrapped(parts: string[], separator: string): string[] {
  const lines: string[] = [];
  for (const part of parts) {
    if (lines.length > 0 && lines.at(-1)!.length + part.length < WIDTH) lines[lines.length - 1] += separator + part;
    else lines.push(part);
  }
  return lines;
}

function itemText({ kind, hex: digits, summary, fields, crcOk, problems }: Item): string[] {
  const { type, payload, data, ...shown } = fields;
  const pairs = Object.entries(shown).map(
    ([name, value]) => `${name}=${HEXADECIMAL.test(name) ? hex(Number(value)) : value}`,
  );
  const dwords = (label: string, value: unknown): string[] =>
    typeof value === 'string' ? wrapped([label, ...value.match(/.{1,16}/g)!], ' ') : [];
  const verdict = crcOk === undefined ? '' : crcOk ? ', CRC right' : ', CRC WRONG';
  const details = [
    ...wrapped(pairs, ' '),
    ...dwords('payload', payload),
    ...dwords('data', data === payload ? undefined : data),
    ...dwords('bytes', kind === 'stray' ? digits : undefined),
    ...problems.map((problem) => `! ${problem}`),
  ];
  const title = kind === 'symbol' ? `symbol ${digits}: ${summary}` : kind === 'packet' ? `packet: ${summary}` : summary;
  return [title + verdict, ...details.map((detail) => `    ${detail}`)];
}

/** Empty for a line on which nothing ends. */
export function lineText({ items }: DecodedLine): string {
  return items.flatMap((item) => itemText(item).map((line) => `${line}\n`)).join('');
}
