// The PKEU's embedded routines, by entry address (MPC180 manual, 7.3 to 7.5).
import { bit, field as bits, hex } from '../../../sim/registers.js';
import { BinaryCurve, type Curve, INFINITY, type Point, PrimeCurve } from './curves.js';
import { BinaryField, DIGIT_BITS, type Field, IntegerField } from './fields.js';
import { BLOCK_DIGITS, type Memory } from './memory.js';
import * as time from './timing.js';

const F2M = bit(7, 16);
const XYZ = bit(8, 16);
const RPRN = bit(9, 16);

export const CLEAR_MEMORY = 0x00d;

/** What a routine finds at GO. */
export interface Setup {
  readonly memories: Record<'a' | 'b' | 'n', Memory>;
  /** PKCR */
  readonly control: number;
  /** Modsize + 1 */
  readonly digits: number;
  /** EXP(k)_SIZE + 1 */
  readonly exponentSize: number;
}

/** A routine that has started. */
export interface Run {
  /** Besides those that the exponent costs. */
  readonly clocks: number;
  /** Present if it takes an exponent: the clocks for each of its bits, and the further ones for each that is set. */
  readonly perBit?: { readonly each: number; readonly set: number };
  readonly finish: (exponent: bigint) => void;
}

/** The memories as numbers of a field. */
interface Operands extends Setup {
  readonly field: Field;
  readonly isBinary: boolean;
  readonly load: (memory: 'a' | 'b', block: number) => bigint;
  readonly store: (memory: 'a' | 'b', block: number, value: bigint) => void;
}

interface Routine {
  readonly name: string;
  readonly leastDigits: number;
  /** `points` has each number in a block of its own, and only `selected` heeds the block selects of PKCR. */
  readonly layout: 'points' | 'whole' | 'selected';
  /** It divides by R, which needs an odd modulus. */
  readonly reduces?: boolean;
  /** The value of PKCR[F2M] that it needs, if it is for one kind of field. */
  readonly binary?: boolean;
  readonly start: (operands: Operands) => Run;
}

const selectedN = (control: number): number => bits(control, 0, 1, 16);
const selectedB = (control: number): number => bits(control, 2, 3, 16);
const selectedA = (control: number): number => bits(control, 4, 5, 16);

/** Combines the selected blocks of A and B, into that of B. */
function arithmetic(clocks: time.Formula, combine: (field: Field, a: bigint, b: bigint) => bigint): Routine['start'] {
  return ({ field, control, digits, load, store }) => ({
    clocks: clocks(digits),
    finish: () => {
      store('b', selectedB(control), combine(field, load('a', selectedA(control)), load('b', selectedB(control))));
    },
  });
}

const montgomery = (field: Field, a: bigint, b: bigint): bigint => field.fromResidue(field.multiply(a, b));

function exponentiate({ field, digits, load, store }: Operands): Run {
  return {
    clocks: time.worstMultiply(digits),
    perBit: { each: time.multiply(digits), set: time.multiply(digits) },
    finish: (exponent) => store('b', 0, field.power(field.fromResidue(load('a', 0)), exponent)),
  };
}

/** Section 7.4 lets R² follow the block select, and Table 7-24 has it in B1. Both hold where it fits a block. */
function squareOfR({ field, control, digits, exponentSize, store }: Operands): Run {
  const secondDigits = control & RPRN ? exponentSize : digits;
  return {
    clocks: time.powerOfTwo(digits, secondDigits),
    finish: () => {
      const result = field.toResidue(1n << BigInt(DIGIT_BITS * secondDigits));
      store('b', selectedB(control), result);
      if (!(control & RPRN) && selectedB(control) === 0 && digits <= BLOCK_DIGITS) store('b', 1, result);
    },
  };
}

/** The curve and the points P and Q, from numbers that `plain` takes out of their form in memory. */
function geometry(operands: Operands, plain: (value: bigint) => bigint): { curve: Curve; p: Point; q: Point } {
  const at = (memory: 'a' | 'b', block: number): bigint => plain(operands.load(memory, block));
  return {
    curve: new (operands.isBinary ? BinaryCurve : PrimeCurve)(operands.field, at('a', 3), at('b', 0)),
    p: [at('a', 0), at('a', 1), at('a', 2)],
    q: [at('b', 1), at('b', 2), at('b', 3)],
  };
}

function storePoint({ field, store }: Operands, point: Point, asResidues: boolean): void {
  const converts = asResidues && point !== INFINITY;
  point.forEach((value, index) => store('b', 1 + index, converts ? field.toResidue(value) : value));
}

const pointTimes = ({ isBinary }: Operands): typeof time.PRIME_POINT =>
  isBinary ? time.BINARY_POINT : time.PRIME_POINT;

function pointStep(step: 'add' | 'double'): Routine['start'] {
  return (operands) => ({
    clocks: pointTimes(operands)[step](operands.digits),
    finish: () => {
      const { curve, p, q } = geometry(operands, (value) => operands.field.fromResidue(value));
      storePoint(operands, step === 'add' ? curve.add(q, p) : curve.double(q), true);
    },
  });
}

function multiplyPoint(operands: Operands): Run {
  const { field, control, digits, load, store } = operands;
  return {
    clocks: time.pointConversions(digits),
    perBit: { each: pointTimes(operands).double(digits), set: pointTimes(operands).add(digits) },
    finish: (k) => {
      // The chip makes its residues with whatever B1 holds, so only R² there gives the right point.
      const { curve, p } = geometry(operands, (value) => field.fromResidue(montgomery(field, value, load('b', 1))));
      const product = curve.multiply(p, k);
      storePoint(operands, product, !(control & XYZ));
      if (control & XYZ) return;
      store('a', 2, field.toResidue(field.power(product[2], 2n)));
      store('a', 3, field.toResidue(field.power(product[2], 3n)));
    },
  };
}

const ON_POINTS = { leastDigits: 5, layout: 'points', reduces: true } as const;
const ADDING = { leastDigits: 4, layout: 'selected' } as const;
const MULTIPLYING = { leastDigits: 5, layout: 'selected', reduces: true } as const;

const ROUTINES: Record<number, Routine | undefined> = {
  0x001: { name: 'multkPtoQ', ...ON_POINTS, start: multiplyPoint },
  0x002: { name: 'FpaddPtoQ', ...ON_POINTS, binary: false, start: pointStep('add') },
  0x003: { name: 'FpdoubleQ', ...ON_POINTS, binary: false, start: pointStep('double') },
  0x005: { name: 'F2maddPtoQ', ...ON_POINTS, binary: true, start: pointStep('add') },
  0x006: { name: 'F2mdoubleQ', ...ON_POINTS, binary: true, start: pointStep('double') },
  0x007: { name: 'expA', leastDigits: 5, layout: 'whole', reduces: true, start: exponentiate },
  0x008: { name: 'modularadd', ...ADDING, start: arithmetic(time.add, (field, a, b) => field.add(a, b)) },
  0x009: {
    name: 'modularsubtract',
    ...ADDING,
    start: arithmetic(time.subtract, (field, a, b) => field.subtract(a, b)),
  },
  0x00a: { name: 'modularmultiply', ...MULTIPLYING, start: arithmetic(time.multiply, montgomery) },
  0x00b: {
    name: 'modularmultiply2',
    ...MULTIPLYING,
    start: arithmetic(
      (ms) => 2 * time.multiply(ms),
      (field, a, b) => field.fromResidue(montgomery(field, a, b)),
    ),
  },
  0x00c: { name: 'r2', ...ADDING, binary: false, start: squareOfR },
};

function objectionTo(routine: Routine, digits: number, modulus: bigint, isBinary: boolean): string | undefined {
  if (digits < routine.leastDigits) return `a Modsize of at least ${routine.leastDigits - 1}`;
  if (routine.layout === 'points' && digits > BLOCK_DIGITS) return `a Modsize of at most ${BLOCK_DIGITS - 1}`;
  if (isBinary !== (routine.binary ?? isBinary)) return `PKCR[F2M] ${isBinary ? 'clear' : 'set'}`;
  if (modulus < 2n) return 'a modulus above 1';
  return routine.reduces && modulus % 2n === 0n ? 'an odd modulus' : undefined;
}

/** Returns text instead if the routine cannot run: why not. */
export function startRoutine(entry: number, setup: Setup): Run | string {
  const { memories, control, digits } = setup;
  if (entry === CLEAR_MEMORY) {
    return { clocks: time.clear(digits), finish: () => Object.values(memories).forEach(({ words }) => words.fill(0)) };
  }
  const routine = ROUTINES[entry];
  if (!routine) return `no routine starts at ${hex(entry, 3)}`;
  const isBinary = (control & F2M) !== 0;
  const modulus = memories.n.load(routine.layout === 'selected' ? selectedN(control) : 0, digits);
  const objection = objectionTo(routine, digits, modulus, isBinary);
  if (objection) return `${routine.name} needs ${objection}`;
  return routine.start({
    ...setup,
    isBinary,
    field: new (isBinary ? BinaryField : IntegerField)(modulus, digits),
    load: (memory, block) => memories[memory].load(block, digits),
    store: (memory, block, value) => memories[memory].store(block, digits, value),
  });
}
