import { readUint16, readUint32 } from '../../sim/bytes.js';
import { checkHeader, damaged, HEADER, part } from './elf.js';

export const SECTION_HEADER_BYTES = 40;
export const SECTION_HEADER = {
  ...{ name: 0, type: 4, flags: 8, address: 12, offset: 16 },
  ...{ size: 20, link: 24, info: 28, alignment: 32, entrySize: 36 },
};
export const SECTION_TYPE = { bytes: 1, symbols: 2, strings: 3, relocations: 4, zeros: 8, dynamicSymbols: 11 };
export const SECTION_FLAG = { writable: 1, loaded: 2, code: 4 };

const LONGEST_NAME = 1024;

export type ElfSection = Record<Exclude<keyof typeof SECTION_HEADER, 'name'>, number> & {
  readonly name: string;
  readonly data: Uint8Array;
};

export function stringAt(strings: Uint8Array, offset: number): string {
  const rest = Buffer.from(strings.buffer, strings.byteOffset, strings.length).subarray(offset, offset + LONGEST_NAME);
  const end = rest.indexOf(0);
  return rest.toString('utf8', 0, end < 0 ? rest.length : end);
}

/** The sections of an executable, a shared library or an object file, by their index. */
export function parseSections(bytes: Uint8Array): ElfSection[] {
  checkHeader(bytes);
  const stride = readUint16(bytes, HEADER.shentsize);
  const sections = Array.from({ length: readUint16(bytes, HEADER.shnum) }, (_, index) => {
    if (stride < SECTION_HEADER_BYTES) throw damaged(`its section headers have ${stride} bytes each`);
    const header = part(bytes, readUint32(bytes, HEADER.shoff) + index * stride, stride, `section header ${index}`);
    const entries = Object.entries(SECTION_HEADER).map(([name, offset]) => [name, readUint32(header, offset)]);
    const fields = Object.fromEntries(entries) as typeof SECTION_HEADER;
    const length = fields.type === SECTION_TYPE.zeros ? 0 : fields.size;
    return { ...fields, data: part(bytes, fields.offset, length, `section ${index}`) };
  });
  const names = sections.at(readUint16(bytes, HEADER.shstrndx))?.data ?? new Uint8Array(0);
  return sections.map((section) => ({ ...section, name: stringAt(names, section.name) }));
}
