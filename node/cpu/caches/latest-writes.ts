// What a memory without caches would hold, kept only for the lines of which some copy may say otherwise.
import type { CoreCaches } from './core-caches.js';

/** A store, or else the DMA of the device that `by` names. */
export type Write =
  | { readonly by: CoreCaches; readonly pc: number; readonly cycle: number; readonly publications: number }
  | { readonly by: string };

interface LineRecord {
  readonly bytes: Uint8Array;
  /** Who wrote each byte last. Nothing is known of the others. */
  readonly writes: (Write | undefined)[];
  /** A write-back has put older bytes in memory, so the record may have to outlive all cached copies. */
  isOverwritten: boolean;
}

export interface Staleness {
  /** Of the first byte that is out of date. */
  readonly address: number;
  readonly write: Write;
}

/** The bytes of each call lie within one line. */
export class LatestWrites {
  private readonly records = new Map<number, LineRecord>();

  constructor(private readonly lineBytes: number) {}

  has(address: number): boolean {
    return this.recordOf(address) !== undefined;
  }

  note(address: number, bytes: Uint8Array, write: Write): void {
    const record = this.recordOf(address) ?? this.add(address);
    const offset = this.offsetOf(address);
    for (let index = 0; index < bytes.length; index++) {
      record.bytes[offset + index] = bytes[index];
      record.writes[offset + index] = write;
    }
  }

  /** Whether bytes that were read are not the latest. Those that happen to be equal are not stale. */
  staleIn(address: number, bytes: Uint8Array): Staleness | undefined {
    const record = this.recordOf(address);
    if (!record) return undefined;
    const offset = this.offsetOf(address);
    for (let index = 0; index < bytes.length; index++) {
      const write = record.writes[offset + index];
      if (write && record.bytes[offset + index] !== bytes[index]) return { address: address + index, write };
    }
    return undefined;
  }

  /** Brings a copy up to date. */
  update(address: number, bytes: Uint8Array): void {
    const record = this.recordOf(address);
    const offset = this.offsetOf(address);
    for (let index = 0; index < bytes.length; index++) {
      if (record?.writes[offset + index]) bytes[index] = record.bytes[offset + index];
    }
  }

  noteWriteBack(address: number, line: Uint8Array): void {
    if (this.staleIn(address, line)) this.recordOf(address)!.isOverwritten = true;
  }

  /** Forgets the writes to some bytes, or only those of one core. */
  forget(address: number, length: number, by?: CoreCaches): void {
    const writes = this.recordOf(address)?.writes ?? [];
    const offset = this.offsetOf(address);
    for (let at = offset; at < offset + length; at++)
      if (writes[at] && (!by || writes[at]?.by === by)) writes[at] = undefined;
  }

  /** No cache holds the line any more. */
  release(address: number, inMemory: (start: number) => Uint8Array): void {
    const start = address - this.offsetOf(address);
    if (this.recordOf(start)?.isOverwritten && this.staleIn(start, inMemory(start))) return;
    this.records.delete(start);
  }

  private offsetOf(address: number): number {
    return address & (this.lineBytes - 1);
  }

  private recordOf(address: number): LineRecord | undefined {
    return this.records.get(address - this.offsetOf(address));
  }

  private add(address: number): LineRecord {
    const { lineBytes } = this;
    const writes = new Array<Write | undefined>(lineBytes).fill(undefined);
    const record = { bytes: new Uint8Array(lineBytes), writes, isOverwritten: false };
    this.records.set(address - this.offsetOf(address), record);
    return record;
  }
}
