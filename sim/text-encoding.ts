import { isUtf8 } from 'node:buffer';

const SAMPLE_BYTES = 4096;
/** DOS editors and `copy` end a file with Ctrl-Z. */
const END_OF_FILE = '\x1a';

/** Without a byte-order mark, UTF-16 shows in the zero half of its ASCII characters. */
export function encodingOf(bytes: Uint8Array): string {
  const [first, second] = bytes;
  if (first === 0xfe && second === 0xff) return 'utf-16be';
  if (first === 0xff && second === 0xfe) return 'utf-16le';
  const sample = bytes.subarray(0, SAMPLE_BYTES);
  const zeros = [0, 0];
  for (let at = -1; (at = sample.indexOf(0, at + 1)) >= 0;) zeros[at % 2]++;
  const [fewer, more] = [Math.min(...zeros), Math.max(...zeros)];
  // A binary file has its zeros at even and odd offsets alike.
  if (8 * more > sample.length && more > 4 * fewer) return zeros[0] > zeros[1] ? 'utf-16be' : 'utf-16le';
  return isUtf8(bytes) ? 'utf-8' : 'windows-1252';
}

/** A whole file's text, without the marks at its start and end. */
export function decodeText(bytes: Uint8Array, encoding = encodingOf(bytes)): string {
  // Unless it is streaming, Node 20 takes a short cut that reads Windows-1252 as Latin-1.
  const decoder = new TextDecoder(encoding);
  return withoutEndMark((decoder.decode(bytes, { stream: true }) + decoder.decode()).replace(/^\ufeff+/, ''));
}

export function withoutEndMark(text: string): string {
  const content = text.trimEnd();
  return content.endsWith(END_OF_FILE) ? content.slice(0, -1) : text;
}
