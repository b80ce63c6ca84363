// Splits the characters of a transceiver dump into idles, symbols and packets.
import { IDLE_M, isIdle, SPECIAL } from '../../proto/rapidio/code-groups.js';
import { toHex } from '../../proto/rapidio/describe.js';
import { MAX_PACKET_BYTES } from '../../proto/rapidio/frame.js';
import type { SymbolForm } from '../../proto/rapidio/symbol-forms.js';
import { closesPacket, Stype1, stype1Of, STYPE1_NAMES } from '../../proto/rapidio/symbol.js';
import { bitsOfBytes } from '../../sim/bytes.js';
import { counted } from '../reports/figures.js';
import { bitsThatMend, type DecodeOptions, type Item } from './item.js';
import { explainPacket, isSoundPacket } from './packets.js';
import { type Delimiter, DELIMITERS, explainSymbol, formsAllowed, symbolCrcOk } from './symbols.js';

const WORD = 4;
/** How many words the search for a reading of one packet may try. */
const SEARCH_STEPS = 4000;

/** An item, and the characters from its first to its last. */
export interface Placed {
  item: Item;
  start: number;
  end: number;
}

interface FoundSymbol {
  start: number;
  end: number;
  form: SymbolForm;
  body: Uint8Array;
  delimiter: Delimiter;
  crcOk: boolean;
  stype1: Stype1;
}

/** One way to read the characters after a start-of-packet. */
interface Reading {
  bytes: number[];
  embedded: FoundSymbol[];
  end: number;
}

export class Dump {
  constructor(
    private readonly bytes: Uint8Array,
    /** Where a flag is unknown, the CRCs must tell a delimiter from data with the same value. */
    private readonly kFlags: (boolean | undefined)[],
    private readonly options: DecodeOptions,
  ) {}

  /** Whether a sound symbol stands where data would hardly put one: at either end, or beside an idle. */
  get hasTelltaleSymbol(): boolean {
    return this.bytes.some((_, at) => {
      const symbol = this.symbolAt(at);
      if (!symbol?.crcOk) return false;
      return at === 0 || symbol.end === this.bytes.length || this.isIdleAt(at - 1) || this.isIdleAt(symbol.end);
    });
  }

  get startsWithKCharacter(): boolean {
    return this.isIdleAt(0) || this.delimiterAt(0) !== undefined;
  }

  /** In the order in which they end. */
  items(): Placed[] {
    const placed: Placed[] = [];
    let hasIdle2 = this.options.symbols === 'long';
    for (let at = 0; at < this.bytes.length;) {
      const symbol = this.symbolBetweenPacketsAt(at);
      if (!symbol) {
        const filler = this.fillerAt(at, hasIdle2);
        placed.push(filler);
        at = filler.end;
        continue;
      }
      placed.push(placeSymbol(symbol));
      hasIdle2 = symbol.form.length === 'long';
      at = symbol.end;
      const isSure = symbol.crcOk && symbol.stype1 === Stype1.startOfPacket;
      if (!isSure && (symbol.crcOk || symbol.delimiter === 'SC')) continue;
      const reading = this.soundReading(at) ?? (isSure ? this.plainReading(at) : undefined);
      if (!reading) continue;
      placed.push(...reading.embedded.map(placeSymbol));
      if (reading.bytes.length > 0) placed.push(this.placePacket(reading, symbol));
      at = reading.end;
    }
    return placed;
  }

  private isIdleAt(at: number): boolean {
    const character = SPECIAL | this.bytes[at];
    return this.kFlags[at] !== false && (isIdle(character) || character === IDLE_M);
  }

  private delimiterAt(at: number): Delimiter | undefined {
    return this.kFlags[at] === false ? undefined : DELIMITERS[this.bytes[at]];
  }

  private symbolAt(start: number): FoundSymbol | undefined {
    const delimiter = this.delimiterAt(start);
    if (!delimiter) return undefined;
    const candidates = formsAllowed(this.options).flatMap((form): FoundSymbol[] => {
      const [end, bodyEnd] = [start + WORD * form.words, start + 1 + form.bytes];
      const body = this.bytes.subarray(start + 1, bodyEnd);
      const isClosed = form.length === 'short' || this.delimiterAt(bodyEnd) === delimiter;
      if (end > this.bytes.length || !isClosed || this.kFlags.slice(start + 1, bodyEnd).includes(true)) return [];
      const stype1 = stype1Of(form.decode(bitsOfBytes(body)));
      return [{ start, end, form, body, delimiter, crcOk: symbolCrcOk(body, form), stype1 }];
    });
    // A long symbol with one wrong bit is likelier than a short one whose five bits of CRC hold by chance.
    const isLikely = ({ crcOk, form, body }: FoundSymbol): boolean =>
      crcOk || (form.length === 'long' && bitsThatMend(body, (trial) => symbolCrcOk(trial, form)).length > 0);
    return candidates.find(isLikely) ?? candidates[0];
  }

  /** Amid stray data, only its CRC or its flag makes a symbol of a delimiter's value. */
  private symbolBetweenPacketsAt(at: number, followsStrayData = false): FoundSymbol | undefined {
    const symbol = this.symbolAt(at);
    return !followsStrayData || symbol?.crcOk || this.kFlags[at] ? symbol : undefined;
  }

  /** A run of idles, or of characters that belong to nothing. */
  private fillerAt(start: number, hasIdle2: boolean): Placed {
    const isIdleAt = (at: number): boolean => this.isIdleAt(at) || (hasIdle2 && this.bytes[at] === 0);
    const idle = isIdleAt(start);
    const isK = this.kFlags[start];
    const continues = (at: number): boolean =>
      isIdleAt(at) === idle && (idle || this.kFlags[at] === isK) && !this.symbolBetweenPacketsAt(at, !idle);
    let end = start + 1;
    while (end < this.bytes.length && continues(end)) end++;
    const hex = toHex(this.bytes.subarray(start, end));
    const count = counted(end - start, 'character');
    const summary = idle ? `idle, ${count}` : `${count} outside any packet`;
    const problems = [];
    if (!idle && this.delimiterAt(start)) problems.push('truncated: a delimiter without a whole symbol');
    else if (!idle && isK) problems.push('a K character that RapidIO does not use');
    return { item: { kind: idle ? 'idle' : 'stray', hex, summary, fields: {}, problems }, start, end };
  }

  /** Tries each SC as a symbol and as data, until what stands before a PD or an idle is a sound packet. */
  private soundReading(start: number): Reading | undefined {
    let steps = SEARCH_STEPS;
    const search = (from: number, bytes: number[], embedded: FoundSymbol[]): Reading | undefined => {
      for (let at = from; bytes.length <= MAX_PACKET_BYTES && steps-- > 0; at += WORD) {
        const isLast = at >= this.bytes.length;
        const mayEnd = isLast || this.delimiterAt(at) === 'PD' || this.isIdleAt(at);
        if (mayEnd && isSoundPacket(Uint8Array.from(bytes), this.options))
          return { bytes, embedded, end: Math.min(at, this.bytes.length) };
        const symbol = this.symbolAt(at);
        const found = symbol?.delimiter === 'SC' && search(symbol.end, [...bytes], [...embedded, symbol]);
        if (found) return found;
        if (isLast || this.kFlags.slice(at, at + WORD).includes(true)) break;
        bytes.push(...this.bytes.subarray(at, at + WORD));
      }
      return undefined;
    };
    return search(start, [], []);
  }

  /** For a damaged packet: takes every sound symbol at its word. If bytes were lost, its end is off a word boundary. */
  private plainReading(start: number): Reading {
    const reading: Reading = { bytes: [], embedded: [], end: start };
    while (reading.end < this.bytes.length) {
      const { end: at, bytes } = reading;
      const symbol = this.symbolAt(at);
      const isAligned = bytes.length % WORD === 0;
      const isSure = symbol && (this.kFlags[at] || (symbol.crcOk && (isAligned || this.isBeforeIdle(symbol))));
      if (isSure && symbol.delimiter === 'SC' && !closesPacket(symbol.stype1)) {
        reading.embedded.push(symbol);
        reading.end = symbol.end;
        continue;
      }
      const isIdleWord = [0, 1, 2, 3].every((index) => this.isIdleAt(at + index));
      if (isSure || this.kFlags[at] || isIdleWord) break;
      bytes.push(this.bytes[reading.end++]);
    }
    return reading;
  }

  private isBeforeIdle({ end }: FoundSymbol): boolean {
    return end === this.bytes.length || this.isIdleAt(end);
  }

  private placePacket({ bytes, end }: Reading, opening: FoundSymbol): Placed {
    const item = explainPacket(Uint8Array.from(bytes), { ...this.options, symbols: opening.form.length });
    const closing = this.symbolAt(end);
    const cancels = closing?.crcOk && closesPacket(closing.stype1) && closing.stype1 !== Stype1.endOfPacket;
    if (cancels && closing.stype1 !== Stype1.startOfPacket) {
      item.fields.cancelled = true;
      item.problems = [`cancelled by ${STYPE1_NAMES[closing.stype1]}`];
    } else if (!closing && end < this.bytes.length) item.problems.push('no delimiter ends the packet');
    return { item, start: opening.end, end };
  }
}

function placeSymbol({ body, form, delimiter, start, end }: FoundSymbol): Placed {
  return { item: explainSymbol(body, form, delimiter), start, end };
}
