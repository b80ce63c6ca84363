// AltiVec, as the AltiVec Technology Programming Environments Manual defines it.
import type { Instruction } from '../instructions/instruction.js';
import { FLOAT } from './float.js';
import { INTEGER } from './integer.js';
import { MULTIPLY } from './multiply.js';
import { PERMUTE } from './permute.js';
import { STORAGE } from './storage.js';

export const VECTOR_INSTRUCTIONS: readonly Instruction[] = [STORAGE, INTEGER, MULTIPLY, PERMUTE, FLOAT].flat();
