// Expected values are from the 603's corrections, the 604e's summary and table 1 of the e600's brief.
import { describe, expect, test } from 'vitest';
import { CoreClock } from '../../../../node/cpu/clock.js';
import { PPC603 } from '../../../../node/cpu/cores/ppc603.js';
import { Cpu } from '../../../../node/cpu/cpu.js';
import { Bus } from '../../../../node/memory/bus.js';
import { Ram } from '../../../../node/memory/ram.js';
import { ENGINES } from '../bare.js';
import { AT, load, M, outcome, run, set, setMsr, setSpr } from './machine.js';

const DATA = 0x10000;
const ILLEGAL = 0x80000;
const range = (first, last) => Array.from({ length: last - first + 1 }, (_, at) => first + at);

describe('the 603', () => {
  test.each(ENGINES)('starts as table 6-11 says, on the $engine', ({ translateAfter }) => {
    const ram = new Ram(0x10000, 0xfff00000);
    const zeros = [1, 8, 9, 18, 19, 25, 26, 27, 269, 272, 273, 274, 275, 282, 976, 977, 980, 981, 982, 1008, 1010];
    const gather = zeros.map((number) => `mfspr r8, ${number}; or r7, r7, r8`).join('; ');
    load(ram, `mfdec r3; mftb r4; mfmsr r5; mfpvr r6; mfcr r7; ${gather}`, 0xfff00100);
    const options = { core: PPC603, bus: new Bus(ram), clock: new CoreClock(50e6), translateAfter };
    const cpu = new Cpu({ ...options, instructions: { value: 0 }, warn: expect.unreachable });
    while (cpu.canRun) cpu.run(1000);
    const r = cpu.registers;
    expect([r[3], r[4], r[5], r[6] >>> 4, r[7]]).toEqual([0xffffffff, 0, 0x40, 0x0003000, 0]);
  });

  test.each([
    { number: 700, msr: 0 },
    { number: 200, msr: 0 },
    { number: 200, msr: M.PR },
  ])('reads unknown SPR $number as 0 and ignores a write, with MSR $msr', ({ number, msr }) => {
    const { r, vector } = run('603', `${setMsr(msr)}; li r3, 5; mtspr ${number}, r3; mfspr r3, ${number}`);
    expect([r[3], vector]).toEqual([0, undefined]);
  });

  test.each([
    { store: 'stfs f1, 8(r3)', upper: 0x36a00000, lower: 0, stored: 0x00000001 },
    { store: 'stfs f1, 8(r3)', upper: 0x38000000, lower: 0, stored: 0x00400000 },
    { store: 'li r5, 8; stfiwx f1, r3, r5', upper: 0x7ff00000, lower: 0x89abcdef, stored: 0x89abcdef },
  ])('$store of $upper stores $stored', ({ store, upper, lower, stored }) => {
    const fill = `${set('r3', DATA)}; ${set('r4', upper)}; ${set('r5', lower)}; stw r4, 0(r3); stw r5, 4(r3)`;
    expect(run('603', `${fill}; lfd f1, 0(r3); ${store}; lwz r6, 8(r3)`).r[6]).toBe(stored);
  });

  test('srw looks at six bits, andi. does not extend a sign, and eieio does nothing', () => {
    const shifts = [31, 32, 65].map((count, at) => `li r4, ${count}; srw r${5 + at}, r3, r4`).join('; ');
    const { r, cpu, vector } = run('603', `li r3, -1; ${shifts}; andi. r8, r3, 0x8001; eieio`);
    expect([...r.slice(5, 9), cpu.cr, vector]).toEqual([1, 0, 0x7fffffff, 0x8001, 0x40000000, undefined]);
  });
});

describe('the 604e', () => {
  test('has a 4-bit PIR, and PLL bits that no write changes', () => {
    const { r } = run(
      '604e',
      'li r3, -1; mtspr 1023, r3; mfspr r4, 1023; mfspr r5, 1009; mtspr 1009, r3; mfspr r6, 1009',
    );
    expect([r[4], r[6]]).toEqual([0xf, r[5]]);
  });

  test('keeps the bits of HID0 for caches, coherent fetches and the BTAC, but not the two that invalidate', () => {
    expect(run('604e', `${setSpr(1008, 0xfd02)}; mfspr r3, 1008`).r[3]).toBe(0xf102);
  });

  test('has the optional floating-point instructions', () => {
    const { vector } = run('604e', 'fres f1, f2; frsqrte f1, f2; fsel f1, f2, f3, f4; tlbsync');
    expect(vector).toBeUndefined();
  });
});

describe('the e600', () => {
  test.each([
    ...['mfspr r4, 284', 'mfspr r4, 285', 'mtspr 268, r4'].map((code) => ({ code, msr: 0 })),
    { code: '.long 0x7c9c42e6 # mftb r4, 284\n', msr: 0 },
    ...['mfspr r4, 959', 'mtspr 959, r4', 'mfspr r4, 943', 'mtspr 943, r4'].map((code) => ({ code, msr: 0 })),
    ...[928, 936, 937, 939].flatMap((number) => [0, M.PR].map((msr) => ({ code: `mtspr ${number}, r4`, msr }))),
  ])('takes $code with MSR $msr as illegal', ({ code, msr }) => {
    const result = outcome('e600', `${setMsr(msr)}; at: ${code}`);
    expect(result).toMatchObject({ vector: 0x700, srr0: AT, srr1: ILLEGAL | M.ME | msr });
  });

  test('keeps XER[16-23], which the 604e lacks', () => {
    const [e600, other] = ['e600', '604e'].map((core) => run(core, 'li r3, -1; mtxer r3; mfxer r3').r[3]);
    expect([e600, other]).toEqual([0xe000ff7f, 0xe000007f]);
  });

  test('keeps what is written to SPRG0 to SPRG7', () => {
    const numbers = range(272, 279);
    const writes = numbers.map((number) => setSpr(number, number));
    const { r } = run('e600', [...writes, ...numbers.map((number, at) => `mfspr r${at}, ${number}`)].join('; '));
    expect([...r.slice(0, 8)]).toEqual(numbers);
  });

  test('has every register that Linux uses, with no warning', () => {
    const written = [1, 8, 9, 18, 19, 22, 25, 26, 27, 256, 1008, 1009, 1019, 1023];
    written.push(...range(272, 275), ...range(528, 543), ...range(560, 575), ...range(1011, 1017));
    const copies = written.map((number) => `mfspr r3, ${number}; mtspr ${number}, r3`).join('; ');
    const rest = 'mttbu r4; mttbl r4; mfspr r3, 268; mfspr r3, 269; mfspr r3, 286; mfpvr r3; tlbie r3; tlbsync; dssall';
    const { r, vector, warnings } = run('e600', `${copies}; ${rest}`);
    expect([r[3] >>> 16, vector, warnings]).toEqual([0x8004, undefined, []]);
  });

  test('finishes an L2 invalidation and a flush at once', () => {
    expect(run('e600', `${setSpr(1017, 0x80200800)}; mfspr r3, 1017`).r[3]).toBe(0x80000000);
  });

  test('warns of L2 tag error injection', () => {
    expect(run('e600', setSpr(987, 0x10000)).warnings).toEqual([expect.stringContaining('(TERRIEN) is not modelled')]);
  });

  test('stops the time base while HID0[TBEN] is clear', () => {
    const { r } = run('e600', `${setSpr(1008, 0)}; mftb r3; li r5, 99; mtctr r5; bdnz .; mftb r4`);
    expect(r[4]).toBe(r[3]);
  });
});

test.each([
  { core: '603', ratio: 2, hid1: 0 },
  { core: '604e', ratio: 2, hid1: 0 },
  { core: 'e600', ratio: 4, hid1: 0 },
  { core: 'e600', ratio: 2, hid1: 0x00400000 },
  { core: 'e600', ratio: 1, hid1: 0x00800000 },
])('$core at $ratio times the bus clock counts TB and DEC at a quarter of it', ({ core, ratio, hid1 }) => {
  const ticksOver = (cycles) => {
    const delay = `li r5, ${cycles}; mtctr r5; mftb r3; mfdec r6; bdnz .; mftb r4; mfdec r7`;
    const { r } = run(core, `${setSpr(1009, hid1)}; ${delay}`);
    return [r[4] - r[3], r[6] - r[7]];
  };
  const [short, long] = [ticksOver(16), ticksOver(16 + 1600)];
  expect([long[0] - short[0], long[1] - short[1]]).toEqual([400 / ratio, 400 / ratio]);
});

test.each([
  ...Object.entries({ 'add r4, r4, r4': 1, 'mulli r4, r4, 3': 3, 'fmadd f1, f1, f1, f1': 3 }).map((row) => [
    '604e',
    ...row,
  ]),
  ...Object.entries({
    ...{ 'fmadd f1, f1, f1, f1': 5, 'fmadds f1, f1, f1, f1': 5, 'lwz r4, 0(0)': 3, 'lvx v1, 0, r0': 3 },
    ...{ 'lfd f1, 0(0)': 4, 'lfsx f1, 0, r0': 4, 'vperm v1, v1, v1, v1': 2, 'vaddubm v1, v1, v1': 1 },
    ...{ 'vmsumshs v1, v1, v1, v1': 4, 'vaddfp v1, v1, v1': 4 },
  }).map((row) => ['e600', ...row]),
])('on the %s, %s takes %d cycles', (core, code, cycles) => {
  const [once, twice] = [code, `${code}; ${code}`].map((source) => run(core, source).cpu.clock.cycles);
  expect(twice - once).toBe(cycles);
});
