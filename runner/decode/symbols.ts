// Reads bytes as a control symbol, and says what is wrong with it.
import { PD, SC } from '../../proto/rapidio/code-groups.js';
import { crc5, crc13 } from '../../proto/rapidio/crc.js';
import { describeSymbol, hex, summarizeSymbol, toHex } from '../../proto/rapidio/describe.js';
import { SYMBOL_FORMS, type SymbolForm } from '../../proto/rapidio/symbol-forms.js';
import { closesPacket, cmdOf, Stype1, stype1Of } from '../../proto/rapidio/symbol.js';
import { bitsOfBytes } from '../../sim/bytes.js';
import { bitsThatMend, type DecodeOptions, explainFlip, type Item } from './item.js';

export type Delimiter = 'PD' | 'SC';
export const DELIMITERS: Partial<Record<number, Delimiter>> = { [PD & 0xff]: 'PD', [SC & 0xff]: 'SC' };

export function formsAllowed({ symbols }: DecodeOptions): SymbolForm[] {
  return symbols ? [SYMBOL_FORMS[symbols]] : [SYMBOL_FORMS.long, SYMBOL_FORMS.short];
}

export const symbolCrcOk = (bytes: Uint8Array, form: SymbolForm): boolean => form.crcOk(bitsOfBytes(bytes));

/** Undefined where it depends on whether a packet is in progress. */
function delimiterFor(stype1: Stype1): Delimiter | undefined {
  if (stype1 <= Stype1.endOfPacket) return 'PD';
  return closesPacket(stype1) ? undefined : 'SC';
}

/** `bytes` lack the delimiter. Where none is given, the fields have the one that the symbol must have. */
export function explainSymbol(bytes: Uint8Array, form: SymbolForm, given?: Delimiter): Item {
  const bits = bitsOfBytes(bytes);
  const symbol = form.decode(bits);
  const stype1 = stype1Of(symbol);
  const due = delimiterFor(stype1);
  const delimiter = given ?? due;
  const reserved = form.length === 'long' ? (bits >> 13) & 0x3fff : 0;
  const summary = summarizeSymbol(bits, form);
  const crcOk = form.crcOk(bits);
  const suspectBits = crcOk ? [] : bitsThatMend(bytes, (trial) => symbolCrcOk(trial, form));

  const problems: string[] = [];
  if (!crcOk) {
    const [name, right] = form.length === 'long' ? ['CRC-13', crc13(symbol, reserved)] : ['CRC-5', crc5(bits >> 5)];
    problems.push(`the ${name} is ${hex(form.crcOf(bits), 2)} and should be ${hex(right, 2)}`);
    problems.push(...suspectBits.map((bit) => explainFlip(bytes, bit)));
    if (suspectBits.length === 0) problems.push('no single flipped bit explains it');
  }
  if (summary.includes('reserved')) problems.push('it has a reserved code, which a receiver ignores');
  if (stype1 !== Stype1.linkRequest && (cmdOf(symbol) as number) !== 0) problems.push('cmd is reserved, and not 0');
  if (reserved !== 0) problems.push(`the reserved bits are ${hex(reserved)} and should be 0`);
  if (due && delimiter !== due) problems.push(`the delimiter is ${delimiter} and should be ${due}`);
  return {
    kind: 'symbol',
    hex: toHex(bytes),
    summary,
    fields: { ...(delimiter && { delimiter }), ...describeSymbol(bits, form), form: form.length },
    crcOk,
    problems,
    suspectBits: suspectBits.length > 0 ? suspectBits : undefined,
  };
}
