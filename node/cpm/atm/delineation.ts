// Finds the cells in a stream of octets by their HEC (ITU-T I.432; manual, 36.7.2.1).
import { type Cell, CELL_BYTES, HEADER_BYTES, hecOf, viewOf } from './cell.js';

/** Bad headers in a row that lose the lock, and good ones after the first that gain it. */
export const ALPHA = 7;
export const DELTA = 6;

export interface DelineationClient {
  readonly usesCoset: boolean;
  /** The payload is as it was on the line. */
  onCell(cell: Cell, hasGoodHec: boolean): void;
  onLockChange(): void;
}

export class Delineation {
  isLocked = false;
  /** Headers in a row that speak for a change: bad ones while locked, and otherwise good ones. */
  private run = 0;
  private pending: Uint8Array = new Uint8Array();

  constructor(private readonly client: DelineationClient) {}

  /** `idleCells` passed before these octets. They end where the octets begin, so they count if a cell begins there. */
  receive(octets: Uint8Array, idleCells: number): void {
    if (idleCells > 0) {
      this.pending = new Uint8Array();
      if (octets.length > HEADER_BYTES && this.hasGoodHec(octets)) {
        for (let count = 0; count < Math.min(idleCells, DELTA + 1); count++) this.count(true);
      }
    }
    let rest = new Uint8Array(this.pending.length + octets.length);
    rest.set(this.pending);
    rest.set(octets, this.pending.length);
    while (rest.length >= CELL_BYTES) rest = rest.subarray(this.examine(rest));
    this.pending = rest;
  }

  reset(): void {
    this.isLocked = false;
    this.run = 0;
    this.pending = new Uint8Array();
  }

  /** The line has gone dead. */
  lose(): void {
    if (this.isLocked) this.toggleLock();
    this.reset();
  }

  /** Returns how many octets it has dealt with. */
  private examine(octets: Uint8Array): number {
    const isGood = this.hasGoodHec(octets);
    const isCell = isGood || this.isLocked;
    if (isCell) {
      const cell = { header: viewOf(octets).getUint32(0), payload: octets.subarray(HEADER_BYTES + 1, CELL_BYTES) };
      this.client.onCell(cell, isGood);
    }
    this.count(isGood);
    return isCell ? CELL_BYTES : 1;
  }

  private hasGoodHec(octets: Uint8Array): boolean {
    return hecOf(viewOf(octets).getUint32(0), this.client.usesCoset) === octets[HEADER_BYTES];
  }

  private count(isGood: boolean): void {
    this.run = isGood === this.isLocked ? 0 : this.run + 1;
    if (this.run === (this.isLocked ? ALPHA : DELTA + 1)) this.toggleLock();
  }

  private toggleLock(): void {
    this.run = 0;
    this.isLocked = !this.isLocked;
    this.client.onLockChange();
  }
}
