// Expected values are from table 2 of the 604e's summary, table 3 of the e600's brief, and the 603's corrections.
import { describe, expect, test } from 'vitest';
import { ALL, AT, hid0On, M, onCores, outcome, run, set, setMsr, setSpr, START } from './machine.js';

const MAIN = ['603', '604e', 'e600'];
const DATA = 0x10000;
const NOWHERE = 0x70000000;
const [FLOAT, ILLEGAL, PRIVILEGED, TRAP] = [0x100000, 0x80000, 0x40000, 0x20000];
const [EMCP, DLOCK] = [0x80000000, 0x1000];

const attempt = (code, msr = M.FP, setup = '') => `${set('r3', DATA)}; ${setup}; ${setMsr(msr)}; at: ${code}`;

describe.each(MAIN)('the %s', (core) => {
  test.each([
    { code: '.long 0', vector: 0x700, cause: ILLEGAL },
    { code: 'twi 31, r0, 0', vector: 0x700, cause: TRAP },
    { code: 'mfmsr r4', msr: M.PR, vector: 0x700, cause: PRIVILEGED },
    { code: 'mtsr 1, r4', msr: M.PR, vector: 0x700, cause: PRIVILEGED },
    { code: 'mfspr r4, 700', msr: M.PR, vector: 0x700, cause: PRIVILEGED },
    { code: 'mtspr 700, r4', msr: M.PR, vector: 0x700, cause: PRIVILEGED },
    { code: 'fmr f1, f2', vector: 0x800 },
    { code: 'lfd f1, 0(r3)', vector: 0x800 },
    { code: 'stfs f1, 0(r3)', vector: 0x800 },
    { code: 'sc', msr: M.PR | M.EE | M.FP | M.FE0, vector: 0xc00, srr0: AT + 4 },
  ])('takes $code to $vector', ({ code, msr = 0, vector, cause = 0, srr0 = AT }) => {
    expect(outcome(core, attempt(code, msr))).toMatchObject({ vector, srr0, srr1: cause | msr | M.ME, msr: M.ME });
  });

  test('lacks fsqrt, tlbia and the 64-bit instructions', () => {
    // fsqrt, fsqrts, tlbia, ld, std, rldicl, tdi, mulld, extsw, fcfid and slbia
    const words = [
      0xfc20102c, 0xec20102c, 0x7c0002e4, 0xe8830000, 0xf8830000, 0x78640020, 0x0be00000, 0x7c8319d2, 0x7c6407b4,
      0xfc20169c, 0x7c0003e4,
    ];
    const handler = 'mfsrr1 r5; andis. r5, r5, 8; add r6, r6, r5; mfsrr0 r5; addi r5, r5, 4; mtsrr0 r5; rfi';
    expect(run(core, attempt(`.long ${words.join()}`), { code: { 0x700: handler } }).r[6]).toBe(words.length * ILLEGAL);
  });

  test.each([
    ...['lfs f1', 'lfd f1', 'stfs f1', 'stfd f1', 'lmw r30', 'stmw r30'].map((start) => `${start}, 2(r3)`),
    ...['lwarx', 'stwcx.', 'eciwx', 'ecowx', 'stfiwx'].map((mnemonic) => `${mnemonic} 4, r3, r5`),
  ])('wants %s word-aligned', (code) => {
    const result = outcome(core, attempt(code, M.FP, `li r5, 2; ${setSpr(282, 0x80000000)}`));
    expect(result).toMatchObject({ vector: 0x600, srr0: AT, dar: DATA + 2 });
  });

  test('does not mind other misaligned operands', () => {
    const code = 'stw r4, 1(r3); lhz r5, 3(r3); lfd f1, 4(r3); addi r3, r3, 1; lswi r6, r3, 3';
    const { r, vector } = run(core, attempt(code, M.FP, set('r4', 0x11223344)));
    expect([r[5], r[6], vector]).toEqual([0x3344, 0x11223300, undefined]);
  });

  test('describes a misaligned instruction in DSISR', () => {
    expect(outcome(core, attempt('lfdu f7, 2(r3)')).dsisr).toBe((0b0011001 << 10) | (7 << 5) | 3);
  });

  test.each([
    { code: 'eciwx r4, 0, r3', dsisr: 0x00100000 },
    { code: 'ecowx r4, 0, r3', dsisr: 0x02100000 },
  ])('refuses $code while EAR[E] is clear', ({ code, dsisr }) => {
    expect(outcome(core, attempt(code))).toMatchObject({ vector: 0x300, srr0: AT, dar: DATA, dsisr });
  });

  test.each([M.FE0, M.FE1, M.FE0 | M.FE1])('takes an enabled floating-point exception at once with MSR %d', (mode) => {
    const { r, vector, srr0, srr1 } = run(core, attempt('fdiv f1, f2, f2; li r4, 1', M.FP | mode, 'mtfsb1 24'));
    expect([vector, srr0, srr1, r[4]]).toEqual([0x700, AT, FLOAT | M.FP | M.ME | mode, 0]);
  });

  test('ignores it without FE0 and FE1, until one is set', () => {
    const code = `fdiv f1, f2, f2; ${setMsr(M.FP | M.FE0)}`;
    expect(outcome(core, attempt(code, M.FP, 'mtfsb1 24'))).toMatchObject({
      vector: 0x700,
      srr0: AT + 16,
      srr1: FLOAT | 0x10000 | M.FP | M.ME | M.FE0,
    });
  });

  test('takes an exception in a hot loop with all before it done, and nothing after it', () => {
    const loop = 'addi r4, r4, 1; stwu r4, 4(r3); addic r5, r5, -1; tweqi r4, 50; addi r6, r6, 1; stw r6, 4(r3); b at';
    const { r, cpu, ram, srr0 } = run(core, attempt(loop));
    expect([srr0, r[3], r[4], r[5] | 0, r[6], cpu.xer]).toEqual([AT + 12, DATA + 200, 50, -50, 49, 0x20000000]);
    expect([ram.read(DATA + 200, 4), ram.read(DATA + 204, 4)]).toEqual([50, 0]);
  });

  test('takes a bus error as a machine check, without the update', () => {
    const { vector, srr0, srr1, cpu, r } = run(core, attempt('lwzu r4, 4(r3)', 0, set('r3', NOWHERE)));
    expect([vector, srr0, srr1, cpu.msr, r[3]]).toEqual([0x200, AT, 0x40000 | M.ME, 0, NOWHERE]);
  });

  test('checkstops on a bus error while MSR[ME] is clear', () => {
    const { cpu, warnings } = run(core, `${set('r3', NOWHERE)}; mtmsr r4; at: lwz r4, 0(r3)`);
    expect([cpu.activity, cpu.pc, warnings.at(-1)]).toEqual(['halted', AT, expect.stringContaining('checkstop')]);
  });

  const pulse =
    (drive) =>
    ({ cpu, wait }) => {
      drive(cpu);
      wait(100);
    };
  const INT = (cpu) => cpu.pins.setExternalInterrupt(true);
  const SMI = (cpu) => cpu.pins.setSystemManagementInterrupt(true);

  test.each([
    { pin: 'SRESET', drive: (cpu) => cpu.pins.signalSoftReset(), msr: 0, vector: 0x100 },
    { pin: 'INT', drive: INT, msr: M.EE, vector: 0x500 },
    { pin: 'SMI', drive: SMI, msr: M.EE, vector: 0x1400 },
    { pin: 'INT with SMI', drive: (cpu) => [INT(cpu), SMI(cpu)], msr: M.EE, vector: 0x1400 },
  ])('takes $pin to $vector', ({ drive, msr, vector }) => {
    const result = outcome(core, attempt('b .', msr), { then: pulse(drive) });
    expect(result).toMatchObject({ vector, srr0: AT, srr1: msr | M.ME, msr: M.ME });
  });

  test.each([
    { pin: 'INT', drive: INT, vector: 0x500 },
    { pin: 'SMI', drive: SMI, vector: 0x1400 },
  ])('holds $pin until MSR[EE] is set', ({ drive, vector }) => {
    const result = outcome(core, attempt(`${setMsr(M.EE)}; nop`, 0), { prepare: ({ cpu }) => drive(cpu) });
    expect(result).toMatchObject({ vector, srr0: AT + 12 });
  });

  test('heeds MCP only with EMCP', () => {
    const then = pulse((cpu) => cpu.pins.signalMachineCheck());
    const enable = core === 'e600' ? setSpr(1009, EMCP) : hid0On(EMCP);
    expect(outcome(core, attempt('b .', 0), { then }).vector).toBeUndefined();
    expect(outcome(core, attempt('b .', 0, enable), { then })).toMatchObject({ vector: 0x200, srr1: 0x80000 | M.ME });
    expect(run(core, `${enable}; mtmsr r0`, { then }).cpu.activity).toBe('halted');
  });

  test.each([
    { how: 'by counting', setup: setSpr(22, 20), vector: 0x900 },
    { how: 'by a write', setup: `${setSpr(22, 5000)}; ${setSpr(22, 0x80000000)}`, vector: 0x900 },
    { how: 'no sooner', setup: setSpr(22, 5000), vector: undefined },
  ])('interrupts when DEC turns negative $how', ({ setup, vector }) => {
    expect(outcome(core, attempt('b .', M.EE, setup), { then: ({ wait }) => wait(1000) }).vector).toBe(vector);
  });

  test('puts its vectors at 0xFFF00000 with MSR[IP]', () => {
    const taken = [];
    run(core, attempt('sc', M.IP), { prepare: ({ cpu }) => void (cpu.options.onException = () => taken.push(cpu.pc)) });
    expect(taken.slice(0, 2)).toEqual([AT, 0xfff00c00]);
  });
});

test.each([
  ...onCores(ALL, [{ cache: 'off', setup: setSpr(1008, 0), vector: 0x600 }]),
  ...onCores(['604e', 'e600'], [{ cache: 'locked', setup: hid0On(DLOCK), vector: 0x600 }]),
  ...onCores(MAIN, [{ cache: 'on', setup: '', vector: undefined }]),
])('$core: dcbz with the cache $cache goes to $vector', ({ core, setup, vector }) => {
  const prepare = ({ ram }) => [28, 32, 60, 64].forEach((at) => ram.write(DATA + at, 4, 1));
  const { ram, ...result } = run(core, attempt('dcbz r3, r4', 0, `dcbz 0, r0; li r4, 40; ${setup}`), { prepare });
  const kept = vector ? 1 : 0;
  expect([result.vector, ...[28, 32, 60, 64].map((at) => ram.read(DATA + at, 4))]).toEqual([vector, 1, kept, kept, 1]);
});

describe('the vector unit of the e600', () => {
  test.each([
    { code: 'vor v1, v2, v3', vector: 0xf20 },
    { code: 'mfvscr v1', vector: 0xf20 },
    { code: 'dst r3, r4, 0; dstst r3, r4, 1; dss 0; dssall; mtspr 256, r3; mfspr r4, 256', vector: undefined },
  ])('without MSR[VEC], $code goes to $vector', ({ code, vector }) => {
    expect(outcome('e600', attempt(code, M.PR))).toMatchObject({ vector, srr0: vector ? AT : 0 });
  });

  test('starts with VSCR[NJ] clear, so a denormal goes to 0x1600', () => {
    const code = 'mfvscr v2; stvx v2, 0, r3; lwz r3, 12(r3); vspltisw v1, 1; vaddfp v1, v1, v1';
    const { r, vector, srr0 } = run('e600', code, { prepare: ({ r }) => (r[3] = DATA) });
    expect([r[3], vector, srr0]).toEqual([0, 0x1600, START + 16]);
  });

  test('is not in the 604e', () => {
    expect(outcome('604e', attempt('vor v1, v2, v3', M.VEC))).toMatchObject({ vector: 0x700, srr1: ILLEGAL | M.ME });
  });
});
