import { isUtf8 } from 'node:buffer';

/** A text file starts with a byte-order mark or an ASCII character, which tells the encoding (YAML 1.2, 5.2). */
export function encodingOf(bytes: Uint8Array): string {
  const [first, second] = bytes;
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be';
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le';
  return isUtf8(bytes) ? 'utf-8' : 'windows-1252';
}
