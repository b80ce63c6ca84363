// The operand fields of an instruction word. Bit 0 is the most significant.
import { field } from '../../../sim/registers.js';

/** How assembly language writes an operand. A `base` goes in parentheses after the operand before it. */
export type Syntax = 'gpr' | 'fpr' | 'vr' | 'base' | 'crField' | 'crBit' | 'number' | 'relative' | 'absolute' | 'spr';

export interface Field {
  readonly first: number;
  readonly last: number;
  readonly syntax: Syntax;
  readonly signed?: boolean;
  /** The value is the field shifted left by this much. */
  readonly shift?: number;
}

export const RD: Field = { first: 6, last: 10, syntax: 'gpr' };
export const RS = RD;
export const RA: Field = { first: 11, last: 15, syntax: 'gpr' };
export const RB: Field = { first: 16, last: 20, syntax: 'gpr' };
export const BASE: Field = { ...RA, syntax: 'base' };

export const SIMM: Field = { first: 16, last: 31, syntax: 'number', signed: true };
export const UIMM: Field = { first: 16, last: 31, syntax: 'number' };
export const SH: Field = { first: 16, last: 20, syntax: 'number' };
export const NB = SH;
export const MB: Field = { first: 21, last: 25, syntax: 'number' };
export const ME: Field = { first: 26, last: 30, syntax: 'number' };
export const TO: Field = { first: 6, last: 10, syntax: 'number' };
export const L: Field = { first: 10, last: 10, syntax: 'number' };

export const CRFD: Field = { first: 6, last: 8, syntax: 'crField' };
export const CRFS: Field = { first: 11, last: 13, syntax: 'crField' };
export const CRBD: Field = { first: 6, last: 10, syntax: 'crBit' };
export const CRBA: Field = { first: 11, last: 15, syntax: 'crBit' };
export const CRBB: Field = { first: 16, last: 20, syntax: 'crBit' };
export const CRM: Field = { first: 12, last: 19, syntax: 'number' };

export const BO: Field = { first: 6, last: 10, syntax: 'number' };
export const BI = CRBA;
export const BD: Field = { first: 16, last: 29, syntax: 'relative', signed: true, shift: 2 };
export const LI: Field = { first: 6, last: 29, syntax: 'relative', signed: true, shift: 2 };

/** Holds the register's number with its two 5-bit halves exchanged. */
export const SPR_FIELD: Field = { first: 11, last: 20, syntax: 'spr' };

/** From the number of a special register to its field, and back. */
export function swapSprHalves(value: number): number {
  return ((value & 31) << 5) | (value >>> 5);
}

export function extract(word: number, { first, last, signed, shift = 0 }: Field): number {
  return (signed ? (word << first) >> (31 - last + first) : field(word, first, last)) << shift;
}
