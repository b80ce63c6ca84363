import { InputError } from '../../sim/errors.js';

const LONGEST_SIGNATURE = 10;

/** A file that ends inside the bytes that tell its format would pass for one of no format. */
export function checkSignatureIsWhole(bytes: Uint8Array): void {
  if (bytes.length === 0) throw new InputError('the image is empty');
  if (bytes.length >= LONGEST_SIGNATURE) return;
  const text = String.fromCharCode(...bytes);
  if ('\x7fELF'.startsWith(text) || /^S(\d[0-9A-F]*)?$/.test(text)) {
    throw new InputError(`the image is truncated: it ends at byte ${bytes.length}`);
  }
}
