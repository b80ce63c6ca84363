// A logic analyser's listing or a spreadsheet's export.
import { InputError } from '../../sim/errors.js';
import { peek } from './lines.js';
import { damaged, type Row, type Table } from './table.js';

const MOST_TITLE_LINES = 200;
const DELIMITERS = [',', ';', '\t', '|', ' '];
const COMMENT_MARK = /^\s*"?(#|\/\/|%|--|```|;(?=\s*[a-z][^;]*$))/i;

function split(line: string, delimiter: string): string[] {
  if (delimiter === ' ') return line.trim().split(/\s+/);
  // A spreadsheet that splits at semicolons adds its empty columns to a line of commas.
  if (delimiter === ',' && line.endsWith(';')) return split(line.replace(/(?<!;);+$/, ''), delimiter);
  if (!line.includes('"')) return line.split(delimiter).map((cell) => cell.trim());
  const cells = [''];
  line.split('"').forEach((part, index) => {
    const [first, ...others] = index % 2 === 1 ? [part] : part.split(delimiter);
    cells[cells.length - 1] += first;
    for (const cell of others) cells.push(cell);
  });
  return cells.map((cell) => cell.trim().replace(/^=/, ''));
}

function withoutComment(line: string): string {
  const afterQuotes = line.lastIndexOf('"') + 1;
  const start = line.slice(afterQuotes).search(/\s(#|\/\/)/);
  return start < 0 ? line : line.slice(0, afterQuotes + start);
}

/** The header is the line that names the most signals. A comment counts only if no other line does as well. */
function findHeader(
  lines: string[],
  isSignal: (name: string) => boolean,
): { index: number; delimiter: string; names: string[] } {
  let best = { score: 0, index: 0, delimiter: '', names: [''] };
  lines.forEach((line, index) => {
    const isComment = COMMENT_MARK.test(line);
    for (const delimiter of DELIMITERS) {
      const names = split(line.replace(/^\s*(#|\/\/)/, ''), delimiter);
      const score = new Set(names.filter(isSignal)).size * (isComment ? 0.45 : 1) * (delimiter === ' ' ? 0.6 : 1);
      if (score > best.score) best = { score, index, delimiter, names };
    }
  });
  if (best.score > 0) return best;
  throw new InputError(
    'this is no VCD, and no line of it is a CSV header with signals such as TS, BG and DBG; name its columns with --signal TS=COLUMN',
  );
}

export function readCsv(text: Iterable<string>, isSignal: (name: string) => boolean): Table {
  const [first, lines] = peek(text, MOST_TITLE_LINES);
  const { index, delimiter, names } = findHeader(first, isSignal);
  const width = names.findLastIndex((name) => name !== '') + 1;

  function* rows(wanted: Set<number>): Generator<Row> {
    const least = Math.max(...wanted) + 1;
    let line = 0;
    for (const written of lines) {
      if (line++ <= index || written === first[index] || COMMENT_MARK.test(written)) continue;
      if (/^[\s,;|"=:-]*$/.test(written.replace('\x1a', ''))) continue;
      const cells = split(withoutComment(written), delimiter);
      const isTooLong = cells.slice(width).some((cell) => cell !== '');
      if (cells.length < least || isTooLong)
        throw damaged(line, `it has ${cells.length} cells, and the header has ${width}`);
      yield { line, cells };
    }
  }
  return { format: 'csv', columns: names.map((name, cell) => ({ name, cell })), rows };
}
