// Reads the files that a user names, within a size limit and in the encodings that editors write.
import { fileURLToPath } from 'node:url';
import { InputError, messageOf } from '../../sim/errors.js';
import { show } from '../../sim/spelling.js';
import { decodeText, encodingOf } from '../../sim/text-encoding.js';
import { chunksOf } from './chunks.js';
import { LIMITS } from './limits.js';
import { placed } from './problems.js';

const UNDECODABLE = '\ufffd';

const READ_FAILURES: Record<string, string> = {
  ENOENT: 'no such file',
  ENOTDIR: 'no such file',
  EISDIR: 'it is a folder',
  EACCES: 'permission denied',
};

export function unreadable(path: string, error: unknown): InputError {
  const cause = READ_FAILURES[(error as NodeJS.ErrnoException).code ?? ''] ?? messageOf(error);
  return new InputError(`${path}: cannot be read: ${cause}`);
}

export function readUserFile(path: string, limitBytes: number): Uint8Array {
  try {
    const chunks = chunksOf(path, { mostBytes: limitBytes, silentSeconds: LIMITS.silentSeconds });
    return new Uint8Array(Buffer.concat([...chunks]));
  } catch (error) {
    throw unreadable(path, error);
  }
}

/** Windows-1252 can be valid UTF-8 by chance, as the end of „Fuß“ is, but hardly for a whole line or a Latin letter. */
function hasUtf8(line: string): boolean {
  return (line.includes(UNDECODABLE) ? /[\x80-\xff\ufeff]/ : /[\x80-\ufffc]/).test(line);
}

/** A file with text in both encodings would be garbled by either. */
function refuseMixture(bytes: Uint8Array, path: string): void {
  const lines = Buffer.from(bytes)
    .toString('utf8')
    .split(/\r\n?|\n/);
  if (!lines.some(hasUtf8)) return;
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
  return decodeText(bytes, encoding);
}

/** What a caller of the library gives for a file. */
export function pathOf(file: string | URL): string {
  if (typeof file === 'string') return file;
  if (file instanceof URL && file.protocol === 'file:') return fileURLToPath(file);
  throw new InputError(`expected a path or a file: URL, not ${show(file instanceof URL ? file.href : file)}`);
}
