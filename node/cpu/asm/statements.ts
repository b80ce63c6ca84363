// Cuts source text into statements, without their comments.

export interface Statement {
  readonly text: string;
  readonly file: string;
  readonly line: number;
  readonly column: number;
  /** The use of the macro that it came out of. */
  readonly caller?: Statement;
}

/** A comment that the C preprocessor would act on. It is kept as a statement. */
const PREPROCESSOR_LINE =
  /#(define[ \t]+\w+[ \t]|include[ \t]*["<]|if[ \t]+!?defined\b|(ifn?def[ \t]+\w+|if[ \t]+[01]|endif)[ \t]*($|\/[/*]))/my;
const CHARACTER = /'\\?[^\r\n]?'?/y;

function endOfMatch(pattern: RegExp, text: string, start: number): number {
  pattern.lastIndex = start;
  return pattern.test(text) ? pattern.lastIndex : start;
}

/** Gives the place after the string or character constant at `start`. An open string ends with its line. */
export function endOfQuoted(text: string, start: number): number {
  if (text[start] === "'") return endOfMatch(CHARACTER, text, start);
  for (let at = start + 1; at < text.length; at++) {
    if (text[at] === '"') return at + 1;
    if (text[at] === '\n' || text[at] === '\r') return at;
    if (text[at] === '\\' && text[at + 1] !== '\n' && text[at + 1] !== '\r') at++;
  }
  return text.length;
}

/** A block comment becomes spaces, which keeps the columns. One that never ends is left in the text. */
export function* statementsOf(source: string, file: string): Generator<Statement, void> {
  const special = /[\r\n;#"']|\/[/*]|$/g;
  const lineEnd = /[\r\n]|$/g;
  const search = (pattern: RegExp, from: number): number => {
    pattern.lastIndex = from;
    return pattern.exec(source)!.index;
  };
  let [at, line, lineStart] = [0, 1, 0];
  while (at < source.length) {
    let text = '';
    let [firstLine, column] = [line, at - lineStart + 1];
    for (let isBlank = true; ;) {
      const stop = search(special, at);
      const mark = source[stop];
      const plain = source.slice(at, stop);
      text += plain;
      at = stop;
      if (mark === '"' || mark === "'") at = endOfQuoted(source, stop);
      else if (mark === '#' && stop === lineStart && endOfMatch(PREPROCESSOR_LINE, source, stop) > stop) at++;
      else if (source.startsWith('/*', stop)) {
        const close = source.indexOf('*/', stop + 2);
        if (close < 0) {
          yield { text: '/*', file, line, column: stop - lineStart + 1 };
          return;
        }
        at = close + 2;
        for (const { index, 0: ending } of source.slice(stop, at).matchAll(/\r\n?|\n/g)) {
          [line, lineStart] = [line + 1, stop + index + ending.length];
        }
        isBlank &&= plain.trim() === '';
        if (isBlank) [text, firstLine, column] = ['', line, at - lineStart + 1];
        else text += ' '.repeat(at - Math.max(stop, lineStart));
        continue;
      } else break;
      text += source.slice(stop, at);
      isBlank = false;
    }
    if (/\S/.test(text)) yield { text, file, line: firstLine, column };
    if (source[at] === '#' || source[at] === '/') at = search(lineEnd, at);
    if (source.startsWith('\r\n', at)) at++;
    if (source[at++] !== ';') [line, lineStart] = [line + 1, at];
  }
}
