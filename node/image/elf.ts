import { readUint16, readUint32 } from '../../sim/bytes.js';
import { InputError } from '../../sim/errors.js';
import type { Image, Segment } from './segments.js';

export const MAGIC = 0x7f454c46;
export const HEADER_BYTES = 52;
export const PROGRAM_HEADER_BYTES = 32;
export const HEADER = {
  ...{ class: 4, data: 5, identVersion: 6, type: 16, machine: 18, version: 20, entry: 24, phoff: 28, shoff: 32 },
  ...{ ehsize: 40, phentsize: 42, phnum: 44, shentsize: 46, shnum: 48, shstrndx: 50 },
};
export const PROGRAM_HEADER = { type: 0, offset: 4, vaddr: 8, paddr: 12, filesz: 16, memsz: 20, flags: 24, align: 28 };
export const [ELFCLASS32, ELFDATA2MSB, ET_REL, ET_EXEC, EM_PPC, PT_LOAD, PF_X] = [1, 2, 1, 2, 20, 1, 1];
const [ELFDATA2LSB, PT_INTERP] = [1, 3];

const MACHINES: Record<number, string> = {
  3: 'x86',
  8: 'MIPS',
  21: '64-bit PowerPC',
  40: 'ARM',
  62: 'x86-64',
  183: 'AArch64',
  243: 'RISC-V',
};
const FILE_TYPES: Record<number, string> = {
  1: 'an object file that is not linked yet',
  3: 'a shared library or position-independent program (link with -static -no-pie)',
  4: 'a core dump',
};

export function isElf(bytes: Uint8Array): boolean {
  return bytes.length >= 4 && readUint32(bytes, 0) === MAGIC;
}

type ProgramHeader = (name: keyof typeof PROGRAM_HEADER) => number;

export function programHeadersOf(bytes: Uint8Array): ProgramHeader[] {
  const stride = readUint16(bytes, HEADER.phentsize);
  return Array.from({ length: readUint16(bytes, HEADER.phnum) }, (_, index): ProgramHeader => {
    if (stride < PROGRAM_HEADER_BYTES) throw damaged(`its program headers have ${stride} bytes each`);
    const header = part(bytes, readUint32(bytes, HEADER.phoff) + index * stride, stride, `program header ${index}`);
    return (name) => readUint32(header, PROGRAM_HEADER[name]);
  });
}

/** Segments go to their physical addresses, as a boot loader would put them. */
export function parseElf(bytes: Uint8Array): Image {
  checkHeader(bytes);
  const headers = programHeadersOf(bytes);
  if (headers.some((get) => get('type') === PT_INTERP)) {
    throw new InputError('the ELF file is dynamically linked (link with -static)');
  }
  const type = readUint16(bytes, HEADER.type);
  if (type !== ET_EXEC) {
    throw new InputError(`the ELF file is not an executable: it is ${FILE_TYPES[type] ?? `of type ${type}`}`);
  }
  const segments: Segment[] = [];
  let entry = readUint32(bytes, HEADER.entry);
  for (const [index, get] of headers.entries()) {
    if (get('type') !== PT_LOAD) continue;
    if (get('filesz') > get('memsz')) throw damaged(`segment ${index} is larger in the file than in memory`);
    if (get('memsz') === 0) continue;
    const data = part(bytes, get('offset'), get('filesz'), `segment ${index}`);
    segments.push({ address: get('paddr'), data, size: get('memsz') });
    const entryOffset = readUint32(bytes, HEADER.entry) - get('vaddr');
    if (entryOffset >= 0 && entryOffset < data.length) entry = get('paddr') + entryOffset;
  }
  // Segments may share a page, but thousands that each repeat the file would take hours to load.
  if (segments.reduce((sum, { data }) => sum + data.length, 0) > 4 * bytes.length)
    throw damaged('its segments overlap');
  const sectionTableBytes = readUint16(bytes, HEADER.shnum) * readUint16(bytes, HEADER.shentsize);
  part(bytes, readUint32(bytes, HEADER.shoff), sectionTableBytes, 'the table of sections');
  return { entry, segments };
}

export function checkHeader(bytes: Uint8Array): void {
  part(bytes, 0, HEADER_BYTES, 'the header');
  const littleEndian = bytes[HEADER.data] === ELFDATA2LSB;
  const machine = new DataView(bytes.buffer, bytes.byteOffset).getUint16(HEADER.machine, littleEndian);
  if (machine !== EM_PPC) {
    throw new InputError(`the ELF file is for ${MACHINES[machine] ?? `machine ${machine}`}, not 32-bit PowerPC`);
  }
  if (littleEndian) throw new InputError('the ELF file is little-endian, not big-endian');
  if (bytes[HEADER.data] !== ELFDATA2MSB) throw damaged('it names no byte order');
  if (bytes[HEADER.class] !== ELFCLASS32) throw new InputError('the ELF file is not 32-bit');
}

export function part(bytes: Uint8Array, offset: number, length: number, name: string): Uint8Array {
  if (length > 0 && offset + length > bytes.length) {
    throw new InputError(`the ELF file is truncated: ${name} ends at byte ${offset + length} of ${bytes.length}`);
  }
  return bytes.subarray(offset, offset + length);
}

export function damaged(cause: string): InputError {
  return new InputError(`the ELF file is damaged: ${cause}`);
}
