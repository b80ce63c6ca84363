import type { Instruction } from '../instructions/instruction.js';

/** What every core with an FPU has. */
export const FLOAT_INSTRUCTIONS: readonly Instruction[] = [];
/** `fres`, `frsqrte` and `fsel`, which the MPC505 lacks. */
export const GRAPHICS_INSTRUCTIONS: readonly Instruction[] = [];
