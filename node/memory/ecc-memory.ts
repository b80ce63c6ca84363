// RAM with a check byte for each double word, at no cost where the two agree.
import type { Ram } from './ram.js';
import { checkByteOf, type Codeword, DOUBLE_WORD, invertNamedBit, syndromeOf } from './secded.js';

const PAGE_BYTES = 4096;

interface DamagedPage {
  readonly syndromes: Uint8Array;
  /** How many are not 0. */
  count: number;
}

const pageOf = (address: number): number => Math.floor(address / PAGE_BYTES);
const indexOf = (address: number): number => (address % PAGE_BYTES) / DOUBLE_WORD;

/** `Ram` holds what a read delivers, already corrected. That and the syndrome give the bits as they are stored. */
export class EccMemory {
  private readonly pages = new Map<number, DamagedPage>();
  private corrects = true;

  constructor(
    private readonly ram: Ram,
    private readonly onPageDamaged: () => void,
  ) {}

  get isSound(): boolean {
    return this.pages.size === 0;
  }

  hasDamageInPageOf(address: number): boolean {
    return this.pages.has(pageOf(address));
  }

  syndromeAt(address: number): number {
    return this.pages.get(pageOf(address))?.syndromes[indexOf(address)] ?? 0;
  }

  deliveredAt(address: number): Uint8Array {
    const data = new Uint8Array(DOUBLE_WORD);
    this.ram.readBytes(address, data);
    return data;
  }

  storedAt(address: number): Codeword {
    const [data, syndrome] = [this.deliveredAt(address), this.syndromeAt(address)];
    if (this.corrects) invertNamedBit(data, syndrome);
    return { data, check: checkByteOf(data) ^ syndrome };
  }

  store(address: number, word: Codeword): void {
    const [data, syndrome] = [word.data.slice(), syndromeOf(word)];
    if (this.corrects) invertNamedBit(data, syndrome);
    this.ram.writeBytes(address, data);
    this.setSyndrome(address, syndrome);
  }

  setCorrecting(corrects: boolean): void {
    if (corrects === this.corrects) return;
    this.corrects = corrects;
    for (const [page, { syndromes }] of this.pages) {
      syndromes.forEach((syndrome, index) => {
        if (syndrome === 0) return;
        const address = page * PAGE_BYTES + index * DOUBLE_WORD;
        const data = this.deliveredAt(address);
        invertNamedBit(data, syndrome);
        this.ram.writeBytes(address, data);
      });
    }
  }

  private setSyndrome(address: number, syndrome: number): void {
    const previous = this.syndromeAt(address);
    if (syndrome === previous) return;
    const page = this.pages.get(pageOf(address)) ?? this.addPage(pageOf(address));
    page.syndromes[indexOf(address)] = syndrome;
    page.count += Math.sign(syndrome) - Math.sign(previous);
    if (page.count === 0) this.pages.delete(pageOf(address));
  }

  private addPage(number: number): DamagedPage {
    const page = { syndromes: new Uint8Array(PAGE_BYTES / DOUBLE_WORD), count: 0 };
    this.pages.set(number, page);
    this.onPageDamaged();
    return page;
  }
}
