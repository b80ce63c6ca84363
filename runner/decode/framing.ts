// What people and tools put around the bytes of a dump: a title, and the columns of xxd, hexdump -C and Wireshark.
const OFFSET = /^\s*([\da-f]{4,8}):?\s+/i;
const LONGEST_ROW = 400;
const MOST_TITLE_LINES = 20;
const WORD = /(?<![\p{L}\d])(?=\p{L}*[g-wy])\p{L}{3,}(?![\p{L}\d])|^\W*data\W*$/iu;
const DATE = /\b20\d\d[01]\d[0-3]\d\b|\b\d+[-./]\d+[-./]\d+\b/g;
const DATE_ALONE = /^[\s"]*20\d\d-[01]\d-[0-3]\d([ T]\d\d:\d\d[\d:.Z]*)?[\s,;"]*$/;
const BYTES = /^\d|[\da-f]{6}|(\b[\da-f]{2,4}[ ,;]+){2}[\da-f]{2,4}\b/i;
const RULE_OR_COMMENT = /^[\s=*_,;"-]*(#|\/\/|$)/;

const squeezed = (text: string): string => text.replace(/[\s|]/g, '');
const asShown = (digits: string): string =>
  Buffer.from(digits, 'hex')
    .toString('latin1')
    .replace(/[^ -~]/g, '.');

/** A row of an offset, bytes and the same bytes as characters. The last must agree, so nothing is guessed. */
function rowWithCharacters(line: string): { values: string; end: number } | undefined {
  const offset = line.length <= LONGEST_ROW && OFFSET.exec(line);
  if (!offset) return undefined;
  const rest = line.slice(offset[0].length);
  for (const { index } of rest.matchAll(/ {2,}|\t/g)) {
    const [values, characters] = [rest.slice(0, index), squeezed(rest.slice(index))];
    const digits = values.replace(/\s/g, '');
    if (!/^([\da-f]{2})+$/i.test(digits) || characters === '' || squeezed(asShown(digits)) !== characters) continue;
    return { values, end: parseInt(offset[1], 16) + digits.length / 2 };
  }
  return undefined;
}

/** Each line without such columns. The line on which hexdump gives the length becomes empty. */
export function withoutColumns(lines: string[]): string[] {
  let end: number | undefined;
  return lines.map((line) => {
    const isLength = end !== undefined && line.trim() === end.toString(16).padStart(8, '0');
    const row = rowWithCharacters(line);
    end = row?.end;
    return isLength ? '' : (row?.values ?? line);
  });
}

/** How many lines at the top have a date alone, or words and nothing like bytes. None, if no other line follows. */
export function titleLength(lines: string[]): number {
  const isTitle = (line: string): boolean =>
    line.length <= LONGEST_ROW &&
    (RULE_OR_COMMENT.test(line) || DATE_ALONE.test(line) || (WORD.test(line) && !BYTES.test(line.replace(DATE, ''))));
  return Math.max(
    lines.slice(0, MOST_TITLE_LINES + 1).findIndex((line) => !isTitle(line)),
    0,
  );
}
