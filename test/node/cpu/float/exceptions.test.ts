// Enabled floating-point exceptions. The bits are those of tables 6, 7 and 14 of the MPC505 technical summary, and the
// program exception is that of the 604e's. Results are derived from the rules of the architecture.
import { describe, expect, test } from 'vitest';
import { assemble } from '../../../../node/cpu/asm/assemble.js';
import { CORES } from '../../../../node/cpu/cores/index.js';
import { MPC505 } from '../../../../node/cpu/cores/mpc505.js';
import { PPC604E } from '../../../../node/cpu/cores/ppc604e.js';
import { Slot, SPR } from '../../../../node/cpu/state.js';
import { ENGINES, START } from '../bare.js';
import { bitsOf, floatRig, hex } from './rig.js';

const bits = (...numbers) => numbers.reduce((all, number) => all + 2 ** (31 - number), 0);
const [FX, FEX, VX, OX, UX, ZX, XX, VXSNAN, VXISI, VXIDI, VXZDZ, VXIMZ, VXVC, FR, FI] = [...Array(15).keys()];
const [C, FL, FG, FE, FU] = [15, 16, 17, 18, 19];
const [VXSOFT, VXSQRT, VXCVI, VE, OE, UE, ZE, XE] = [21, 22, 23, 24, 25, 26, 27, 28];
const [FP, ME, FE0, FE1] = [18, 19, 20, 23];
const SRR1 = { enabledException: 11, subsequent: 15 };

const [QNAN, SNAN] = [0x7ff8000000000000n, 0x7ff4000000000000n];
const UNTOUCHED = 0x0123456789abcdefn;
const PROGRAM = 0x700;

/** An invalid operation or a zero divide leaves frD and FPRF alone. Overflow and underflow move the exponent. */
// prettier-ignore
const CASES = [
  { code: 'fadd. 3,4,5', operands: [SNAN, 1], enable: VE, sets: [VX, VXSNAN] },
  { code: 'frsp. 3,4', operands: [SNAN], enable: VE, sets: [VX, VXSNAN] },
  { code: 'fsub. 3,4,5', operands: [Infinity, Infinity], enable: VE, sets: [VX, VXISI] },
  { code: 'fmadd. 3,4,5,6', operands: [Infinity, 1, -Infinity], enable: VE, sets: [VX, VXISI] },
  { code: 'fdiv. 3,4,5', operands: [Infinity, -Infinity], enable: VE, sets: [VX, VXIDI] },
  { code: 'fdivs. 3,4,5', operands: [0, 0], enable: VE, sets: [VX, VXZDZ] },
  { code: 'fmul. 3,4,5', operands: [Infinity, 0], enable: VE, sets: [VX, VXIMZ] },
  { code: 'frsqrte. 3,4', operands: [-1], enable: VE, sets: [VX, VXSQRT] },
  { code: 'fctiw. 3,4', operands: [2 ** 31], enable: VE, sets: [VX, VXCVI] },
  { code: 'fctiwz. 3,4', operands: [SNAN], enable: VE, sets: [VX, VXSNAN, VXCVI] },
  { code: 'fcmpo 1,4,5', operands: [QNAN, 1], enable: VE, sets: [VX, VXVC, FU], cr1: 1 },
  { code: 'fcmpo 1,4,5', operands: [SNAN, 1], enable: VE, sets: [VX, VXSNAN, FU], cr1: 1 },
  { code: 'fcmpu 1,4,5', operands: [1, SNAN], enable: VE, sets: [VX, VXSNAN, FU], cr1: 1 },
  { code: `mtfsb1. ${VXSOFT}`, operands: [], enable: VE, sets: [VX, VXSOFT] },
  { code: 'fdiv. 3,4,5', operands: [1, 0], enable: ZE, sets: [ZX] },
  { code: 'fres. 3,4', operands: [-0], enable: ZE, sets: [ZX] },
  { code: 'frsqrte. 3,4', operands: [0], enable: ZE, sets: [ZX] },
  { code: 'fmul. 3,4,5', operands: [2 ** 1000, 2 ** 100], enable: OE, sets: [OX, FG], result: 2 ** (1100 - 1536) },
  { code: 'fmuls. 3,4,5', operands: [2 ** 100, -(2 ** 100)], enable: OE, sets: [OX, FL], result: -(2 ** (200 - 192)) },
  { code: 'frsp. 3,4', operands: [2 ** 128 - 2 ** 100], enable: OE, sets: [OX, XX, FR, FI, FG], result: 2 ** (128 - 192) },
  { code: 'fmul. 3,4,5', operands: [2 ** -1000, 2 ** -30], enable: UE, sets: [UX, FG], result: 2 ** (1536 - 1030) },
  { code: 'fdivs. 3,4,5', operands: [2 ** -100, 2 ** 100], enable: UE, sets: [UX, FG], result: 2 ** (192 - 200) },
  { code: 'frsp. 3,4', operands: [2 ** -130 + 2 ** -160], enable: UE, sets: [UX, XX, FI, FG], result: 2 ** (192 - 130) },
  { code: 'fadd. 3,4,5', operands: [1, 2 ** -60], enable: XE, sets: [XX, FI, FG], result: 1 },
  { code: 'fsubs. 3,4,5', operands: [1, 2 ** -60], enable: XE, sets: [XX, FR, FI, FG], result: 1 },
  { code: 'fctiw. 3,4', operands: [1.5], enable: XE, sets: [XX, FR, FI], result: 0xfff8000000000002n },
  { code: 'fmul. 3,4,5', operands: [2 ** 1000, 2 ** 100], enable: XE, sets: [OX, XX, FI, FG, FU], result: Infinity },
  { code: 'fmul. 3,4,5', operands: [2 ** -1000, 2 ** -100], enable: XE, sets: [UX, XX, FI, FE], result: 0 },
];

function wordsOf(source) {
  const code = Buffer.from(assemble(source, { origin: START }).segments[0].data);
  return Array.from({ length: code.length / 4 }, (_, index) => code.readUInt32BE(4 * index));
}

function runner(translateAfter, core) {
  const rig = floatRig(translateAfter, core);
  return (source, operands, fpscr, mode) => {
    const { cpu, r } = rig;
    for (const spr of [SPR.SRR0, SPR.SRR1]) cpu.setSpr(spr, 0);
    rig.evaluate(wordsOf(source), operands, { fpscr, before: UNTOUCHED, msrBits: bits(...mode) });
    return {
      ...{ pc: cpu.pc, srr0: cpu.spr(SPR.SRR0), srr1: cpu.spr(SPR.SRR1), msr: cpu.msr & bits(FP, FE0, FE1) },
      ...{ result: hex(rig.f[3]), fpscr: hex(r[Slot.fpscr]), cr1: r[Slot.cr + 1] },
    };
  };
}

describe.each(ENGINES)('on the $engine', ({ translateAfter }) => {
  const run = runner(translateAfter, PPC604E);
  const trapAt = (srr0, ...srr1) => ({ pc: PROGRAM, srr0, srr1: bits(FP, ME, SRR1.enabledException, ...srr1), msr: 0 });

  test.each(CASES)('$code of $operands with bit $enable set', ({ code, operands, enable, sets, ...row }) => {
    const fpscr = bits(FX, FEX, enable, ...sets);
    const state = { result: hex(bitsOf(row.result ?? UNTOUCHED)), fpscr: hex(fpscr), cr1: row.cr1 ?? fpscr >>> 28 };
    const under = (mode) => run(`nop; ${code}`, operands, bits(enable), mode);
    expect(under([])).toEqual({ ...state, pc: START + 8, srr0: 0, srr1: 0, msr: bits(FP) });
    for (const mode of [[FE0], [FE1], [FE0, FE1]]) {
      expect(under(mode)).toEqual({ ...state, ...trapAt(START + 4, ...mode) });
    }
  });

  test.each(CASES)('$code of $operands does not trap with the other enables set', ({ code, operands, sets }) => {
    const others = [VE, OE, UE, ZE].filter((_, index) => !sets.includes([VX, OX, UX, ZX][index]));
    expect(run(code, operands, bits(...others), [FE0, FE1]).pc).toBe(START + 4);
  });

  test('an exact denormal is an underflow only while that is enabled', () => {
    const outcome = run('fmul 3,4,5', [2 ** -1000, 2 ** -30], bits(XE), [FE0]);
    expect(outcome).toMatchObject({ pc: START + 4, result: hex(bitsOf(2 ** -1030)), fpscr: hex(bits(XE, C, FG)) });
  });

  test('a withheld result clears FR and FI, and keeps FPRF', () => {
    const { fpscr } = run('fdiv 3,4,5', [1, 0], bits(ZE, FR, FI, FL), [FE0]);
    expect(fpscr).toBe(hex(bits(FX, FEX, ZX, ZE, FL)));
  });

  test('an exception whose bit is already set traps again, but does not set FX', () => {
    const fpscr = bits(FEX, ZX, ZE);
    expect(run('fdiv 3,4,5', [1, 0], fpscr, [FE0])).toMatchObject({ ...trapAt(START, FE0), fpscr: hex(fpscr) });
  });

  test.each([`mtfsb1 ${ZE}`, 'mtfsfi 6,1', 'mtfsf 2,4'])('%s traps as it enables an earlier exception', (code) => {
    const outcome = run(code, [BigInt(bits(ZE))], bits(ZX), [FE1]);
    expect(outcome).toMatchObject({ ...trapAt(START, FE1), fpscr: hex(bits(FEX, ZX, ZE)) });
  });

  test.each([
    { by: 'mtmsr', code: 'mtmsr 5', next: START + 16 },
    { by: 'rfi', code: 'mtsrr1 5; li 5,0x5000; mtsrr0 5; rfi', next: 0x5000 },
  ])('an ignored exception is taken once $by sets FE0', ({ code, next }) => {
    const outcome = run(`fdiv 3,4,5; mfmsr 5; ori 5,5,${bits(FE0)}; ${code}`, [1, 0], bits(ZE), []);
    expect(outcome).toMatchObject(trapAt(next, FE0, SRR1.subsequent));
  });

  test.each([`mtfsb0 ${ZX}`, `mtfsb0 ${ZE}`, 'mcrfs 0,1'])('%s clears FEX, so that nothing is pending', (code) => {
    const source = `fdiv 3,4,5; ${code}; mfmsr 5; ori 5,5,${bits(FE0)}; mtmsr 5`;
    expect(run(source, [1, 0], bits(ZE), []).pc).toBe(START + 20);
  });

  test.each(CORES.filter(({ vectors }) => vectors['floating-point exception']))('the vector of the $name', (core) => {
    const outcome = runner(translateAfter, core)('fdiv 3,4,5', [1, 0], bits(ZE), [FE0]);
    expect(outcome).toMatchObject({ pc: core === MPC505 ? 0xe00 : PROGRAM, srr0: START, result: hex(UNTOUCHED) });
  });
});
