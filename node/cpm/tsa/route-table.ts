// What one side's entries in the SI RAM make of a frame (manual, 20.2.3.5).
import { bit, field } from '../../../sim/registers.js';
import { Slots } from './slots.js';

export const ENTRY = { LOOP: bit(0), SWTR: bit(1), BYT: bit(14), LST: bit(15) };

export class RouteTable {
  /** In bits. A sync that comes before the table has ended is ignored, so this may span several. */
  readonly period: number;
  /** For each bit from the first of the table, the index of its entry. */
  private readonly entryIndexes: number[];
  private readonly slots = new Map<number, Slots>();

  /** `entries` end with the last one in use. `delay` is from the sync to the first bit. */
  constructor(
    readonly entries: readonly number[],
    bitsBetweenSyncs: number,
    readonly delay: number,
  ) {
    this.entryIndexes = entries.flatMap((entry, index) =>
      new Array<number>((field(entry, 10, 13) + 1) * (entry & ENTRY.BYT ? 8 : 1)).fill(index),
    );
    this.period = Math.ceil(this.entryIndexes.length / bitsBetweenSyncs) * bitsBetweenSyncs;
  }

  /** Of the channel with this CSEL. Their offsets count from the table's first bit. */
  slotsOf(select: number): Slots {
    let slots = this.slots.get(select);
    if (!slots) {
      const isSelected = (offset: number): boolean => field(this.entries[this.entryIndexes[offset]], 7, 9) === select;
      slots = new Slots([...this.entryIndexes.keys()].filter(isSelected), this.period);
      this.slots.set(select, slots);
    }
    return slots;
  }

  /** Of the entry in progress at a position that counts from the sync. Undefined while the table waits for a sync. */
  indexAt(position: number): number | undefined {
    return this.entryIndexes[(position - this.delay + this.period) % this.period];
  }

  loopsAt(position: number): boolean {
    const index = this.indexAt(position);
    return index !== undefined && (this.entries[index] & ENTRY.LOOP) !== 0;
  }
}
