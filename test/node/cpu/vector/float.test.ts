import { describe, expect, test } from 'vitest';
import { E600 } from '../../../../node/cpu/cores/mpc7450.js';
import { Slot } from '../../../../node/cpu/state.js';
import { ENGINES } from '../bare.js';
import { bitsOf, hexOfWords, NJ, SAT, singleOf, splat, vectorCore, wordsOfHex } from './unit.js';

const [ONE, HALF, INFINITY, NAN] = [0x3f800000, 0x3f000000, 0x7f800000, 0x7fc00000];
const [LEAST_NORMAL, GREATEST, MINUS] = [0x00800000, 0x7f7fffff, 0x80000000];
const TRUE = 0xffffffff;
const FIRST_UNIT = { ...E600, vectorQuirks: { seesDenormals: true } };

/** Conversions take a scale of 0. */
const vectorsOf = (mnemonic, words) => [...words.map(splat), ...(mnemonic.startsWith('vct') ? [0] : [])];

// Operands are in the order of assembly language. `firstUnit` is where the paper's unit differs in non-Java mode.
const DENORMALS = [
  { mnemonic: 'vaddfp', operands: [1, 1], ieee: 2, nonJava: 0 },
  { mnemonic: 'vaddfp', operands: [LEAST_NORMAL, 1], ieee: LEAST_NORMAL + 1, nonJava: LEAST_NORMAL },
  { mnemonic: 'vsubfp', operands: [LEAST_NORMAL, LEAST_NORMAL + 1], ieee: MINUS + 1, nonJava: MINUS },
  { mnemonic: 'vmaddfp', operands: [LEAST_NORMAL, HALF, 0], ieee: 0x00400000, nonJava: 0 },
  { mnemonic: 'vmaddfp', operands: [LEAST_NORMAL, LEAST_NORMAL, 0], ieee: 0, nonJava: 0 },
  // Underflow is detected before rounding.
  { mnemonic: 'vmaddfp', operands: [LEAST_NORMAL, ONE - 1, 0], ieee: LEAST_NORMAL, nonJava: 0 },
  { mnemonic: 'vmaddfp', operands: [1, INFINITY, 0], ieee: INFINITY, nonJava: NAN, firstUnit: INFINITY },
  { mnemonic: 'vnmsubfp', operands: [INFINITY, MINUS + 1, 1], ieee: INFINITY, nonJava: NAN, firstUnit: INFINITY },
  { mnemonic: 'vnmsubfp', operands: [LEAST_NORMAL, HALF, 0], ieee: MINUS + 0x00400000, nonJava: MINUS },
  { mnemonic: 'vrefp', operands: [0x00400000], ieee: bitsOf(2 ** 127), nonJava: INFINITY },
  { mnemonic: 'vrefp', operands: [bitsOf(2 ** 127)], ieee: 0x00400000, nonJava: 0 },
  { mnemonic: 'vrsqrtefp', operands: [2], ieee: bitsOf(2 ** 74), nonJava: INFINITY },
  { mnemonic: 'vlogefp', operands: [1], ieee: bitsOf(-149), nonJava: MINUS + INFINITY },
  { mnemonic: 'vexptefp', operands: [bitsOf(-149)], ieee: 1, nonJava: 0 },
  { mnemonic: 'vrfip', operands: [1], ieee: ONE, nonJava: 0 },
  { mnemonic: 'vrfim', operands: [MINUS + 1], ieee: MINUS + ONE, nonJava: MINUS },
  { mnemonic: 'vctsxs', operands: [1], ieee: 0, nonJava: 0 },
  { mnemonic: 'vmaxfp', operands: [1, 2], ieee: 2, nonJava: 0, traps: false },
  { mnemonic: 'vminfp', operands: [MINUS + 1, ONE], ieee: MINUS + 1, nonJava: MINUS, traps: false },
  { mnemonic: 'vcmpgtfp', operands: [1, 0], ieee: TRUE, nonJava: 0, firstUnit: TRUE, traps: false },
  { mnemonic: 'vcmpgefp', operands: [1, 2], ieee: 0, nonJava: TRUE, firstUnit: 0, traps: false },
  { mnemonic: 'vcmpeqfp', operands: [1, 0], ieee: 0, nonJava: TRUE, firstUnit: 0, traps: false },
  { mnemonic: 'vcmpbfp', operands: [2, 1], ieee: MINUS, nonJava: 0, firstUnit: MINUS, traps: false },
];

const RESULTS = [
  { what: 'invalid', mnemonic: 'vsubfp', operands: [INFINITY, INFINITY], result: NAN },
  { what: 'invalid', mnemonic: 'vnmsubfp', operands: [INFINITY, 0, ONE], result: NAN },
  { what: 'invalid', mnemonic: 'vlogefp', operands: [MINUS + ONE], result: NAN },
  { what: 'overflow', mnemonic: 'vaddfp', operands: [GREATEST, GREATEST], result: INFINITY },
  { what: 'overflow', mnemonic: 'vexptefp', operands: [bitsOf(128)], result: INFINITY },
  { what: 'vA’s NaN first', mnemonic: 'vaddfp', operands: [NAN + 1, INFINITY + 2], result: NAN + 1 },
  { what: 'vB’s NaN before vC’s', mnemonic: 'vmaddfp', operands: [ONE, NAN + 1, INFINITY + 2], result: NAN + 2 },
  { what: 'a NaN keeps its sign', mnemonic: 'vnmsubfp', operands: [ONE, ONE, NAN + 1], result: NAN + 1 },
  { what: 'a NaN wins', mnemonic: 'vmaxfp', operands: [INFINITY, NAN + 1], result: NAN + 1 },
  { what: 'a NaN is no integer', mnemonic: 'vctuxs', operands: [NAN], result: 0 },
  { what: 'a tie goes to even', mnemonic: 'vaddfp', operands: [ONE + 1, bitsOf(2 ** -24)], result: ONE + 2 },
  { what: 'a tie goes to even', mnemonic: 'vrfin', operands: [bitsOf(2.5)], result: bitsOf(2) },
  { what: 'toward zero', mnemonic: 'vrfiz', operands: [bitsOf(-2.75)], result: bitsOf(-2) },
  { what: 'upward', mnemonic: 'vrfip', operands: [bitsOf(2.25)], result: bitsOf(3) },
  { what: 'downward', mnemonic: 'vrfim', operands: [bitsOf(-2.25)], result: bitsOf(-3) },
  { what: 'toward zero', mnemonic: 'vctsxs', operands: [bitsOf(-2.75)], result: -2 },
  { what: 'toward zero', mnemonic: 'vctuxs', operands: [bitsOf(-0.75)], result: 0 },
  { what: 'the least integer', mnemonic: 'vctsxs', operands: [bitsOf(-(2 ** 31))], result: MINUS },
  { what: 'saturation', mnemonic: 'vctsxs', operands: [bitsOf(2 ** 31)], result: 0x7fffffff, vscr: SAT },
  { what: 'an addend of -0 keeps the sign', mnemonic: 'vmaddfp', operands: [MINUS, ONE, MINUS], result: MINUS },
  { what: 'an addend of +0 loses it', mnemonic: 'vmaddfp', operands: [MINUS, ONE, 0], result: 0 },
  { what: 'zero is negated too', mnemonic: 'vnmsubfp', operands: [ONE, ONE, ONE], result: MINUS },
  // The exact answer in MPC7450 erratum 60.
  { what: 'fused', mnemonic: 'vmaddfp', operands: [0x3fbfffff, 0x3fc00001, 0xc0100000], result: 0xa8800000 },
  // 4097² = 2^24 + 8193 lies midway between two singles, and as a double so does its sum with 2^-100.
  ...[1, -1].map((sign) => ({
    what: 'rounded once',
    mnemonic: 'vmaddfp',
    operands: [4097, 4097, sign * 2 ** -100].map(bitsOf),
    result: bitsOf(4097 ** 2 + sign),
  })),
];

const range = (first, last) => Array.from({ length: last - first + 1 }, (_, index) => first + index);

describe.each(ENGINES)('on the $engine', ({ translateAfter }) => {
  test.each(DENORMALS)('$mnemonic of $operands in each mode', ({ mnemonic, operands, ieee, nonJava, ...row }) => {
    const outcome = (options, vscr) => {
      const unit = vectorCore(translateAfter, options);
      unit.setVr(0, splat(0x1234));
      const result = unit.compute(mnemonic, vectorsOf(mnemonic, operands), vscr);
      return { result, trapped: unit.cpu.pc === 0x1600 };
    };
    const gives = (word) => ({ result: splat(word), trapped: false });
    expect(outcome({}, 0)).toEqual(row.traps === false ? gives(ieee) : { result: splat(0x1234), trapped: true });
    expect(outcome({ servesAssists: true }, 0)).toEqual(gives(ieee));
    expect(outcome({}, NJ)).toEqual(gives(nonJava));
    expect(outcome({ core: FIRST_UNIT }, NJ)).toEqual(gives(row.firstUnit ?? nonJava));
  });

  test('a denormal changes only its own element, and a trap leaves VSCR[SAT] clear', () => {
    const unit = vectorCore(translateAfter);
    const operands = [hexOfWords(1, ONE, INFINITY, NAN), 0];
    expect([unit.compute('vctsxs', operands, NJ), unit.r[Slot.vscr]]).toEqual([hexOfWords(0, 1, ~MINUS, 0), NJ | SAT]);
    unit.compute('vctsxs', operands, 0);
    expect([unit.cpu.pc, unit.r[Slot.vscr]]).toEqual([0x1600, 0]);
  });

  test.each(RESULTS)('$mnemonic: $what', ({ mnemonic, operands, result, vscr = 0 }) => {
    const unit = vectorCore(translateAfter);
    // The scalar unit's rounding mode and enables have no say.
    unit.r[Slot.fpscr] = 0xf9;
    const actual = unit.compute(mnemonic, vectorsOf(mnemonic, operands));
    expect([actual, unit.r[Slot.vscr], unit.r[Slot.fpscr]]).toEqual([splat(result), vscr, 0xf9]);
  });

  test('the logarithm of every power of two, and 2 to every whole power, are exact', () => {
    const unit = vectorCore(translateAfter, { servesAssists: true });
    const of = (mnemonic, x) => singleOf(wordsOfHex(unit.compute(mnemonic, [splat(bitsOf(x))]))[0]);
    const exponents = range(-149, 127);
    expect(exponents.map((n) => of('vlogefp', 2 ** n))).toEqual(exponents);
    expect(exponents.map((n) => of('vexptefp', n))).toEqual(exponents.map((n) => 2 ** n));
  });
});
