import { describe, expect, test } from 'vitest';
import { CELL, COPY, DMA_COPY, flip, HIGH, LOW, MAIN, MBE, run, SBE, setSpr } from '../node/mpc8641/ecc-rig.js';

const [L1I, L1D, MSS] = [0x40000000, 0x20000000, 0x00100000];
const [INJLO, INJCTL, CAPTDATALO, CAPTECC, DET, DIS, INTEN, ADDR, CTL] = [986, 987, 989, 990, 991, 992, 993, 995, 997];
const [HID0, MSSSR0, L2CR] = [1008, 1015, 1017];
const PARITY = setSpr(1011, 0x0c000100);
const LOAD = 'lwz r10, 4(r29)';
const hid0 = (operation, bits) => `mfspr r3, ${HID0}; ${operation} r3, r3, ${bits}; mtspr ${HID0}, r3`;
const inCache = (place, bits, modified = false) => ({ flips: [flip(CELL, bits, { place, modified })] });

describe('the L1 data cache', () => {
  test.each([
    { when: 'parity is off', main: LOAD, bits: 1n, data: LOW ^ 1, cause: 0 },
    { when: 'parity is on', main: `${PARITY}; ${LOAD}`, bits: 1n, data: 0, cause: L1D },
    { when: 'two bits share a byte', main: `${PARITY}; ${LOAD}`, bits: 3n, data: LOW ^ 3, cause: 0 },
    { when: 'two bits are in two bytes', main: `${PARITY}; ${LOAD}`, bits: 0x101n, data: 0, cause: L1D },
    { when: 'other bytes are read', main: `${PARITY}; lwz r10, 0(r29)`, bits: 1n, data: HIGH, cause: 0 },
    { when: 'the byte is stored', main: `${PARITY}; stb r0, 7(r29); ${LOAD}`, bits: 1n, data: LOW - 0xef, cause: 0 },
    { when: 'the cache is then off', main: `${hid0('xori', 0x4000)}; ${LOAD}`, bits: 1n, data: LOW, cause: 0 },
  ])('when $when', ({ main, bits, data, cause }) => {
    const result = run(main, inCache('l1-data', bits));
    expect([result.r[10], result.cause]).toEqual([data >>> 0, cause]);
  });

  test.each([
    { by: 'dcbf 0, r29', pushes: true },
    { by: 'dcbi 0, r29', pushes: false },
    { by: hid0('ori', 0x400), pushes: false },
  ])('refetches a clean line and loses a modified one after $by', ({ by, pushes }) => {
    const clean = run(`${PARITY}; ${by}; ${LOAD}`, inCache('l1-data', 1n));
    const modified = run(`${PARITY}; stw r0, 16(r29); ${by}; ${LOAD}`, inCache('l1-data', 1n));
    expect([clean.r[10], clean.cause]).toEqual([LOW, 0]);
    expect([modified.word(CELL + 4), modified.cause, modified.ddr(0xe40)]).toEqual([LOW - 1, pushes ? L1D : 0, 0]);
  });

  test('gives DMA the errors of a modified line alone', () => {
    const copied = (modified) => run(DMA_COPY, inCache('l1-data', 1n, modified)).word(COPY + 4);
    expect([copied(false), copied(true)]).toEqual([LOW, LOW - 1]);
    expect(run(`${PARITY}; ${DMA_COPY}`, inCache('l1-data', 1n, true)).cause).toBe(L1D);
  });
});

describe('the L1 instruction cache', () => {
  const VICTIM = MAIN + 0x100;
  test.each([
    { when: 'parity is off', first: 'nop', bits: 1n, result: 9, cause: 0 },
    { when: 'parity is on', first: PARITY, bits: 1n, result: 0, cause: L1I },
    { when: 'two bits share the instruction', first: PARITY, bits: 0x101n, result: 0x109, cause: 0 },
    { when: 'icbi comes first', first: `${PARITY}; li r3, ${VICTIM}; icbi 0, r3`, bits: 1n, result: 8, cause: 0 },
    { when: 'ICFI comes first', first: `${PARITY}; ${hid0('ori', 0x800)}`, bits: 1n, result: 8, cause: 0 },
  ])('when $when', ({ first, bits, result, cause }) => {
    const { r, at, ...rest } = run(`${first}; lhz r11, ${VICTIM + 2}(0); ba ${VICTIM}`, {
      pieces: { [VICTIM]: 'li r10, 8; b .' },
      flips: [flip(VICTIM, bits << 32n, { place: 'l1-instruction' })],
    });
    expect([r[10], r[11], rest.cause, at]).toEqual([result, 8, cause, cause && VICTIM]);
  });
});

describe('the L2', () => {
  const spr = (cpu, number) => cpu.core.sprs[number].read?.(cpu) ?? cpu.spr(number);
  const NO_ECC = setSpr(DIS, SBE | MBE);

  test.each([
    { when: 'one bit is wrong', first: 'nop', bits: 1n, data: LOW, detect: SBE, cause: 0 },
    { when: 'that interrupts', first: setSpr(INTEN, SBE), bits: 1n, data: LOW, detect: SBE, cause: MSS },
    { when: 'two are wrong', first: 'nop', bits: 3n, data: LOW ^ 3, detect: MBE, cause: 0 },
    { when: 'those interrupt', first: setSpr(INTEN, MBE), bits: 3n, data: 0, detect: MBE, cause: MSS },
    { when: 'ECC is off', first: NO_ECC, bits: 1n, data: LOW ^ 1, detect: 0, cause: 0 },
    { when: 'parity is on', first: `${NO_ECC}; ${setSpr(L2CR, 0xc0000000)}`, bits: 1n, data: 0, detect: 0, cause: MSS },
    { when: 'it is invalidated', first: setSpr(L2CR, 0x80200000), bits: 3n, data: LOW, detect: 0, cause: 0 },
  ])('when $when', ({ first, bits, data, detect, cause }) => {
    const { r, cpu, ...rest } = run(`${first}; ${LOAD}`, inCache('l2', bits));
    expect([r[10], spr(cpu, DET), rest.cause]).toEqual([data >>> 0, detect, cause]);
    expect(spr(cpu, MSSSR0)).toBe(cause && 0x20000);
  });

  test('counts and captures an injected error, and corrects it on the way out', () => {
    const inject = `${setSpr(INJLO, 1)}; ${setSpr(INJCTL, 0x100)}; stfd f0, 0(r29); ${setSpr(INJCTL, 0)}`;
    const { r, cpu, word } = run(`${inject}; ${LOAD}; ${setSpr(L2CR, 0x80000800)}; ${LOAD}`);
    // Table 1 gives data bit 63 the syndrome bits 2, 3, 4, 6 and 7.
    expect([CAPTDATALO, CAPTECC, ADDR, CTL].map((number) => spr(cpu, number))).toEqual([1, 0x3b000000, CELL, 2]);
    expect([r[10], word(CELL + 4)]).toEqual([0, 0]);
  });

  test('casts out the oldest line when injection has damaged more than it holds', () => {
    const fill = 'lis r9, 0x10; set r3, 0x8001; mtctr r3; 1: stfd f0, 0(r9); addi r9, r9, 32; bdnz 1b';
    const { word } = run(`${setSpr(INJLO, 3)}; ${setSpr(INJCTL, 0x100)}; ${fill}`);
    expect([word(0x100004), word(0x100024)]).toEqual([3, 0]);
  });

  test('has nothing to flip while it is off, and says so', () => {
    const { warnings } = run(setSpr(L2CR, 0), { flips: [flip(CELL, 1n, { place: 'l2', time: 1e6 })] });
    expect(warnings).toEqual([expect.stringContaining('the l2 cache is off')]);
  });
});
