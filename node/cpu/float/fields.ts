// The operand fields of floating-point instructions.
import { CRBD, CRFD, CRFS, type Field, RA, RB, RD } from '../instructions/fields.js';

export const FRD: Field = { ...RD, syntax: 'fpr' };
export const FRS = FRD;
export const FRA: Field = { ...RA, syntax: 'fpr' };
export const FRB: Field = { ...RB, syntax: 'fpr' };
export const FRC: Field = { first: 21, last: 25, syntax: 'fpr' };

/** One bit for each field of the FPSCR. */
export const FM: Field = { first: 7, last: 14, syntax: 'number' };
export const IMM: Field = { first: 16, last: 19, syntax: 'number' };
export const FPSCR_BIT: Field = { ...CRBD, syntax: 'number' };
export const FPSCR_FIELD_D: Field = { ...CRFD, syntax: 'number' };
export const FPSCR_FIELD_S = CRFS;
