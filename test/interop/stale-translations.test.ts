import { describe, expect, test } from 'vitest';
import { awaits, DONE, exit, GO, map, NEW, OLD, PAGE, PRIME, print, PTE_BITS } from '../node/cpu/two-cores.js';
import { PTE_UPPER, pteOf, read, runCores, runTranslated, signal, store, tlbie } from '../node/cpu/two-cores.js';
import { update } from '../node/cpu/two-cores.js';

const REMOVE = `${store(pteOf(), 0)}; sync`;
const lower = (word) => `${store(pteOf() + 4, word)}; sync`;
const WRITE = `set r9, ${PAGE}; stw r9, 4(r9)`;
const CALL = `set r9, ${PAGE + 8}; mtctr r9; bctrl`;
const BLR = 0x4e800020;
const putCode = (frame) => `${store(frame + 8, BLR)}; dcbst 0, r9; sync; icbi 0, r9; isync`;

function warningsOf(cpu, programs, config = {}) {
  const { warnings, exitCode } = runTranslated(programs, { cpu, modelsCaches: true, ...config });
  expect(exitCode).toBe(programs.first.includes(exit(0)) ? 0 : undefined);
  return warnings;
}

describe.each(['603e', '604e'])('one %s', (cpu) => {
  const alone = (code, config = {}) =>
    warningsOf(cpu, { first: `${map(OLD)}; ${read('r20')}; ${code}` }, { cores: 1, ...config });

  test.each([
    {
      does: 'loads from a page that it has moved',
      code: `${map(NEW)}; ${read('r20')}; ${tlbie()}`,
      warning: /load from 0x10000000 .* at 0x00014004 maps another page.*\(lwz r20,0\(r9\), pc 0x/,
    },
    {
      does: 'stores to a page that it has protected',
      code: `${lower(OLD | PTE_BITS | 3)}; ${WRITE}; ${tlbie()}`,
      warning: /store to 0x10000004 .* forbids the access/,
    },
    {
      does: 'calls a page that it has moved',
      code: `${putCode(OLD)}; ${CALL}; ${map(NEW)}; ${CALL}; ${tlbie()}`,
      warning: /fetch from 0x10000008 .* maps another page/,
    },
    { does: 'uses a removed page and stops', code: `${REMOVE}; ${read('r20')}`, warning: /has been removed/ },
    {
      does: 'uses a removed page and exits',
      code: `${REMOVE}; ${read('r20')}; ${exit(0)}`,
      warning: /has been removed/,
    },
    { does: 'invalidates the wrong page', code: `${REMOVE}; ${read('r20')}; ${tlbie(1)}`, warning: /has been removed/ },
  ])('is warned when it $does', ({ code, warning }) => {
    expect(alone(code)).toEqual([expect.stringMatching(warning)]);
  });

  test.each([
    { does: 'invalidates before it loads', code: `${map(NEW)}; ${tlbie()}; ${read('r20')}` },
    {
      does: "uses the page within the architecture's update sequence",
      code: `${REMOVE}; ${read('r20')}; ${lower(NEW | PTE_BITS)}; ${read('r20')}
        ${tlbie()}; ${store(pteOf(), PTE_UPPER)}; sync; ${read('r20')}`,
    },
    { does: 'clears R', code: `${lower(OLD | (PTE_BITS & ~0x100))}; ${read('r20')}` },
    { does: 'loads from a page that it has made read-only', code: `${lower(OLD | PTE_BITS | 3)}; ${read('r20')}` },
    {
      does: 'moves the PTE within its group',
      code: `${store(pteOf() + 12, OLD | PTE_BITS)}; ${store(pteOf() + 8, PTE_UPPER)}; ${REMOVE}; ${read('r20')}`,
    },
  ])('is not warned when it $does', ({ code }) => {
    expect(alone(`${code}; ${exit(0)}`)).toEqual([]);
  });

  test('is not warned without modelled caches', () => {
    expect(alone(`${map(NEW)}; ${read('r20')}`, { modelsCaches: undefined })).toEqual([]);
  });
});

describe('of two 603e, the one that did not change the PTE', () => {
  const first = update(`${map(NEW)}; ${tlbie()}; ${signal(GO)}; ${awaits(DONE)}; ${exit(0)}`);

  test.each([1, 2, 3])('may use the page until it is told to invalidate, seed %i', (seed) => {
    const second = `${PRIME}; 1: ${read('r20')}; lwz r9, ${GO}(0); cmpwi r9, 0; beq 1b
      ${tlbie()}; ${read('r20')}; ${signal(DONE)}`;
    expect(warningsOf('603e', { first, second }, { seed })).toEqual([]);
  });

  test('is warned if it uses the page after that, though its tlbie follows', () => {
    const second = `${PRIME}; ${awaits(GO)}; ${read('r20')}; ${tlbie()}; ${signal(DONE)}`;
    expect(warningsOf('603e', { first, second })).toEqual([
      expect.stringMatching(/^core 1: stale TLB entry: the load from 0x10000000/),
    ]);
  });
});

describe('the MPC850', () => {
  const [LEVEL_ONE, LEVEL_TWO] = [0x10000, 0x11000];
  /** Changed, valid, shared, all four subpages, and read/write. */
  const BITS = 0x9f5;
  const descriptor = (word) => `${store(LEVEL_TWO, word)}; sync`;
  const translated = (code) => `mfmsr r11; ori r12, r11, 0x10; mtmsr r12; ${code}; mtmsr r11`;
  /** The miss handler of the manual's section 8.10.1. */
  const vectors = {
    0x1200: 'mfspr r2, 796; lwz r2, 0(r2); mtspr 797, r2; mfspr r2, 797; lwz r2, 0(r2); mtspr 798, r2; rfi',
  };
  const begin = `${store(OLD, OLD)}; ${store(NEW, NEW)}
    ${store(LEVEL_ONE + 4 * (PAGE >>> 22), LEVEL_TWO | 1)}; ${descriptor(OLD | BITS)}
    set r9, ${LEVEL_ONE}; mtspr 796, r9; ${translated(read('r20'))}`;

  test.each([
    {
      code: descriptor(NEW | BITS),
      seen: OLD,
      warnings: [expect.stringMatching(/load from 0x10000000 .* at 0x00011000 maps another page/)],
    },
    { code: descriptor(0), seen: OLD, warnings: [expect.stringContaining('has been removed')] },
    { code: `${descriptor(NEW | BITS)}; ${tlbie()}`, seen: NEW, warnings: [] },
    { code: `${descriptor(0)}; ${translated(read('r20'))}; tlbia; ${descriptor(NEW | BITS)}`, seen: NEW, warnings: [] },
  ])('compares its entries with the table at M_TWB, case %#', ({ code, seen, warnings }) => {
    const first = `${begin}; ${code}; ${translated(read('r20'))}; ${print('r20')}; ${exit(0)}`;
    expect(runCores({ first, vectors }, { board: 'mpc850', cores: 1, modelsCaches: true })).toMatchObject({
      words: [seen],
      warnings,
    });
  });
});
