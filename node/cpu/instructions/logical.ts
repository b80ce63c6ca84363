// Logic, shifts and rotations on general registers, and logic on the condition register.
import { type Value, valueOf } from '../wasm/value.js';
import { CRBA, CRBB, CRBD, CRFD, CRFS, CRM, type Field, MB, ME, RA, RB, RD, RS, SH, UIMM } from './fields.js';
import type { Emitter, Encoding, Instruction } from './instruction.js';
import { extended, instruction, primary, RC, variants } from './instruction.js';
import {
  crBit,
  crBitMask,
  crField,
  read,
  readXer,
  setCarry,
  setCrField,
  write,
  writeResult,
  writeXer,
} from './operands.js';

const CONDITION_REGISTER_GROUP = 19;

type Logic = (a: Value, b: Value) => Value;

const and: Logic = (a, b) => a.and(b);
const or: Logic = (a, b) => a.or(b);
const xor: Logic = (a, b) => a.xor(b);

/** Each works on general registers and, with `cr` before its name, on bits of the condition register. */
const LOGIC: Record<string, { gprOpcode: number; crOpcode: number; apply: Logic }> = {
  and: { gprOpcode: 28, crOpcode: 257, apply: and },
  or: { gprOpcode: 444, crOpcode: 449, apply: or },
  xor: { gprOpcode: 316, crOpcode: 193, apply: xor },
  andc: { gprOpcode: 60, crOpcode: 129, apply: (a, b) => a.and(b.not()) },
  orc: { gprOpcode: 412, crOpcode: 417, apply: (a, b) => a.or(b.not()) },
  nand: { gprOpcode: 476, crOpcode: 225, apply: (a, b) => a.and(b).not() },
  nor: { gprOpcode: 124, crOpcode: 33, apply: (a, b) => a.or(b).not() },
  eqv: { gprOpcode: 284, crOpcode: 289, apply: (a, b) => a.xor(b).not() },
};

/** rA receives a function of rS and of the further operands. */
function fromRs(
  mnemonic: string,
  encoding: Encoding,
  further: Field[],
  compute: (source: Value, e: Emitter) => Value,
): Instruction[] {
  return variants(RC, (record) =>
    instruction(mnemonic, encoding, [RA, RS, ...further], (e) => writeResult(e, RA, compute(read(e, RS), e), record)),
  );
}

function immediate(mnemonic: string, opcode: number, apply: Logic, shift = 0): Instruction {
  return instruction(mnemonic, primary(opcode), [RA, RS, UIMM], (e) =>
    writeResult(e, RA, apply(read(e, RS), e.field(UIMM).shiftLeft(shift)), mnemonic.endsWith('.')),
  );
}

function onCrBits(mnemonic: string, opcode: number, apply: Logic): Instruction {
  return instruction(mnemonic, extended(opcode, CONDITION_REGISTER_GROUP), [CRBD, CRBA, CRBB], (e) => {
    const result = apply(crBit(e, e.field(CRBA)), crBit(e, e.field(CRBB))).and(1);
    const target = e.field(CRBD).shiftRight(2);
    setCrField(e, target, crField(e, target).insert(result.choose(-1, 0), crBitMask(e.field(CRBD))));
  });
}

/** Ones from bit MB to bit ME, wrapping round if MB is the greater. */
function rotateMask(e: Emitter): Value {
  const [begin, end] = [e.field(MB), e.field(ME)];
  const between = valueOf(-1).shiftRight(begin).xor(valueOf(0x7fffffff).shiftRight(end));
  return begin.above(end).choose(between.not(), between);
}

/** A count has six bits: from 32 up, everything is shifted out. */
function shiftsAllOut(count: Value): Value {
  return count.and(32);
}

function logicalShift(mnemonic: string, opcode: number, shift: Logic): Instruction[] {
  return fromRs(mnemonic, extended(opcode), [RB], (source, e) => {
    const count = read(e, RB);
    return shiftsAllOut(count).choose(0, shift(source, count));
  });
}

function algebraicShift(mnemonic: string, opcode: number, countField: Field): Instruction[] {
  return fromRs(mnemonic, extended(opcode), [countField], (source, e) => {
    const count = read(e, countField);
    const lost = source.and(shiftsAllOut(count).choose(-1, valueOf(-1).shiftLeft(count).not()));
    setCarry(e, source.lessThan(0).and(lost.differsFrom(0)));
    return source.shiftRightSigned(shiftsAllOut(count).choose(31, count));
  });
}

const CR_FIELDS = [0, 1, 2, 3, 4, 5, 6, 7];

function wholeCr(e: Emitter): Value {
  return CR_FIELDS.reduce((bits, index) => bits.shiftLeft(4).or(crField(e, index)), valueOf(0));
}

function moveToCrFields(e: Emitter): void {
  const source = read(e, RS);
  for (const index of CR_FIELDS) {
    e.when(e.field(CRM).and(0x80 >> index), () => setCrField(e, index, source.shiftLeft(4 * index).shiftRight(28)));
  }
}

function moveXerToCrField(e: Emitter): void {
  const xer = e.capture(readXer(e));
  setCrField(e, e.field(CRFD), xer.shiftRight(28));
  writeXer(e, xer.and(0x0fffffff));
}

export const LOGICAL: Instruction[] = [
  ...Object.entries(LOGIC).flatMap(([name, { gprOpcode, crOpcode, apply }]) => [
    ...fromRs(name, extended(gprOpcode), [RB], (source, e) => apply(source, read(e, RB))),
    onCrBits(`cr${name}`, crOpcode, apply),
  ]),
  immediate('ori', 24, or),
  immediate('oris', 25, or, 16),
  immediate('xori', 26, xor),
  immediate('xoris', 27, xor, 16),
  immediate('andi.', 28, and),
  immediate('andis.', 29, and, 16),
  ...fromRs('extsb', extended(954), [], (source) => source.signExtendByte()),
  ...fromRs('extsh', extended(922), [], (source) => source.signExtendHalf()),
  ...fromRs('cntlzw', extended(26), [], (source) => source.leadingZeros()),

  ...fromRs('rlwinm', primary(21), [SH, MB, ME], (source, e) => source.rotateLeft(read(e, SH)).and(rotateMask(e))),
  ...fromRs('rlwnm', primary(23), [RB, MB, ME], (source, e) => source.rotateLeft(read(e, RB)).and(rotateMask(e))),
  ...fromRs('rlwimi', primary(20), [SH, MB, ME], (source, e) =>
    read(e, RA).insert(source.rotateLeft(read(e, SH)), rotateMask(e)),
  ),
  ...logicalShift('slw', 24, (source, count) => source.shiftLeft(count)),
  ...logicalShift('srw', 536, (source, count) => source.shiftRight(count)),
  ...algebraicShift('sraw', 792, RB),
  ...algebraicShift('srawi', 824, SH),

  instruction('mcrf', extended(0, CONDITION_REGISTER_GROUP), [CRFD, CRFS], (e) =>
    setCrField(e, e.field(CRFD), crField(e, e.field(CRFS))),
  ),
  instruction('mcrxr', extended(512), [CRFD], moveXerToCrField, 'serializing'),
  instruction('mfcr', extended(19), [RD], (e) => write(e, RD, wholeCr(e)), 'serializing'),
  instruction('mtcrf', extended(144), [CRM, RS], moveToCrFields, 'serializing'),
];
