// Trace, the breakpoint registers and the performance monitor.
import { describe, expect, test } from 'vitest';
import { ALL, AT, hid0On, M, MAPPED, onCores, outcome, run, set, setMsr, setSpr } from './machine.js';

const DATA = 0x10000;
const LOG = 0x11000;

describe('trace', () => {
  /** SRR0 of each trace exception, from AT. The handler ends tracing at the final branch. */
  const traced = (core, msr, code) => {
    const handler = `mfsrr0 r20; stwu r20, 4(r21); lwz r20, 0(r20); xoris r20, r20, 0x4800; cmpwi cr7, r20, 0; beq cr7, .; rfi`;
    const start = `${set('r21', LOG - 4)}; ${setSpr(26, AT)}; ${setSpr(27, M.ME | msr)}; rfi`;
    const { ram, r } = run(core, `${start}; at: ${code}`, { code: { 0xd00: handler, 0xc00: 'rfi' } });
    return Array.from({ length: (r[21] + 4 - LOG) / 4 }, (_, at) => ram.read(LOG + 4 * at, 4) - AT);
  };

  test.each([
    ...onCores(ALL, [
      { msr: M.SE, code: 'nop; b 1f; nop; 1: lwz r4, 0(0); mfmsr r4', stops: [4, 12, 16, 20] },
      { msr: M.BE, code: 'nop; b 1f; nop; 1: nop; beq .; nop', stops: [12, 20, 24] },
      { msr: M.SE, code: 'sc; nop', stops: [8] },
    ]),
    ...onCores(['604e', 'e600'], [{ msr: M.SE, code: 'isync; nop', stops: [4, 8] }]),
    { core: '603', msr: M.SE, code: 'isync; nop', stops: [8] },
  ])('$core with MSR $msr traces $code', ({ core, msr, code, stops }) => {
    expect(traced(core, msr, code)).toEqual(stops);
  });

  test.each(ALL)('the %s does not trace rfi', (core) => {
    const program = `${setSpr(26, AT)}; ${setSpr(27, M.ME | M.SE)}; ${setMsr(M.SE)}; rfi; at: nop`;
    expect(outcome(core, program)).toMatchObject({ vector: 0xd00, srr0: AT + 4 });
  });
});

describe('IABR', () => {
  const loop = (iabr, msr = 0) =>
    `${MAPPED}; ${setMsr(msr)}; li r5, 2; mtctr r5; at: addi r4, r4, 1; addi r6, r6, 1; ${setSpr(1010, iabr)}; bdnz at`;

  test.each(ALL)('stops the %s before an instruction that has already run once', (core) => {
    const { r, vector, srr0, srr1 } = run(core, loop(AT + 4 + 2));
    expect([vector, srr0, srr1, r[4], r[6]]).toEqual([0x1300, AT + 4, M.ME, 2, 1]);
  });

  test.each([
    { core: '604e', bits: 0, msr: 0, vector: undefined },
    { core: '603', bits: 2, msr: M.IR, vector: 0x1300 },
    { core: 'e600', bits: 2, msr: M.IR, vector: undefined },
    { core: 'e600', bits: 3, msr: M.IR, vector: 0x1300 },
    { core: 'e600', bits: 3, msr: 0, vector: undefined },
  ])('$core with BE and TE $bits and MSR $msr goes to $vector', ({ core, bits, msr, vector }) => {
    expect(run(core, loop(AT + 4 + bits, msr)).vector).toBe(vector);
  });

  test('lets the instruction run once the handler has cleared it', () => {
    const { r, vector } = run('e600', loop(AT + 4 + 2), { code: { 0x1300: 'mtspr 1010, r0; addi r7, r7, 1; rfi' } });
    expect([r[6], r[7], vector]).toEqual([2, 1, undefined]);
  });
});

describe.each(['604e', 'e600'])('DABR on the %s', (core) => {
  test.each([
    { bits: 1, code: 'lwz r4, 12(r3)', dsisr: 0x00400000, dar: DATA + 12 },
    { bits: 2, code: 'stb r3, 15(r3)', dsisr: 0x02400000, dar: DATA + 15 },
    { bits: 7, msr: M.DR, code: 'stw r31, 8(r3)', dsisr: 0x02400000, dar: DATA + 8 },
    { bits: 1, code: 'stw r4, 8(r3)' },
    { bits: 2, code: 'lwz r4, 8(r3)' },
    { bits: 3, code: 'lwz r4, 4(r3); stw r4, 16(r3)' },
    { bits: 3, msr: M.DR, code: 'lwz r4, 8(r3)' },
    { bits: 7, code: 'lwz r4, 8(r3)' },
  ])('with BT, DW and DR $bits, $code gives DSISR $dsisr', ({ bits, msr = 0, code, dsisr = 0, dar = 0 }) => {
    const warm = `${MAPPED}; ${set('r3', DATA)}; ${setMsr(msr)}; lwz r4, 8(r3); stw r4, 8(r3)`;
    const { ram, ...result } = run(core, `${warm}; ${setSpr(1013, DATA + 8 + bits)}; at: ${code}`);
    expect([result.vector, result.dsisr, result.dar]).toEqual([dsisr ? 0x300 : undefined, dsisr, dar]);
    expect(ram.read(DATA + 8, 4)).toBe(0);
  });
});

describe.each(['604e', 'e600'])('the performance monitor of the %s', (core) => {
  const [MMCR0, PMC1, PMC2, SIAR, MMCR1, PMC3, PMC4] = [952, 953, 954, 955, 956, 957, 958];
  const [FC, FCS, FCP, FCM1, FCM0, ENINT, FCECE] = [0, 1, 2, 3, 4, 5, 6].map((bit) => 2 ** (31 - bit));
  const [PMC1CE, PMCnCE] = [0x8000, 0x4000];
  const [CYCLES, INSTRUCTIONS] = [1, 2];
  const select = (first, second = 0) => (first << 6) | second;
  const DIVIDE_CYCLES = { '604e': 20, e600: 23 }[core];

  test('counts the cycles and instructions of a loop', () => {
    const countsOver = (turns) => {
      const setup = `li r5, ${turns}; mtctr r5; ${setSpr(MMCR0, FC)}; ${setSpr(MMCR1, (INSTRUCTIONS << 27) | (CYCLES << 22))}`;
      const counted = `${setSpr(MMCR0, select(CYCLES, INSTRUCTIONS))}; 1: divw r6, r5, r5; bdnz 1b; ${setSpr(MMCR0, FC)}`;
      const reads = [PMC1, PMC2, PMC3, PMC4].map((number, at) => `mfspr r${at}, ${number}`).join('; ');
      return [...run(core, `${setup}; ${counted}; ${reads}`).r.slice(0, 4)];
    };
    const [few, many] = [countsOver(1), countsOver(101)];
    const cycles = 100 * (DIVIDE_CYCLES + 1);
    expect(many.map((count, at) => count - few[at])).toEqual([cycles, 200, 200, cycles]);
    expect(few[1]).toBe(5);
  });

  test.each([
    { freeze: 0, msr: M.PR, counts: true },
    { freeze: FCP, msr: M.PR, counts: false },
    { freeze: FCS, msr: M.PR, counts: true },
    { freeze: FCS, msr: 0, counts: false },
    { freeze: FCM1, msr: M.PMM, counts: false },
    { freeze: FCM0, msr: M.PMM, counts: true },
    { freeze: FCM0, msr: 0, counts: false },
  ])('with $freeze in MMCR0 and MSR $msr, it counts: $counts', ({ freeze, msr, counts }) => {
    const program = `${setSpr(MMCR0, freeze + select(INSTRUCTIONS))}; ${setMsr(msr)}; li r5, 1000; mtctr r5; bdnz .; sc`;
    expect(Math.floor(run(core, program, { code: { 0xc00: `mfspr r3, ${PMC1}` } }).r[3] / 1000)).toBe(+counts);
  });

  test.each([
    { counter: PMC1, control: PMC1CE | select(INSTRUCTIONS) },
    { counter: PMC2, control: PMCnCE | select(0, INSTRUCTIONS) },
  ])('interrupts at the instruction that makes counter $counter negative', ({ counter, control }) => {
    const start = `${setMsr(M.EE)}; ${setSpr(counter, 2 ** 31 - 102)}; ${setSpr(MMCR0, ENINT | FCECE | control)}`;
    const { r, vector, srr0 } = run(core, `${start}; at: addi r4, r4, 1; b at`, {
      code: { 0xf00: `mfspr r5, ${counter}; mfspr r6, ${SIAR}; mfspr r7, ${MMCR0}` },
    });
    // The mtspr and the branch to AT come before the loop.
    expect([vector, srr0, r[4], r[5], r[6], r[7]]).toEqual([0xf00, AT, 50, 2 ** 31, AT, FC + FCECE + control]);
  });

  test.each([
    { control: ENINT | PMC1CE, vector: 0xf00, srr0: AT + 12 },
    { control: PMC1CE, vector: undefined, srr0: 0 },
    { control: ENINT, vector: undefined, srr0: 0 },
  ])('with MMCR0 $control, an overflow goes to $vector once MSR[EE] is set', ({ control, vector, srr0 }) => {
    const start = `${setSpr(PMC1, 2 ** 31 - 50)}; ${setSpr(MMCR0, control | select(CYCLES))}`;
    const program = `${start}; li r5, 100; mtctr r5; bdnz .; at: ${setMsr(M.EE)}`;
    expect(outcome(core, program)).toMatchObject({ vector, srr0 });
  });

  test('does not count during a nap', () => {
    const start = `${hid0On(0x400000)}; ${setSpr(22, 1000)}; ${setSpr(MMCR0, select(CYCLES))}; ${setMsr(M.POW | M.EE)}`;
    const { r, vector } = run(core, start, { code: { 0x900: `mfspr r3, ${PMC1}` }, then: ({ wait }) => wait(20_000) });
    expect([vector, r[3] > 0 && r[3] < 20]).toEqual([0x900, true]);
  });

  test('warns of an event that it cannot count', () => {
    expect(run(core, setSpr(MMCR0, select(9))).warnings).toEqual([expect.stringContaining('not modelled')]);
  });
});

test('user mode on the e600 reads all six counters through their mirrors', () => {
  const numbers = [953, 954, 957, 958, 945, 946];
  const writes = numbers.map((number) => setSpr(number, number));
  const reads = [937, 938, 941, 942, 929, 930].map((number, at) => `mfspr r${at}, ${number}`);
  expect([...run('e600', [...writes, setMsr(M.PR), ...reads].join('; ')).r.slice(0, 6)]).toEqual(numbers);
});
