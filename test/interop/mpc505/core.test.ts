// The MPC505's special registers, cache and floating point.
import { describe, expect, test } from 'vitest';
import { assemble } from '../../../node/cpu/asm/assemble.js';
import { execProgram } from '../../../runner/exec.js';
import { elfOf } from '../../node/cpu/assemble.js';
import { BLR, BOOTED, each, MACHINE_CHECK, runOnMpc505, table } from './programs.js';

describe('core', () => {
  const lock = (address) =>
    `set r3, ${address}; mtspr 561, r3; lis r3, 0x0600; mtspr 560, r3; isync; mfspr r3, 560; show r3`;
  const command = (code) => `lis r3, ${code << 9}; mtspr 560, r3`;
  const read = (selector, mask = -1) =>
    `li r3, ${selector}; mtspr 561, r3; mfspr r3, 562; set r4, ${mask}; and r3, r3, r4; show r3`;
  const double = (register, high) => `put 0, ${high}; lfd ${register}, 0(0)`;
  const FPRF = 'mffs f0; stfd f0, 8(0); lwz r3, 12(0); rlwinm r3, r3, 20, 27, 31; show r3';
  const showClassOfTwice = (high) => `${double('f1', high)}; fadd f1, f1, f1; ${FPRF}`;
  const showMsrAfter = (spr) => `mtspr ${spr}, r0; mfmsr r3; andi. r3, r3, 0x8002; show r3`;
  table([
    {
      name: 'EIE, EID and NRI',
      code: `${each([80, 81, 82], showMsrAfter)}; mfspr r3, 80`,
      words: [0x8002, 2, 0, 0x1000],
    },
    ...[{}, { caches: 'modelled' }].map((node) => ({
      name: `locked lines outlive an invalidation, and a set has two, with ${JSON.stringify(node)}`,
      code: `put 0x107f4, 0x1234; ${command(5)}; ${command(6)}; ${each([0x107f0, 0x10ff0, 0x117f0, 0x103f0], lock)}
        ${command(6)}; ${read(0x7f0, ~0x80)}; ${read(0x17f0, ~0x80)}; ${read(0x27f4)}
        ${command(5)}; ${command(6)}; ${read(0x7f0, 0x300)}; ${lock(0x70000000)}`,
      options: { node },
      words: [0, 0, 0x00100000, 0, 0x10300, 0x10b00, 0x1234, 0, 0x00200000],
    })),
    ...[
      { name: 'changed code stays stale in the cache', bits: 0, words: [1], warning: /stale/ },
      { name: 'but not where a chip select inhibits caching', bits: 0x00800000, words: [2] },
    ].map(({ bits, ...row }) => ({
      ...row,
      code: `put CSBAR2, 0x40000000; put CSOR2, ${0x10044000 + bits}; ${each([5, 6, 1], command)}
        put 4, ${BLR}; put 0, 0x39200001; call 0x40000000; put 0, 0x39200002; call 0x40000000; show r9`,
      options: { node: { caches: 'modelled' } },
    })),
    {
      name: 'overflow, underflow, a NaN and a denormal need the assist handler, but not in non-IEEE mode',
      code: `msr 0x2000; ${double('f1', 0x7fe00000)}; ${double('f2', 0x00100000)}
        ${double('f3', 0x7ff80000)}; ${double('f4', 1)}
        .rept 2; fmul f5, f1, f1; fmul f5, f2, f2; fadd f5, f3, f1; fadd f5, f4, f1; mtfsb1 29; .endr`,
      words: [0xe00, 0xe00, 0xe00, 0xe00],
    },
    {
      name: 'the classes of results (table 7)',
      code: `msr 0x2000; ${each([0x3ff00000, 0xbff00000, 0, 0x80000000, 0x7ff00000, 0xfff00000], showClassOfTwice)}`,
      words: [0b00100, 0b01000, 0b00010, 0b10010, 0b00101, 0b01001],
    },
    {
      name: 'in non-IEEE mode a NaN has its class, and a denormal that of zero',
      code: `msr 0x2000; mtfsb1 29; ${each([0x7ff80000, 0xfff40000, 1, 0x80000001], showClassOfTwice)}`,
      words: [0b10001, 0b10001, 0b00010, 0b10010],
    },
  ]);

  test.each([
    { operand: 1e-310, flags: 0b10100 },
    { operand: -1e-310, flags: 0b11000 },
    { operand: 'nan', flags: 0b10001 },
  ])('with the assist exception served, twice $operand has its class of table 7', ({ operand, flags }) => {
    const source = `bl 1f; .double ${operand}; 1: mflr r4; lfd f1, 0(r4); fadd f1, f1, f1
      mffs f0; stfd f0, -8(r1); lwz r3, -4(r1); rlwinm r3, r3, 20, 27, 31; li r0, 1; sc`;
    const [{ address, data }] = assemble(source, { origin: 0x10004 }).segments;
    expect(execProgram({ image: elfOf(Buffer.from(data), address), cpu: 'mpc505', write() {} })).toBe(flags);
  });

  test.each(['mpc850', 'mpc505'])('on %s code runs from the dual-port RAM', async (board) => {
    const code = `put 0xfa202000, 0x39290002; put 0xfa202004, 0x4200fffc; put 0xfa202008, ${BLR}
      li r9, 0; li r3, 3000; mtctr r3; set r3, 0xfa202000; mtlr r3; blrl; show r9; call 0xfa200940`;
    expect((await runOnMpc505(code, { ...BOOTED, node: { board } })).words).toEqual([6000, MACHINE_CHECK]);
  });
});
