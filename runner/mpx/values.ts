// From a cell's text to a level or a number.
import { TRANSFER_TYPE } from '../../node/memory/transactions.js';
import { show } from '../../sim/spelling.js';
import { damaged, type Row } from './table.js';
import type { Probe } from './wiring.js';

export type Level = 0 | 1 | 'x' | 'z';

const LEVELS = new Map<string, Level>([
  ...['0', '0.0', '0,0', '0x0', '0b0', '00', 'l', 'low', 'false'].map((text): [string, Level] => [text, 0]),
  ...['1', '1.0', '1,0', '0x1', '0b1', '01', 'h', 'high', 'true'].map((text): [string, Level] => [text, 1]),
  ...['x', 'u', 'w', '?'].map((text): [string, Level] => [text, 'x']),
  ...['z', '', '-', '.'].map((text): [string, Level] => [text, 'z']),
]);

const UNDRIVEN = /^(|[.?-]+|n\/?a|(0[xb]|\d*'[hbd])?(?!0x)[\da-f]*[xzuw][\da-fxzuw]*)$/;
const MARKED: [RegExp, number][] = [
  [/^(?:0x|\$|\d*'h|#)([\da-f]+)$/, 16],
  [/^([\da-f]+)h$/, 16],
  [/^(?:\d*'b|%)([01]+)$/, 2],
  [/^\d*'d(\d+)$/, 10],
];
/** These are hexadecimal numbers too. */
const MARKED_BINARY = /^0?b([01]+)$|^([01]{2,})b$/;
const BARE: Record<number, [digits: RegExp, prefix: string, name: string]> = {
  2: [/^[01]+$/, '0b', 'binary'],
  10: [/^\d+$/, '', 'decimal'],
  16: [/^[\da-f]+$/, '0x', 'hexadecimal'],
};
const TYPE_NAMES = new Map<string, number>([
  ...Object.entries(TRANSFER_TYPE).map(([name, code]): [string, number] => [name.toLowerCase(), code]),
  ['write', TRANSFER_TYPE.writeWithFlush],
  ['rwitm', TRANSFER_TYPE.readWithIntentToModify],
  ['addressonly', TRANSFER_TYPE.clean],
]);

function plain(cell: string): string {
  return cell.toLowerCase().replace(/[\s_]|[.,]0$/g, '');
}

export function levelOf(cell: string): Level | undefined {
  if (cell === '1') return 1;
  if (cell === '0') return 0;
  return LEVELS.get(cell) ?? LEVELS.get(cell.toLowerCase());
}

export function levelIn(row: Row, { cell, name }: Probe): Level {
  const level = levelOf(row.cells[cell]);
  if (level === undefined) throw damaged(row.line, `${name} is ${show(row.cells[cell])}, and must be 0, 1, x or z`);
  return level;
}

/** The same for a pin that may be one bit of a vector. */
export function pinLevelIn(row: Row, probe: Probe): Level {
  if (probe.shift === undefined) return levelIn(row, probe);
  const text = row.cells[probe.cell];
  const value = numberIn(row, probe, /^[01xz]+$/i.test(text) ? 2 : 16);
  if (value === undefined) return /^z*$/i.test(text) ? 'z' : 'x';
  return Number((value >> BigInt(probe.shift)) & 1n) as Level;
}

/** The radix of a CSV column's numbers that bear no mark of one. */
export function guessRadix({ signal, cell }: Probe, rows: Row[]): number {
  const texts = [...new Set(rows.map(({ cells }) => plain(cells[cell])))];
  const bare = texts.filter((text) => /^[\da-f]+$/.test(text));
  const isBits = bare.every((text) => /^[01]+$/.test(text));
  if (['A', 'D', 'DH', 'DL'].includes(signal)) return isBits && bare.some(({ length }) => length > 16) ? 2 : 16;
  const digits = bare.filter((text) => text.length < 3 || !MARKED_BINARY.test(text));
  if (digits.some((text) => /[a-f]/.test(text))) return 16;
  const isPadded = digits.some((text) => /^0./.test(text));
  // A count does not get from 1 to ten without the digits between.
  const countsInBits = signal !== 'TT' && (isPadded || (digits.includes('1') && digits.includes('10')));
  if (isBits && (countsInBits || digits.some(({ length }) => length > 2))) return 2;
  return signal === 'TT' && isPadded ? 16 : 10;
}

/** Undefined if any bit is not driven. */
export function numberIn(row: Row, { cell, name, signal }: Probe, radix: number): bigint | undefined {
  if (row.cells[cell] === 'z') return undefined;
  const [isBare, prefix, radixName] = BARE[radix];
  if (radix === 2 && isBare.test(row.cells[cell])) return BigInt(prefix + row.cells[cell]);
  const text = plain(row.cells[cell]);
  if (isBare.test(text) && !(radix === 16 && signal === 'TT' && text.length > 2)) return BigInt(prefix + text);
  if (radix === 2 && /^[01lh]+$/.test(text)) return BigInt(`0b${text.replaceAll('l', '0').replaceAll('h', '1')}`);
  const bits = MARKED_BINARY.exec(text);
  if (bits) return BigInt(`0b${bits[1] ?? bits[2]}`);
  for (const [form, markedRadix] of MARKED) {
    const digits = form.exec(text)?.[1];
    if (digits) return BigInt(BARE[markedRadix][1] + digits);
  }
  const type = signal === 'TT' ? TYPE_NAMES.get(text.replaceAll('-', '')) : undefined;
  if (type !== undefined) return BigInt(type);
  if (UNDRIVEN.test(text) || (radix === 2 && /^[01xz-]+$/.test(text))) return undefined;
  const advice = /^[\da-f]+$/.test(text) ? `; say --radix ${signal}=hex if it is that` : '';
  throw damaged(row.line, `${name} is ${show(row.cells[cell])}, which is no ${radixName} number${advice}`);
}
