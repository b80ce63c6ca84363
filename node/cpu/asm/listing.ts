// Writes code as a source that assembles back to the same bytes at the same addresses.
import { readUint32 } from '../../../sim/bytes.js';
import { InputError } from '../../../sim/errors.js';
import { hex } from '../../../sim/registers.js';
import type { Code, Region } from '../../image/code.js';
import { type Decoded, decodeWord, sprNoteOf, targetOf, textOf } from './disassemble.js';
import { Labels, oneLine } from './labels.js';
import { ASSEMBLY_LIMITS, MIB } from './limits.js';

const TEXT_COLUMNS = 31;
const SHORTEST_FILL = 8;
const ERASED_FLASH = 0xffffffff;
const BRANCH_OPCODES = [16, 18];
const MOST_CACHED = 100_000;
/** The assembler must remember each. Further branches give their distance. */
const MOST_LABELLED_BRANCHES = 500_000;
const LINES_PER_CHUNK = 4096;

function lineOf(text: string, address: number, note: string): string {
  return `\t${text.padEnd(TEXT_COLUMNS)} # ${address.toString(16).padStart(8, '0')}${note && `: ${note}`}\n`;
}

function bytesLine(bytes: Uint8Array, address: number): string {
  return bytes.length === 0 ? '' : lineOf(`.byte ${[...bytes].map((byte) => hex(byte, 2)).join(',')}`, address, '');
}

class Listing {
  private readonly regions: Region[];
  /** The regions of an object file, and overlays, share their addresses. They go one after another instead. */
  private readonly keepsAddresses: boolean;
  private readonly labels: Labels[];
  /** The region that each labelled branch goes to, by its own region and address. */
  private readonly labelled: Map<number, Labels>[];
  private readonly decodedByWord = new Map<number, Decoded | undefined>();
  private readonly sectionNames = new Set<string>();

  constructor({ regions, entry }: Code) {
    const sorted = (this.regions = regions.toSorted((a, b) => a.address - b.address));
    this.keepsAddresses = sorted.every(
      ({ address, data }, i) => address + data.length <= (sorted[i + 1]?.address ?? Infinity),
    );
    const taken = new Set<string>();
    this.labels = sorted.map((region, index) => {
      const { address, data } = region;
      const lead = Math.min(data.length, this.keepsAddresses ? -address & 3 : 0);
      const end = address + data.length - ((data.length - lead) % 4);
      const labels = new Labels(address + lead, end, this.keepsAddresses ? '' : String(index), taken);
      labels.addSymbols(region);
      return labels;
    });
    if (entry !== undefined) for (const labels of this.labels) labels.addEntry(entry);
    this.labelled = this.labelTargets();
  }

  *lines(): Generator<string> {
    for (const [index, { name, address, data }] of this.regions.entries()) {
      const { start, end } = this.labels[index];
      const section = this.sectionNameFor(name, index);
      yield `${index > 0 ? '\n' : ''}\t.section ${section},"ax"\n`;
      if (this.keepsAddresses) yield `\t.set ${section}.origin, ${hex(address)}\n`;
      yield bytesLine(data.subarray(0, start - address), address);
      for (let at = start; at < end;) {
        const count = this.fillAt(index, at);
        const text =
          count > 0 ? lineOf(`.fill ${count},4,${hex(this.wordAt(index, at))}`, at, '') : this.wordLine(index, at);
        yield (this.labels[index].linesAt(at) ?? '') + text;
        at += 4 * (count || 1);
      }
      yield bytesLine(data.subarray(end - address), end);
    }
  }

  private wordAt(index: number, address: number): number {
    const region = this.regions[index];
    return readUint32(region.data, address - region.address);
  }

  private decode(word: number): Decoded | undefined {
    if (this.decodedByWord.has(word | 0)) return this.decodedByWord.get(word | 0);
    const decoded = decodeWord(word);
    if (this.decodedByWord.size < MOST_CACHED) this.decodedByWord.set(word | 0, decoded);
    return decoded;
  }

  private labelTargets(): Map<number, Labels>[] {
    let branches = 0;
    return this.labels.map((own, index) => {
      const labelled = new Map<number, Labels>();
      for (let at = own.start; at < own.end && branches < MOST_LABELLED_BRANCHES; at += 4) {
        const word = this.wordAt(index, at);
        if (!BRANCH_OPCODES.includes(word >>> 26) || this.regions[index].relocations?.has(at)) continue;
        const decoded = this.decode(word);
        const target = decoded && targetOf(decoded, at);
        if (target === undefined) continue;
        branches++;
        const holder = own.holdsWordAt(target) ? own : this.otherHolderOf(target);
        holder?.addTarget(target);
        if (holder) labelled.set(at, holder);
      }
      return labelled;
    });
  }

  private otherHolderOf(address: number): Labels | undefined {
    if (!this.keepsAddresses) return undefined;
    let [low, high] = [0, this.regions.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (this.regions[middle].address <= address) low = middle;
      else high = middle - 1;
    }
    return this.labels[low].holdsWordAt(address) ? this.labels[low] : undefined;
  }

  private sectionNameFor(name: string, index: number): string {
    let usable = name
      .slice(0, 200)
      .replace(/[^\w.$]/g, '_')
      .replace(/^(?![A-Za-z_.])/, '.text');
    while (this.sectionNames.has(usable)) usable += `.${index}`;
    this.sectionNames.add(usable);
    return usable;
  }

  /** How many equal words that are not code start here, if enough do to be written as one line. */
  private fillAt(index: number, address: number): number {
    const [labels, word] = [this.labels[index], this.wordAt(index, address)];
    if (word !== ERASED_FLASH && this.decode(word)) return 0;
    let end = address + 4;
    while (end < labels.end && this.wordAt(index, end) === word && !labels.linesAt(end)) end += 4;
    return end - address >= 4 * SHORTEST_FILL ? (end - address) / 4 : 0;
  }

  private wordLine(index: number, address: number): string {
    const word = this.wordAt(index, address);
    const decoded = this.decode(word);
    const digits = word.toString(16).padStart(8, '0');
    const relocation = this.regions[index].relocations?.get(address);
    const target = decoded && targetOf(decoded, address);
    const label = target === undefined ? undefined : this.labelled[index].get(address)?.nameAt(target);
    let note = decoded ? sprNoteOf(decoded) : '';
    if (target !== undefined && !label) note = `to ${hex(target)}`;
    if (relocation !== undefined) note = `to be linked with ${oneLine(relocation)}`;
    return lineOf(
      decoded ? textOf(decoded, label) : `.long 0x${digits}`,
      address,
      note ? `${digits}  ${note}` : digits,
    );
  }
}

export function listingOf(code: Code): string {
  const { sections, sourceBytes } = ASSEMBLY_LIMITS;
  if (code.regions.length >= sections) throw new InputError(`the code is in ${sections} pieces or more`);
  // Joining as it goes keeps millions of small strings from piling up.
  const chunks: string[] = [];
  const lines: string[] = [];
  let length = 0;
  for (const line of new Listing(code).lines()) {
    if (lines.push(line) === LINES_PER_CHUNK) chunks.push(lines.splice(0).join(''));
    if ((length += line.length) > sourceBytes) {
      throw new InputError(`there is too much code: its listing would be larger than ${sourceBytes / MIB} MiB`);
    }
  }
  return [...chunks, ...lines].join('');
}
