// Writes a program as a static ELF executable with sections and symbols.
import { SECTION_FLAG, SECTION_HEADER, SECTION_HEADER_BYTES, SECTION_TYPE } from './elf-sections.js';
import { ELFCLASS32, ELFDATA2MSB, EM_PPC, ET_EXEC, HEADER, HEADER_BYTES, MAGIC } from './elf.js';
import { PROGRAM_HEADER, PROGRAM_HEADER_BYTES, PT_LOAD } from './elf.js';
import type { Program, ProgramSection } from './program.js';
import { type ImageSymbol, SYMBOL, SYMBOL_BYTES, SYMBOL_TYPE } from './symbols.js';

/** A system that maps the file needs offsets and addresses to agree within a page. */
const PAGE_BYTES = 4096;
const READ_WRITE_EXECUTE = 7;
const [VERSION, ABSOLUTE_SECTION, GLOBAL] = [1, 0xfff1, 0x10];

/** A field reaches to the next in `layout`, and is at most a word wide. */
function record<Name extends string>(
  layout: Record<Name, number>,
  length: number,
  values: Partial<Record<Name, number>>,
): Buffer {
  const bytes = Buffer.alloc(length);
  for (const [name, value] of Object.entries(values) as [Name, number][]) {
    const offset = layout[name];
    const end = Math.min(length, offset + 4, ...Object.values<number>(layout).filter((other) => other > offset));
    bytes.writeUIntBE(value, offset, end - offset);
  }
  return bytes;
}

class FileBytes {
  readonly pieces: Uint8Array[] = [];
  length = 0;

  /** Gives the offset, which is `remainder` modulo `modulus`. */
  add(bytes: Uint8Array, modulus = 1, remainder = 0): number {
    const padding = (((remainder - this.length) % modulus) + modulus) % modulus;
    if (padding > 0) this.pieces.push(new Uint8Array(padding));
    this.pieces.push(bytes);
    return (this.length += padding + bytes.length) - bytes.length;
  }

  addString(text: string): number {
    return this.add(Buffer.from(`${text}\0`));
  }
}

/** Sections that share a page share a segment, or mapping the later one would spoil the earlier. */
function groupsOf(sections: readonly ProgramSection[]): ProgramSection[][] {
  const groups: ProgramSection[][] = [];
  sections.forEach((section, index) => {
    const before = sections[index - 1] as ProgramSection | undefined;
    const isNear = before !== undefined && section.address - (before.address + before.size) < PAGE_BYTES;
    if (isNear && (before.data.length > 0 || section.data.length === 0)) groups.at(-1)!.push(section);
    else groups.push([section]);
  });
  return groups;
}

function symbolEntry(symbol: ImageSymbol, sections: readonly ProgramSection[], strings: FileBytes): Buffer {
  const { name, address, size, isFunction, isGlobal } = symbol;
  const index = sections.findLastIndex((section) => section.address <= address);
  const type = isFunction ? SYMBOL_TYPE.function : size > 0 ? SYMBOL_TYPE.object : SYMBOL_TYPE.none;
  const section = index < 0 ? ABSOLUTE_SECTION : index + 1;
  const entry = record(SYMBOL, SYMBOL_BYTES, { name: strings.addString(name), value: address, size, section });
  entry[SYMBOL.info] = (isGlobal ? GLOBAL : 0) | type;
  return entry;
}

export function writeElf({ entry, segments: sections, symbols }: Program): Uint8Array {
  const groups = groupsOf(sections);
  const [file, strings] = [new FileBytes(), new FileBytes()];
  strings.addString('');
  const headers = Buffer.alloc(HEADER_BYTES + groups.length * PROGRAM_HEADER_BYTES);
  file.add(headers);
  const sectionHeaders: Buffer[] = [Buffer.alloc(SECTION_HEADER_BYTES)];
  const addSection = (name: number, fields: Partial<typeof SECTION_HEADER>): number =>
    sectionHeaders.push(record(SECTION_HEADER, SECTION_HEADER_BYTES, { name, alignment: 1, ...fields })) - 1;

  const programHeaders = groups.map((group) => {
    const [start, last] = [group[0].address, group.at(-1)!];
    const offset = file.add(new Uint8Array(0), PAGE_BYTES, start);
    for (const { name, address, size, data, isCode, isWritable } of group) {
      if (data.length > 0) file.add(data, PAGE_BYTES, address);
      const flags = SECTION_FLAG.loaded | (isCode ? SECTION_FLAG.code : 0) | (isWritable ? SECTION_FLAG.writable : 0);
      const type = data.length > 0 ? SECTION_TYPE.bytes : SECTION_TYPE.zeros;
      addSection(strings.addString(name), { type, flags, address, size, offset: file.length - data.length });
    }
    const sizes = { filesz: file.length - offset, memsz: last.address + last.size - start };
    const fields = { type: PT_LOAD, offset, vaddr: start, paddr: start, flags: READ_WRITE_EXECUTE, align: PAGE_BYTES };
    return record(PROGRAM_HEADER, PROGRAM_HEADER_BYTES, { ...fields, ...sizes });
  });

  const localFirst = symbols.toSorted((a, b) => Number(a.isGlobal) - Number(b.isGlobal));
  const table = Buffer.concat([
    Buffer.alloc(SYMBOL_BYTES),
    ...localFirst.map((each) => symbolEntry(each, sections, strings)),
  ]);
  addSection(strings.addString('.symtab'), {
    ...{ type: SECTION_TYPE.symbols, offset: file.add(table, 4), size: table.length, entrySize: SYMBOL_BYTES },
    ...{ link: sectionHeaders.length + 1, info: 1 + symbols.filter(({ isGlobal }) => !isGlobal).length },
  });
  const name = strings.addString('.strtab');
  const offset = file.add(Buffer.concat(strings.pieces));
  const shstrndx = addSection(name, { type: SECTION_TYPE.strings, offset, size: strings.length });

  const header = record(HEADER, HEADER_BYTES, {
    ...{ class: ELFCLASS32, data: ELFDATA2MSB, type: ET_EXEC, machine: EM_PPC, version: VERSION, entry },
    ...{ ehsize: HEADER_BYTES, phoff: HEADER_BYTES, phentsize: PROGRAM_HEADER_BYTES, phnum: groups.length, shstrndx },
    ...{ shoff: file.add(Buffer.concat(sectionHeaders), 4), shentsize: SECTION_HEADER_BYTES, shnum: shstrndx + 1 },
  });
  header.writeUInt32BE(MAGIC);
  header[HEADER.identVersion] = VERSION;
  Buffer.concat([header, ...programHeaders]).copy(headers);
  return Buffer.concat(file.pieces);
}
