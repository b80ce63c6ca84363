// What all that writes a user's files has in common. Its errors do not say what was being written.
import { chmodSync, lstatSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';

/** True of a broken link too. */
export const exists = (path: string): boolean => lstatSync(path, { throwIfNoEntry: false }) !== undefined;

/** Throws if something else stands in the place of this folder, or of one above it. They need not exist. */
export function checkFolder(folder: string): void {
  if (dirname(folder) !== folder) checkFolder(dirname(folder));
  if (exists(folder) && !statSync(folder, { throwIfNoEntry: false })?.isDirectory()) {
    throw new Error(`${folder} is not a folder`);
  }
}

/** A reader finds the old file or the whole of the new one. */
export function replaceFile(path: string, contents: string | Uint8Array, mode?: number): void {
  const draft = `${path}.${process.pid}.tmp`;
  writeFileSync(draft, contents);
  if (mode !== undefined) chmodSync(draft, mode);
  renameSync(draft, path);
}
