// The 603e multiprocessing note, sections 1.2 and 1.4: each hazard without its measure in software, and with it.
import { describe, expect, test } from 'vitest';
import { MILLISECOND } from '../../sim/time.js';
import { awaits, count, DATA, DONE, ENABLE_INTERRUPTS, exit, GO, INCREMENT, map, NEW } from '../node/cpu/two-cores.js';
import { OLD, PAGE, PRIME, print, read, READY, runCores, runTranslated, signal, store } from '../node/cpu/two-cores.js';
import { tlbie, TRANSLATE, update } from '../node/cpu/two-cores.js';

const MPIC = {
  GCR: 0xf8041020,
  IPIVPR: 0xf80410a0,
  IPIDR: 0xf8040040,
  CTPR: 0xf8040080,
  IACK: 0xf80400a0,
  EOI: 0xf80400b0,
};
const TLBISYNC = 0x80000900;

const SHOW = `${read('r20')}; ${print('r20')}; ${exit(0)}`;

describe.each([{ modelsCaches: undefined }, { modelsCaches: true }])(
  'with modelled caches: $modelsCaches',
  (config) => {
    const run = (programs, cpu = '603e') => runTranslated(programs, { ...config, cpu });
    const STALE = config.modelsCaches
      ? [expect.stringMatching(/^core 1: stale TLB entry: the load from 0x10000000/)]
      : [];

    describe('A edits a PTE, then tlbie', () => {
      const edit = (more = '') => update(`${map(NEW)}; ${tlbie()}; ${more}; ${signal(GO)}`);
      const second = `${PRIME}; ${awaits(GO)}; ${SHOW}`;

      test.each(['603', '603e'])('a second %s goes on using the old page', (cpu) => {
        expect(run({ first: edit(), second }, cpu)).toMatchObject({ words: [OLD], warnings: STALE });
      });

      test('it sees the new page if it is interrupted and runs tlbie itself', () => {
        const listen = `${store(MPIC.GCR, 0x20000000)}; ${store(MPIC.IPIVPR, 0x80001)}; ${store(MPIC.CTPR, 0)}
          ${ENABLE_INTERRUPTS}`;
        const handler = `mr r29, r9; set r9, ${MPIC.IACK}; lwz r9, 0(r9); ${tlbie()}
          ${store(MPIC.EOI, 0)}; ${signal(DONE)}; mr r9, r29; rfi`;
        const first = edit(`${store(MPIC.IPIDR, 2)}; ${awaits(DONE)}`);
        expect(run({ first, second: `${listen}; ${second}`, vectors: { 0x500: handler } })).toMatchObject({
          words: [NEW],
          warnings: [],
        });
      });

      test.each(['604e', 'mpc7450'])('on two %s, one tlbie reaches both', (cpu) => {
        const { words, warnings } = run({ first: edit(), second }, cpu);
        expect([words, warnings.filter((warning) => warning.includes('stale'))]).toEqual([[NEW], []]);
      });
    });

    test.each([
      { pin: 'negated, B runs ahead', level: 0, page: OLD },
      { pin: 'asserted, B halts after tlbsync', level: 2, page: NEW },
    ])('waiting for that update: with TLBISYNC $pin', ({ level, page }) => {
      const drive = (value) => `set r9, ${TLBISYNC}; li r10, ${value}; stb r10, 0(r9); sync`;
      const dawdle = 'li r9, 1000; mtctr r9; 1: bdnz 1b';
      const first = update(`${drive(level)}; ${signal(GO)}; ${dawdle}; ${map(NEW)}; ${drive(0)}`);
      const both = `set r9, 0x8000002a; mtspr 541, r9; set r9, 0x80000003; mtspr 540, r9; ${TRANSLATE}`;
      expect(run({ both, first, second: `${PRIME}; ${awaits(GO)}; ${tlbie()}; ${SHOW}` }).words).toEqual([page]);
    });

    describe('clearing all TLBs', () => {
      /** Runs for each of the 64 pages that fill the TLB, with its number in r21. */
      const forPages = (code, pages = 64) => `li r21, 0; 1: ${code}; addi r21, r21, 1; cmpwi r21, ${pages}; blt 1b`;
      const address = `slwi r22, r21, 12; oris r22, r22, ${PAGE >> 16}`;
      const mapAll = (frame) => Array.from({ length: 64 }, (_, page) => map(frame, page)).join('; ');
      /** Prints how many pages are still the old one. */
      const stalePages = (clear) => {
        const load = `${address}; lwz r20, 0(r22)`;
        const countIfOld = `xoris r20, r20, ${OLD >> 16}; cntlzw r20, r20; srwi r20, r20, 5; add r23, r23, r20`;
        const first = `${mapAll(OLD)}; ${forPages(load)}; ${mapAll(NEW)}; ${clear}; sync
          li r23, 0; ${forPages(`${load}; ${countIfOld}`)}; ${print('r23')}`;
        const illegal = `mfsrr1 r20; andis. r20, r20, 0xf; ${print('r20')}
          mfsrr0 r20; addi r20, r20, 4; mtsrr0 r20; rfi`;
        return run({ first, vectors: { 0x700: illegal } }).words;
      };

      test('tlbia is an illegal instruction, and clears nothing', () => {
        expect(stalePages('.long 0x7c0002e4')).toEqual([0x80000, 64]);
      });

      test.each([
        { tlbies: 31, left: 2 },
        { tlbies: 32, left: 0 },
      ])('$tlbies tlbie leave $left entries', ({ tlbies, left }) => {
        expect(stalePages(forPages('slwi r22, r21, 12; tlbie r22', tlbies))).toEqual([left]);
      });
    });

    test.each([
      { other: 'loads the word', code: `lwz r6, ${DATA}(0)`, stores: true },
      { other: 'reserves it too', code: `li r5, ${DATA}; lwarx r6, 0, r5`, stores: true },
      { other: 'stores the same value', code: `li r6, 0; stw r6, ${DATA}(0)`, stores: false },
      { other: "stores the granule's last byte", code: `stb r6, ${DATA + 31}(0)`, stores: false },
      {
        other: 'stores on either side of the granule',
        code: `stb r6, ${DATA + 32}(0); stb r6, ${DATA - 1}(0)`,
        stores: true,
      },
      { other: 'zeroes the line', code: `li r5, ${DATA}; dcbz 0, r5`, stores: false },
    ])('when the other core $other, stwcx. stores: $stores', ({ code, stores }) => {
      const first = `${awaits(READY)}; li r5, ${DATA}; lwarx r6, 0, r5; ${signal(GO)}; ${awaits(DONE)}
    li r6, 1; stwcx. r6, 0, r5; lwz r6, 0(r5); ${print('r6')}`;
      const { words } = runCores(
        { first, second: `${signal(READY)}; ${awaits(GO)}; ${code}; ${signal(DONE)}` },
        config,
      );
      expect(words).toEqual([stores ? 1 : 0]);
    });

    test('stwcx. to another address stores while any reservation is held, and always ends it', () => {
      const first = `li r5, ${DATA}; lwarx r6, 0, r5; li r7, ${GO}; li r6, 1; stwcx. r6, 0, r7; stwcx. r6, 0, r5
    lwz r20, 0(r7); lwz r21, 0(r5); ${print('r20')}; ${print('r21')}`;
      expect(runCores({ first }, config).words).toEqual([1, 0]);
    });

    test('a shared counter loses updates, unless lwarx and stwcx. guard it', () => {
      const total = (increment) => runCores(count(increment, 1000), { ...config, duration: 2 * MILLISECOND }).words[0];
      expect(total(INCREMENT.plain)).toBeLessThan(2000);
      expect(total(INCREMENT.atomic)).toBe(2000);
    });
  },
);
