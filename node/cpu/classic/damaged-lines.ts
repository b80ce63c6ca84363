// The lines of one cache that differ from RAM.
import { blocksOf, invert } from '../../memory/flips.js';
import { DOUBLE_WORD } from '../../memory/secded.js';
import { alignDown, PAGE_BYTES } from '../mmu.js';

export const LINE_BYTES = 32;

export class DamagedLine {
  /** The wrong bits of its data, and of the check byte of each double word. */
  readonly flips = new Uint8Array(LINE_BYTES);
  readonly checkFlips = new Uint8Array(LINE_BYTES / DOUBLE_WORD);
  isModified = false;

  constructor(readonly address: number) {}

  /** The offsets in the line at which an access starts and ends. */
  overlap(address: number, length: number): [number, number] {
    return [Math.max(address - this.address, 0), Math.min(address + length - this.address, LINE_BYTES)];
  }

  flip(address: number, mask: Uint8Array, isModified: boolean): void {
    invert(this.flips.subarray(address - this.address), mask);
    this.isModified ||= isModified;
  }

  /** A double word is written with these errors. */
  replace(address: number, flips: Uint8Array, checkFlips: number): void {
    this.flips.set(flips, address - this.address);
    this.checkFlips[(address - this.address) / DOUBLE_WORD] = checkFlips;
    this.isModified = true;
  }
}

export class DamagedLines {
  /** Oldest first. */
  private readonly byAddress = new Map<number, DamagedLine>();
  private readonly countsByPage = new Map<number, number>();

  constructor(private readonly onPageDamaged: () => void) {}

  get all(): IterableIterator<DamagedLine, undefined> {
    return this.byAddress.values();
  }

  get count(): number {
    return this.byAddress.size;
  }

  hasAnyInPageOf(address: number): boolean {
    return this.count > 0 && this.countsByPage.has(alignDown(address, PAGE_BYTES));
  }

  touchedBy(address: number, length: number): DamagedLine[] {
    return this.count === 0 ? [] : blocksOf(address, length, LINE_BYTES).flatMap((at) => this.byAddress.get(at) ?? []);
  }

  obtain(address: number): DamagedLine {
    const known = this.byAddress.get(alignDown(address, LINE_BYTES));
    if (known) return known;
    const line = new DamagedLine(alignDown(address, LINE_BYTES));
    this.byAddress.set(line.address, line);
    if (this.countInPage(address, 1) === 1) this.onPageDamaged();
    return line;
  }

  delete({ address }: DamagedLine): void {
    this.byAddress.delete(address);
    this.countInPage(address, -1);
  }

  /** A store mends the bytes that it covers and the check bytes beside them, and modifies the line. */
  overwrite(address: number, length: number): void {
    for (const line of this.touchedBy(address, length)) {
      const [from, to] = line.overlap(address, length);
      line.flips.fill(0, from, to);
      line.checkFlips.fill(0, Math.floor(from / DOUBLE_WORD), Math.ceil(to / DOUBLE_WORD));
      line.isModified = true;
      if (!line.flips.some(Boolean) && !line.checkFlips.some(Boolean)) this.delete(line);
    }
  }

  private countInPage(address: number, change: number): number {
    const page = alignDown(address, PAGE_BYTES);
    const count = (this.countsByPage.get(page) ?? 0) + change;
    if (count > 0) this.countsByPage.set(page, count);
    else this.countsByPage.delete(page);
    return count;
  }
}

/** Whether an odd number of bits is wrong in any of the groups of `bytes` that share a parity bit. */
export function hasParityError(flips: Uint8Array, bytes: number): boolean {
  return blocksOf(0, flips.length, bytes).some((at) => {
    const folded = flips.subarray(at, at + bytes).reduce((all, byte) => all ^ byte);
    return [...folded.toString(2)].filter((digit) => digit === '1').length % 2 === 1;
  });
}
