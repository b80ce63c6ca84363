import { describe, expect, test } from 'vitest';
import { Access } from '../../node/cpu/mmu.js';
import { MICROSECOND } from '../../sim/time.js';
import {
  CELL,
  COPY,
  DMA_COPY,
  flip,
  HIGH,
  LOW,
  MAIN,
  MBE,
  put,
  REPEATED,
  run,
  SBE,
  setSpr,
} from '../node/mpc8641/ecc-rig.js';

const [CFG, INJECT_LO, INJECT, DATA_HI, DATA_LO] = [0x110, 0xe04, 0xe08, 0xe20, 0xe24];
const [DETECT, DISABLE, INT_EN, ATTRIBUTES, ADDRESS, ERR_SBE] = [0xe40, 0xe44, 0xe48, 0xe4c, 0xe50, 0xe58];
const [ECC_ON, ECC_OFF] = [0xe3000000, 0xc3000000];
const [ONE, TWO] = [1n, 3n].map((bits) => ({ flips: [flip(CELL, bits)] }));
const LOAD = 'lwz r10, 4(r29)';
const EMCP = setSpr(1009, 0x80000000);
const MCP = 0x80000;

test('a boot loader has left 64 MiB of DDR2 on the first chip select, with ECC on', () => {
  const { ddr, warnings } = run('nop');
  expect([ddr(0), ddr(8), ddr(CFG) & 0xa7180000, ddr(DETECT), warnings]).toEqual([3, 0, 0xa3000000 | 0, 0, []]);
});

test.each([
  [put(0, 7), 'chip select'],
  [put(CFG, 0), 'MEM_EN'],
  [put(0x114, 0x10), 'D_INIT'],
])('%s is not modelled, and says so', (main, text) => {
  expect(run(main).warnings).toEqual([expect.stringContaining(text)]);
});

describe('a load', () => {
  test.each([
    { when: 'one bit is wrong', main: LOAD, ...ONE, data: LOW, detect: SBE },
    { when: 'two are', main: LOAD, ...TWO, data: LOW ^ 3, detect: MBE },
    { when: 'the other word has them', main: 'lwz r10, 0(r29)', ...TWO, data: HIGH, detect: MBE },
    { when: 'the next double word has them', main: 'lwz r10, 8(r29)', ...TWO, data: HIGH, detect: 0 },
    { when: 'it straddles two', main: 'lwz r10, 6(r29)', flips: [flip(CELL + 8, 1n)], data: 0xcdef0123, detect: SBE },
    { when: 'it comes again', main: `${LOAD}; ${LOAD}`, ...ONE, data: LOW, detect: SBE + REPEATED },
    { when: 'reports are off', main: `${put(DISABLE, SBE)}; ${LOAD}`, ...ONE, data: LOW, detect: 0 },
    { when: 'detection is off', main: `${EMCP}; ${put(DISABLE, MBE)}; ${LOAD}`, ...TWO, data: LOW ^ 3, detect: 0 },
    { when: 'ECC is off', main: `${put(CFG, ECC_OFF)}; ${LOAD}`, ...ONE, data: LOW ^ 1, detect: 0 },
    { when: 'ECC is back', main: `${put(CFG, ECC_OFF)}; ${put(CFG, ECC_ON)}; ${LOAD}`, ...ONE, data: LOW, detect: SBE },
    { when: 'two faults add up', main: LOAD, flips: [flip(CELL, 1n), flip(CELL, 4n)], data: LOW ^ 5, detect: MBE },
    { when: 'two faults cancel', main: LOAD, flips: [flip(CELL, 1n), flip(CELL, 1n)], data: LOW, detect: 0 },
  ])('when $when', ({ main, flips, data, detect }) => {
    const { r, ddr, cause } = run(main, { flips });
    expect([r[10], ddr(DETECT), cause]).toEqual([data >>> 0, detect, 0]);
  });

  test('is captured as stored, until software clears the error', () => {
    const flips = [flip(CELL, 1n), flip(CELL + 8, 3n << 32n)];
    const captured = (main) => [DATA_HI, DATA_LO, ADDRESS, ATTRIBUTES].map(run(main, { flips }).ddr);
    expect(captured(`${LOAD}; lwz r3, 8(r29)`)).toEqual([HIGH, LOW - 1, CELL, 0x00112001]);
    expect(captured(`${LOAD}; ${put(DETECT, SBE)}; lwz r3, 8(r29)`)).toEqual([HIGH ^ 3, LOW, CELL + 8, 0x10112001]);
  });

  test('is reported when the counter reaches the threshold', () => {
    const after = (loads) => [DETECT, ERR_SBE].map(run(put(ERR_SBE, 0x30000) + `; ${LOAD}`.repeat(loads), ONE).ddr);
    expect([after(2), after(3)]).toEqual([
      [0, 0x30002],
      [SBE, 0x30000],
    ]);
  });

  test('of two wrong bits is followed by a machine check, with HID1[EMCP]', () => {
    const { cause, at } = run(`${EMCP}; ${LOAD}; nop`, TWO);
    expect([cause, at, run(`${EMCP}; ${LOAD}`, ONE).cause]).toEqual([MCP, MAIN + 16, 0]);
  });

  test.each([
    [SBE, 18],
    [MBE, 0],
  ])('with ERR_INT_EN %i gives interrupt %i', (enabled, vector) => {
    const mpic = `set r9, 0xf8050240; set r3, 0x00c80012; stw r3, 0(r9); li r3, 1; stw r3, 0x10(r9)
      set r9, 0xf8041020; lis r3, 0x2000; stw r3, 0(r9); set r9, 0xf8060080; li r3, 0; stw r3, 0(r9)`;
    const main = `${mpic}; ${put(INT_EN, enabled)}; set r3, 0x9000; mtmsr r3; ${LOAD}`;
    expect(run(main, { ...ONE, pieces: { 0x500: 'lwz r11, 0x20(r9); b .' } }).r[11]).toBe(vector);
  });
});

describe('a store', () => {
  test.each([
    { of: 'a byte corrects one bit', main: 'stb r0, 0(r29)', ...ONE, first: SBE, data: [0x234567, LOW], then: 0 },
    { of: 'a byte is lost on two', main: 'stb r0, 0(r29)', ...TWO, first: MBE, data: [HIGH, LOW - 3], then: MBE },
    { of: 'the same value mends', main: 'li r3, 1; stb r3, 0(r29)', ...ONE, first: SBE, data: [HIGH, LOW], then: 0 },
    { of: 'a double word reads nothing', main: 'stfd f0, 0(r29)', ...TWO, first: 0, data: [0, 0], then: 0 },
    { of: 'a line reads nothing', main: 'dcbz 0, r29', ...TWO, first: 0, data: [0, 0], then: 0 },
  ])('of $of', ({ main, flips, first, data, then }) => {
    const { r, ddr } = run(`${main}; lwz r12, ${DETECT}(r30); ${put(DETECT, -1)}; lwz r11, 0(r29); ${LOAD}`, { flips });
    expect([r[12], r[11], r[10], ddr(DETECT) & (SBE | MBE)]).toEqual([first, ...data, then]);
  });

  test('takes an injected error though its page was in use before', () => {
    const inject = `${put(INJECT_LO, 3)}; ${put(INJECT, 0x100)}; stfd f0, 0(r29); ${put(INJECT, 0)}`;
    const { r, ddr } = run(`stw r29, 0(r29); ${LOAD}; ${inject}; ${LOAD}`);
    expect([r[10], ddr(DETECT)]).toEqual([3, MBE]);
  });
});

describe('translated code', () => {
  const LOOP = MAIN + 0x1000;
  const loop = (body) => ({ [LOOP]: `1: ${body}; addi r11, r11, 1; lwz r10, 4(r29); bdnz 1b; b .` });
  const START = `${put(ERR_SBE, 0xff0000)}; li r3, 12000; mtctr r3; ba ${LOOP}`;
  const time = 300 * MICROSECOND;

  test.each([
    { hit: 'data', address: CELL, source: 0x11 },
    { hit: 'an instruction', address: LOOP, source: 0x10 },
  ])('sees a later error in $hit', ({ address, source }) => {
    const { r, ddr, cpu } = run(START, { pieces: loop('nop'), flips: [flip(address, 2n, { time })] });
    expect(cpu.memory.code.counts.modules).toBeGreaterThan(0);
    expect([r[11], r[10], ddr(ADDRESS), (ddr(ATTRIBUTES) >>> 16) & 0x1f]).toEqual([12000, LOW, address, source]);
  });

  test('runs the flipped instruction on a board without ECC', () => {
    const main = `li r3, 12000; mtctr r3; ba ${LOOP}`;
    const { r } = run(main, { board: 'mpc850', pieces: loop('li r12, 0'), flips: [flip(LOOP, 5n << 32n, { time })] });
    expect(r[12]).toBe(5);
  });
});

test("a fetch counts once, though the interpreter starts a unit's first instruction twice", () => {
  const { ddr } = run(`b 1f; .balign 8; nop; 1: fmr f1, f2`, { flips: [flip(MAIN + 8, 1n)] });
  expect(ddr(ERR_SBE)).toBe(1);
});

test('a search of the page table is checked', () => {
  const pte = 'lis r9, 1; set r3, 0x80000000; stw r3, 0x180(r9); li r3, 0x6002; stw r3, 0x184(r9)';
  const main = `${pte}; mtsdr1 r9; li r3, 0; mtsr 0, r3; li r3, 0x1010; mtmsr r3; isync; ${LOAD}`;
  const damage = `${put(INJECT_LO, 0x1000)}; ${put(INJECT, 0x100)}; lfd f0, 0x180(r9); stfd f0, 0x180(r9); ${put(INJECT, 0)}`;
  const { r, ddr } = run(main.replace('mtsdr1', `${damage}; mtsdr1`));
  expect([r[10], ddr(DETECT) & SBE, ddr(ADDRESS)]).toEqual([LOW, SBE, 0x10180]);
});

test.each([
  { bits: 'one bit', ...ONE, status: 0, copied: LOW, detect: SBE },
  { bits: 'two bits', ...TWO, status: 0x80, copied: 0, detect: MBE },
])('DMA meets $bits', ({ flips, status, copied, detect }) => {
  const { r, ddr, word, cause } = run(`${EMCP}; ${DMA_COPY}`, { flips });
  expect([r[10] & 0x80, word(COPY + 4), ddr(DETECT), cause]).toEqual([status, copied, detect, 0]);
});

test('only a damaged page leaves the fast path, and only until it is mended', () => {
  const watched = (main) => {
    const { checked } = run(main, ONE).cpu.memory;
    return [CELL, COPY].map((address) => checked.watches(address, Access.load));
  };
  expect([watched('nop'), watched('stfd f0, 0(r29)')]).toEqual([
    [true, false],
    [false, false],
  ]);
});
