// Misses served by software: sections 8.7 and 8.10.1 of the MPC850 manual, and the way in which Linux uses the MMU.
import { describe, expect, test, vi } from 'vitest';
import { MPC850_WITH_32_TLB_ENTRIES } from '../../../../node/cpu/cores/mpc850.js';
import { ENGINES } from '../bare.js';
import { codeEntry, DAR, dataEntry, DR, DSISR, IR, jump, M_TW, M_TWB, machine, MD_AP, MD_CTR } from './machine.js';
import { MD_EPN, MD_RPN, MD_TWC, MI_AP, MI_CTR, MI_RPN, MI_TWC, PLAIN_GROUPS, PR } from './machine.js';
import { M_CASID, set, setMsr, setSpr, SRR0 } from './machine.js';

const [LEVEL_ONE, LEVEL_TWO] = [0x10000, 0x20000];
const [CODE, DATA] = [0x10000000, 0xd0c00000];

/** The steps of 8.10.1, for one TLB or the other. */
const reload = (rpn, { first = '', attributes = '' } = {}) => `
  mtspr ${M_TW}, r1; ${first}
  mfspr r1, ${M_TWB}; lwz r1, 0(r1); ${attributes}
  mtspr ${MD_TWC}, r1; mfspr r1, ${MD_TWC}; lwz r1, 0(r1)
  mtspr ${rpn}, r1; mfspr r1, ${M_TW}; rfi`;

describe.each(ENGINES)('$engine', ({ translateAfter }) => {
  function withHandlers(core = undefined) {
    const m = machine(translateAfter, core);
    const first = `mfspr r1, ${SRR0}; mtspr ${MD_EPN}, r1`;
    m.put(0x1100, reload(MI_RPN, { first, attributes: `mtspr ${MI_TWC}, r1` }));
    m.put(0x1200, reload(MD_RPN));
    m.go(`${PLAIN_GROUPS}; ${setSpr(M_TWB, LEVEL_ONE)}; li r1, 77`);
    const tables = new Map();
    return {
      ...m,
      count: (name) => m.exceptions.filter((exception) => exception === name).length,
      /** Figure 8-4. Returns the address of the level-two descriptor. */
      map(address, descriptor, attributes = 0x1) {
        const segment = address >>> 22;
        if (!tables.has(segment)) tables.set(segment, LEVEL_TWO + 0x1000 * tables.size);
        m.ram.write(LEVEL_ONE + 4 * segment, 4, tables.get(segment) + attributes);
        const place = tables.get(segment) + (attributes & 0xc ? 0 : 4 * ((address >>> 12) & 0x3ff));
        m.ram.write(place, 4, descriptor);
        return place;
      },
    };
  }

  test.each([
    { twam: 0x04000000, twc: 0xabcde1f3, pointers: [0x12347d0c, 0xabcde514] },
    { twam: 0x04000000, twc: 0xabcde005, pointers: [0x12347d0c, 0xabcde000] },
    { twam: 0x04000000, twc: 0xabcde00d, pointers: [0x12347d0c, 0xabcde000] },
    { twam: 0, twc: 0xabcde001, pointers: [0x12347434, 0xabcde458] },
  ])('the pointers for 0xD0D45800 with MD_CTR at $twam and MD_TWC at $twc', ({ twam, twc, pointers }) => {
    const m = machine(translateAfter);
    m.go(`${setSpr(MD_CTR, twam)}; ${setSpr(M_TWB, 0x12347fff)}; ${setSpr(MD_EPN, 0xd0d45800)}; ${setSpr(MD_TWC, twc)}
      mfspr r3, ${M_TWB}; mfspr r4, ${MD_TWC}`);
    expect([m.r[3], m.r[4]]).toEqual(pointers);
  });

  test.each([
    { core: undefined, dataMisses: 60, fetchMisses: 36 },
    { core: MPC850_WITH_32_TLB_ENTRIES, dataMisses: 20, fetchMisses: 12 },
  ])(
    'three passes over 12 pages of code and 20 of data miss $dataMisses times on data',
    ({ core, dataMisses, fetchMisses }) => {
      const m = withHandlers(core);
      for (let page = 0; page < 20; page++) {
        m.map(DATA + 0x1000 * page, 0x200000 - 0x3000 * page + 0x9f1);
        m.ram.write(0x200000 - 0x3000 * page, 4, page + 1);
      }
      const sum = `${set('r4', DATA)}; li r6, 20; mtctr r6
        1: lwz r5, 0(r4); add r3, r3, r5; addi r4, r4, 0x1000; bdnz 1b`;
      for (let page = 0; page < 12; page++) {
        m.map(CODE + 0x1000 * page, 0x100000 + 0x2000 * page + 0x9f1);
        m.put(0x100000 + 0x2000 * page, page < 11 ? 'addi r7, r7, 1; b .+0xffc' : `${sum}; cmpwi r7, 33; bnelr; b .`);
      }
      expect(m.go(`${setSpr(8, CODE)}; ${jump(CODE, IR | DR | PR)}`)).toBe('done');
      expect([m.r[3], m.r[1]]).toEqual([630, 77]);
      expect(m.count('data TLB miss')).toBe(dataMisses);
      expect(m.count('instruction TLB miss')).toBe(fetchMisses);
    },
  );

  test.each([
    { bytes: 0x80000, attributes: 0x5 },
    { bytes: 0x800000, attributes: 0xd },
  ])('one descriptor and one miss serve $bytes bytes', ({ bytes, attributes }) => {
    const m = withHandlers();
    const last = 0xd0000000 + bytes - 4;
    m.map(last, 0x8009f9, attributes);
    m.go(`${set('r4', last)}; ${set('r5', 0xd0000000)}; ${setMsr(DR)}; stw r4, 0(r4); stw r5, 0(r5)`);
    expect(m.ram.read(0x800000 + bytes - 4, 4)).toBe(last);
    expect(m.ram.read(0x800000, 4)).toBe(0xd0000000);
    expect(m.exceptions).toEqual(['data TLB miss']);
  });

  test('figure 8-5: a walk finds the descriptor of a 1 KiB page, for a fetch too', () => {
    const m = withHandlers();
    m.ram.write(LEVEL_ONE + 4 * (DATA >>> 20), 4, LEVEL_TWO + 1);
    m.ram.write(LEVEL_TWO + 4 * 5, 4, 0x100941);
    m.ram.write(LEVEL_TWO + 4 * 6, 4, 0x200921);
    m.put(0x100400, 'stw r4, 0(r4); b .');
    expect(m.go(`${setSpr(MD_CTR, 0)}; ${set('r4', DATA + 0x1800)}; ${jump(DATA + 0x1400, IR | DR)}`)).toBe('done');
    expect(m.ram.read(0x200800, 4)).toBe(DATA + 0x1800);
  });

  test('multiple and string instructions start again after a miss half-way', () => {
    const m = withHandlers();
    [0, 1, 2, 3].forEach((page) => m.map(DATA + 0x1000 * page, 0x200000 - 0x1000 * page + 0x9f1));
    m.go(`li r30, 30; li r31, 31; ${set('r4', DATA + 0xffc)}; addi r5, r4, 0x2001; ${setMsr(DR)}
      stmw r30, 0(r4); stswi r30, r5, 8; tlbia; lswi r20, r4, 8; lmw r30, 0x2000(r4)`);
    expect([m.r[20], m.r[21], m.r[30], m.r[31], m.count('data TLB miss')]).toEqual([30, 31, 0, 30 << 24, 8]);
  });

  test('a first store to a new page: an invalid entry, then an unchanged one, each mended by a handler', () => {
    const m = withHandlers();
    const place = m.map(DATA, 0x2008f0);
    m.put(
      0x1400,
      `mfspr r20, ${DSISR}; stwu r20, 4(r21); ${set('r22', place)}; lwz r23, 0(r22)
      andis. r0, r20, 0x4000; beq 1f; ori r23, r23, 1; mfspr r20, ${DAR}; tlbie r20; b 2f
      1: ori r23, r23, 0x100; 2: stw r23, 0(r22); rfi`,
    );
    m.go(`li r21, 0x7000; ${set('r4', DATA)}; ${setMsr(DR)}; stw r4, 0(r4)`);
    expect([0x7004, 0x7008, 0x200000].map((address) => m.ram.read(address, 4))).toEqual([0x42000000, 0x0a000000, DATA]);
    expect([m.count('data TLB miss'), m.count('data TLB error')]).toEqual([3, 2]);
  });

  describe('as Linux does it', () => {
    const KERNEL = 0xc0000000;

    test.each([
      { core: undefined, then: 0x1100 },
      { core: MPC850_WITH_32_TLB_ENTRIES, then: 'done' },
    ])('text pinned in slot 28 gives $then after tlbia', ({ core, then }) => {
      const m = machine(translateAfter, core);
      m.put(0x8000, 'li r9, 1; tlbia; isync; b .');
      const pin = `${setSpr(MI_CTR, 0x08001c00)}; ${codeEntry(KERNEL, 0, { twc: 0x2d, rpn: 0x1fd })}`;
      expect(m.go(`${setSpr(MI_AP, 0xde000000)}; ${pin}; ${jump(KERNEL + 0x8000, IR)}`)).toBe(then);
      expect(m.r[9]).toBe(1);
    });

    test.each([
      { page: 'a kernel page not yet accessed', group: 0, results: [0x1400, 0x1400, 0x1300, 0x1300] },
      { page: 'a kernel page', group: 1, results: ['done', 0x1400, 'done', 0x1300] },
      { page: 'a user page not yet accessed', group: 2, results: [0x1400, 0x1400, 0x1300, 0x1300] },
      { page: 'a user page', group: 3, results: ['done', 'done', 0x1300, 'done'] },
    ])('the groups decide who may store to and run $page', ({ group, results }) => {
      const m = machine(translateAfter);
      const twc = (group << 5) | 1;
      m.put(0x8000, 'b .');
      m.go(`${setSpr(MI_AP, 0xde000000)}; ${setSpr(MD_AP, 0xdc000000)}; ${set('r4', DATA)}
        ${dataEntry(DATA, 0x9000, { twc, rpn: 0x1f1 })}; ${codeEntry(CODE, 0x8000, { twc, rpn: 0x6f1 })}`);
      const stores = [0, PR].map((mode) => m.go(`${setMsr(DR | mode)}; stw r4, 0(r4)`));
      const fetches = [0, PR].map((mode) => m.go(jump(CODE, IR | mode)));
      expect([...stores, ...fetches]).toEqual(results);
    });

    test('a reload, a new address space and a change of one group leave the kernel’s pages in the engine', () => {
      const m = withHandlers();
      const kernel = { twc: 0x2d, rpn: 0x1fd };
      m.map(DATA, 0x2009f1, 0x61);
      m.put(
        0x8000,
        `lwz r3, 0(r4); lwz r3, 0(r5); mtspr ${M_CASID}, r6; mtspr ${MD_AP}, r7
        xori r6, r6, 1; xoris r7, r7, 0x300; tlbie r5; bdnz .-28; b .`,
      );
      m.go(`${codeEntry(KERNEL, 0, kernel)}; ${setSpr(MD_CTR, 0x0c000700)}; ${dataEntry(KERNEL, 0, kernel)}
        ${set('r4', KERNEL + 0x9000)}; ${set('r5', DATA)}; ${set('r7', 0x55555555)}`);
      const turns = (count) => m.go(`${setSpr(9, count)}; ${jump(KERNEL + 0x8000, IR | DR)}`);
      turns(5);
      const translate = vi.spyOn(m.cpu.mmu, 'translate');
      expect([turns(20), m.count('data TLB miss')]).toEqual(['done', 25]);
      expect(translate.mock.calls.filter(([address]) => address >= KERNEL && address < DATA)).toEqual([]);
    });

    test('the registers that it sets up at the start give no warning', () => {
      const m = machine(translateAfter);
      const caches = [0x0c000000, 0x02000000].map((command) => `${setSpr(560, command)}; ${setSpr(568, command)}`);
      const result = m.go(`${caches.join('; ')}; mfspr r3, 638; mfspr r3, 287
        ${setSpr(149, 0)}; ${setSpr(157, 0)}; ${setSpr(MD_CTR, 0x04000000)}
        tlbia; tlbsync; ${setMsr(DR)}`);
      expect([result, m.warnings]).toEqual(['done', []]);
    });
  });
});
