// Writes files into a folder of the user's, and replaces only those that it wrote and that nobody has changed since.
import { createHash } from 'node:crypto';
import { chmodSync, lstatSync, mkdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { InputError, messageOf } from '../../sim/errors.js';
import { checkFolder, exists, replaceFile } from '../writing.js';
import type { Files } from './stack.js';

/** Lists what was written, in the format of sha256sum. */
const LEDGER = '.riolab-written';

const hashOf = (contents: Buffer): string => createHash('sha256').update(contents).digest('hex');

function foreign(path: string): InputError {
  return new InputError(`${path} was not written by riolab, or was changed since: move it, or choose another --out`);
}

/** Hashes by path. */
function readLedger(path: string): Map<string, string> {
  const lines = exists(path) ? readFileSync(path, 'utf8').split(/\r?\n/).filter(Boolean) : [];
  const entries = lines.map((line) => /^([\da-f]{64}) {2}(.+)$/.exec(line));
  if (entries.includes(null)) throw foreign(path);
  return new Map(entries.map((entry) => [entry![2], entry![1]]));
}

/** Containers run as other users, so modes must not depend on the umask. */
function writeForAll(folder: string, name: string, contents: Buffer | string): void {
  const path = join(folder, name);
  mkdirSync(dirname(path), { recursive: true });
  for (let parent = dirname(name); parent !== '.'; parent = dirname(parent)) chmodSync(join(folder, parent), 0o755);
  replaceFile(path, contents, 0o644);
}

/** If any file is in the way, nothing is written. */
export function writeFolder(folder: string, files: Files, emptyFolders: string[] = []): void {
  try {
    for (const name of [...Array.from(files.keys(), dirname), ...emptyFolders]) checkFolder(join(folder, name));
    const ledger = readLedger(join(folder, LEDGER));
    for (const [name, contents] of files) {
      const path = join(folder, name);
      const ours = [ledger.get(name), hashOf(contents)];
      if (exists(path) && !(lstatSync(path).isFile() && ours.includes(hashOf(readFileSync(path))))) throw foreign(path);
      ledger.set(name, hashOf(contents));
    }
    for (const name of emptyFolders) mkdirSync(join(folder, name), { recursive: true });
    for (const [name, contents] of files) writeForAll(folder, name, contents);
    writeForAll(folder, LEDGER, [...ledger].map(([name, hash]) => `${hash}  ${name}\n`).join(''));
  } catch (error) {
    throw error instanceof InputError ? error : new InputError(`cannot write in ${folder}: ${messageOf(error)}`);
  }
}
