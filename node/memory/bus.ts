import type { BusDevice } from './device.js';
import type { Ram } from './ram.js';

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

/** The physical address space of a board. */
export class Bus {
  private readonly mappings: Mapping[] = [];

  constructor(readonly ram: Ram) {}

  map(...mappings: Mapping[]): void {
    this.mappings.push(...mappings);
  }

  find(address: number): Mapping | undefined {
    return this.mappings.find(
      ({ base, from = 0, to, when }) => address >= base + from && address < base + to && (when?.(address) ?? true),
    );
  }
}
