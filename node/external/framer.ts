// Sorts a partner's characters into symbols and packets, as the line carries them. Idles are left out.
import { type Character, IDLE_M, isData, isIdle, PD, SC } from '../../proto/rapidio/code-groups.js';
import { MAX_PACKET_BYTES } from '../../proto/rapidio/frame.js';
import type { SymbolForm } from '../../proto/rapidio/symbol-forms.js';
import { closesPacket, function0, NOP, Stype0, Stype1, stype1Of } from '../../proto/rapidio/symbol.js';
import { bitsOfBytes } from '../../sim/bytes.js';
import { StreamError } from './adapter.js';

const WORD = 4;
/** A full window of packets, each with a symbol after every word, has fewer. */
const MOST_SYMBOLS_IN_BURST = 8192;
/** With the delimiter of a packet, a receiver takes this symbol for a bad character, and obeys none of it. */
const BAD_CHARACTER = function0(Stype0.reserved, 0) | NOP;

export interface FramedSymbol {
  bits: number;
  delimitsPacket: boolean;
  /** Of a packet, between the symbol before and this one. */
  wordsBefore: number;
  /** The packet that it starts. */
  packet?: number[];
}

export interface FramerClient {
  /** A lone symbol, or all from a start-of-packet until no packet is open: a line cannot pause within that. */
  onBurst(symbols: FramedSymbol[]): void;
  onMisplaced(reason: string): void;
}

export class Framer {
  private burst: FramedSymbol[] = [];
  private packet?: number[];
  private bytesSinceSymbol = 0;
  /** The symbol in progress, from its delimiter on. */
  private symbol: Character[] = [];
  /** A run of bad characters goes on the line as one. */
  private isInGarbage = false;

  constructor(
    private readonly form: SymbolForm,
    private readonly client: FramerClient,
  ) {}

  take(character: Character): void {
    if (this.symbol.length > 0 && this.continueSymbol(character)) return;
    if (character === SC || character === PD) {
      if (this.bytesSinceSymbol % WORD !== 0) this.refuse('a control symbol off the four-byte boundaries of a packet');
      this.symbol.push(character);
    } else if (this.packet) {
      if (isData(character)) this.addByte(this.packet, character);
      else this.refuse('an idle or a bad character within a packet');
    } else if (!this.isFiller(character)) {
      this.refuse(isData(character) ? 'data outside a packet' : 'an invalid or illegal character');
    }
  }

  private isFiller(character: Character): boolean {
    return isIdle(character) || (this.form.length === 'long' && (isData(character) || character === IDLE_M));
  }

  /** One word too many is enough for the receiver to refuse the packet. */
  private addByte(packet: number[], byte: number): void {
    if (packet.length > MAX_PACKET_BYTES + WORD - 1) return;
    packet.push(byte);
    this.bytesSinceSymbol++;
  }

  /** False if the character cannot belong to the symbol. */
  private continueSymbol(character: Character): boolean {
    const { symbol, form } = this;
    if (symbol.length > form.bytes ? character !== symbol[0] : !isData(character)) {
      this.symbol = [];
      this.refuse(`a control symbol that does not have the ${form.length} form`);
      return false;
    }
    if (symbol.push(character) === WORD * form.words) {
      this.symbol = [];
      this.endSymbol(bitsOfBytes(symbol.slice(1, 1 + form.bytes)), symbol[0] === PD);
    }
    return true;
  }

  private endSymbol(bits: number, hasPd: boolean): void {
    const stype1 = this.form.crcOk(bits) ? stype1Of(this.form.decode(bits)) : Stype1.nop;
    const starts = stype1 === Stype1.startOfPacket;
    this.isInGarbage = false;
    this.add(bits, hasPd || starts || (this.packet !== undefined && closesPacket(stype1)), starts ? [] : undefined);
  }

  private refuse(reason: string): void {
    this.client.onMisplaced(reason);
    if (this.packet) this.packet.length -= this.packet.length % WORD;
    if (!this.isInGarbage) this.add(this.form.encode(BAD_CHARACTER), true);
    this.isInGarbage = true;
  }

  private add(bits: number, delimitsPacket: boolean, packet?: number[]): void {
    this.burst.push({ bits, delimitsPacket, wordsBefore: Math.floor(this.bytesSinceSymbol / WORD), packet });
    this.bytesSinceSymbol = 0;
    if (delimitsPacket) this.packet = packet;
    if (!this.packet) this.client.onBurst(this.burst.splice(0));
    else if (this.burst.length > MOST_SYMBOLS_IN_BURST) {
      throw new StreamError(`it sent ${MOST_SYMBOLS_IN_BURST} control symbols without an end-of-packet`);
    }
  }
}
