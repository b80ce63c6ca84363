// Chapter 8 and section 6.1.3 of the MPC850 manual.
import { describe, expect, test } from 'vitest';
import { MPC850_WITH_32_TLB_ENTRIES } from '../../node/cpu/cores/mpc850.js';
import { ENGINES } from '../node/cpu/bare.js';
import {
  codeEntry,
  DAR,
  dataEntry,
  DR,
  DSISR,
  IR,
  jump,
  M_CASID,
  machine,
  MD_AP,
  MD_CTR,
  MD_EPN,
} from '../node/cpu/mpc8xx/machine.js';
import {
  ME,
  MI_AP,
  MI_CTR,
  MI_EPN,
  MI_TWC,
  PLAIN_GROUPS,
  PR,
  set,
  setMsr,
  setSpr,
  SRR0,
  SRR1,
} from '../node/cpu/mpc8xx/machine.js';

const [PAGE, FRAME] = [0x50000000, 0x800000];
const [ITLB_MISS, DTLB_MISS, ITLB_ERROR, DTLB_ERROR] = [0x1100, 0x1200, 0x1300, 0x1400];
const [GPM, PPM, RSV, TWAM, PPCS] = [0x80000000, 0x40000000, 0x08000000, 0x04000000, 0x02000000];

const access = (instruction, address, mode = 0) => `${set('r4', address)}; ${setMsr(DR | mode)}; ${instruction}`;
const load = (address, mode) => access('lwz r3, 0(r4)', address, mode);
const store = (address, mode) => access('stw r4, 0(r4)', address, mode);
const page = (number) => PAGE + 0x1000 * number;
const pages = (count, first = 0) => Array.from({ length: count }, (_, index) => first + index);
const mapPages = (numbers) => numbers.map((number) => dataEntry(page(number), FRAME)).join('; ');

describe.each(ENGINES)('$engine', ({ translateAfter }) => {
  /** With `b .` at the start of each subpage of FRAME. */
  function prepared(source, core = undefined) {
    const m = machine(translateAfter, core);
    for (const subpage of pages(4)) m.put(FRAME + 0x400 * subpage, 'b .');
    expect(m.go(`${PLAIN_GROUPS}; ${source}`)).toBe('done');
    return m;
  }
  const hits = (m, address, mode = 0) => m.go(load(address, mode)) !== DTLB_MISS;
  const survivors = (m, numbers) => numbers.filter((number) => hits(m, page(number)));
  /** Supervisor, then user. */
  const dataRights = (m, address = PAGE + 8) =>
    [0, PR]
      .map((mode) => (m.go(store(address, mode)) === 'done' ? 'RW' : m.go(load(address, mode)) === 'done' ? 'RO' : '-'))
      .join(' ');
  const fetchRights = (m, address = PAGE) =>
    [0, PR].map((mode) => (m.go(jump(address, IR | mode)) === 'done' ? 'X' : '-')).join(' ');

  test.each([
    { bytes: 0x1000, twc: 0x1, rpn: 0x9f1 },
    { bytes: 0x4000, twc: 0x1, rpn: 0x9f9 },
    { bytes: 0x80000, twc: 0x5, rpn: 0x9f9 },
    { bytes: 0x800000, twc: 0xd, rpn: 0x9f9 },
  ])(
    'a page of $bytes bytes ends where it should, and tlbie anywhere in it removes all of it',
    ({ bytes, ...bits }) => {
      const last = bytes - 0x1000;
      const m = prepared(
        `${dataEntry(PAGE + last, FRAME + last, bits)}; ${codeEntry(PAGE + last, FRAME + last, bits)}`,
      );
      m.put(FRAME + bytes - 8, 'li r9, 7; b .');
      expect([m.go(store(PAGE + 8)), m.go(store(PAGE + bytes - 12))]).toEqual(['done', 'done']);
      expect([m.ram.read(FRAME + 8, 4), m.ram.read(FRAME + bytes - 12, 4)]).toEqual([PAGE + 8, PAGE + bytes - 12]);
      expect([m.go(jump(PAGE + bytes - 8, IR)), m.r[9]]).toEqual(['done', 7]);
      expect([hits(m, PAGE - 4), hits(m, PAGE + bytes), m.go(jump(PAGE + bytes, IR))]).toEqual([
        false,
        false,
        ITLB_MISS,
      ]);
      m.go(`${set('r4', PAGE + bytes / 2)}; tlbie r4`);
      expect([m.go(store(PAGE + 8)), m.go(store(PAGE + bytes - 12))]).toEqual([DTLB_MISS, DTLB_MISS]);
      expect(m.go(jump(PAGE + bytes - 8, IR))).toBe(ITLB_MISS);
    },
  );

  describe('protection', () => {
    const both = (bits) => `${dataEntry(PAGE, FRAME, bits)}; ${codeEntry(PAGE, FRAME, bits)}`;
    const control = (bits) => `${setSpr(MI_CTR, bits)}; ${setSpr(MD_CTR, bits | TWAM)}`;

    test.each([
      { pp: 0b000, data: 'RW -', fetch: 'X -' },
      { pp: 0b010, data: 'RW RO', fetch: 'X X' },
      { pp: 0b100, data: 'RW RW', fetch: 'X X' },
      { pp: 0b110, data: 'RO RO', fetch: 'X X' },
      { pp: 0b001, data: '- -', fetch: '- -' },
      { pp: 0b011, data: 'RO -', fetch: 'X -' },
      // Reserved, but Linux's large pages have it.
      { pp: 0b111, data: 'RO -', fetch: 'X -' },
    ])('in mode 1, bits 20 to 22 at $pp give $data and $fetch', ({ pp, data, fetch }) => {
      const m = prepared(both({ rpn: (pp << 9) | 0x1f1 }));
      expect([dataRights(m), fetchRights(m)]).toEqual([data, fetch]);
    });

    test('in mode 2 each subpage has its own, and there is no change bit', () => {
      const m = prepared(`${control(PPM)}; ${both({ rpn: (0b11_10_01_00 << 4) | 1 })}`);
      const subpages = pages(4).map((number) => PAGE + 0x400 * number);
      expect(subpages.map((address) => dataRights(m, address + 8))).toEqual(['RW RW', 'RW RO', 'RW -', '- -']);
      expect(subpages.map((address) => fetchRights(m, address))).toEqual(['X X', 'X X', 'X -', '- -']);
    });

    test('in mode 3 the subpages of one page are entries of their own', () => {
      const m = prepared(
        `${setSpr(MD_CTR, 0)}; ${dataEntry(PAGE, FRAME, { rpn: 0x981 })}; ${dataEntry(PAGE, FRAME + 0x5000, { rpn: 0x931 })}`,
      );
      const results = () => pages(4).map((number) => m.go(store(PAGE + 0x400 * number + 8)));
      expect(results()).toEqual(['done', DTLB_MISS, 'done', 'done']);
      expect([m.ram.read(FRAME + 8, 4), m.ram.read(FRAME + 0x5c08, 4)]).toEqual([PAGE + 8, PAGE + 0xc08]);
      m.go(`${set('r4', PAGE + 0x800)}; tlbie r4`);
      expect(results()).toEqual(['done', DTLB_MISS, DTLB_MISS, DTLB_MISS]);
    });

    test('with PPCS the two modes may have different entries for one page', () => {
      const m = prepared(
        `${control(PPCS)}; ${dataEntry(PAGE, FRAME, { rpn: 0x981 })}; ${dataEntry(PAGE, FRAME + 0x5000, { rpn: 0x941 })}`,
      );
      m.ram.write(FRAME + 0xc08, 4, 11);
      m.ram.write(FRAME + 0x5c08, 4, 22);
      expect([0, PR].map((mode) => (m.go(load(PAGE + 0xc08, mode)), m.r[3]))).toEqual([11, 22]);
      m.go(`${set('r4', PAGE)}; tlbie r4`);
      expect([hits(m, PAGE + 0xc08), hits(m, PAGE + 0xc08, PR)]).toEqual([false, false]);
    });

    test.each([
      { mode: 0, data: ['RW RW', 'RW -', '- RW', '- -'], fetch: ['X X', 'X -', '- X', '- -'] },
      { mode: GPM, data: ['- -', 'RW -', '- -', 'RW RW'], fetch: ['- -', 'X -', '- -', 'X X'] },
    ])('table 8-16 with GPM at $mode: each change of a group acts at once', ({ mode, data, fetch }) => {
      const m = prepared(`${control(mode)}; ${both({ twc: (13 << 5) | 1, rpn: 0x1f1 })}`);
      const rights = pages(4).map((code) => {
        m.go(`${setSpr(MD_AP, code << 4)}; mtspr ${MI_AP}, r12`);
        return [dataRights(m), fetchRights(m)];
      });
      expect(rights).toEqual(data.map((each, code) => [each, fetch[code]]));
    });

    test('a change of GPM acts at once', () => {
      const m = prepared(`${setSpr(MD_AP, 0)}; ${both()}`);
      expect([dataRights(m), m.go(control(GPM)), dataRights(m)]).toEqual(['RW RW', 'done', '- -']);
    });
  });

  test('an entry belongs to its address space unless it is shared, and tlbie ignores that', () => {
    const m = prepared(
      [dataEntry(PAGE, FRAME, { epn: 0x203 }), dataEntry(PAGE, FRAME + 0x1000, { epn: 0x204 })].join('; '),
    );
    m.go(dataEntry(page(1), FRAME, { epn: 0x203, rpn: 0x9f5 }));
    m.ram.write(FRAME + 8, 4, 3);
    m.ram.write(FRAME + 0x1008, 4, 4);
    const seenBy = (asid) => (m.go(setSpr(M_CASID, asid)), [hits(m, page(1)), hits(m, PAGE + 8) && m.r[3]]);
    expect([3, 4, 5].map(seenBy)).toEqual([
      [true, 3],
      [true, 4],
      [true, false],
    ]);
    m.go(`${set('r4', PAGE)}; tlbie r4`);
    expect([3, 4].map(seenBy)).toEqual([
      [true, false],
      [true, false],
    ]);
  });

  describe('exceptions', () => {
    test('a data miss fills MD_EPN, and leaves DAR and DSISR alone', () => {
      const m = prepared(`${setSpr(M_CASID, 9)}; ${setSpr(DAR, 0xf0)}; ${setSpr(DSISR, 5)}`);
      expect(m.go(`${load(PAGE + 0x124, PR)}`)).toBe(DTLB_MISS);
      expect(m.sprs(SRR0, SRR1, MD_EPN, DAR, DSISR)).toEqual([0x4014, ME | DR | PR, PAGE + 0x209, 0xf0, 5]);
      expect(m.cpu.msr).toBe(ME);
    });

    test('an instruction miss fills MI_EPN and MI_TWC, and sets bits 4 and 10 of SRR1', () => {
      const m = prepared(`${setSpr(M_CASID, 9)}; ${setSpr(MI_TWC, 0x1fc)}`);
      expect(m.go(jump(PAGE + 0x124, IR))).toBe(ITLB_MISS);
      expect(m.sprs(SRR0, SRR1, MI_EPN, MI_TWC)).toEqual([PAGE + 0x124, 0x08200000 | ME | IR, PAGE + 0x209, 1]);
    });

    test.each([
      { what: 'an invalid segment', bits: { twc: 0 }, cause: 0x40000000 },
      { what: 'an invalid page', bits: { rpn: 0x9f0 }, cause: 0x40000000 },
      { what: 'guarded memory', bits: { twc: 0x11 }, cause: 0x10000000 },
      { what: 'a protected page', bits: { rpn: 0x3f1 }, cause: 0x08000000 },
    ])('a fetch from $what', ({ bits, cause }) => {
      const m = prepared(codeEntry(PAGE, FRAME, bits));
      expect([m.go(jump(PAGE, IR)), ...m.sprs(SRR0, SRR1)]).toEqual([ITLB_ERROR, PAGE, cause | ME | IR]);
    });

    test.each([
      { what: 'a load from an invalid segment', bits: { twc: 0 }, code: load, dsisr: 0x40000000, then: DTLB_ERROR },
      { what: 'a store to an invalid page', bits: { rpn: 0x0f0 }, code: store, dsisr: 0x42000000, then: DTLB_ERROR },
      { what: 'a load from a protected page', bits: { rpn: 0x3f1 }, code: load, dsisr: 0x08000000, then: DTLB_ERROR },
      { what: 'a store to a read-only page', bits: { rpn: 0xdf1 }, code: store, dsisr: 0x0a000000, then: 'done' },
      { what: 'a store to an unchanged page', bits: { rpn: 0x8f1 }, code: store, dsisr: 0x0a000000, then: DTLB_MISS },
    ])('$what, after which a load gives $then', ({ bits, code, dsisr, then }) => {
      const m = prepared(dataEntry(PAGE, FRAME, bits));
      m.go(load(PAGE + 8));
      expect([m.go(code(PAGE + 9)), ...m.sprs(SRR0, SRR1, DAR, DSISR)]).toEqual([
        DTLB_ERROR,
        0x4014,
        ME | DR,
        PAGE + 9,
        dsisr,
      ]);
      expect([m.ram.read(FRAME + 8, 4), m.go(load(PAGE + 8))]).toEqual([0, then]);
    });

    test('a store that runs on into a missing page stores nothing', () => {
      const m = prepared(dataEntry(PAGE, FRAME));
      expect([m.go(store(PAGE + 0xffe)), m.cpu.spr(MD_EPN), m.ram.read(FRAME + 0xffc, 4)]).toEqual([
        DTLB_MISS,
        page(1) + 0x200,
        0,
      ]);
    });

    test.each([
      ...['dcbz', 'dcbi'].map((name) => ({ name, results: [DTLB_MISS, DTLB_ERROR, DTLB_ERROR, 'done'] })),
      ...['dcbf', 'dcbst', 'icbi'].map((name) => ({ name, results: [DTLB_MISS, DTLB_ERROR, 'done', 'done'] })),
      ...['dcbt', 'dcbtst'].map((name) => ({ name, results: ['done', 'done', 'done', 'done'] })),
    ])('$name on a missing, an invalid, a read-only and a writable page', ({ name, results }) => {
      const m = prepared(
        [0x9f0, 0xdf1, 0x9f1].map((rpn, index) => dataEntry(page(index + 1), FRAME, { rpn })).join('; '),
      );
      expect(pages(4).map((number) => m.go(access(`${name} 0, r4`, page(number) + 0x20)))).toEqual(results);
    });

    test.each([
      { what: 'an uncached page', setup: dataEntry(PAGE, FRAME, { rpn: 0x9f3 }), msr: DR, address: PAGE },
      { what: 'a write-through page', setup: dataEntry(PAGE, FRAME, { twc: 3 }), msr: DR, address: PAGE },
      { what: 'real memory with CIDEF', setup: setSpr(MD_CTR, 0x24000000), msr: 0, address: FRAME },
      { what: 'real memory with WTDEF', setup: setSpr(MD_CTR, 0x14000000), msr: 0, address: FRAME },
    ])('dcbz on $what is an alignment exception', ({ setup, msr, address }) => {
      const m = prepared(`${set('r4', FRAME + 0x20)}; dcbz 0, r4; ${setup}`);
      expect([m.go(`${set('r4', address + 0x20)}; ${setMsr(msr)}; dcbz 0, r4`), m.cpu.spr(DAR)]).toEqual([
        0x600,
        address + 0x20,
      ]);
    });

    test.each([`mfspr r3, ${MD_EPN}`, `mtspr ${MI_CTR}, r3`, 'tlbie r3', 'tlbia', 'dcbi 0, r3'])(
      '%s is privileged',
      (code) => {
        expect(machine(translateAfter).go(`${setMsr(PR)}; ${code}`)).toBe(0x700);
      },
    );
  });

  describe('replacement', () => {
    const indexOf = (m) => (m.go(`mfspr r3, ${MD_CTR}`), (m.r[3] >> 8) & 0xff);

    test('the index counts down, and the ninth entry takes the place of the first', () => {
      const m = prepared(mapPages(pages(8)));
      expect([indexOf(m), survivors(m, pages(9))]).toEqual([0, pages(8)]);
      m.go(mapPages([8]));
      expect([indexOf(m), survivors(m, pages(9))]).toEqual([7, pages(8, 1)]);
    });

    test('a new entry removes all that it overlaps', () => {
      const m = prepared(mapPages([1, 2, 4]));
      survivors(m, [1, 2]);
      m.go(dataEntry(PAGE, FRAME + 0x4000, { rpn: 0x9f9 }));
      m.go(store(page(2)));
      expect(m.ram.read(FRAME + 0x6000, 4)).toBe(page(2));
      m.go(mapPages([3]));
      expect(survivors(m, pages(5))).toEqual([3, 4]);
    });

    test.each([
      { core: undefined, size: 8, locked: 2 },
      { core: MPC850_WITH_32_TLB_ENTRIES, size: 32, locked: 4 },
    ])(
      '$locked of $size entries can be locked against all but tlbie and a load without EV',
      ({ core, size, locked }) => {
        const select = (index, bits = 0) => setSpr(MD_CTR, TWAM | bits | (index << 8));
        const m = prepared(`${select(size - 1)}; ${mapPages(pages(locked))}; ${select(size - 1, RSV)}`, core);
        expect(m.go(load(page(100)))).toBe(DTLB_MISS);
        m.go(mapPages(pages(size, 100)));
        expect(survivors(m, [...pages(locked), ...pages(size, 100)])).toEqual([
          ...pages(locked),
          ...pages(size - locked, 100 + locked),
        ]);
        m.go('tlbia');
        expect([indexOf(m), survivors(m, [...pages(locked), ...pages(size, 100)])]).toEqual([0, pages(locked)]);
        m.go(`${set('r4', PAGE)}; tlbie r4; ${select(size - 2, RSV)}; ${dataEntry(page(50), FRAME, { epn: 0 })}`);
        expect(survivors(m, [...pages(locked), 50])).toEqual(pages(locked - 2, 2));
      },
    );

    test('tlbia empties both TLBs when nothing is locked', () => {
      const m = prepared(`${mapPages(pages(8))}; ${codeEntry(PAGE, FRAME)}`);
      expect([survivors(m, pages(8)), fetchRights(m)]).toEqual([pages(8), 'X X']);
      m.go('tlbia');
      expect([survivors(m, pages(8)), m.go(jump(PAGE, IR))]).toEqual([[], ITLB_MISS]);
    });

    test('code runs from the page that is mapped now', () => {
      const m = prepared('nop');
      const results = [1, 2].map((number) => {
        m.put(FRAME + 0x1000 * number, `li r9, ${number}; b .`);
        m.go(`${codeEntry(PAGE, FRAME + 0x1000 * number)}; ${jump(PAGE, IR)}`);
        return m.r[9];
      });
      expect(results).toEqual([1, 2]);
    });
  });

  describe('registers', () => {
    test.each([
      { spr: MI_CTR, reset: 0, bits: 0xea000700 },
      { spr: MD_CTR, reset: 0x04000000, bits: 0xfe000700 },
      { spr: MI_EPN, reset: 0, bits: 0xfffffe0f },
      { spr: MI_TWC, reset: 0, bits: 0x1fd },
      { spr: M_CASID, reset: 0, bits: 0xf },
      { spr: 817, reset: 0, bits: 0 },
    ])('SPR $spr', ({ spr, reset, bits }) => {
      const { r } = prepared(`mfspr r3, ${spr}; ${setSpr(spr, 0xffffffff)}; mfspr r4, ${spr}`);
      expect([r[3], r[4]]).toEqual([reset, bits]);
    });

    // Address space 5, group 3, guarded, 512 KiB, shared, uncached, and read-only to the user.
    const BITS = { epn: 0x205, twc: 0x077, rpn: 0x5ff };

    test.each([
      { cam: 816, control: MI_CTR, entry: codeEntry, words: [PAGE + 0x6bf, FRAME + 0x7cf, 0x3f] },
      { cam: 824, control: MD_CTR, entry: dataEntry, words: [PAGE + 0xf75, FRAME + 0x79c, 0x7faa] },
    ])('a write to SPR $cam shows the entry at the index', ({ cam, control, entry, words }) => {
      const select = setSpr(control, 0x300);
      const reads = pages(3)
        .map((index) => `mfspr r${3 + index}, ${cam + index}`)
        .join('; ');
      const m = prepared(
        `${select}; ${entry(PAGE, FRAME, BITS)}; ${select}; mfspr r6, ${cam}; mtspr ${cam}, r0; ${reads}`,
      );
      expect([...m.r.slice(3, 7)]).toEqual([...words, 0]);
    });
  });

  test('a debugger sees through the TLB, and changes nothing', () => {
    const m = prepared(`${dataEntry(PAGE, FRAME, { rpn: 0x3f1 })}; ${setMsr(DR)}`);
    const before = m.r.slice();
    expect([m.cpu.memory.peek(PAGE + 5), m.cpu.memory.peek(page(1))]).toEqual([FRAME + 5, undefined]);
    expect(m.r).toEqual(before);
  });
});
