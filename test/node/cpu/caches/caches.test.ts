// Chapter 7 of the MPC850 manual, the 603e's multiprocessing note, and section 1.2.10 of the 604e's summary.
import { describe, expect, test } from 'vitest';
import { readMemory, writeMemory } from '../../../../node/gdb/memory.js';
import { BRIDGE } from '../../../../node/memory/transactions.js';
import { clearHid0, MAP_VIEWS, setHid0, system, VIEW } from './system.js';

const X = 0x4000;
const HID0 = { DCE: 0x4000, DLOCK: 0x1000, ICFI: 0x800, DCFI: 0x400, ABE: 8 };
const typesOf = (transactions) => transactions.map(({ type }) => type);
const STORE = `li r5, ${X}; li r6, 7; stw r6, 0(r5)`;
const dataCommand = (code) => `lis r3, ${code << 8}; mtspr 568, r3`;

test.each([
  { core: 'mpc850', bytes: 1024, ways: 2, line: 16 },
  { core: '603', bytes: 8192, ways: 2, line: 32 },
  { core: '603e', bytes: 16384, ways: 4, line: 32 },
  { core: '604e', bytes: 32768, ways: 4, line: 32 },
  { core: 'e600', bytes: 32768, ways: 8, line: 32 },
])('$core: a store reaches memory when $ways more lines have come to its set', ({ core, bytes, ways, line }) => {
  const s = system(core);
  const load = (n) => `set r7, ${X + (n * bytes) / ways}; lwz r8, 0(r7)`;
  s.run([STORE, load(0.5), ...Array.from({ length: ways - 1 }, (_, n) => load(n + 1))].join('; '));
  expect(s.ram.read(X, 4)).toBe(0);
  const [castOut] = s.run(load(ways));
  expect([castOut.type, castOut.address, castOut.data.length, s.ram.read(X, 4)]).toEqual(['writeWithKill', X, line, 7]);
  expect(s.warnings).toEqual([]);
});

test('accesses that cross a line or a page, and little-endian ones, keep their bytes in order', () => {
  const s = system('603e');
  const bytesAt = (address) => [...readMemory(s.cpus[0], address, 4)];
  s.run(`set r6, 0x01020304; stw r6, 0x401e(0); stw r6, 0x4fff(0); lfd f1, 0x401c(0); stfd f1, 0x4100(0)
    lwz r7, 0x4102(0); lwz r8, 0x4fff(0)`);
  expect([s.r[7], s.r[8], bytesAt(0x401e), bytesAt(0x4fff)]).toEqual([
    0x01020304,
    0x01020304,
    [1, 2, 3, 4],
    [1, 2, 3, 4],
  ]);
  // Little-endian mode swaps the two words of each double word, instructions included.
  s.cpus[0].setMsr(1);
  s.run('lbz r7, 0x4019(0); stw r6, 0x4200(0); b .; lbz r8, 0x4200(0)');
  s.cpus[0].setMsr(0);
  expect([s.r[7], s.r[8], bytesAt(0x4204)]).toEqual([1, 4, [1, 2, 3, 4]]);
});

describe('603e', () => {
  // Table 1 of the note. `before` leaves the line invalid, exclusive or modified.
  const [I, E, M] = ['nop', 'lwz r6, 0(r5)', 'stw r5, 0(r5)'];
  test.each([
    { before: M, code: 'sync; eieio; icbi 0, r5; dcbi 0, r5; tlbie r5; tlbsync', bus: [] },
    { before: E, code: 'dcbst 0, r5; dcbt 0, r5; dcbf 0, r5', bus: [] },
    { before: M, code: 'dcbst 0, r5; lwz r6, 0(r5)', bus: ['writeWithKill'] },
    { before: M, code: 'dcbf 0, r5; lwz r6, 0(r5)', bus: ['writeWithKill', 'readWithIntentToModify'] },
    { before: E, code: 'dcbz 0, r5', bus: ['kill'] },
    { before: I, code: 'dcbtst 0, r5; lis r7, 0x7000; dcbt 0, r7', bus: ['readWithIntentToModify'] },
    { before: E, code: `${setHid0(HID0.ABE)}; dcbst 0, r5; dcbf 0, r5; dcbi 0, r5`, bus: ['clean', 'flush', 'kill'] },
    {
      before: I,
      code: 'lwarx r6, 0, r5; stwcx. r6, 0, r5',
      bus: ['readWithIntentToModifyAtomic', 'writeWithFlushAtomic'],
    },
    { before: E, code: `${setHid0(HID0.DLOCK)}; lwz r6, 0(r5); lwz r6, 32(r5); lwz r6, 32(r5)`, bus: ['read', 'read'] },
  ])('after "$before", "$code" puts $bus on the bus', ({ before, code, bus }) => {
    const s = system('603e');
    s.run(`li r5, ${X}; ${before}`);
    expect([typesOf(s.run(code)), s.warnings]).toEqual([bus, []]);
  });

  test('write-through and inhibited stores go to memory at once, and allocate nothing', () => {
    const s = system('603e');
    const views = [VIEW.writeThrough, VIEW.inhibited];
    const bus = s.run(`${MAP_VIEWS}; li r6, 7; ${views.map((view) => `set r5, ${view + X}; sth r6, 2(r5)`).join(';')}`);
    expect(bus).toMatchObject([
      { type: 'writeWithFlush', address: X + 2, data: [0, 7], isWriteThrough: true, isInhibited: false },
      { type: 'writeWithFlush', address: X + 2, data: [0, 7], isWriteThrough: false, isInhibited: true },
    ]);
  });

  test.each([`dcbi 0, r5`, `${setHid0(HID0.DCFI)}; ${clearHid0(HID0.DCFI)}`])(
    '"%s" loses a store, as asked',
    (code) => {
      const s = system('603e');
      s.run(`${STORE}; ${code}; lwz r7, 0(r5)`);
      expect([s.r[7], s.warnings]).toEqual([0, []]);
    },
  );

  test('turning the cache off without a flush hides a store', () => {
    const s = system('603e');
    s.run(`${STORE}; ${clearHid0(HID0.DCE)}; lwz r7, 0(r5)`);
    expect([s.r[7], s.warnings]).toEqual([
      0,
      [expect.stringMatching(/^stale data at 0x00004000: "lwz r7,0\(r5\)".*dcbst/)],
    ]);
  });

  test('a debugger sees the cache, and changes every copy', () => {
    const s = system('603e');
    s.run(STORE);
    expect([...readMemory(s.cpus[0], X, 4)]).toEqual([0, 0, 0, 7]);
    writeMemory(s.cpus[0], X + 3, Uint8Array.of(9));
    expect([s.run('lwz r7, 0(r5)'), s.r[7], s.warnings]).toEqual([[], 9, []]);
  });

  test.each([
    { mode: 'doze', bits: 0x80, sent: 7, warnings: 0 },
    { mode: 'nap', bits: 0x40, sent: 0, warnings: 1 },
  ])('in $mode, DMA reads $sent from a modified line', ({ bits, sent, warnings }) => {
    const [s, word] = [system('603e'), new Uint8Array(4)];
    s.run(`${STORE}; mfspr r3, 1008; oris r3, r3, ${bits}; mtspr 1008, r3; lis r3, 4; mtmsr r3`);
    s.dma.readBytes(X, word);
    expect([word[3], s.warnings.length]).toEqual([sent, warnings]);
  });

  test('DMA and devices show on the bus', () => {
    const s = system('603e');
    s.bus.map({ name: 'probe', base: 0xe0000000, to: 4, device: { read: () => 0x01020304, write: () => true } });
    s.run(STORE);
    s.dma.writeBytes(X + 28, new Uint8Array(36));
    expect(s.run('lis r7, 0xe000; lwz r7, 0(r7)')).toMatchObject([
      { master: BRIDGE, type: 'writeWithFlush', address: X + 28, data: [], modifiedIn: 0 },
      { master: BRIDGE, type: 'writeWithKill', address: X + 32, modifiedIn: undefined },
      { master: 0, type: 'read', address: 0xe0000000, data: [1, 2, 3, 4], isDevice: true, isInhibited: true },
    ]);
  });

  test('a line changes hands with one transfer at each change of reader, and an inhibited read leaves it', () => {
    const s = system('603e', 2);
    for (const core of [0, 1]) s.run(`${MAP_VIEWS}; li r5, ${X}`, core);
    const counts = [0, 0, 1, 1, 0, 1].map((core) => s.run('lwz r6, 0(r5)', core).length);
    expect(counts).toEqual([1, 0, 1, 0, 1, 1]);
    s.run('stw r5, 0(r5)', 1);
    expect(s.run(`set r7, ${VIEW.inhibited + X}; lwz r6, 0(r7)`)).toMatchObject([{ type: 'read', modifiedIn: 1 }]);
    expect([s.r[6], s.run('stw r6, 4(r5)', 1)]).toEqual([X, []]);
  });
});

describe('604e', () => {
  test('two readers share a line, until a store kills the other copy', () => {
    const s = system('604e', 2);
    for (const core of [0, 1]) s.run(`li r5, ${X}`, core);
    const bus = [0, 1, 0, 1].flatMap((core) => s.run('lwz r6, 0(r5)', core));
    expect(bus).toMatchObject([
      { master: 0, type: 'read', isShared: false },
      { master: 1, type: 'read', isShared: true },
    ]);
    expect(typesOf(s.run('stw r5, 0(r5); stw r5, 4(r5)', 1))).toEqual(['kill']);
    expect([s.run('lwz r6, 0(r5)'), s.r[6]]).toMatchObject([[{ type: 'read', isShared: true, modifiedIn: 1 }], X]);
  });

  const ALL = 'li r5, 0x100; sync; eieio; tlbie r5; tlbsync; icbi 0, r5; dcbst 0, r5; dcbf 0, r5; dcbi 0, r5';
  const BROADCASTS = ['sync', 'eieio', 'tlbie', 'tlbsync', 'icbi', 'clean', 'flush', 'kill'];
  test.each([
    { core: '604e', hid1: 0, bus: BROADCASTS },
    { core: 'e600', hid1: 0, bus: [] },
    { core: 'e600', hid1: 0xc00, bus: BROADCASTS },
  ])('$core with HID1 = $hid1 broadcasts $bus', ({ core, hid1, bus }) => {
    expect(typesOf(system(core).run(`li r3, ${hid1}; mtspr 1009, r3; ${ALL}`))).toEqual(bus);
  });

  test('a page table search finds a PTE that is still in the cache, and sets R there', () => {
    const s = system('604e');
    s.ram.write(0x6000, 4, 77);
    const PTE = 0x10000 + 5 * 64;
    s.run(`lis r3, 1; mtsdr1 r3; set r5, ${PTE}; lis r3, 0x8000; stw r3, 0(r5); li r3, 0x6002; stw r3, 4(r5)
      li r3, 0x1010; mtmsr r3; lwz r7, 0x5000(0); li r3, 0x1000; mtmsr r3; lwz r8, 4(r5)`);
    expect([s.r[7], s.r[8], s.ram.read(PTE + 4, 4), s.warnings]).toEqual([77, 0x6102, 0, []]);
  });
});

describe('changed code', () => {
  const [OLD, NEW, BLR] = [0x38e00001, 0x38e00002, 0x4e800020];
  const [WRITE_BACK, INVALIDATE] = ['dcbst 0, r5; sync', 'icbi 0, r5; isync'];
  test.each([
    { core: '603e', cure: `${WRITE_BACK}; ${INVALIDATE}` },
    { core: '603e', cure: `${WRITE_BACK}; ${setHid0(HID0.ICFI)}` },
    {
      core: '603e',
      cure: WRITE_BACK,
      warning: /^stale instruction at 0x00004000: "li r7,1" ran after the store at 0x.*icbi/,
    },
    { core: '603e', cure: INVALIDATE, warning: /dcbst/ },
    { core: 'mpc850', cure: INVALIDATE, warning: /dcbst/ },
    { core: 'mpc850', cure: `${WRITE_BACK}; lis r3, 0xc00; mtspr 560, r3` },
    { core: 'mpc850', cure: `${WRITE_BACK}; lis r3, 0x400; mtspr 560, r3` },
    // 7.5.4: MI_CTR[CIDEF] does not keep a fetch from hitting.
    { core: 'mpc850', cure: `${WRITE_BACK}; lis r3, 0x2000; mtspr 784, r3`, warning: /icbi/ },
    { core: 'mpc505', cure: INVALIDATE },
    { core: 'mpc505', cure: 'isync', warning: /icbi/ },
    { core: 'mpc505', cure: `mtspr 561, r5; lis r3, 0x600; mtspr 560, r3; ${INVALIDATE}`, warning: /icbi/ },
  ])('$core: after "$cure" the warning is $warning', ({ core, cure, warning }) => {
    const s = system(core);
    [OLD, BLR].forEach((word, index) => s.ram.write(X + 4 * index, 4, word));
    if (core === 'mpc505') s.run('lis r3, 0x200; mtspr 560, r3');
    s.run(`bla ${X}; li r5, ${X}; set r6, ${NEW}; stw r6, 0(r5); ${cure}; bla ${X}`);
    expect([s.r[7], s.warnings]).toEqual(warning ? [1, [expect.stringMatching(warning)]] : [2, []]);
  });

  test('a store into the line that is running is noticed too', () => {
    const s = system('603e');
    s.run(`set r5, 1f; set r6, ${NEW}; stw r6, 0(r5); nop; 1: li r7, 1`);
    expect([s.r[7], s.warnings]).toEqual([1, [expect.stringMatching(/^stale instruction/)]]);
  });
});

describe('mpc850', () => {
  test.each([
    { setUp: 'nop', inMemory: 0 },
    { setUp: dataCommand(1), inMemory: 7 },
    { setUp: dataCommand(4), inMemory: 7 },
    { setUp: 'lis r3, 0x2000; mtspr 792, r3', inMemory: 7 },
    { setUp: 'lis r3, 0x1000; mtspr 792, r3', inMemory: 7 },
  ])('after "$setUp" a store leaves $inMemory in memory', ({ setUp, inMemory }) => {
    const s = system('mpc850');
    s.run(`${setUp}; ${STORE}`);
    expect(s.ram.read(X, 4)).toBe(inMemory);
  });

  test('DC_DAT shows a modified line, which the flush command puts in the copyback buffer and in memory', () => {
    const s = system('mpc850');
    const read = (selector, into) => `li r3, ${selector}; mtspr 569, r3; mfspr ${into}, 570`;
    s.run(
      `${STORE}; ${read(0, 'r7')}; mtspr 569, r5; ${dataCommand(0xe)}; ${read(0x2000, 'r8')}; ${read(0x2040, 'r9')}`,
    );
    expect([...s.r.slice(7, 10), s.ram.read(X, 4)]).toEqual([X | 0x80 | 0x40 | 0x20, 7, X, 7]);
  });

  test('a locked line outlasts misses and the invalidate command', () => {
    const s = system('mpc850');
    s.run(
      `${STORE}; mtspr 569, r5; ${dataCommand(6)}; lwz r7, 512(r5); lwz r7, 1024(r5); lwz r7, 1536(r5); ${dataCommand(0xc)}`,
    );
    expect([s.run('lwz r7, 0(r5)'), s.r[7], s.ram.read(X, 4)]).toEqual([[], 7, 0]);
  });

  test('a write-back that destroys what DMA put beside a variable is explained', () => {
    const s = system('mpc850');
    s.run(STORE);
    s.dma.writeBytes(X + 4, Uint8Array.of(1, 2, 3, 4));
    s.run('dcbf 0, r5; lwz r7, 4(r5)');
    expect([s.r[7], s.warnings]).toEqual([0, [expect.stringMatching(/at 0x00004004.*DMA.*written back over it/)]]);
  });
});
