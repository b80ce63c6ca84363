// Reads the files that a user names, within a size limit and in the encodings that editors write.
import { closeSync, openSync, readSync } from 'node:fs';
import { InputError, messageOf } from '../../sim/errors.js';
import { encodingOf } from '../../sim/text-encoding.js';
import { KIB, MIB } from './limits.js';
import { placed } from './problems.js';

const CHUNK_BYTES = 64 * KIB;
const UNDECODABLE = '\ufffd';

const READ_FAILURES: Record<string, string> = {
  ENOENT: 'no such file',
  ENOTDIR: 'no such file',
  EISDIR: 'it is a folder',
  EACCES: 'permission denied',
};

/** Reads in chunks because a pipe or a device does not say how long it is. */
function readUpTo(path: string, limit: number): Buffer {
  const descriptor = openSync(path, 'r');
  try {
    const chunks: Buffer[] = [];
    for (let total = 0; total <= limit;) {
      const chunk = Buffer.alloc(CHUNK_BYTES);
      const length = readSync(descriptor, chunk);
      if (length === 0) break;
      chunks.push(chunk.subarray(0, length));
      total += length;
    }
    return Buffer.concat(chunks);
  } finally {
    closeSync(descriptor);
  }
}

export function unreadable(path: string, error: unknown): InputError {
  const cause = READ_FAILURES[(error as NodeJS.ErrnoException).code ?? ''] ?? messageOf(error);
  return new InputError(`${path}: cannot be read: ${cause}`);
}

export function readUserFile(path: string, limitBytes: number): Uint8Array {
  try {
    const bytes = readUpTo(path, limitBytes);
    if (bytes.length > limitBytes) throw new Error(`it is larger than ${limitBytes / MIB} MiB`);
    return new Uint8Array(bytes);
  } catch (error) {
    throw unreadable(path, error);
  }
}

/** A file with text in both encodings would be garbled by either. */
function refuseMixture(bytes: Uint8Array, path: string): void {
  const lines = Buffer.from(bytes).toString('utf8').split('\n');
  if (!lines.some((line) => /[\x80-\ufffc]/.test(line))) return;
  const index = lines.findIndex((line) => line.includes(UNDECODABLE));
  const position = { line: index + 1, column: lines[index].indexOf(UNDECODABLE) + 1 };
  throw new InputError(placed(path, position, 'this byte is not UTF-8, as other text in the file is; retype it'));
}

export function readUserText(path: string, limitBytes: number): string {
  return decodeUserText(readUserFile(path, limitBytes), path);
}

export function decodeUserText(bytes: Uint8Array, path: string): string {
  const encoding = encodingOf(bytes);
  if (encoding === 'windows-1252' && !bytes.includes(0)) refuseMixture(bytes, path);
  // Unless it is streaming, Node 20 takes a short cut that reads Windows-1252 as Latin-1.
  const decoder = new TextDecoder(encoding);
  return decoder.decode(bytes, { stream: true }) + decoder.decode();
}
