// Reads the words, punctuation and strings of one statement.
import { show } from '../../../sim/spelling.js';
import { Mistake } from './problems.js';
import { endOfQuoted } from './statements.js';

export const NAME = /[A-Za-z_.$\u00c0-\u1fff\u3040-\ud7ff][\w.$\u00c0-\u1fff\u3040-\ud7ff]*/y;
const SPACE = /\s/;
const ESCAPE_OR_TEXT = /\\(?:([0-7]{1,3})|[xX]([\da-fA-F]+)|(.))|[^\\]+/gsu;
const ESCAPES: Record<string, string | undefined> = { b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' };

/** Text becomes UTF-8. */
export function unescape(text: string): Buffer {
  const pieces = [...text.matchAll(ESCAPE_OR_TEXT)].map(([plain, octal, hexadecimal, letter]) => {
    if (octal || hexadecimal) return Buffer.of(octal ? parseInt(octal, 8) : parseInt(hexadecimal.slice(-2), 16));
    return Buffer.from(letter ? (ESCAPES[letter] ?? letter) : plain);
  });
  return Buffer.concat(pieces);
}

export class Cursor {
  offset = 0;

  constructor(readonly text: string) {}

  /** Skips spaces, and gives the next character, or '' at the end. */
  peek(): string {
    for (; this.offset < this.text.length; this.offset++) {
      const character = this.text[this.offset];
      if ((character > ' ' && character <= '~') || !SPACE.test(character)) return character;
    }
    return '';
  }

  /** Where the next word starts. */
  get next(): number {
    this.peek();
    return this.offset;
  }

  get atEnd(): boolean {
    return this.peek() === '';
  }

  take(character: string): boolean {
    if (this.peek() !== character) return false;
    this.offset++;
    return true;
  }

  /** `pattern` is sticky. */
  match(pattern: RegExp): string | undefined {
    const start = (pattern.lastIndex = this.next);
    if (!pattern.test(this.text)) return undefined;
    return this.text.slice(start, (this.offset = pattern.lastIndex));
  }

  rest(): string {
    return this.match(/.*/sy)!.trimEnd();
  }

  expected(what: string): Mistake {
    const start = this.next;
    return new Mistake(`expected ${what}, found ${this.atEnd ? 'the end of the line' : show(this.rest())}`, start);
  }

  expect(character: string): void {
    if (!this.take(character)) throw this.expected(`"${character}"`);
  }

  name(what = 'a name'): string {
    const name = this.peek() === '"' ? this.string().toString() : this.match(NAME);
    if (!name) throw this.expected(what);
    return name;
  }

  /** What stands between the quotes, with its escapes as they are written. */
  quoted(): string {
    if (this.peek() !== '"') throw this.expected('a string in double quotes');
    const start = this.offset;
    this.offset = endOfQuoted(`${this.text} `, start);
    if (this.offset > this.text.length) throw new Mistake('the string has no closing quote', start);
    return this.text.slice(start + 1, this.offset - 1);
  }

  string(): Buffer {
    return unescape(this.quoted());
  }

  /** Reads items with commas between them. There may be none. */
  each(item: () => void): void {
    if (this.atEnd) return;
    do item();
    while (this.take(','));
  }
}
