// The two forms of a control symbol on the line (Part 6, 3.3). As bits, a symbol is one number without its delimiters.
//   short  stype0:3 parameter0:5 parameter1:5 stype1:3 cmd:3 CRC:5
//   long   stype0:3 parameter0:6 parameter1:6 stype1:3 cmd:3 reserved:14 CRC:13
import { bytesOfBits } from '../../sim/bytes.js';
import { type Character, PD, SC } from './code-groups.js';
import { crc5, crc13 } from './crc.js';
import type { ControlSymbol } from './symbol.js';

export type SymbolLength = 'short' | 'long';

export interface SymbolForm {
  readonly length: SymbolLength;
  /** Without delimiters. */
  readonly bytes: number;
  /** With them. */
  readonly words: number;
  /** All ones in a parameter: the mask of an ackID, and the buf_status of a port that relies on retries. */
  readonly allOnes: number;
  /** How far left of its byte's end a packet's ackID stands. */
  readonly ackIdShift: number;
  encode(symbol: ControlSymbol): number;
  /** Does not check the CRC. */
  decode(bits: number): ControlSymbol;
  crcOf(bits: number): number;
  crcOk(bits: number): boolean;
}

const LONG_USED_UNIT = 2 ** 27;

export const SYMBOL_FORMS: Record<SymbolLength, SymbolForm> = {
  short: {
    length: 'short',
    bytes: 3,
    words: 1,
    allOnes: 31,
    ackIdShift: 3,
    encode(symbol) {
      const fields = ((symbol >> 2) & 0x70000) | ((symbol >> 1) & 0xf800) | (symbol & 0x7ff);
      return (fields << 5) | crc5(fields);
    },
    decode: (bits) => ((bits >> 3) & 0x1c0000) | ((bits >> 4) & 0x1f000) | ((bits >> 5) & 0x7ff),
    crcOf: (bits) => bits & 0x1f,
    crcOk: (bits) => crc5(bits >> 5) === (bits & 0x1f),
  },
  long: {
    length: 'long',
    bytes: 6,
    words: 2,
    allOnes: 63,
    ackIdShift: 2,
    encode: (symbol) => symbol * LONG_USED_UNIT + crc13(symbol, 0),
    decode: (bits) => (bits / LONG_USED_UNIT) | 0,
    crcOf: (bits) => bits & 0x1fff,
    crcOk: (bits) => crc13((bits / LONG_USED_UNIT) | 0, (bits >> 13) & 0x3fff) === (bits & 0x1fff),
  },
};

/** A long symbol has its delimiter at both ends. */
export function symbolCharacters(form: SymbolForm, bits: number, delimitsPacket: boolean): Character[] {
  const delimiter = delimitsPacket ? PD : SC;
  const bytes = bytesOfBits(bits, form.bytes);
  return form.length === 'long' ? [delimiter, ...bytes, delimiter] : [delimiter, ...bytes];
}
