// The text and patterns on the right of an expectation.
import { setFlagsFromString } from 'node:v8';
import { InputError, messageOf } from '../../sim/errors.js';
import { show } from '../../sim/spelling.js';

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

/** ^ and $ match at every line, since a console has many. */
export function compilePattern(source: string): RegExp {
  // With this, V8 moves a pattern such as (a+)+b to its linear-time engine rather than hang. The result is the same.
  setFlagsFromString('--enable-experimental-regexp-engine-on-excessive-backtracks');
  return new RegExp(source, 'm');
}

/** A regular expression, as text or between slashes. Returns its source. */
export function parsePattern(written: string): string {
  const source = /^\/.+\/$/s.test(written) ? written.slice(1, -1) : parseText(written);
  try {
    compilePattern(source);
  } catch (error) {
    throw new InputError(messageOf(error));
  }
  const tokens = source.match(/\\.|\[(\\.|[^\]\\])*\]|\(\?<?[=!]/gs) ?? [];
  if (tokens.some((token) => /^(\\[1-9k]|\()/.test(token))) {
    throw new InputError('a pattern may not use back-references or look-around, whose cost has no bound');
  }
  return source;
}
