// Add, subtract, multiply, divide, compare and trap.
import { Exit } from '../state.js';
import { type Operand, type Value, valueOf } from '../wasm/value.js';
import { CRFD, type Field, L, RA, RB, RD, SIMM, TO, UIMM } from './fields.js';
import type { Cost, Emitter, Encoding, Instruction } from './instruction.js';
import { extended, instruction, OE, primary, RC, variants } from './instruction.js';
import {
  carry,
  comparison,
  raOrZero,
  read,
  setCarry,
  setCrField,
  setOverflow,
  write,
  writeResult,
} from './operands.js';

const MOST_NEGATIVE = 0x80000000;

interface Outcome {
  readonly result: Value;
  readonly overflow: Value;
}

/** Every addition and subtraction is rA or its complement, plus an addend, plus a carry. */
interface Sum {
  readonly complement?: boolean;
  readonly addend: Field | number;
  readonly carryIn?: 1 | 'CA';
  readonly setsCarry?: boolean;
}

function add(e: Emitter, { complement, addend, carryIn, setsCarry }: Sum): Outcome {
  const a = complement ? read(e, RA).not() : read(e, RA);
  const b = typeof addend === 'number' ? valueOf(addend) : read(e, addend);
  const result = e.capture(a.add(b).add(carryIn === 'CA' ? carry(e) : (carryIn ?? 0)));
  if (setsCarry) setCarry(e, a.and(b).or(a.or(b).and(result.not())).lessThan(0));
  return { result, overflow: a.xor(result).and(b.xor(result)).lessThan(0) };
}

function multiply(e: Emitter): Outcome {
  const [a, b] = [read(e, RA), read(e, RB)];
  const result = a.mul(b);
  return { result, overflow: a.mulHigh(b, 'signed').differsFrom(result.shiftRightSigned(31)) };
}

function divide(e: Emitter, sign: 'signed' | 'unsigned'): Outcome {
  const [a, b] = [read(e, RA), read(e, RB)];
  const overflow = e.capture(b.isZero().or(sign === 'signed' ? a.equals(MOST_NEGATIVE).and(b.equals(-1)) : 0));
  const divisor = overflow.choose(1, b);
  const quotient = sign === 'signed' ? a.div(divisor) : a.divUnsigned(divisor);
  return { result: overflow.choose(e.core.undefinedQuotient, quotient), overflow };
}

/** The four rows of an instruction that may record overflow, its result, or both. */
function overflowing(
  mnemonic: string,
  opcode: number,
  operands: Field[],
  compute: (e: Emitter) => Outcome,
  cost?: Cost,
): Instruction[] {
  const emit = (e: Emitter, recordOverflow: boolean, record: boolean): void => {
    const { result, overflow } = compute(e);
    if (recordOverflow) setOverflow(e, overflow);
    writeResult(e, RD, result, record);
  };
  return variants(RC, (rc) =>
    variants(OE, (oe) => instruction(mnemonic, extended(opcode), operands, (e) => emit(e, oe, rc), cost)),
  );
}

function sum(mnemonic: string, opcode: number, terms: Sum): Instruction[] {
  return overflowing(mnemonic, opcode, terms.addend === RB ? [RD, RA, RB] : [RD, RA], (e) => add(e, terms));
}

function immediateSum(mnemonic: string, opcode: number, terms: Partial<Sum> = {}): Instruction {
  return instruction(mnemonic, primary(opcode), [RD, RA, SIMM], (e) =>
    writeResult(e, RD, add(e, { ...terms, addend: SIMM, setsCarry: true }).result, mnemonic.endsWith('.')),
  );
}

function immediate(mnemonic: string, opcode: number, compute: (e: Emitter) => Operand, cost?: Cost): Instruction {
  return instruction(mnemonic, primary(opcode), [RD, RA, SIMM], (e) => write(e, RD, compute(e)), cost);
}

function multiplyHigh(mnemonic: string, opcode: number, sign: 'signed' | 'unsigned'): Instruction[] {
  return variants(RC, (record) => {
    const emit = (e: Emitter): void => writeResult(e, RD, read(e, RA).mulHigh(read(e, RB), sign), record);
    return instruction(mnemonic, extended(opcode), [RD, RA, RB], emit, 'multiply');
  });
}

function compare(mnemonic: string, encoding: Encoding, second: Field, sign: 'signed' | 'unsigned'): Instruction {
  return instruction(mnemonic, encoding, [CRFD, L, RA, second], (e) => {
    const [a, b] = [read(e, RA), read(e, second)];
    const [less, greater] = sign === 'signed' ? [a.lessThan(b), a.greaterThan(b)] : [a.below(b), a.above(b)];
    setCrField(e, e.field(CRFD), comparison(e, less, greater));
  });
}

function trap(mnemonic: string, encoding: Encoding, second: Field): Instruction {
  return instruction(mnemonic, encoding, [TO, RA, second], (e) => {
    const [a, b] = [read(e, RA), read(e, second)];
    const inOrderOfTo = [a.lessThan(b), a.greaterThan(b), a.equals(b), a.below(b), a.above(b)];
    const relations = inOrderOfTo.reduce((bits, holds) => bits.shiftLeft(1).or(holds));
    e.when(relations.and(e.field(TO)), () => e.leave(Exit.trap));
  });
}

export const ARITHMETIC: Instruction[] = [
  immediate('addi', 14, (e) => raOrZero(e).add(e.field(SIMM))),
  immediate('addis', 15, (e) => raOrZero(e).add(e.field(SIMM).shiftLeft(16))),
  immediate('mulli', 7, (e) => read(e, RA).mul(e.field(SIMM)), 'multiply'),
  immediateSum('addic', 12),
  immediateSum('addic.', 13),
  immediateSum('subfic', 8, { complement: true, carryIn: 1 }),

  ...sum('add', 266, { addend: RB }),
  ...sum('addc', 10, { addend: RB, setsCarry: true }),
  ...sum('adde', 138, { addend: RB, carryIn: 'CA', setsCarry: true }),
  ...sum('addme', 234, { addend: -1, carryIn: 'CA', setsCarry: true }),
  ...sum('addze', 202, { addend: 0, carryIn: 'CA', setsCarry: true }),
  ...sum('subf', 40, { complement: true, addend: RB, carryIn: 1 }),
  ...sum('subfc', 8, { complement: true, addend: RB, carryIn: 1, setsCarry: true }),
  ...sum('subfe', 136, { complement: true, addend: RB, carryIn: 'CA', setsCarry: true }),
  ...sum('subfme', 232, { complement: true, addend: -1, carryIn: 'CA', setsCarry: true }),
  ...sum('subfze', 200, { complement: true, addend: 0, carryIn: 'CA', setsCarry: true }),
  ...sum('neg', 104, { complement: true, addend: 0, carryIn: 1 }),

  ...overflowing('mullw', 235, [RD, RA, RB], multiply, 'multiply'),
  ...multiplyHigh('mulhw', 75, 'signed'),
  ...multiplyHigh('mulhwu', 11, 'unsigned'),
  ...overflowing('divw', 491, [RD, RA, RB], (e) => divide(e, 'signed'), 'divide'),
  ...overflowing('divwu', 459, [RD, RA, RB], (e) => divide(e, 'unsigned'), 'divide'),

  compare('cmp', extended(0), RB, 'signed'),
  compare('cmpi', primary(11), SIMM, 'signed'),
  compare('cmpl', extended(32), RB, 'unsigned'),
  compare('cmpli', primary(10), UIMM, 'unsigned'),
  trap('tw', extended(4), RB),
  trap('twi', primary(3), SIMM),
];
