import { CRFD, type Field } from '../instructions/fields.js';
import type { Cost, Encoding, Instruction } from '../instructions/instruction.js';
import { extended, primary, RC, variants } from '../instructions/instruction.js';
import { allForms, indexed, type Transfer } from '../instructions/storage.js';
import { Exit } from '../state.js';
import { FM, FPSCR_BIT, FPSCR_FIELD_D, FPSCR_FIELD_S, FRA, FRB, FRC, FRD, IMM } from './fields.js';

// So far the rows give only encodings: each is an illegal instruction.
const unbuilt: Transfer = { cost: 'load', move: (e) => e.leave(Exit.illegal) };

function row(mnemonic: string, encoding: Encoding, operands: Field[], cost: Cost = 'float'): Instruction {
  return { mnemonic, ...encoding, operands, cost, unit: 'float', emit: (e) => e.leave(Exit.illegal) };
}

const dotted = (it: Instruction): Instruction[] => variants(RC, () => it);
const formA = (opcode: number, xo: number): Encoding => ({
  opcode: primary(opcode).opcode | (xo << 1),
  mask: primary(opcode).mask | 0x3e,
});
const both = (mnemonic: string, xo: number, operands: Field[]): Instruction[] =>
  [row(mnemonic, formA(63, xo), operands), row(`${mnemonic}s`, formA(59, xo), operands)].flatMap(dotted);

/** What every core with an FPU has. */
export const FLOAT_INSTRUCTIONS: readonly Instruction[] = [
  ...both('fdiv', 18, [FRD, FRA, FRB]),
  ...both('fsub', 20, [FRD, FRA, FRB]),
  ...both('fadd', 21, [FRD, FRA, FRB]),
  ...both('fmul', 25, [FRD, FRA, FRC]),
  ...['fmsub', 'fmadd', 'fnmsub', 'fnmadd'].flatMap((name, i) => both(name, 28 + i, [FRD, FRA, FRC, FRB])),
  ...Object.entries({ frsp: 12, fctiw: 14, fctiwz: 15, fneg: 40, fmr: 72, fnabs: 136, fabs: 264 }).flatMap(
    ([name, xo]) => dotted(row(name, extended(xo, 63), [FRD, FRB])),
  ),
  row('fcmpu', extended(0, 63), [CRFD, FRA, FRB]),
  row('fcmpo', extended(32, 63), [CRFD, FRA, FRB]),
  row('mcrfs', extended(64, 63), [CRFD, FPSCR_FIELD_S]),
  ...dotted(row('mtfsb1', extended(38, 63), [FPSCR_BIT])),
  ...dotted(row('mtfsb0', extended(70, 63), [FPSCR_BIT])),
  ...dotted(row('mtfsfi', extended(134, 63), [FPSCR_FIELD_D, IMM])),
  ...dotted(row('mffs', extended(583, 63), [FRD])),
  ...dotted(row('mtfsf', extended(711, 63), [FM, FRB])),
  ...allForms('lfs', 48, 535, unbuilt, FRD),
  ...allForms('lfd', 50, 599, unbuilt, FRD),
  ...allForms('stfs', 52, 663, unbuilt, FRD),
  ...allForms('stfd', 54, 727, unbuilt, FRD),
  indexed('stfiwx', extended(983), unbuilt, [FRD]),
].map((it) => ({ ...it, unit: 'float' }));

/** `fres`, `frsqrte` and `fsel`, which the MPC505 lacks. */
export const GRAPHICS_INSTRUCTIONS: readonly Instruction[] = [
  row('fres', formA(59, 24), [FRD, FRB]),
  row('frsqrte', formA(63, 26), [FRD, FRB]),
  row('fsel', formA(63, 23), [FRD, FRA, FRC, FRB]),
].flatMap(dotted);

/** No core here has them. */
export const SQUARE_ROOT_INSTRUCTIONS: readonly Instruction[] = both('fsqrt', 22, [FRD, FRB]);
