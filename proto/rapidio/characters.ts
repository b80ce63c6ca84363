// The characters that a line event spells out, and the symbols and idles among them.
import { allocate, bitsOfBytes, readUint16, writeUint16 } from '../../sim/bytes.js';
import { type Character, IDLE_M, isData, isIdle, PD, SC } from './code-groups.js';
import type { SymbolForm } from './symbol-forms.js';

/** An event holds each character in two bytes. */
export function pairsOf(characters: Character[]): Uint8Array {
  const pairs = allocate(2 * characters.length);
  characters.forEach((character, index) => writeUint16(pairs, 2 * index, character));
  return pairs;
}

export function charactersIn(pairs: Uint8Array): Character[] {
  const characters: Character[] = [];
  for (let at = 0; at < pairs.length; at += 2) characters.push(readUint16(pairs, at));
  return characters;
}

export function lanesIn(mask: number): number[] {
  return [0, 1, 2, 3].filter((lane) => (mask >> lane) & 1);
}

/** The bits of the symbol that these characters start with, if they do. Its CRC may be wrong. */
export function leadingSymbol([delimiter, ...rest]: Character[], form: SymbolForm): number | undefined {
  const body = rest.slice(0, form.bytes);
  const isClosed = form.length === 'short' || rest[form.bytes] === delimiter;
  if ((delimiter !== SC && delimiter !== PD) || !isClosed || !body.every(isData)) return undefined;
  return bitsOfBytes(body.map((character) => character & 0xff));
}

/** IDLE2 is mostly scrambled zeros, and the receiver looks only at those after an M. */
export function isIdle2(character: Character): boolean {
  return isData(character) || isIdle(character) || character === IDLE_M;
}
