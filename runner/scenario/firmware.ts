// Finds and reads the images that nodes name.
import { existsSync, readdirSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { BOARD_CATALOG } from '../../node/boards/catalog.js';
import { HIGH_VECTORS } from '../../node/cpu/exceptions.js';
import { isElf } from '../../node/image/elf.js';
import { InputError } from '../../sim/errors.js';
import { packagePath } from '../../sim/package-path.js';
import { unknown } from '../../sim/spelling.js';
import { imageFrom, imageNameOf, isSourceName, readImage } from '../assembler.js';
import { BUILTIN_PREFIX } from './builtin.js';

/** A node's keys that name a file. */
export const IMAGE_KEYS = ['firmware', 'rom', 'kernel', 'initrd', 'dtb'] as const;
export type ImageKey = (typeof IMAGE_KEYS)[number];

const LINUX_IMAGE = /^(mpc850\.vmlinux|mpc8641\.vmlinux|initramfs\.cpio)$/;

function builtinPath(name: string, key: ImageKey, board: string): string {
  if (key !== 'firmware') throw new InputError(`there is no built-in ${key}; name a file`);
  const folder = packagePath(board === 'mpc850' ? 'firmware/images' : `firmware/images/${board}`);
  const files = existsSync(folder) ? readdirSync(folder).filter((file) => file.endsWith('.elf')) : [];
  const names = files.map((file) => basename(file, '.elf')).sort();
  if (names.length === 0) throw new InputError(`board ${board} has no built-in firmware; name a file`);
  if (!names.includes(name)) throw new InputError(unknown('built-in firmware', name, names));
  return join(folder, `${name}.elf`);
}

export class FirmwareFiles {
  private readonly bytesByPath = new Map<string, Uint8Array>();
  /** Apart from the others, because the source of a ROM is assembled for another address. */
  private readonly romsByPath = new Map<string, Uint8Array>();
  private readonly included = new Set<string>();

  constructor(
    /** Relative paths start from here. */
    private readonly folder: string,
    /** By the name that stands for each, the contents of files that are not on the disk. */
    private readonly given = new Map<string, Uint8Array>(),
  ) {}

  /** The absolute path of each file read. */
  get paths(): string[] {
    return [...this.bytesByPath.keys(), ...this.romsByPath.keys(), ...this.included];
  }

  /** The ELF file from which `load` read these bytes. Assembly source has none. */
  elfFileOf(firmware: Uint8Array): string | undefined {
    const path = this.paths.find((it) => [this.bytesByPath.get(it), this.romsByPath.get(it)].includes(firmware));
    return path !== undefined && isElf(firmware) && imageNameOf(path) === basename(path) ? path : undefined;
  }

  load(written: string, key: ImageKey, board: string): Uint8Array {
    const isBuiltin = written.startsWith(BUILTIN_PREFIX);
    const path = isBuiltin
      ? builtinPath(written.slice(BUILTIN_PREFIX.length), key, board)
      : resolve(this.folder, written);
    if (LINUX_IMAGE.test(basename(path)) && !existsSync(path)) {
      throw new InputError(`${path}: no such file; "npm run linux" makes it, in riolab's firmware/linux/out`);
    }
    const [known, origin] = key === 'rom' ? [this.romsByPath, HIGH_VECTORS] : [this.bytesByPath, undefined];
    const given = this.given.get(written);
    const read = (at?: number): Uint8Array =>
      given ? imageFrom(given, written, this.included, at) : readImage(path, this.included, at);
    const bytes = known.get(path) ?? read(origin);
    known.set(path, bytes);
    const wanted = key === 'rom' && isSourceName(path) ? BOARD_CATALOG[board].romOrigin?.(bytes) : undefined;
    return wanted === undefined || wanted === origin ? bytes : read(wanted);
  }
}
