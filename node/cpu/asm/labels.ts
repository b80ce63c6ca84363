// Names the places in a listing: by the file's symbols where they can be labels, and by their addresses otherwise.
import { hex } from '../../../sim/registers.js';
import type { Region } from '../../image/code.js';
import { registerNamed } from './registers.js';

const USABLE_NAME = /^(?!\.L|\.$|.*\.origin$)[A-Za-z_.][\w.$]{0,199}$/;
const ENTRY_SYMBOL = '_start';

/** What a comment can hold. */
export function oneLine(text: string): string {
  return text.replace(/[\p{C}\p{Zl}\p{Zp}]/gu, '?');
}

/** The labels of one region, whose words lie from `start` up to `end`. */
export class Labels {
  private readonly namesByAddress = new Map<number, string>();
  private readonly linesByAddress = new Map<number, string>();

  constructor(
    readonly start: number,
    readonly end: number,
    /** Tells apart regions whose addresses are the same. */
    private readonly prefix: string,
    /** Shared by all regions. */
    private readonly taken: Set<string>,
  ) {}

  holdsWordAt(address: number): boolean {
    return address >= this.start && address < this.end && (address - this.start) % 4 === 0;
  }

  /** A symbol whose name is taken or cannot be written becomes a comment. */
  addSymbols({ symbols = [] }: Region): void {
    for (const { name, address, isFunction } of symbols) {
      const word = address - ((address - this.start) & 3);
      if (!this.holdsWordAt(word)) continue;
      if (!this.linesByAddress.has(word)) this.addLine(word, '');
      if (word === address && USABLE_NAME.test(name) && !registerNamed(name) && !this.taken.has(name)) {
        if (isFunction) this.addLine(word, `\t.type ${name}, @function`);
        this.add(word, name);
      } else this.addLine(word, `# ${hex(address)} is ${oneLine(name)}`);
    }
  }

  addEntry(address: number): void {
    if (this.holdsWordAt(address) && !this.taken.has(ENTRY_SYMBOL)) this.add(address, ENTRY_SYMBOL);
  }

  /** Gives a branch's target a name, if it has none. */
  addTarget(address: number): void {
    if (!this.namesByAddress.has(address)) this.add(address, `.L${this.prefix}_${address.toString(16)}`);
  }

  nameAt(address: number): string | undefined {
    return this.namesByAddress.get(address);
  }

  linesAt(address: number): string | undefined {
    return this.linesByAddress.get(address);
  }

  private add(address: number, name: string): void {
    this.taken.add(name);
    if (!this.namesByAddress.has(address)) this.namesByAddress.set(address, name);
    this.addLine(address, `${name}:`);
  }

  private addLine(address: number, line: string): void {
    this.linesByAddress.set(address, `${this.linesAt(address) ?? ''}${line}\n`);
  }
}
