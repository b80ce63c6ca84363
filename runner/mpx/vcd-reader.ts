// A value change dump (IEEE 1364, section 18), as a row for each of its times.
import { InputError } from '../../sim/errors.js';
import { show } from '../../sim/spelling.js';
import { type Column, damaged, type Row, type Table } from './table.js';

const SECONDS: Record<string, number> = { s: 1, ms: 1e-3, us: 1e-6, ns: 1e-9, ps: 1e-12, fs: 1e-15 };
/** With the further levels that VHDL simulators write. */
const BITS = /^[01xzuwlh-]+$/i;
const DUMP_MARKS = new Set(['$dumpvars', '$dumpall', '$dumpon', '$dumpoff', '$end']);

export function isVcd(firstLines: string[]): boolean {
  return firstLines.some((line) => /^\s*\$(date|version|timescale|scope|var|comment|enddefinitions)\b/.test(line));
}

class Words {
  line = 0;
  private words: string[] = [];

  constructor(private readonly lines: Iterator<string>) {}

  next(): string | undefined {
    while (this.words.length === 0) {
      const next = this.lines.next();
      if (next.done) return undefined;
      this.line++;
      this.words = next.value.match(/\S+/g)?.reverse() ?? [];
    }
    return this.words.pop();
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

function* changes(words: Words, cellOf: Map<string, number>, wanted: Set<number>): Generator<Row> {
  let row: Row = { line: words.line, cells: [] };
  for (const cell of wanted) row.cells[cell] = 'x';
  for (let word; (word = words.next()) !== undefined;) {
    if (word === '$comment') words.untilEnd(word);
    else if (word[0] === '#') {
      const time = /^#\d+(\.0*)?$/.test(word) ? Number(word.slice(1)) : NaN;
      if (Number.isNaN(time)) throw damaged(words.line, `${show(word)} is no time`);
      if (time < (row.time ?? 0)) throw damaged(words.line, `the time goes back from #${row.time} to ${word}`);
      if (time === row.time) continue;
      if (row.time !== undefined) yield row;
      row = { line: words.line, time, cells: row.cells.slice() };
    } else if (!DUMP_MARKS.has(word)) {
      const { line } = words;
      const isScalar = !'bBrRsS'.includes(word[0]);
      const value = isScalar ? word[0] : word.slice(1);
      if (!'rRsS'.includes(word[0]) && !BITS.test(value)) throw damaged(line, `${show(word)} is no value change`);
      const code = isScalar && word.length > 1 ? word.slice(1) : words.next();
      const cell = cellOf.get(code ?? '');
      if (cell === undefined) throw damaged(line, `${show(word)} is a change of no declared variable`);
      if (wanted.has(cell)) row.cells[cell] = value;
    }
  }
  if (row.time !== undefined) yield row;
}

export function readVcd(lines: Iterable<string>): Table {
  const words = new Words(lines[Symbol.iterator]());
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
      if (!cellOf.has(code)) cellOf.set(code, cellOf.size);
      columns.push({ name: [...scopes, name.join('')].join('.'), cell: cellOf.get(code)!, width: Number(width) });
    }
  }
  throw new InputError('the VCD ends before $enddefinitions');
}
