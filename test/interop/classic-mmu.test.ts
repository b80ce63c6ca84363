// Expected values are from the architecture's MMU chapter, the 604e's summary, the e600's brief and the 603's corrections.
import { describe, expect, test } from 'vitest';
import { serveSystemCall } from '../../node/cpu/semihosting.js';
import {
  ALL,
  AT,
  C,
  dbat,
  G,
  hid0On,
  I,
  ibat,
  M,
  mapPage,
  MAPPED,
  onCores,
  outcome,
  R,
  run,
  RW,
  set,
  setMsr,
  setSpr,
  setSr,
  TABLE,
  W,
} from '../node/cpu/classic/machine.js';

const WALKERS = ['604e', 'e600'];
const ON = M.IR | M.DR;
const [PAGE, FRAME, OTHER] = [0x10005000, 0x40000, 0x41000];
const [KS, KP, N, T] = [0x40000000, 0x20000000, 0x10000000, 0x80000000];
const [HIGH_BAT_EN, XAEN, XBSEN] = [0x800000, 0x20000, 0x100];
const JUMP = 'mtctr r3; bctr';

function marked(more = (_) => {}) {
  return ({ ram }) => {
    ram.write(FRAME, 4, 111);
    ram.write(OTHER, 4, 222);
    more(ram);
  };
}

/** r3 has the address. */
const attempt = (setup, code, msr = 0, address = PAGE) =>
  `${MAPPED}; ${setup}; ${set('r3', address)}; ${setMsr(ON | msr)}; at: ${code}`;

describe('blocks', () => {
  test.each(ALL)('%s maps a block of the length in BL, whatever the segment says', (core) => {
    const setup = `${setSr(1, T)}; ${dbat(3, 0x10000000 | (3 << 2) | 2, RW)}`;
    const { r, vector, dar } = run(
      core,
      attempt(setup, 'lwz r4, 0(r3); addis r3, r3, 4; lwz r5, 0(r3)', 0, 0x10040000),
      { prepare: marked() },
    );
    expect([r[4], vector, dar]).toEqual([111, 0x300, 0x10080000]);
  });

  test.each(
    onCores(
      ['603', 'e600'],
      [
        { pp: 0, code: 'lwz r4, 0(r3)', dsisr: 0x08000000 },
        { pp: 1, code: 'lwz r4, 0(r3)', dsisr: 0 },
        { pp: 1, code: 'stw r4, 0(r3)', dsisr: 0x0a000000 },
        { pp: 2, code: 'stw r4, 0(r3)', dsisr: 0 },
        { pp: 3, code: 'stw r4, 0(r3)', dsisr: 0x0a000000 },
        { pp: 3, code: 'dcbi 0, r3', dsisr: 0x0a000000 },
        { pp: 3, code: 'dcbz 0, r3', dsisr: 0x0a000000 },
        { pp: 3, code: 'dcbf 0, r3; dcbst 0, r3; icbi 0, r3', dsisr: 0 },
        { pp: 0, code: 'dcbst 0, r3', dsisr: 0x08000000 },
        { pp: 0, code: 'dcbt 0, r3; dcbtst 0, r3', dsisr: 0 },
      ],
    ),
  )('$core: $code with PP $pp gives DSISR $dsisr', ({ core, pp, code, dsisr }) => {
    const expected = dsisr ? { vector: 0x300, srr0: AT, dar: PAGE } : { vector: undefined };
    expect(outcome(core, attempt(dbat(1, 0x10000002, FRAME | pp), code))).toMatchObject({ ...expected, dsisr });
  });

  test.each([
    { valid: 2, msr: 0, vector: undefined },
    { valid: 2, msr: M.PR, vector: 0x300 },
    { valid: 1, msr: 0, vector: 0x300 },
    { valid: 1, msr: M.PR, vector: undefined },
  ])('Vs and Vp $valid with MSR $msr', ({ valid, msr, vector }) => {
    expect(run('604e', attempt(dbat(1, 0x10000000 | valid, RW), 'lwz r4, 0(r3)', msr)).vector).toBe(vector);
  });

  test.each(
    onCores(ALL, [
      { lower: G | RW, cause: 0x10000000 },
      { lower: 0, cause: 0x08000000 },
    ]),
  )('$core: a fetch through an IBAT with $lower sets SRR1 $cause', ({ core, lower, cause }) => {
    expect(outcome(core, attempt(ibat(1, 0x10000002, lower), JUMP))).toMatchObject({
      vector: 0x400,
      srr0: PAGE,
      srr1: cause | M.ME | ON,
    });
  });

  test('a rewritten BAT takes effect at once', () => {
    const code = `lwz r4, 0(r3); ${setSpr(539, 0x60000 | RW)}; lwz r5, 0(r3)`;
    const { r } = run('e600', attempt(dbat(1, 0x10000002, FRAME | RW), code, 0, 0x10000000), {
      prepare: marked((ram) => ram.write(0x60000, 4, 333)),
    });
    expect([r[4], r[5]]).toEqual([111, 333]);
  });

  test.each([
    { change: 'is switched off', before: 0x10000ffe, after: 0, r4: 111, r5: 222 },
    { change: 'is switched on', before: 0, after: 0x10000ffe, r4: 222, r5: 111 },
    { change: 'shrinks', before: 0x10000ffe, after: 0x10000002, r4: 111, r5: 222 },
  ])('a block that $change uncovers or covers a page at once', ({ before, after, r4, r5 }) => {
    const code = `lwz r4, 0(r3); ${setSpr(538, after)}; lwz r5, 0(r3)`;
    const { r } = run('e600', attempt(dbat(1, before, RW), code, 0, 0x10040000), {
      prepare: marked((ram) => mapPage(ram, 0x10040000, OTHER | RW)),
    });
    expect([r[4], r[5]]).toEqual([r4, r5]);
  });

  test('BATs 4 to 7 work only while HIGH_BAT_EN is set, and only the e600 has them', () => {
    const setup = `${dbat(7, 0x10000002, FRAME | RW)}; ${ibat(4, 0x10000002, FRAME | RW)}; ${hid0On(HIGH_BAT_EN)}`;
    const program = attempt(
      setup,
      `lwz r4, 0(r3); addi r5, r3, 8; mtctr r5; bctrl; ${setSpr(1008, 0)}; lwz r5, 0(r3)`,
      0,
      0x10000000,
    );
    const { r, vector, dsisr } = run('e600', program, { prepare: marked(), code: { [FRAME + 8]: 'li r6, 6; blr' } });
    expect([r[4], r[6], vector, dsisr]).toEqual([111, 6, 0x300, 0x40000000]);
    expect(run('mpc7450', program).vector).toBe(0x700);
  });

  test.each([
    { hid0: XBSEN, r4: 111 },
    { hid0: 0, r4: 0 },
  ])('a 1 GiB block needs XBSEN: $hid0', ({ hid0, r4 }) => {
    const setup = `${hid0On(hid0)}; ${dbat(1, 0x40007ffe, 0xc0000000 | RW)}`;
    const { r } = run('e600', attempt(setup, 'lwz r4, 0(r3)', 0, 0x70000010), {
      prepare: ({ bus }) => bus.map({ name: 'probe', base: 0xf0000010, to: 4, device: { read: () => 111 } }),
    });
    expect(r[4]).toBe(r4);
  });
});

describe('36-bit addresses', () => {
  const probes = ({ bus, ram }) => {
    for (const top of [0, 0xb])
      bus.map({
        name: 'probe',
        base: top * 2 ** 32 + 0xe0000000,
        to: 0x10000,
        device: { read: (offset) => offset + top },
      });
    mapPage(ram, PAGE, 0xe0005a04 | RW);
  };

  test.each(
    onCores(
      ['mpc7450', 'e600'],
      [
        { through: 'a block', setup: dbat(1, 0x10000002, 0xe0000a04 | RW) },
        { through: 'a page', setup: '' },
      ],
    ),
  )('$core reaches 0xB_E0005000 through $through once XAEN is set', ({ core, setup }) => {
    const { r } = run(core, attempt(setup, `lwz r4, 0(r3); ${hid0On(XAEN)}; lwz r5, 0(r3)`), { prepare: probes });
    expect([r[4], r[5]]).toEqual([0x5000, 0x500b]);
  });

  test('HTABEXT moves the table out of RAM, which is a machine check', () => {
    const { vector, warnings } = run(
      'e600',
      attempt(`${hid0On(XAEN)}; ${setSpr(25, TABLE | 0x2000)}`, 'lwz r4, 0(r3)'),
      { prepare: probes },
    );
    expect([vector, warnings]).toEqual([0x200, [expect.stringContaining('page table')]]);
  });
});

describe.each(WALKERS)('the page table on the %s', (core) => {
  test.each([
    { code: 'stw r4, 0(r3)', dsisr: 0x42000000 },
    { code: 'lwzu r4, 0(r3)', dsisr: 0x40000000 },
    { code: 'stwcx. r4, 0, r3', dsisr: 0x42000000 },
    { code: 'dcbi 0, r3', dsisr: 0x42000000 },
  ])('$code on an unmapped page', ({ code, dsisr }) => {
    expect(outcome(core, attempt('', code))).toEqual({
      vector: 0x300,
      srr0: AT,
      srr1: M.ME | ON,
      msr: M.ME,
      dar: PAGE,
      dsisr,
    });
  });

  test.each([
    { code: 'lwz r4, 0(r3)', bits: R },
    { code: 'dcbf 0, r3', bits: R },
    { code: 'stw r4, 0(r3)', bits: R | C },
    { code: 'lwz r4, 0(r3); stw r4, 0(r3)', bits: R | C },
    { code: 'dcbz 0, r3', bits: R | C },
    { code: 'dcbi 0, r3', bits: R | C },
    { code: 'stw r4, 0(r3)', pp: 3, bits: R },
  ])('$code with PP $pp records $bits', ({ code, pp = RW, bits }) => {
    let pte;
    const { ram } = run(core, attempt('', code), { prepare: marked((ram) => (pte = mapPage(ram, PAGE, FRAME | pp))) });
    expect(ram.read(pte, 4)).toBe(FRAME | pp | bits);
  });

  test.each([
    { place: { slot: 7 }, r4: 111 },
    { place: { secondary: true, slot: 7 }, r4: 111 },
    { place: { slot: 8 }, r4: 0 },
    { place: { vsid: 0x80123 }, r4: 0 },
  ])('a PTE at $place gives $r4', ({ place, r4 }) => {
    expect(
      run(core, attempt('', 'lwz r4, 0(r3)'), { prepare: marked((ram) => mapPage(ram, PAGE, FRAME | RW, place)) }).r[4],
    ).toBe(r4);
  });

  test('HTABMASK 7 spreads the table over 512 KiB', () => {
    const prepare = marked((ram) => mapPage(ram, 0x1fc05000, FRAME | RW, { mask: 0x1fff }));
    expect(run(core, attempt(setSpr(25, TABLE | 7), 'lwz r4, 0(r3)', 0, 0x1fc05000), { prepare }).r[4]).toBe(111);
  });

  test.each(
    [
      { key: 0, rights: ['rw', 'rw', 'rw', 'r'] },
      { key: 1, rights: ['', 'r', 'rw', 'r'] },
    ].flatMap((row) => [0, M.PR].map((msr) => ({ ...row, msr }))),
  )('key $key with MSR $msr allows $rights', ({ key, msr, rights }) => {
    const keys = Boolean(key) === Boolean(msr) ? KP : KS;
    const allowed = [0, 1, 2, 3].map((pp) => {
      const program = attempt(setSr(1, keys | 0x123), 'lwz r4, 0(r3); stw r4, 0(r3)', msr);
      const { dsisr } = run(core, program, { prepare: ({ ram }) => mapPage(ram, PAGE, FRAME | pp) });
      return { 0: 'rw', 0x0a000000: 'r', 0x08000000: '' }[dsisr];
    });
    expect(allowed).toEqual(rights);
  });

  test.each([
    { why: 'no PTE', lower: undefined, cause: 0x40000000 },
    { why: 'no-execute', segment: N, lower: RW, cause: 0x10000000 },
    { why: 'direct-store', segment: T, lower: RW, cause: 0x10000000 },
    { why: 'guarded', lower: G | RW, cause: 0x10000000 },
    { why: 'protected', segment: KS, lower: 0, cause: 0x08000000 },
  ])('a fetch that is $why', ({ segment = 0, lower, cause }) => {
    const prepare = ({ ram }) => lower !== undefined && mapPage(ram, PAGE, FRAME | lower);
    expect(outcome(core, attempt(setSr(1, segment | 0x123), JUMP), { prepare })).toMatchObject({
      vector: 0x400,
      srr0: PAGE,
      srr1: cause | M.ME | ON,
      dsisr: 0,
    });
  });

  test('a store that runs into an unmapped page stores nothing, and DAR is that page', () => {
    const { dar, ram } = run(core, attempt('li r4, -1', 'stw r4, 0xffe(r3)'), {
      prepare: ({ ram }) => mapPage(ram, PAGE, FRAME | RW),
    });
    expect([dar, ram.read(FRAME + 0xffe, 2)]).toEqual([PAGE + 0x1000, 0]);
  });

  test('an operand wraps past 0xFFFFFFFF', () => {
    const prepare = ({ ram }) => {
      mapPage(ram, 0xfffff000, FRAME | RW, { vsid: 0 });
      ram.write(FRAME + 0xffe, 2, 0x1234);
      ram.write(0, 2, 0x5678);
    };
    expect(run(core, attempt('', 'lwz r4, -2(0)'), { prepare }).r[4]).toBe(0x12345678);
  });

  const REMAP = `${dbat(1, 0x80002, TABLE | RW)}`;
  const remap = (lower) => `${set('r8', TABLE + (0x123 ^ 5) * 64)}; ${set('r9', lower)}; stw r9, 4(r8)`;
  const touch = (pages) => pages.map((page) => `${set('r7', PAGE + page * 0x1000)}; lwz r7, 0(r7)`).join('; ');
  const tlbie = (address) => `${set('r7', address)}; tlbie r7`;

  test.each([
    { after: 'nothing', code: '', r5: 111 },
    { after: 'tlbie of the page', code: tlbie(PAGE), r5: 222 },
    { after: 'tlbie of another page in its set', code: tlbie(0x70045000), r5: 222 },
    { after: 'tlbie of another set', code: tlbie(PAGE + 0x20000), r5: 111 },
    { after: 'one more page in its set', code: touch([64]), r5: 111 },
    { after: 'two more pages in its set', code: touch([64, 128]), r5: 222 },
    { after: 'a segment switch and back', code: `${setSr(1, 5)}; ${setSr(1, 0x123)}`, r5: 111 },
    { after: 'a first store', code: 'stw r4, 8(r3)', r5: 222 },
  ])('a changed PTE reads $r5 after $after', ({ code, r5 }) => {
    const prepare = marked((ram) => [0, 64, 128].map((page) => mapPage(ram, PAGE + page * 0x1000, FRAME | RW)));
    const { r, vector } = run(core, attempt(REMAP, `lwz r4, 0(r3); ${remap(OTHER | RW)}; ${code}; lwz r5, 0(r3)`), {
      prepare,
    });
    expect([r[4], r[5], vector]).toEqual([111, r5, undefined]);
  });
});

describe('segments', () => {
  const twoSpaces = marked((ram) => {
    for (let page = 0; page < 100; page++) {
      mapPage(ram, PAGE + page * 0x1000, FRAME | RW);
      mapPage(ram, PAGE + page * 0x1000, OTHER | RW, { vsid: 0x323 });
    }
  });

  test.each(ALL)('%s moves them by number and by address', (core) => {
    const { r } = run(
      core,
      `${setSr(9, 0x60123456)}; lis r3, 0x9abc; mfsrin r4, r3; lis r3, 0xf000; mtsrin r4, r3; mfsr r5, 15; mfsr r6, 14`,
    );
    expect([r[4], r[5], r[6]]).toEqual([0x60123456, 0x60123456, 0]);
  });

  test.each([0, M.PR].flatMap((msr) => [1, 100].map((pages) => ({ msr, pages }))))(
    'a switch shows in all of $pages pages with MSR $msr',
    ({ msr, pages }) => {
      const sum = (to) =>
        `li r7, ${pages}; mtctr r7; mr r7, r3; 1: lwz r8, 0(r7); add ${to}, ${to}, r8; addi r7, r7, 0x1000; bdnz 1b`;
      const change = `lis r30, 0x1000; li r31, 0x323; mtsrin r31, r30`;
      const program = attempt('', `${sum('r4')}; ${msr ? 'sc' : change}; ${sum('r5')}`, msr);
      const { r } = run('e600', program, { prepare: twoSpaces, code: { 0xc00: `${change}; rfi` } });
      expect([r[4], r[5]]).toEqual([111 * pages, 222 * pages]);
    },
  );

  test.each([
    { bit: 'Ks', segment: KS, msr: 0, vector: 0x300 },
    { bit: 'Kp', segment: KP, msr: M.PR, vector: 0x300 },
    { bit: 'Kp', segment: KP, msr: 0, vector: undefined },
    { bit: 'N', segment: N, msr: 0, vector: 0x400 },
    { bit: 'N', segment: N, msr: M.PR, vector: 0x400 },
  ])('setting $bit with MSR $msr takes back what was allowed', ({ segment, msr, vector }) => {
    const use = 'stw r4, 16(r3); mtctr r3; bctrl';
    const result = run('e600', attempt('', `${use}; sc; ${use}`, msr), {
      prepare: ({ ram }) => mapPage(ram, PAGE, FRAME | 1),
      code: { [FRAME]: 'addi r6, r6, 1; blr', 0xc00: `${setSr(1, segment | 0x123)}; rfi` },
    });
    expect([result.vector, result.r[6]]).toEqual([vector, vector ? 1 : 2]);
  });

  test.each([
    ...onCores(ALL, [
      { code: 'lwarx r4, 0, r3', dsisr: 0x04000000 },
      { code: 'stwcx. r4, 0, r3', dsisr: 0x06000000 },
      { code: 'eciwx r4, 0, r3', dsisr: 0x04000000 },
      { code: 'dcbz 0, r3; dcbi 0, r3; dcbf 0, r3; icbi 0, r3', dsisr: 0 },
    ]),
    ...onCores(['603', '604e'], [{ code: 'stw r4, 0(r3)', dsisr: 0x82000000 }]),
    ...onCores(['603e', 'e600'], [{ code: 'lwz r4, 0(r3)', dsisr: 0x04000000 }]),
  ])('$core: $code with T set gives DSISR $dsisr', ({ core, code, dsisr }) => {
    const { r, ...result } = run(core, attempt(`${setSr(1, T)}; ${setSpr(282, 0x80000000)}`, `${code}; li r9, 1`));
    expect([result.dsisr, result.vector, r[9]]).toEqual(dsisr ? [dsisr, 0x300, 0] : [0, undefined, 1]);
  });
});

test.each([
  { why: 'no-execute', segment: N },
  { why: 'direct-store', segment: T },
])('a fetch on the 603 from a $why segment sets SRR1[3] without a TLB miss', ({ segment }) => {
  const result = outcome('603', attempt(setSr(1, segment | 0x123), JUMP));
  expect(result).toMatchObject({ vector: 0x400, srr0: PAGE, srr1: 0x10000000 | M.ME | ON });
});

describe('attributes', () => {
  test.each([
    ...onCores(
      ALL,
      [W, I].map((bits) => ({ bits, code: 'dcbz 0, r3', vector: 0x600, dsisr: 0x17c00 })),
    ),
    ...onCores(
      ['e600'],
      [W, I].flatMap((bits) => [
        { bits, code: 'lwarx r4, 0, r3', vector: 0x300, dsisr: 0x04000000 },
        { bits, code: 'stwcx. r4, 0, r3', vector: 0x300, dsisr: 0x06000000 },
      ]),
    ),
    { core: '604e', bits: W, code: 'ecowx r4, 0, r3', vector: 0x300, dsisr: 0x06000000 },
    ...onCores(ALL, [{ bits: I, code: 'ecowx r4, 0, r3', vector: undefined, dsisr: 0 }]),
    { core: '603', bits: I, code: 'lwarx r4, 0, r3', vector: undefined, dsisr: 0 },
  ])('$core: $code with WIMG $bits goes to $vector', ({ core, bits, code, vector, dsisr }) => {
    const setup = `${dbat(1, 0x10000002, FRAME | bits | RW)}; ${setSpr(282, 0x80000000)}`;
    expect(outcome(core, attempt(setup, code))).toMatchObject({ vector, dsisr });
  });

  test.each([
    { bus: '60x', bits: I, code: 'lvx v1, 0, r3', vector: 0x600 },
    { bus: '60x', bits: I, code: 'stvx v1, 0, r3', vector: 0x600 },
    { bus: '60x', bits: W, code: 'stvx v1, 0, r3', vector: 0x600 },
    { bus: '60x', bits: W, code: 'lvx v1, 0, r3', vector: undefined },
    { bus: 'MPX', bits: I, code: 'lvx v1, 0, r3; stvx v1, 0, r3', vector: undefined },
  ])('on the $bus bus, $code with WIMG $bits goes to $vector', ({ bus, bits, code, vector }) => {
    const prepare = ({ cpu }) => bus === '60x' && cpu.setSpr(1014, 0);
    const program = attempt(dbat(1, 0x10000002, FRAME | bits | RW), `lwz r4, 0(r3); stw r4, 0(r3); ${code}`, M.VEC);
    expect(run('e600', program, { prepare }).vector).toBe(vector);
  });
});

test.each(['603', 'e600'])(
  'semihosting on the %s writes across pages that no TLB holds, and leaves no trace',
  (core) => {
    let written, pte;
    const options = { serveSystemCall: (cpu) => serveSystemCall(cpu, { write: (_, bytes) => (written = [...bytes]) }) };
    const prepare = marked((ram) => {
      pte = mapPage(ram, PAGE, OTHER | RW);
      mapPage(ram, PAGE + 0x1000, FRAME | RW);
      ram.write(OTHER + 0xfff, 1, 7);
    });
    const write = (length) => `li r0, 4; li r3, 1; ${set('r4', PAGE + 0xfff)}; li r5, ${length}; sc`;
    const { r, ram } = run(core, attempt('', `${write(5)}; ${write(0x1002)}`), { prepare, options });
    expect([written, r[3], ram.read(pte, 4)]).toEqual([[7, 0, 0, 0, 111], 14, OTHER | RW]);
  },
);
