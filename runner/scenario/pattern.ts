// Regular expressions whose cost grows only in step with the text.
import { setFlagsFromString } from 'node:v8';
import { InputError, messageOf } from '../../sim/errors.js';
import { LIMITS } from './limits.js';

const ESCAPE = /\\(?:c[a-zA-Z]|x[\da-fA-F]{2}|u[\da-fA-F]{4}|0[0-7]{0,2}|[^])/;
const CLASS = /\[(?:\\[^]|[^\]\\])*\]/;
const OPENING = /\((?:\?(?:<[^=!][^>]*>|<?[^]))?/;
const REPEAT = /(?:[*+?]|\{(\d+)(,?)(\d*)\})\??/;
const TOKEN = new RegExp([ESCAPE, CLASS, OPENING, REPEAT, /[^]/].map(({ source }) => source).join('|'), 'g');
const UNBOUNDED = /^(\\[1-9k]|\(\?(?!:|<[^=!]))/;
const SIGNS: Record<string, [least: number, most: number] | undefined> = {
  '*': [0, Infinity],
  '+': [1, Infinity],
  '?': [0, 1],
};

interface Part {
  source: string;
  terms: number;
}

function checked(terms: number): number {
  if (terms <= LIMITS.patternTerms) return terms;
  throw new InputError(
    `the pattern is too costly: with its repeats written out, it has more than ${LIMITS.patternTerms} terms; ` +
      'use * or + in place of a large count',
  );
}

function joined(parts: Part[]): Part {
  const terms = parts.reduce((sum, part) => sum + part.terms, 0);
  return { terms: checked(Math.max(terms, 1)), source: `(?:${parts.map(({ source }) => source).join('')})` };
}

function repeated(part: Part, least: number, most: number): Part {
  const optional = most === Infinity ? 1 : most - least;
  const terms = checked(part.terms * (least + optional));
  const one = `(?:${part.source})`;
  return { terms, source: one.repeat(least) + (one + (most === Infinity ? '*' : '?')).repeat(optional) };
}

/** The same valid pattern with only * and ? as repeats. V8's linear-time engine refuses others beyond 16 copies. */
function writtenOut(source: string): string {
  const groups: Part[][] = [[]];
  for (const [token, least, comma, most] of source.matchAll(TOKEN)) {
    if (UNBOUNDED.test(token)) {
      throw new InputError('a pattern may not use back-references or look-around, whose cost has no bound');
    }
    const parts = groups.at(-1)!;
    const counts = least ? [Number(least), Number(comma ? most || Infinity : least)] : SIGNS[token[0]];
    if (counts) parts.push(repeated(parts.pop()!, counts[0], counts[1]));
    else if (token[0] === '(') groups.push([]);
    else if (token === ')') groups.at(-2)!.push(joined(groups.pop()!));
    // Without its letter, \c is two plain characters.
    else if (token === '\\c') parts.push({ source: '\\\\', terms: 1 }, { source: 'c', terms: 1 });
    else parts.push({ source: token, terms: 1 });
  }
  return joined(groups[0]).source;
}

/** ^ and $ match at every line, since a console has many. The result only tells whether there is a match. */
export function compilePattern(source: string): RegExp {
  try {
    new RegExp(source);
  } catch (error) {
    throw new InputError(messageOf(error));
  }
  // With this, V8 moves a pattern such as (a+)+b to its linear-time engine rather than hang. The result is the same.
  setFlagsFromString('--enable-experimental-regexp-engine-on-excessive-backtracks');
  return new RegExp(writtenOut(source), 'm');
}
