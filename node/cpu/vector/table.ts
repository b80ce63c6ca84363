import type { Instruction } from '../instructions/instruction.js';

export const VECTOR_INSTRUCTIONS: readonly Instruction[] = [];
