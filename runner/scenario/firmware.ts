// Finds and reads the images that nodes name.
import { existsSync, readdirSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { isElf } from '../../node/image/elf.js';
import { checkImageFits, parseImage } from '../../node/image/image.js';
import { InputError } from '../../sim/errors.js';
import { packagePath } from '../../sim/package-path.js';
import { imageNameOf, readImage } from '../assembler.js';
import { unknown } from '../../sim/spelling.js';

const BUILTIN_PREFIX = 'builtin:';

function builtinPath(name: string): string {
  const folder = packagePath('firmware/images');
  const files = existsSync(folder) ? readdirSync(folder).filter((file) => file.endsWith('.elf')) : [];
  const names = files.map((file) => basename(file, '.elf')).sort();
  if (!names.includes(name)) throw new InputError(unknown('built-in firmware', name, names));
  return join(folder, `${name}.elf`);
}

export class FirmwareFiles {
  private readonly bytesByPath = new Map<string, Uint8Array>();
  private readonly included = new Set<string>();

  /** Relative paths start from `folder`. */
  constructor(private readonly folder: string) {}

  /** The absolute path of each file read. */
  get paths(): string[] {
    return [...this.bytesByPath.keys(), ...this.included];
  }

  /** The ELF file from which `load` read these bytes. Assembly source has none. */
  elfFileOf(firmware: Uint8Array): string | undefined {
    const path = this.paths.find((candidate) => this.bytesByPath.get(candidate) === firmware);
    return path !== undefined && isElf(firmware) && imageNameOf(path) === basename(path) ? path : undefined;
  }

  /** Returns the image's bytes, once it is known that a board with this much RAM can load them. */
  load(written: string, memoryBytes: number): Uint8Array {
    const isBuiltin = written.startsWith(BUILTIN_PREFIX);
    const path = isBuiltin ? builtinPath(written.slice(BUILTIN_PREFIX.length)) : resolve(this.folder, written);
    const bytes = this.bytesByPath.get(path) ?? readImage(path, this.included);
    this.bytesByPath.set(path, bytes);
    checkImageFits(parseImage(bytes), memoryBytes);
    return bytes;
  }
}
