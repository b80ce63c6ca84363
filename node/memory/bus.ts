import type { BusDevice } from './device.js';
import type { Ram } from './ram.js';
import type { BusTransaction } from './transactions.js';

export interface Mapping {
  /** For warnings. */
  readonly name: string;
  /** The address from which the device counts its offsets. */
  readonly base: number;
  /** The first offset that the device serves. Default 0. */
  readonly from?: number;
  /** The offset at which it ends. */
  readonly to: number;
  readonly device: BusDevice;
  /** Where the board's address decoding can be programmed: whether it sends an address here now. */
  readonly when?: (address: number) => boolean;
}

export interface AddressRange {
  readonly name: string;
  readonly start: number;
  readonly end: number;
}

const always = (): boolean => true;

/** The physical address space of a board. */
export class Bus {
  /** The number of the core whose access this is. */
  master = 0;
  /** Only modelled caches call it. */
  onTransaction?: (transaction: BusTransaction) => void;
  private readonly places: { start: number; end: number; mapping: Required<Mapping> }[] = [];

  constructor(readonly ram: Ram) {}

  map(...mappings: Mapping[]): void {
    for (const { name, base, from = 0, to, device, when = always } of mappings) {
      this.places.push({ start: base + from, end: base + to, mapping: { name, base, from, to, device, when } });
    }
  }

  /** Of RAM, and of each device that has a fixed place. */
  get ranges(): AddressRange[] {
    const fixed = this.places.filter(({ end }) => end !== Infinity);
    const devices = fixed.map(({ start, end, mapping }) => ({ name: `"${mapping.name}"`, start, end }));
    return [{ name: 'RAM', start: this.ram.base, end: this.ram.end }, ...devices];
  }

  find(address: number): Mapping | undefined {
    for (const { start, end, mapping } of this.places) {
      if (address >= start && address < end && mapping.when(address)) return mapping;
    }
    return undefined;
  }
}
