import { readUint16, readUint32 } from '../../sim/bytes.js';
import { InputError } from '../../sim/errors.js';
import { type ElfSection, parseSections, SECTION_TYPE, stringAt } from './elf-sections.js';
import { isElf } from './elf.js';

export interface ImageSymbol {
  readonly name: string;
  readonly address: number;
  /** 0 if the image does not say. */
  readonly size: number;
  /** A label in assembly language is one only if `.type` says so. */
  readonly isFunction: boolean;
  readonly isGlobal: boolean;
}

export interface ElfSymbol extends ImageSymbol {
  /** The index of its section. */
  readonly section: number;
  readonly type: number;
}

export const SYMBOL_BYTES = 16;
export const SYMBOL = { name: 0, value: 4, size: 8, info: 12, section: 14 };
export const SYMBOL_TYPE = { none: 0, object: 1, function: 2, indirectFunction: 10 };

/** Every entry of a symbol table, by its index. */
export function symbolTableOf(sections: ElfSection[], { data, link }: ElfSection): ElfSymbol[] {
  const strings = sections.at(link)?.data ?? new Uint8Array(0);
  return Array.from({ length: Math.floor(data.length / SYMBOL_BYTES) }, (_, index) => {
    const at = index * SYMBOL_BYTES;
    const type = data[at + SYMBOL.info] & 0xf;
    return {
      name: stringAt(strings, readUint32(data, at + SYMBOL.name)),
      address: readUint32(data, at + SYMBOL.value),
      size: readUint32(data, at + SYMBOL.size),
      isFunction: type === SYMBOL_TYPE.function || type === SYMBOL_TYPE.indirectFunction,
      isGlobal: data[at + SYMBOL.info] >> 4 !== 0,
      section: readUint16(data, at + SYMBOL.section),
      type,
    };
  });
}

/** The symbols that name a place in a section, by address. A stripped library still has its dynamic ones. */
export function placesIn(sections: ElfSection[]): ElfSymbol[] {
  const ofType = (wanted: number): ElfSection | undefined => sections.find(({ type }) => type === wanted);
  const table = ofType(SECTION_TYPE.symbols) ?? ofType(SECTION_TYPE.dynamicSymbols);
  const types = Object.values(SYMBOL_TYPE);
  return (table ? symbolTableOf(sections, table) : [])
    .filter(
      ({ name, section, type }) => name !== '' && section > 0 && section < sections.length && types.includes(type),
    )
    .sort((a, b) => a.address - b.address);
}

/** By address. An image can run without them, so S-records and a damaged table give none. */
export function parseSymbols(bytes: Uint8Array): ImageSymbol[] {
  try {
    return isElf(bytes) ? placesIn(parseSections(bytes)).map(({ section, type, ...symbol }) => symbol) : [];
  } catch (error) {
    if (error instanceof InputError) return [];
    throw error;
  }
}
