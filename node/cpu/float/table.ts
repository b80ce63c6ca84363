// The rows of the floating-point instructions.
import { CRFD, type Field } from '../instructions/fields.js';
import type { Cost, Emitter, Encoding, Instruction } from '../instructions/instruction.js';
import { extended, instruction, primary, RC, variants } from '../instructions/instruction.js';
import { choose, type Double, fpr, setFpr } from './double.js';
import { calculateExactly, compareExactly, convertExactly } from './exact-path.js';
import { calculateFast, compareFast, convertFast } from './fast-path.js';
import { FM, FPSCR_BIT, FPSCR_FIELD_D, FPSCR_FIELD_S, FRA, FRB, FRC, FRD, IMM } from './fields.js';
import { DOUBLE, SINGLE } from './formats.js';
import type { Formula, Operation } from './operation.js';
import { type Change, changeFpscr, clearBit, moveFieldToCr, moveFromFpscr, recordInCr1 } from './status.js';
import { setBit, setField, setFields } from './status.js';
import { FLOAT_STORAGE } from './storage.js';

const PRIMARY = { single: 59, double: 63 };

/** With an extended opcode in bits 26 to 30. */
function formA(extendedOpcode: number, primaryOpcode = PRIMARY.double): Encoding {
  const { opcode, mask } = primary(primaryOpcode);
  return { opcode: opcode | (extendedOpcode << 1), mask: mask | (0x1f << 1) };
}

function formX(extendedOpcode: number): Encoding {
  return extended(extendedOpcode, PRIMARY.double);
}

function arithmetic(mnemonic: string, encoding: Encoding, operation: Operation, cost?: Cost): Instruction[] {
  const operands = [FRD, ...operation.sources];
  return variants(RC, (record) => ({
    ...instruction(mnemonic, encoding, operands, (e) => calculateFast(e, operation, record), cost ?? 'float'),
    perform: (cpu, word) => calculateExactly(cpu, word, operation),
  }));
}

function inBothPrecisions(
  mnemonic: string,
  extendedOpcode: number,
  operation: Omit<Operation, 'precision'>,
  costs: { single?: Cost; double?: Cost } = {},
): Instruction[] {
  const single = formA(extendedOpcode, PRIMARY.single);
  return [
    ...arithmetic(mnemonic, formA(extendedOpcode), { ...operation, precision: DOUBLE }, costs.double),
    ...arithmetic(`${mnemonic}s`, single, { ...operation, precision: SINGLE }, costs.single),
  ];
}

function convert(mnemonic: string, extendedOpcode: number, { truncates }: { truncates: boolean }): Instruction[] {
  return variants(RC, (record) => ({
    ...instruction(mnemonic, formX(extendedOpcode), [FRD, FRB], (e) => convertFast(e, truncates, record), 'float'),
    perform: (cpu, word) => convertExactly(cpu, word, truncates),
  }));
}

function compare(mnemonic: string, extendedOpcode: number, { ordered }: { ordered: boolean }): Instruction {
  return {
    ...instruction(mnemonic, formX(extendedOpcode), [CRFD, FRA, FRB], (e) => compareFast(e, ordered), 'float'),
    perform: (cpu, word) => compareExactly(cpu, word, ordered),
  };
}

/** For what leaves the FPSCR alone. */
function quiet(mnemonic: string, encoding: Encoding, operands: Field[], act: (e: Emitter) => void): Instruction[] {
  return variants(RC, (record) => {
    const emit = (e: Emitter): void => {
      act(e);
      if (record) recordInCr1(e);
    };
    return instruction(mnemonic, encoding, operands, emit, 'float');
  });
}

function move(mnemonic: string, extendedOpcode: number, change: (x: Double) => Double): Instruction[] {
  return quiet(mnemonic, formX(extendedOpcode), [FRD, FRB], (e) => setFpr(e, FRD, change(fpr(e, FRB))));
}

function moveToFpscr(mnemonic: string, extendedOpcode: number, operands: Field[], change: Change): Instruction[] {
  return variants(RC, (record) => ({
    ...instruction(mnemonic, formX(extendedOpcode), operands, (e) => changeFpscr(e, change, record), 'float'),
    perform: (cpu) => cpu.raise('floating-point exception'),
  }));
}

function select(e: Emitter): void {
  setFpr(e, FRD, choose(fpr(e, FRA).atLeast(0), fpr(e, FRC), fpr(e, FRB)));
}

function ofFloatUnit(...rows: (Instruction | Instruction[])[]): readonly Instruction[] {
  return rows.flat().map((row) => ({ ...row, unit: 'float' }));
}

const of = (sources: Field[], formula: Formula): Omit<Operation, 'precision'> => ({ sources, formula });

const ADD = of([FRA, FRB], (math, a, b) => math.sum(a, b));
const SUBTRACT = of([FRA, FRB], (math, a, b) => math.sum(a, math.negated(b)));
const MULTIPLY = of([FRA, FRC], (math, a, c) => math.product(a, c));
const DIVIDE = of([FRA, FRB], (math, a, b) => math.quotient(a, b));
const MULTIPLY_ADD = of([FRA, FRC, FRB], (math, a, c, b) => math.multiplyAdd(a, c, b));
const MULTIPLY_SUBTRACT = of([FRA, FRC, FRB], (math, a, c, b) => math.multiplyAdd(a, c, math.negated(b)));
const ROUND = of([FRB], (math, b) => math.unchanged(b));
const RECIPROCAL = of([FRB], (math, b) => math.reciprocal(b));
const RECIPROCAL_ROOT = of([FRB], (math, b) => math.reciprocalRoot(b));
const SQUARE_ROOT = of([FRB], (math, b) => math.squareRoot(b));

const MULTIPLY_COSTS = { double: 'multiplyDouble' } as const;
const DIVIDE_COSTS = { single: 'divideSingle', double: 'divideDouble' } as const;

/** What every core with an FPU has. */
export const FLOAT_INSTRUCTIONS = ofFloatUnit(
  inBothPrecisions('fadd', 21, ADD),
  inBothPrecisions('fsub', 20, SUBTRACT),
  inBothPrecisions('fmul', 25, MULTIPLY, MULTIPLY_COSTS),
  inBothPrecisions('fdiv', 18, DIVIDE, DIVIDE_COSTS),
  inBothPrecisions('fmadd', 29, MULTIPLY_ADD, MULTIPLY_COSTS),
  inBothPrecisions('fmsub', 28, MULTIPLY_SUBTRACT, MULTIPLY_COSTS),
  inBothPrecisions('fnmadd', 31, { ...MULTIPLY_ADD, negates: true }, MULTIPLY_COSTS),
  inBothPrecisions('fnmsub', 30, { ...MULTIPLY_SUBTRACT, negates: true }, MULTIPLY_COSTS),
  arithmetic('frsp', formX(12), { ...ROUND, precision: SINGLE, sourcePrecision: DOUBLE }),
  convert('fctiw', 14, { truncates: false }),
  convert('fctiwz', 15, { truncates: true }),
  compare('fcmpu', 0, { ordered: false }),
  compare('fcmpo', 32, { ordered: true }),

  move('fmr', 72, (x) => x),
  move('fneg', 40, (x) => x.negated()),
  move('fabs', 264, (x) => x.abs()),
  move('fnabs', 136, (x) => x.abs().negated()),

  quiet('mffs', formX(583), [FRD], moveFromFpscr),
  instruction('mcrfs', formX(64), [CRFD, FPSCR_FIELD_S], moveFieldToCr, 'float'),
  moveToFpscr('mtfsb0', 70, [FPSCR_BIT], clearBit),
  moveToFpscr('mtfsb1', 38, [FPSCR_BIT], setBit),
  moveToFpscr('mtfsfi', 134, [FPSCR_FIELD_D, IMM], setField),
  moveToFpscr('mtfsf', 711, [FM, FRB], setFields),

  FLOAT_STORAGE,
);

/** `fres`, `frsqrte` and `fsel`, which the MPC505 lacks. */
export const GRAPHICS_INSTRUCTIONS = ofFloatUnit(
  arithmetic('fres', formA(24, PRIMARY.single), { ...RECIPROCAL, precision: SINGLE, estimates: true }, 'divideSingle'),
  arithmetic('frsqrte', formA(26), { ...RECIPROCAL_ROOT, precision: DOUBLE, estimates: true }),
  quiet('fsel', formA(23), [FRD, FRA, FRC, FRB], select),
);

/** No core here has them. */
export const SQUARE_ROOT_INSTRUCTIONS = ofFloatUnit(inBothPrecisions('fsqrt', 22, SQUARE_ROOT, DIVIDE_COSTS));
