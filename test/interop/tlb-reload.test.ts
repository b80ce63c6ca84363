// Software table searches. Expected values are from the 603's corrected manual and the e600's brief.
import { describe, expect, test } from 'vitest';
import { Random } from '../../sim/random.js';
import {
  AT,
  C,
  G,
  hid0On,
  M,
  mapPage,
  MAPPED,
  R,
  run,
  RW,
  set,
  setMsr,
  setSpr,
  setSr,
  TABLE,
} from '../node/cpu/classic/machine.js';

const ON = M.IR | M.DR;
const [PAGE, FRAME] = [0x12345000, 0x40000];
/** For VSID 0x123 and page index 0x2345, whose API is 8. */
const [COMPARE, HASH1, HASH2] = [0x80009188, TABLE + 0x266 * 64, TABLE + 0x199 * 64];
const STEN = hid0On(0x01000000);
const MISSES = 0x3f04;
const KINDS = {
  0x1000: { bits: R, tlbl: 'tlbli', miss: 980 },
  0x1100: { bits: R, tlbl: 'tlbld', miss: 976 },
  0x1200: { bits: R | C, tlbl: 'tlbld', miss: 976 },
};

/** Looks in the group at r2 for the upper word in r3. It leaves r2 at the PTE. */
const searchGroup = `1: lwz r1, 0(r2); cmpw r1, r3; beq found; addi r2, r2, 8; andi. r1, r2, 63; bne 1b`;
const record = (bits) => `found: lwz r1, 4(r2); ori r1, r1, ${bits}; stw r1, 4(r2)`;
const COUNT = `lwz r1, ${MISSES}(0); addi r1, r1, 1; stw r1, ${MISSES}(0)`;

/**
 * It has r0 to r3 to itself. As in the manual's, CTR counts a group's PTEs and one byte of the PTE is written back.
 * A page fault leaves the four registers, and goes to 0x300.
 */
const handler603 = ({ bits, tlbl, miss }) => {
  const search = (hash) =>
    `mfspr r2, ${hash}; subi r2, r2, 8; li r1, 8; mtctr r1; 1: lwzu r1, 8(r2); cmpw r1, r3; bdnzf eq, 1b; beq found`;
  const changed = bits & C ? `ori r1, r1, ${C}; stb r1, 7(r2)` : '';
  return `${COUNT}; mfctr r0; mfspr r3, ${miss + 1}
    ${search(978)}; ori r3, r3, 64; ${search(979)}
    mtctr r0; mfmsr r0; xoris r0, r0, 2; mtmsr r0; ba 0x300
    found: mtctr r0; mfsrr1 r3; mtcrf 0x80, r3
    lwz r1, 4(r2); ${changed}; mtspr 982, r1; mfspr r0, ${miss}; ${tlbl} r0
    ori r1, r1, ${R}; srwi r1, r1, 8; stb r1, 6(r2); rfi`;
};

/** It works out the hash itself, for a table of 64 KiB. */
const handler7450 = ({ bits, tlbl }) => `
  mtsprg 0, r0; mtsprg 1, r1; mtsprg 2, r2; mtsprg 3, r3; mfcr r0; ${COUNT}
  mfspr r3, 981; mfspr r2, 980; srwi r2, r2, 12; srwi r1, r3, 7; xor r2, r2, r1; rlwinm r2, r2, 6, 16, 25; oris r2, r2, ${TABLE >> 16}
  ${searchGroup}; subi r2, r2, 64; xori r2, r2, 0xffc0; ori r3, r3, 64; ${searchGroup}; ba 0x300
  ${record(bits)}; mtspr 982, r1; mfspr r1, 980; ${tlbl} r1
  mtcr r0; mfsprg r0, 0; mfsprg r1, 1; mfsprg r2, 2; mfsprg r3, 3; rfi`;

const handlers = (core) =>
  Object.fromEntries(
    Object.entries(KINDS).map(([vector, kind]) => [vector, (core.startsWith('603') ? handler603 : handler7450)(kind)]),
  );
const attempt = (core, code, setup = '', msr = 0) =>
  `${MAPPED}; ${core.startsWith('603') ? '' : STEN}; ${setup}; ${set('r3', PAGE + 0x678)}; ${setMsr(ON | msr)}; at: ${code}`;

describe.each(['603', '603e'])('a miss on the %s', (core) => {
  test.each([
    { code: 'lwz r4, 0(r3)', vector: 0x1100, srr1: 0, miss: 976, srr0: AT },
    { code: 'stw r4, 0(r3)', vector: 0x1200, srr1: 0x10000, miss: 976, srr0: AT },
    { code: 'mtctr r3; bctr', vector: 0x1000, srr1: 0x40000, miss: 980, srr0: PAGE + 0x678 },
    { code: 'lwz r4, 0(r3)', setup: setSr(1, 0x40000123), vector: 0x1100, srr1: 0x80000, miss: 976, srr0: AT },
  ])('$code goes to $vector with CR0 in SRR1', ({ code, setup = '', vector, srr0, srr1, miss }) => {
    const { cpu, r, ...result } = run(core, attempt(core, code, `${setup}; lis r4, 0x6000; mtcr r4`));
    expect([result.vector, result.srr0, result.srr1, cpu.msr, r[3]]).toEqual([
      vector,
      srr0,
      0x60000000 | srr1 | M.ME | ON,
      M.ME | M.TGPR,
      0,
    ]);
    expect([miss, miss + 1, 978, 979].map((number) => cpu.spr(number))).toEqual([PAGE + 0x678, COMPARE, HASH1, HASH2]);
  });

  test('HTABMASK 7 lets the hash into bits 13 to 15', () => {
    const { cpu } = run(core, attempt(core, 'lwz r4, 0(r3)', setSpr(25, TABLE | 7)));
    expect([cpu.spr(978), cpu.spr(979)]).toEqual([TABLE + 0x0266 * 64, TABLE + 0x1d99 * 64]);
  });

  test('a handler that finds no PTE gets r0 to r3 back by clearing TGPR', () => {
    const { vector, r, cpu } = run(core, attempt(core, 'lwz r4, 0(r3)'), { code: handlers(core) });
    expect([vector, r[3], cpu.msr]).toEqual([0x300, PAGE + 0x678, M.ME]);
  });

  test('any other exception clears TGPR', () => {
    const { vector, r, cpu } = run(core, attempt(core, 'lwz r4, 0(r3)'), { code: { 0x1100: 'li r3, 1; trap' } });
    expect([vector, r[3], cpu.msr]).toEqual([0x700, PAGE + 0x678, M.ME]);
  });
});

describe.each(['mpc7450', 'e600'])('a miss on the %s with STEN', (core) => {
  test.each([
    { code: 'lwz r4, 1(r3)', vector: 0x1100 },
    { code: 'stw r4, 0(r3)', vector: 0x1200 },
    { code: 'mtctr r3; bctr', vector: 0x1000 },
  ])('$code goes to $vector', ({ code, vector }) => {
    const { cpu, ...result } = run(core, attempt(core, code), { prepare: ({ ram }) => mapPage(ram, PAGE, FRAME | RW) });
    expect([result.vector, result.srr1, cpu.msr, cpu.spr(980), cpu.spr(981)]).toEqual([
      vector,
      M.ME | ON,
      M.ME,
      // Erratum 42
      core === 'mpc7450' && vector === 0x1000 ? PAGE : PAGE + 0x678,
      COMPARE,
    ]);
  });

  test('a store to an unchanged page names the way that holds it', () => {
    const load = `${setSpr(981, COMPARE)}; ${setSpr(982, FRAME | R | RW)}; ${set('r31', PAGE + 1)}; tlbld r31`;
    const { vector, srr0, srr1, cpu } = run(core, attempt(core, 'lwz r4, 0(r3); stw r4, 0(r3)', load));
    expect([vector, srr0, srr1, cpu.spr(980)]).toEqual([0x1200, AT + 4, 0x100000 | M.ME | ON, PAGE + 0x679]);
  });
});

describe.each([
  { core: '603', sets: 32 },
  { core: 'e600', sets: 64 },
])('with miss handlers, the $core', ({ core, sets }) => {
  const misses = (code, pages, lower = RW) => {
    const prepare = ({ ram }) => pages.map((page) => mapPage(ram, PAGE + page * 0x1000, FRAME | lower));
    const { ram, vector } = run(core, attempt(core, code), {
      prepare,
      code: { ...handlers(core), [FRAME + 0x678]: 'blr' },
    });
    return vector ?? ram.read(MISSES, 4);
  };
  const touch = (pages) => pages.map((page) => `${set('r7', PAGE + page * 0x1000)}; lwz r7, 0(r7)`).join('; ');

  test.each([false, true])(
    'retries the access with R set and its registers whole; secondary group: %s',
    (secondary) => {
      let pte;
      const prepare = ({ ram }) => {
        pte = mapPage(ram, PAGE, FRAME | RW, { secondary, slot: 5 });
        ram.write(FRAME + 0x678, 4, 111);
      };
      const setup = 'li r0, 10; li r1, 11; li r2, 12; mtctr r2; lis r4, 0x9000; mtcr r4';
      const { r, cpu, ram } = run(core, attempt(core, 'lwz r4, 0(r3); mfctr r5', setup, M.PR), {
        prepare,
        code: handlers(core),
      });
      expect([...r.slice(0, 6), cpu.cr, cpu.msr, ram.read(pte, 4)]).toEqual([
        10,
        11,
        12,
        PAGE + 0x678,
        111,
        12,
        0x90000000,
        M.ME | M.PR | ON,
        FRAME | R | RW,
      ]);
    },
  );

  test('misses once for loads, once for the first store and once for fetches', () => {
    expect(misses('lwz r4, 0(r3); stw r4, 8(r3); mtctr r3; bctrl; '.repeat(3), [0])).toBe(3);
  });

  test('holds two pages in a set, and drops the one that it loaded first', () => {
    const pages = [0, sets, 2 * sets, sets / 2];
    expect(misses(touch([0, sets, sets / 2, 0, sets]), pages)).toBe(3);
    expect(misses(touch([0, sets, 0, 2 * sets, sets]), pages)).toBe(3);
    expect(misses(touch([0, sets, 2 * sets, 0]), pages)).toBe(4);
  });

  test.each([0, 1])('needs a tlbie for each set to clear both TLBs: %d short', (short) => {
    const pages = Array.from({ length: 2 * sets }, (_, page) => page);
    const sweep = `li r8, ${2 * sets}; mr r7, r3; 1: lwz r9, 0(r7); mtctr r7; bctrl; addi r7, r7, 0x1000; subic. r8, r8, 1; bne 1b`;
    const flush = `li r8, ${sets - short}; mtctr r8; li r7, 0; 1: tlbie r7; addi r7, r7, 0x1000; bdnz 1b; tlbsync`;
    expect(misses(`${sweep}; ${sweep}; ${flush}; ${sweep}`, pages)).toBe(4 * sets + 4 * (sets - short));
  });

  test('names the second page in DAR when an operand crosses into one that is protected', () => {
    const prepare = ({ ram }) => [RW, 3].map((pp, page) => mapPage(ram, PAGE + page * 0x1000, FRAME | pp));
    const { vector, dar } = run(core, attempt(core, 'stw r4, 0x986(r3)'), { prepare, code: handlers(core) });
    expect([vector, dar]).toEqual([0x300, PAGE + 0x1000]);
  });

  test('checks a page that software has loaded', () => {
    expect(misses('lwz r4, 0(r3); stw r4, 0(r3)', [0], 3)).toBe(0x300);
    expect(misses('mtctr r3; bctrl', [0], G | RW)).toBe(0x400);
  });
});

test.each(['603', '604e', 'e600'])('random traffic on the %s reads what a plain map of pages would give', (core) => {
  const random = new Random(5);
  const VSIDS = [0x123, 0x523];
  const pages = [0, 1, 32, 64, 65, 128, 192, 256];
  const frameOf = (space, index) => FRAME + (8 * space + index) * 0x1000;
  const model = new Map();
  let [space, sum] = [0, 0];
  const steps = Array.from({ length: 300 }, (_, step) => {
    const [index, kind] = [random.below(8), random.below(8)];
    const point = set('r7', PAGE + pages[index] * 0x1000);
    if (kind === 0) return setSr(1, VSIDS[(space ^= 1)]);
    if (kind === 1) return `${point}; tlbie r7`;
    if (kind < 4) return (model.set(frameOf(space, index), step), `${point}; li r8, ${step}; stw r8, 0(r7)`);
    sum = (Math.imul(sum, 3) + (model.get(frameOf(space, index)) ?? 0)) >>> 0;
    return `${point}; lwz r8, 0(r7); mulli r4, r4, 3; add r4, r4, r8`;
  });
  const prepare = ({ ram }) =>
    VSIDS.forEach((vsid, space) =>
      pages.forEach((page, index) =>
        mapPage(ram, PAGE + page * 0x1000, frameOf(space, index) | RW, { vsid, slot: space }),
      ),
    );
  const { r, vector } = run(core, attempt(core, steps.join('; ')), { prepare, code: handlers(core) });
  expect([r[4], vector]).toEqual([sum, undefined]);
});
