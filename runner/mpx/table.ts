// What a VCD and a CSV have in common: named columns, and rows of text.
import { InputError } from '../../sim/errors.js';

export interface Column {
  /** With its scopes, joined by dots. */
  name: string;
  /** Its place in a row. Names for one wire share it. */
  cell: number;
  /** Only a VCD tells it. */
  width?: number;
}

export interface Row {
  line: number;
  /** In a VCD's own unit. */
  time?: number;
  cells: string[];
}

export interface Table {
  format: 'vcd' | 'csv';
  columns: Column[];
  secondsPerUnit?: number;
  /** Only the `wanted` cells need be filled. */
  rows(wanted: Set<number>): Iterable<Row>;
}

export function damaged(line: number, problem: string): InputError {
  return new InputError(`line ${line}: ${problem}`);
}
