// The engines' own caches from effective addresses to places in the WebAssembly memory. No guest can observe them.
import { Access, PAGE_BYTES } from './mmu.js';
import { LAYOUT, MSR } from './state.js';
import { type FunctionBuilder, type Local } from './wasm/function.js';
import type { Operand, Value } from './wasm/value.js';

const ENTRIES = 1024;
const ENTRY_BYTES = 16;
const TABLE_BYTES = ENTRIES * ENTRY_BYTES;
const CONTEXTS = 8;
const WIDEST_ACCESS = 16;
/** From an address to its entry's offset in a table. */
const INDEX = { shift: Math.log2(PAGE_BYTES / ENTRY_BYTES), mask: TABLE_BYTES - ENTRY_BYTES };

/**
 * An entry covers a stretch of one page, which lets accesses pass beside a watchpoint or translated code. RAM lies back
 * to front, so an access counts its distance down from `top`. If that is below `limit`, it adds it to `host`.
 * `entryTable` is for fetches: see translator/code-cache.ts.
 */
export const ENTRY = { top: 0, limit: 4, host: 8, entryTable: 12 };

/** A context is the offset of one table for each kind of access. */
export function contextOf(msr: number, side: 'fetch' | 'data'): number {
  const fetchesTranslated = side === 'fetch' && msr & MSR.IR;
  return ((fetchesTranslated ? 4 : 0) | (msr & MSR.DR ? 2 : 0) | (msr & MSR.PR ? 1 : 0)) * TABLE_BYTES;
}

/** A data context that is never filled, so that the host sees every access. */
export const EMPTY_CONTEXT = (CONTEXTS - 1) * TABLE_BYTES;

export function tablesOf(access: Access): number {
  return LAYOUT.softTlbs + access * CONTEXTS * TABLE_BYTES;
}

export type Mode = 'supervisor' | 'user';

function modeOf(entry: number): Mode {
  return ((entry - LAYOUT.softTlbs) / TABLE_BYTES) & 1 ? 'user' : 'supervisor';
}

export interface Stretch {
  /** Effective addresses, up to but without `end`. */
  start: number;
  end: number;
}

export class SoftTlb {
  private readonly words: Uint32Array;
  /** The addresses of the entries in use, by kind of access. */
  private readonly filled = Array.from({ length: Access.flushLine + 1 }, () => new Set<number>());
  private readonly tablesInUse = new Set<number>();

  /** @internal */
  constructor(memory: WebAssembly.Memory, home: number) {
    this.words = new Uint32Array(memory.buffer, home, LAYOUT.entryTables / 4);
  }

  /** `host` is where the stretch's last byte lies. Returns the entry's address. */
  fill(access: Access, context: number, { start, end }: Stretch, host: number, entryTable = 0): number {
    const table = tablesOf(access) + context;
    const entry = table + ((start >>> INDEX.shift) & INDEX.mask);
    // The distance is that of an access's last byte. Only at the start of a page does the index vouch for its first.
    const margin = access === Access.fetch || start % PAGE_BYTES === 0 ? 0 : WIDEST_ACCESS - 1;
    this.write(entry, end, Math.max(end - start - margin, 0), host, entryTable);
    this.filled[access].add(entry);
    this.tablesInUse.add(table);
    return entry;
  }

  /** An entry for one instruction, or a few, which no look-up finds. */
  loneFetch(pc: number, host: number, entryTable: number, bytes = 4): number {
    this.write(LAYOUT.loneFetch, pc + bytes, bytes, host, entryTable);
    return LAYOUT.loneFetch;
  }

  /** Also forgets the same page of every other segment. */
  forgetPage(address: number, mode?: Mode): void {
    const offset = (address >>> INDEX.shift) & INDEX.mask;
    for (const table of this.tablesInUse) if (!mode || mode === modeOf(table)) this.forgetEntry(table + offset);
  }

  /** Forgets the addresses that differ from this one only within `offsetMask`. */
  forgetBlock(address: number, offsetMask: number, mode?: Mode): void {
    for (const entries of this.filled) {
      for (const entry of entries) {
        const lastByte = this.words[(entry + ENTRY.top) / 4] - 1;
        if ((lastByte ^ address) & ~offsetMask || (mode && mode !== modeOf(entry))) continue;
        this.forgetEntry(entry);
        entries.delete(entry);
      }
    }
  }

  forget(access: Access): void {
    const entries = this.filled[access];
    if (entries.size === 0) return;
    for (const entry of entries) this.forgetEntry(entry);
    entries.clear();
  }

  forgetAll(): void {
    for (let access = Access.fetch; access <= Access.flushLine; access++) this.forget(access);
  }

  private forgetEntry(entry: number): void {
    this.words[(entry + ENTRY.limit) / 4] = 0;
  }

  private write(entry: number, top: number, limit: number, host: number, entryTable: number): void {
    const { words } = this;
    words[(entry + ENTRY.top) / 4] = top;
    words[(entry + ENTRY.limit) / 4] = limit;
    words[(entry + ENTRY.host) / 4] = host;
    words[(entry + ENTRY.entryTable) / 4] = entryTable;
  }
}

export interface Lookup {
  /** The entry's address, less that of `tablesOf(access)`. */
  readonly entry: Local;
  readonly distance: Local;
  readonly missed: Value;
  /** Where the access goes in the WebAssembly memory, unless it missed. */
  readonly place: Value;
  readonly field: (offset: number) => Value;
}

/** Emits the look-up for an access of `bytes` at an address that is cheap to compute. */
export function lookUp(code: FunctionBuilder, access: Access, context: Operand, address: Value, bytes: number): Lookup {
  const index = address.shiftRight(INDEX.shift).and(INDEX.mask);
  const isKnown = typeof context === 'number';
  const entry = code.capture(isKnown ? index : index.add(context));
  const field = (offset: number): Value => code.own(entry, tablesOf(access) + (isKnown ? context : 0) + offset);
  const distance = code.capture(field(ENTRY.top).sub(address.add(bytes)));
  const missed = distance.below(field(ENTRY.limit)).isZero();
  return { entry, distance, missed, place: field(ENTRY.host).add(distance), field };
}
