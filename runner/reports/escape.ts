// Names and console text must stay text, whatever reads them.

const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;', "'": '&#39;' };
/** What XML 1.0 cannot hold, what drives a terminal, and what turns the text after it around. */
const UNSAFE = /[^\P{Cc}\n\t]|[\p{Cs}\p{Noncharacter_Code_Point}\u202a-\u202e\u2066-\u2069]/gu;

function spelledOut(character: string): string {
  const code = character.codePointAt(0)!;
  return code < 0x100 ? `\\x${code.toString(16).padStart(2, '0')}` : `\\u{${code.toString(16)}}`;
}

/** Spells out control characters and lone surrogates, as `\x1b` and `\u{d800}`. CR LF becomes LF. */
export function visible(text: string): string {
  return text.replaceAll('\r\n', '\n').replace(UNSAFE, spelledOut);
}

/** For an element's content or a quoted attribute, in XML or HTML. */
export function escapeXml(text: string): string {
  return visible(text).replace(/[&<>"']/g, (character) => ENTITIES[character]);
}

export type Cell = string | number | boolean | null | undefined;

const FORMULA = /^\s*[=+\-@]|^\t/;
const NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;

function csvCell(cell: Cell): string {
  const text = visible(String(cell ?? ''));
  const defused = FORMULA.test(text) && !NUMBER.test(text) ? `'${text}` : text;
  return /[",;\n\t]|^ | $/.test(defused) ? `"${defused.replaceAll('"', '""')}"` : defused;
}

/** A record of RFC 4180, without its line end. What a spreadsheet would take for a formula gets a leading `'`. */
export function csvRow(cells: readonly Cell[]): string {
  return cells.map(csvCell).join(',');
}
