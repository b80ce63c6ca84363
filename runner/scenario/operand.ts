// The text and patterns on the right of an expectation.
import { InputError } from '../../sim/errors.js';
import { show } from '../../sim/spelling.js';
import { compilePattern } from './pattern.js';

const ESCAPES: Record<string, string> = { n: '\n', r: '\r', t: '\t', '"': '"', '\\': '\\' };

/** In double quotes, in single quotes (where a backslash is itself), or one bare word. */
export function parseText(written: string): string {
  if (/^"([^"\\]|\\.)*"$/s.test(written)) {
    // Other escapes stay as they are, so that "\d" reaches a pattern.
    return written.slice(1, -1).replace(/\\(.)/gs, (escape, letter: string) => ESCAPES[letter] ?? escape);
  }
  if (/^'[^']*'$/.test(written)) return written.slice(1, -1);
  if (/^[\w-]+$/.test(written)) return written;
  throw new InputError(`expected one word, or text in straight quotes such as "PASS", not ${show(written)}`);
}

/** A regular expression, as text or between slashes. Returns its source. */
export function parsePattern(written: string): string {
  const source = /^\/.+\/$/s.test(written) ? written.slice(1, -1) : parseText(written);
  compilePattern(source);
  return source;
}
