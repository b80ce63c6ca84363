// Every case of the arithmetic, convert and compare instructions, in integers. It runs where the fast path gives up.
import type { Cpu } from '../cpu.js';
import { CRFD, extract, type Field } from '../instructions/fields.js';
import { RC } from '../instructions/instruction.js';
import { CR, MSR, Slot } from '../state.js';
import { ExactArithmetic } from './exact-arithmetic.js';
import { FRA, FRB, FRD } from './fields.js';
import { ABOVE_INTEGER, DOUBLE, EXTRA_MASK, INFINITY, type Precision, QUIET, SIGN, SINGLE } from './formats.js';
import { CR1_SHIFT, ENABLE_SHIFT, ENABLES, EXCEPTIONS, FPCC_SHIFT, FPSCR, INVALID_OPERATIONS } from './fpscr.js';
import { RESULT_CLASSES, Rounding, UNORDERED } from './fpscr.js';
import type { Operation } from './operation.js';
import { isNan, isSignalling, isTiny, negated, pack, type Real, special, unpack } from './real.js';
import { round, roundAt } from './rounding.js';

const { FR, FI, FPRF, FPCC } = FPSCR;
const INTEGERS = { least: -(2n ** 31n), greatest: 2n ** 31n - 1n };

export function calculateExactly(cpu: Cpu, word: number, operation: Operation): void {
  const { sources, precision, sourcePrecision = precision } = operation;
  const fpscr = cpu.registers[Slot.fpscr];
  const operands = sources.map((field) => readFpr(cpu, word, field));
  const math = new ExactArithmetic(fpscr & FPSCR.RN);
  const exact = operation.formula(math, ...operands.map((bits) => admit(bits, sourcePrecision, fpscr)));
  const { value, flags, wrapped } = round(exact, precision, fpscr);
  if (wantsAssists(cpu)) {
    const isHardResult = exact.kind === 'nan' || isTiny(exact, precision) || flags & FPSCR.OX;
    if (isHardResult || hasHardOperand(operands, sourcePrecision)) return cpu.raise('floating-point assist');
  }
  const status = math.exceptions | signalled(operands) | (operation.estimates ? flags & ~(FR | FI | FPSCR.XX) : flags);
  const result = operation.negates ? negated(value) : value;
  const bits = result.kind === 'nan' ? propagatedNan(operands, sources, precision) : pack(result);
  deliver(cpu, word, bits, status | classOf(result, wrapped ? DOUBLE : precision), FR | FI | FPRF);
}

/** `fctiw` and `fctiwz`. FPRF is undefined after them, and stays as it is. */
export function convertExactly(cpu: Cpu, word: number, truncates: boolean): void {
  const fpscr = cpu.registers[Slot.fpscr];
  const bits = readFpr(cpu, word, FRB);
  if (wantsAssists(cpu) && hasHardOperand([bits], DOUBLE)) return cpu.raise('floating-point assist');
  const { integer, flags } = toInteger(admit(bits, DOUBLE, fpscr), truncates ? Rounding.towardZero : fpscr & FPSCR.RN);
  deliver(cpu, word, ABOVE_INTEGER | BigInt.asUintN(32, integer), flags | signalled([bits]), FR | FI);
}

export function compareExactly(cpu: Cpu, word: number, ordered: boolean): void {
  const operands = [readFpr(cpu, word, FRA), readFpr(cpu, word, FRB)];
  if (wantsAssists(cpu) && hasHardOperand(operands, DOUBLE)) return cpu.raise('floating-point assist');
  const [a, b] = operands.map((bits) => (bits & SIGN ? SIGN - bits : bits));
  const order = operands.some(isNan) ? UNORDERED : a < b ? CR.LT : a > b ? CR.GT : CR.EQ;
  let status = signalled(operands);
  // An enabled VXSNAN comes alone.
  if (ordered && order === UNORDERED && !isEnabled(cpu, status)) status |= FPSCR.VXVC;
  cpu.registers[Slot.cr + extract(word, CRFD)] = order;
  report(cpu, status | (order << FPCC_SHIFT), FPCC);
  trapIfEnabled(cpu, status);
}

function readFpr({ registers }: Cpu, word: number, field: Field): bigint {
  const slot = Slot.fpr + 2 * extract(word, field);
  return (BigInt(registers[slot + 1]) << 32n) | BigInt(registers[slot]);
}

function writeFpr({ registers }: Cpu, word: number, bits: bigint): void {
  const slot = Slot.fpr + 2 * extract(word, FRD);
  registers[slot] = Number(BigInt.asUintN(32, bits));
  registers[slot + 1] = Number(bits >> 32n);
}

/** In non-IEEE mode a denormal operand counts as zero. */
function admit(bits: bigint, precision: Precision, fpscr: number): Real {
  const x = unpack(bits);
  return fpscr & FPSCR.NI && isTiny(x, precision) ? special('zero', x.negative) : x;
}

function wantsAssists({ core, options, registers }: Cpu): boolean {
  return Boolean(core.needsFloatAssist) && !options.servesAssists && !(registers[Slot.fpscr] & FPSCR.NI);
}

function hasHardOperand(operands: bigint[], precision: Precision): boolean {
  return operands.some((bits) => isNan(bits) || isTiny(unpack(bits), precision));
}

function signalled(operands: bigint[]): number {
  return operands.some(isSignalling) ? FPSCR.VXSNAN : 0;
}

/** The first NaN of frA, frB and frC, made quiet, or else the default one. */
function propagatedNan(operands: bigint[], sources: readonly Field[], precision: Precision): bigint {
  const inOrder = sources.toSorted((a, b) => a.first - b.first).map((field) => operands[sources.indexOf(field)]);
  const nan = (inOrder.find(isNan) ?? INFINITY) | QUIET;
  return precision === SINGLE ? nan & ~EXTRA_MASK : nan;
}

function classOf(x: Real, precision: Precision): number {
  const name = x.kind !== 'number' ? x.kind : isTiny(x, precision) ? 'denormal' : 'normal';
  return RESULT_CLASSES[name][x.negative ? 'negative' : 'positive'];
}

function toInteger(x: Real, rounding: Rounding): { integer: bigint; flags: number } {
  if (x.kind === 'zero' || x.kind === 'number') {
    const { value, flags } = roundAt(x, 0, rounding);
    const integer = (x.negative ? -value.significand : value.significand) << BigInt(value.exponent);
    if (integer >= INTEGERS.least && integer <= INTEGERS.greatest) return { integer, flags };
  }
  return { integer: x.negative || x.kind === 'nan' ? INTEGERS.least : INTEGERS.greatest, flags: FPSCR.VXCVI };
}

/** Completes an instruction that has a result. An enabled invalid operation or zero divide withholds that. */
function deliver(cpu: Cpu, word: number, bits: bigint, status: number, replaced: number): void {
  if (isEnabled(cpu, status & (INVALID_OPERATIONS | FPSCR.ZX))) report(cpu, status & EXCEPTIONS, FR | FI);
  else {
    writeFpr(cpu, word, bits);
    report(cpu, status, replaced);
  }
  if (word & RC.bit) cpu.registers[Slot.cr + 1] = cpu.registers[Slot.fpscr] >>> CR1_SHIFT;
  trapIfEnabled(cpu, status);
}

/** Clears the `replaced` bits of the FPSCR, then sets those of `status` and their summaries. */
function report(cpu: Cpu, status: number, replaced: number): void {
  const before = cpu.registers[Slot.fpscr];
  const summaries = (status & EXCEPTIONS & ~before ? FPSCR.FX : 0) | (isEnabled(cpu, status) ? FPSCR.FEX : 0);
  cpu.registers[Slot.fpscr] = (before & ~replaced) | withVx(status) | summaries;
}

function withVx(status: number): number {
  return status & INVALID_OPERATIONS ? status | FPSCR.VX : status;
}

function isEnabled(cpu: Cpu, status: number): boolean {
  return ((withVx(status) >>> ENABLE_SHIFT) & cpu.registers[Slot.fpscr] & ENABLES) !== 0;
}

/** The imprecise modes are precise too. */
function trapIfEnabled(cpu: Cpu, status: number): void {
  if (cpu.msr & (MSR.FE0 | MSR.FE1) && isEnabled(cpu, status)) cpu.raise('floating-point exception');
}
