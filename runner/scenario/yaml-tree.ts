// Text to a YAML tree, or to its first error. The parser alone would take minutes over a megabyte of nonsense.
import { Composer, type CST, Lexer, type LineCounter, type Document, Parser, type YAMLError } from 'yaml';
import { show } from '../../sim/spelling.js';
import { LIMITS } from './limits.js';

type Refuse = (offset: number, cause: string) => never;

export const TOO_DEEP = `values are nested more than ${LIMITS.nesting} deep`;
export const TOO_MANY = `more than ${LIMITS.values} values, with aliases expanded`;
const NO_PAIR = 'expected "key: value", with a plain space after the colon';
/** Each comes with a value. */
const SEPARATORS = new Set([',', '-', ':']);

function* tokensOf(text: string, lines: LineCounter, refuse: Refuse): Generator<CST.Token> {
  const parser = new Parser(lines.addNewLine);
  lines.addNewLine(0);
  let values = 0;
  for (const lexeme of new Lexer().lex(text)) {
    for (const token of parser.next(lexeme)) {
      yield token;
      if (token.type === 'error') return;
    }
    if (parser.stack.length > 4 * LIMITS.nesting) refuse(parser.stack.at(-1)!.offset, TOO_DEEP);
    if (SEPARATORS.has(lexeme) && ++values > LIMITS.values) refuse(parser.offset, TOO_MANY);
  }
  yield* parser.end();
}

function firstTwoDocuments(tokens: Iterable<CST.Token>, length: number): [Document.Parsed, Document.Parsed?] {
  const composer = new Composer({
    schema: 'core',
    merge: true,
    resolveKnownTags: false,
    uniqueKeys: false, // the parser's check takes quadratic time, and does not name the key
  });
  // It makes an Error of each mistake, and their stack traces would take most of its time.
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = 0;
  try {
    const [first, second] = composer.compose(tokens, true, length);
    return [first, second];
  } finally {
    Error.stackTraceLimit = stackTraceLimit;
  }
}

/** In place of the parser's messages that speak to a programmer. */
function causeOf({ code, message }: YAMLError, line: string): string {
  if (/^\s*\/[/*]/.test(line)) return 'a comment starts with "#", in JSON too';
  return code === 'MULTILINE_IMPLICIT_KEY' ? NO_PAIR : `not valid YAML or JSON: ${message}`;
}

/** `lines` learns where each line starts. */
export function parseYaml(text: string, lines: LineCounter, refuse: Refuse): Document.Parsed {
  const lineAt = (offset: number): string => text.split('\n')[lines.linePos(offset).line - 1];
  const refuseLine = (offset: number, cause: string): never =>
    refuse(offset, lineAt(offset) ? `${cause}; the line is ${show(lineAt(offset))}` : cause);
  const [document, second] = firstTwoDocuments(tokensOf(text, lines, refuse), text.length);
  // Only the first: after a syntax error the rest are mostly its echoes.
  const error = document.errors.at(0) ?? document.warnings.at(0);
  if (error) {
    const start = document.contents?.range[0] ?? 0;
    const hasTitle = /^\p{L}[^:]*$/u.test(lineAt(start));
    if (hasTitle) refuseLine(start, 'expected "key: value"; a title needs a "#" before it');
    refuseLine(error.pos[0], causeOf(error, lineAt(error.pos[0])));
  }
  if (second) refuseLine(second.range[0], 'a second YAML document starts here; a file holds one');
  return document;
}
