// Finds the code to disassemble in a file of any format.
import { readUint16, readUint32 } from '../../sim/bytes.js';
import { InputError } from '../../sim/errors.js';
import { hex } from '../../sim/registers.js';
import { unknown } from '../../sim/spelling.js';
import { type ElfSection, parseSections, SECTION_FLAG, SECTION_TYPE } from './elf-sections.js';
import { damaged, ET_REL, HEADER, isElf, part, PF_X, programHeadersOf, PT_LOAD } from './elf.js';
import type { Segment } from './segments.js';
import { checkSignatureIsWhole } from './signature.js';
import { isSRecords, parseSRecords } from './srecords.js';
import { type ImageSymbol, placesIn, symbolTableOf } from './symbols.js';

export interface Region {
  readonly name: string;
  readonly address: number;
  readonly data: Uint8Array;
  readonly symbols?: readonly ImageSymbol[];
  /** By address, what a linker has yet to fill in. */
  readonly relocations?: ReadonlyMap<number, string>;
}

export interface Code {
  readonly regions: readonly Region[];
  readonly entry?: number;
}

export interface CodeOptions {
  /** The address of a flat file. */
  readonly origin?: number;
  /** Takes the file as flat, whatever it starts with. */
  readonly flat?: boolean;
  /** Of an ELF file, in place of those that hold code. */
  readonly sections?: readonly string[];
}

const RELOCATION = { offset: 0, info: 4, addend: 8, bytes: 12 };

export function codeOf(bytes: Uint8Array, { origin, flat, sections = [] }: CodeOptions = {}): Code {
  if (!flat) checkSignatureIsWhole(bytes);
  const format = flat ? undefined : isElf(bytes) ? 'an ELF file' : isSRecords(bytes) ? 'an S-record file' : undefined;
  if (format && origin !== undefined) {
    throw new InputError(`${format} has its own addresses: leave out --origin, or add --flat`);
  }
  if (sections.length > 0 && format !== 'an ELF file') throw new InputError('only an ELF file has sections');
  const code = !format
    ? { regions: [{ name: '.text', address: origin ?? 0, data: bytes }] }
    : isElf(bytes)
      ? codeOfElf(bytes, sections)
      : codeOfSRecords(bytes);
  const overflow = code.regions.find(({ address, data }) => address + data.length > 2 ** 32);
  if (!overflow) return code;
  const { address, data } = overflow;
  throw new InputError(`${data.length} bytes at ${hex(address)} run past the end of the 32-bit address space`);
}

function codeOfSRecords(bytes: Uint8Array): Code {
  const { entry, segments } = parseSRecords(bytes);
  const runs: Segment[][] = [];
  for (const segment of segments.toSorted((a, b) => a.address - b.address)) {
    const last = runs.at(-1)?.at(-1);
    if (last && last.address + last.size === segment.address) runs.at(-1)!.push(segment);
    else runs.push([segment]);
  }
  const join = (run: Segment[]): Uint8Array => Buffer.concat(run.map(({ data }) => data));
  return { entry, regions: runs.map((run) => ({ name: '.text', address: run[0].address, data: join(run) })) };
}

function codeOfElf(bytes: Uint8Array, names: readonly string[]): Code {
  const sections = parseSections(bytes);
  const isObject = readUint16(bytes, HEADER.type) === ET_REL;
  const regions =
    sections.length === 0 && names.length === 0 ? codeSegmentsOf(bytes) : regionsOf(sections, names, isObject);
  if (regions.length === 0) throw new InputError('the ELF file has no code; name a section with --section');
  const total = regions.reduce((sum, { data }) => sum + data.length, 0);
  if (total > bytes.length) throw damaged('its sections overlap');
  return { regions, entry: isObject ? undefined : readUint32(bytes, HEADER.entry) };
}

function codeSegmentsOf(bytes: Uint8Array): Region[] {
  return programHeadersOf(bytes).flatMap((get, index) => {
    if (get('type') !== PT_LOAD || get('filesz') === 0) return [];
    const data = part(bytes, get('offset'), get('filesz'), `segment ${index}`);
    return get('flags') & PF_X ? [{ name: '.text', address: get('vaddr'), data }] : [];
  });
}

function regionsOf(sections: ElfSection[], names: readonly string[], isObject: boolean): Region[] {
  const known = [...new Set(sections.map(({ name }) => name))].filter((name) => name !== '');
  for (const name of names) {
    if (!known.includes(name)) throw new InputError(unknown('section', name, known));
    if (sections.every((section) => section.name !== name || section.data.length === 0)) {
      throw new InputError(`section ${name} has no bytes in the file`);
    }
  }
  const symbols = sections.map((): ImageSymbol[] => []);
  for (const symbol of placesIn(sections)) symbols[symbol.section].push(symbol);
  const relocations = isObject ? relocationsOf(sections) : undefined;
  return sections.flatMap(({ name, address, data, flags }, index) => {
    const isWanted = names.length > 0 ? names.includes(name) : flags & SECTION_FLAG.code;
    if (!isWanted || data.length === 0) return [];
    return [{ name, address, data, symbols: symbols[index], relocations: relocations?.get(index) }];
  });
}

/** By the index of the section that they change. */
function relocationsOf(sections: ElfSection[]): Map<number, Map<number, string>> {
  const table = sections.find(({ type }) => type === SECTION_TYPE.symbols);
  const symbols = table ? symbolTableOf(sections, table) : [];
  const bySection = new Map<number, Map<number, string>>();
  for (const { data, info } of sections.filter(({ type }) => type === SECTION_TYPE.relocations)) {
    const notes = new Map<number, string>();
    bySection.set(info, notes);
    for (let at = 0; at + RELOCATION.bytes <= data.length; at += RELOCATION.bytes) {
      const symbol = symbols.at(readUint32(data, at + RELOCATION.info) >>> 8);
      const name = symbol?.name || (sections.at(symbol?.section ?? 0)?.name ?? '');
      const addend = readUint32(data, at + RELOCATION.addend) | 0;
      const address = (readUint32(data, at + RELOCATION.offset) & ~3) >>> 0;
      notes.set(address, addend === 0 ? name : `${name}${addend < 0 ? '-' : '+'}${hex(Math.abs(addend), 1)}`);
    }
  }
  return bySection;
}
