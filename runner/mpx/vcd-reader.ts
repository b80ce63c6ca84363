// A value change dump (IEEE 1364, section 18), as a row for each of its times.
import { InputError } from '../../sim/errors.js';
import { obtain } from '../../sim/maps.js';
import { show } from '../../sim/spelling.js';
import { type Column, damaged, type Row, type Table } from './table.js';

const SECONDS: Record<string, number> = { s: 1, ms: 1e-3, us: 1e-6, ns: 1e-9, ps: 1e-12, fs: 1e-15 };
/** With the further levels that VHDL simulators write. */
const BITS = /^[01xzuwlh-]+$/i;
const TIME = /^#\d+(?:\.0*)?$/;
const [LINE_FEED, SPACE, ZERO] = [0x0a, 0x20, 0x30];
const ASCII_CODES = 128;
const SAFE_DIGITS = 15;
const DUMP_MARKS = new Set(['$dumpvars', '$dumpall', '$dumpon', '$dumpoff', '$end']);

export function isVcd(firstLines: string[]): boolean {
  return firstLines.some((line) => /^\s*\$(date|version|timescale|scope|var|comment|enddefinitions)\b/.test(line));
}

/** A large trace has many millions of words, so most are read in place. */
class Words {
  line = 0;
  /** The current word lies in it from `start` to `end`. */
  text = '';
  start = 0;
  end = 0;

  constructor(private readonly pieces: Iterator<string>) {}

  advance(): boolean {
    let { text, end: at } = this;
    for (;;) {
      if (at === text.length) {
        const next = this.pieces.next();
        if (next.done) return false;
        this.line++;
        this.text = text = next.value;
        this.end = at = 0;
      } else if (text.charCodeAt(at) > SPACE) break;
      else if (text.charCodeAt(at++) === LINE_FEED) this.line++;
    }
    this.start = at;
    while (at < text.length && text.charCodeAt(at) > SPACE) at++;
    this.end = at;
    return true;
  }

  get word(): string {
    return this.text.slice(this.start, this.end);
  }

  next(): string | undefined {
    return this.advance() ? this.word : undefined;
  }

  /** Whether all after the word's first character is digits of this radix. */
  hasDigits(radix: number): boolean {
    const { text, start, end } = this;
    for (let at = start + 1; at < end; at++) {
      const digit = text.charCodeAt(at) - ZERO;
      if (digit < 0 || digit >= radix) return false;
    }
    return end > start + 1;
  }

  untilEnd(keyword: string): string[] {
    const { line } = this;
    const words = [];
    for (let word; (word = this.next()) !== '$end'; words.push(word)) {
      if (word === undefined) throw damaged(line, `${keyword} has no $end`);
    }
    return words;
  }
}

function timeOf(words: Words): number {
  const { text, start, end } = words;
  if (words.hasDigits(10) && end - start <= SAFE_DIGITS) {
    let time = 0;
    for (let at = start + 1; at < end; at++) time = 10 * time + (text.charCodeAt(at) - ZERO);
    return time;
  }
  if (!TIME.test(words.word)) throw damaged(words.line, `${show(words.word)} is no time`);
  return Number(words.word.slice(1));
}

function* changes(words: Words, cellOf: Map<string, number>, wanted: Set<number>): Generator<Row> {
  const isWanted = Array.from({ length: cellOf.size }, (_, cell) => wanted.has(cell));
  const cellOfLetter = Array.from({ length: ASCII_CODES }, (_, code) => cellOf.get(String.fromCharCode(code)));
  const cellFrom = (at: number): number | undefined =>
    (at + 1 === words.end ? cellOfLetter[words.text.charCodeAt(at)] : undefined) ??
    cellOf.get(words.text.slice(at, words.end));

  function change(cells: string[]): void {
    const { line, text, start, end } = words;
    const kind = text[start];
    const isBit = kind === '0' || kind === '1';
    const isScalar = isBit || (kind !== 'b' && !'BrRsS'.includes(kind));
    const value = isScalar ? kind : text.slice(start + 1, end);
    const isPlain = isBit || (!isScalar && (value === 'z' || words.hasDigits(2)));
    if (!isPlain && !BITS.test(value) && !'rRsS'.includes(kind))
      throw damaged(line, `${show(words.word)} is no value change`);
    const hasCode = isScalar && end > start + 1;
    const cell = hasCode ? cellFrom(start + 1) : words.advance() ? cellFrom(words.start) : undefined;
    if (cell === undefined) throw damaged(line, `${show(text.slice(start, end))} is a change of no declared variable`);
    if (isWanted[cell]) cells[cell] = value;
  }

  let row: Row = { line: words.line, time: undefined, cells: [] };
  for (const cell of wanted) row.cells[cell] = 'x';
  while (words.advance()) {
    const kind = words.text[words.start];
    if (kind === '#') {
      const time = timeOf(words);
      if (time < (row.time ?? 0)) throw damaged(words.line, `the time goes back from #${row.time} to ${words.word}`);
      if (time === row.time) continue;
      if (row.time !== undefined) yield row;
      row = { line: words.line, time, cells: row.cells.slice() };
    } else if (kind === '$' && words.word === '$comment') words.untilEnd(words.word);
    else if (kind !== '$' || !DUMP_MARKS.has(words.word)) change(row.cells);
  }
  if (row.time !== undefined) yield row;
}

export function readVcd(pieces: Iterable<string>): Table {
  const words = new Words(pieces[Symbol.iterator]());
  const cellOf = new Map<string, number>();
  const columns: Column[] = [];
  const scopes: string[] = [];
  let secondsPerUnit: number | undefined;
  for (let keyword; (keyword = words.next()) !== undefined;) {
    if (keyword[0] !== '$') continue;
    const { line } = words;
    const body = words.untilEnd(keyword);
    if (keyword === '$enddefinitions') {
      return { format: 'vcd', columns, secondsPerUnit, rows: (wanted) => changes(words, cellOf, wanted) };
    }
    if (keyword === '$scope') scopes.push(body.at(-1) ?? '');
    else if (keyword === '$upscope') scopes.pop();
    else if (keyword === '$timescale') {
      const [, amount, unit] = /^([\d.]+)([munpf]?s)$/.exec(body.join('').toLowerCase()) ?? [];
      if (!amount) throw damaged(line, `${show(body.join(' '))} is no time scale`);
      secondsPerUnit = Number(amount) * SECONDS[unit];
    } else if (keyword === '$var') {
      const [, width, code, ...name] = body;
      if (name.length === 0 || !/^\d+$/.test(width))
        throw damaged(line, '$var needs a type, a width, a code and a name');
      const cell = obtain(cellOf, code, () => cellOf.size);
      columns.push({ name: [...scopes, name.join('')].join('.'), cell, width: Number(width) });
    }
  }
  throw new InputError('the VCD ends before $enddefinitions');
}
