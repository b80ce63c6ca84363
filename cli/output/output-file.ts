import { accessSync, constants, lstatSync, mkdirSync, statSync, writeFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { InputError, messageOf } from '../../runner/errors.js';
import { checkFolder, replaceFile } from '../../runner/writing.js';

function refuseSharedPath(paths: (string | undefined)[]): void {
  const files = paths.flatMap((path) => (path === undefined || path.startsWith('/dev/') ? [] : [resolve(path)]));
  const shared = files.find((path, index) => files.indexOf(path) !== index);
  if (shared) throw new InputError(`${shared} is named for two outputs; give each its own file`);
}

/** A file that is checked before the work starts, and is then written whole or not at all. */
export class OutputFile {
  constructor(
    readonly path: string,
    /** Files that it must not replace. */
    inputs: string[] = [],
  ) {
    try {
      checkFolder(dirname(path));
      mkdirSync(dirname(path), { recursive: true });
      const existing = statSync(path, { throwIfNoEntry: false });
      if (existing?.isDirectory() || path.endsWith('/')) throw new Error('it is a folder');
      const isInput = inputs
        .map((input) => statSync(input))
        .some(({ dev, ino }) => dev === existing?.dev && ino === existing.ino);
      if (isInput) throw new Error('it is an input of this command');
      accessSync(existing ? path : dirname(path), constants.W_OK);
    } catch (error) {
      throw new InputError(`cannot write ${path}: ${messageOf(error)}`);
    }
  }

  write(contents: string | Uint8Array): void {
    if (this.canBeReplaced()) replaceFile(this.path, contents);
    else writeFileSync(this.path, contents);
  }

  /** False for a pipe or a device, where a second write would follow the first. */
  get isExistingFile(): boolean {
    return !this.path.startsWith('/dev/std') && (statSync(this.path, { throwIfNoEntry: false })?.isFile() ?? false);
  }

  /** A device, a link or a file in a read-only folder is written in place. */
  private canBeReplaced(): boolean {
    try {
      accessSync(dirname(this.path), constants.W_OK);
      return lstatSync(this.path, { throwIfNoEntry: false })?.isFile() ?? true;
    } catch {
      return false;
    }
  }
}

/** Checks the outputs of one command, which may neither share a file nor replace an input. */
export function outputFiles(paths: (string | undefined)[], inputs: string[]): (OutputFile | undefined)[] {
  refuseSharedPath(paths);
  return paths.map((path) => (path === undefined ? undefined : new OutputFile(path, inputs)));
}
