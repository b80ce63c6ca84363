import { FLOAT_INSTRUCTIONS, GRAPHICS_INSTRUCTIONS, SQUARE_ROOT_INSTRUCTIONS } from '../float/table.js';
import { VECTOR_INSTRUCTIONS } from '../vector/table.js';
import { ARITHMETIC } from './arithmetic.js';
import { BRANCHES } from './branch.js';
import type { Instruction } from './instruction.js';
import { LOGICAL } from './logical.js';
import { ALLOCATE_LINE, EXTERNAL_CONTROL, SEGMENTS, TLB_LOADS } from './optional.js';
import { STORAGE } from './storage.js';
import { SYSTEM } from './system.js';

/** The integer and supervisor instructions: one row for each mnemonic. */
export const BASE_INSTRUCTIONS: readonly Instruction[] = [ARITHMETIC, LOGICAL, BRANCHES, STORAGE, SYSTEM].flat();

/** Those of any core. */
export const ALL_INSTRUCTIONS: readonly Instruction[] = [
  BASE_INSTRUCTIONS,
  SEGMENTS,
  TLB_LOADS,
  EXTERNAL_CONTROL,
  ALLOCATE_LINE,
  FLOAT_INSTRUCTIONS,
  GRAPHICS_INSTRUCTIONS,
  SQUARE_ROOT_INSTRUCTIONS,
  VECTOR_INSTRUCTIONS,
].flat();
