// Assembles source files, for `riolab asm` and wherever an image is wanted.
import { basename, dirname, isAbsolute, join, resolve } from 'node:path';
import { existsSync } from 'node:fs';
import { assemble } from '../node/cpu/asm/assemble.js';
import { ASSEMBLY_LIMITS } from '../node/cpu/asm/limits.js';
import type { IncludedFiles } from '../node/cpu/asm/pass.js';
import { isElf } from '../node/image/elf.js';
import { flatten, type Program } from '../node/image/program.js';
import { isSRecords } from '../node/image/srecords.js';
import { writeElf } from '../node/image/write-elf.js';
import { InputError, naming } from '../sim/errors.js';
import { decodeUserText, readUserFile } from './scenario/files.js';
import { LIMITS, MIB } from './scenario/limits.js';

export interface AssembleFileOptions {
  readonly origin?: number;
  readonly format: 'flat' | 'elf';
  /** Where to look for included files that are not beside the file that names them. */
  readonly folders?: readonly string[];
}

const SOURCE_NAME = /\.(s|asm)$/i;
/** Of all included files together. */
const MOST_INCLUDED_BYTES = 128 * MIB;

function sourceText(bytes: Uint8Array, path: string): string {
  if (isElf(bytes)) throw new InputError(`${path}: this is an ELF file, not assembly language`);
  const text = decodeUserText(bytes, path);
  if (text.includes('\0')) throw new InputError(`${path}: this is a binary file, not assembly language`);
  return text;
}

/** Each file is read once, however often it is named. `paths` gains their absolute paths. */
function includedFiles(folders: readonly string[], paths: Set<string>): IncludedFiles {
  const bytesByPath = new Map<string, Uint8Array>();
  let total = 0;
  const find = (name: string, from: string): string => {
    const candidates = isAbsolute(name) ? [name] : [dirname(from), ...folders, '.'].map((folder) => join(folder, name));
    return candidates.find((path) => existsSync(path)) ?? candidates[0];
  };
  const read = (path: string): Uint8Array => {
    const absolute = resolve(path);
    if (!bytesByPath.has(absolute)) {
      bytesByPath.set(absolute, readUserFile(path, LIMITS.firmwareBytes));
      paths.add(absolute);
      total += bytesByPath.get(absolute)!.length;
    }
    if (total > MOST_INCLUDED_BYTES) throw new InputError(`the included files pass ${MOST_INCLUDED_BYTES / MIB} MiB`);
    return bytesByPath.get(absolute)!;
  };
  return {
    bytes: (name, from) => read(find(name, from)),
    text: (name, from) => {
      const path = find(name, from);
      return { path, text: sourceText(read(path), path) };
    },
  };
}

function outputOf(program: Program, format: AssembleFileOptions['format']): Uint8Array {
  return format === 'elf' ? writeElf(program) : flatten(program);
}

function assembleBytes(
  bytes: Uint8Array,
  file: string,
  options: AssembleFileOptions,
  included: Set<string>,
): Uint8Array {
  const files = includedFiles(options.folders ?? [], included);
  const program = assemble(sourceText(bytes, file), { origin: options.origin, file, files });
  return naming(file, () => outputOf(program, options.format));
}

/** `included` gains the path of each file that the source reads. */
export function assembleFile(file: string, options: AssembleFileOptions, included = new Set<string>()): Uint8Array {
  return assembleBytes(readUserFile(file, ASSEMBLY_LIMITS.sourceBytes), file, options, included);
}

export function isSourceName(file: string): boolean {
  return SOURCE_NAME.test(file);
}

/** The bytes of an ELF or S-record file, or a source file as ELF. Some tools name S-records `.s`. */
export function readImage(file: string, included = new Set<string>(), origin?: number): Uint8Array {
  return imageFrom(readUserFile(file, LIMITS.firmwareBytes), file, included, origin);
}

/** The same for the contents of such a file. */
export function imageFrom(bytes: Uint8Array, file: string, included: Set<string>, origin?: number): Uint8Array {
  const isSource = SOURCE_NAME.test(file) && !isElf(bytes) && !isSRecords(bytes);
  if (!isSource) return bytes;
  const image = assembleBytes(bytes, file, { format: 'elf', origin }, included);
  if (image.length <= LIMITS.firmwareBytes) return image;
  throw new InputError(`${file}: the image would be larger than ${LIMITS.firmwareBytes / MIB} MiB`);
}

/** A name for a copy of what `readImage` gives. */
export function imageNameOf(file: string): string {
  return basename(file) + (SOURCE_NAME.test(file) ? '.elf' : '');
}
