// Each erratum that depends on timing: its warning, and silence with each workaround and on a fixed revision.
import { describe, expect, test } from 'vitest';
import { ERRATA } from '../../../node/cpu/errata/table.js';
import { hex } from '../../../sim/registers.js';
import { AT, dbat, hid0On, ibat, M, mapPage, MAPPED, rfiTo, RW, set, setMsr } from '../../node/cpu/classic/machine.js';
import { setSr, START, W } from '../../node/cpu/classic/machine.js';
import { ABE, BTIC, DCE, DLOCK, EBA, FAR, L2DO, L2E, L2HWF, L2IO, L3CLKEN, L3DO, L3E, L3I, L3IO } from './machine.js';
import { L3SIZ, MODES, NAP, NOPDST, NOPTI, observe, PMEN, RAM_END, SECOND, SGE, spr, SPRS, STEN } from './machine.js';
import { warningsOf } from './machine.js';

const COHERENT = 0x10;
const DATA = set('r4', 0x20000);
/** The instruction at AT writes the register. */
const write = (name, value) => `${set('r31', value)}; at: mtspr ${SPRS[name]}, r31`;
const msr = (bits) => `${set('r31', bits | M.ME)}; at: mtmsr r31`;
const hid0Off = (bits) => `mfspr r31, 1008; ${set('r30', bits)}; andc r31, r31, r30; mtspr 1008, r31`;
const PREFETCH = spr('MSSCR0', 3);
const nap = (before) => `${before}; ${hid0On(NAP)}; ${msr(M.POW)}`;
const POLL = 'poll: mfspr r1, 1017; andi. r1, r1, 0x800; bne poll; sync; isync';
const flush = (bits = L2IO | L2DO) => `${spr('L2CR', L2E | bits)}; ${write('L2CR', L2E | bits | L2HWF)}`;
const SHOOT_DOWN = `${spr('HID1', ABE)}; li r3, 0; tlbie r3; tlbsync`;
const TRANSLATED = `${MAPPED}; ${setMsr(M.IR | M.DR)}; isync`;
const farBlock = (lower) => `${MAPPED}; ${dbat(1, FAR | 2, 0x20000 | lower)}; ${setMsr(M.DR)}; ${set('r4', FAR)}`;
/** FAR is a page that the hardware finds in the table, at physical 0x7000. */
const paged = (source, there = 'nop') => ({
  source,
  code: { 0x7000: there },
  prepare: ({ ram }) => mapPage(ram, FAR, 0x7000 | RW),
});
const clearIrAt = (address, before = '') => ({
  source: `${before}; ${TRANSLATED}; li r3, ${M.ME}; ba ${address}`,
  code: { [address]: 'mtmsr r3; isync' },
});
const stores = (between = 'nop') =>
  `${DATA}; stw r3, 64(r4); stw r3, 128(r4); stw r3, 192(r4); stw r3, 0(r4); ${between}; sth r3, 2(r4); lwz r5, 8(r4)`;
const withDma = (source) => ({ source: `${source}; ${DATA}; stw r4, 0(r4)`, then: ({ dma }) => dma(0x20000) });
/** The errata's table 4. */
const BTIC_LOOP =
  'li r9, 4; mtctr r9; loop: add r5, r6, r7; add r6, r7, r8; addi r7, r7, 1; bdnz loop; add r10, r5, r6; b end; end: nop';
const missHandler = (way) => ({
  source: `${MAPPED}; ${hid0On(STEN)}; ${setMsr(M.DR)}; ${set('r4', FAR)}; lwz r5, 0(r4)`,
  code: { 0x1100: `mfspr r3, 980; ${way}; tlbld r3` },
});
const reload = (instructions, msrBits = M.IR) =>
  paged(`${MAPPED}; ${hid0On(STEN)}; li r3, 0; at: ${instructions}; ${hid0Off(STEN)}; ${rfiTo(FAR, msrBits)}`);
const dcba = (after, segment = 0x80000000) =>
  `${MAPPED}; ${setSr(1, segment)}; ${setMsr(M.DR)}; ${set('r4', FAR)}; at: dcba 0, r4; ${after}`;
const aliases = (lower, between = 'nop') =>
  `${farBlock(RW)}; ${dbat(2, 0x20000002, 0x20000 | lower)}
    stw r4, 0(r4); ${between}; lis r5, 0x2000; at: stw r4, 0(r5)`;
const jumpAfterIr = (target, between = '') =>
  `${MAPPED}; ${ibat(1, FAR | 2, RW)}; ${setMsr(M.IR)}; isync
    ${between}; ${set('r3', target + AT + 4)}; mtctr r3; at: bctr`;

// The revisions are those of the errata's table 3: the last that has it, and the first that has not.
const CASES = [
  ...['vaddfp v1, v2, v3', 'vsubfp v1, v2, v3', 'vctsxs v1, v2, 0', 'vexptefp v1, v2', 'vrfiz v1, v2'].map((text) => ({
    number: 1,
    on: '1.0',
    fixed: '1.1',
    warns: `at: ${text}`,
    silent: ['vmaxfp v1, v2, v3'],
  })),
  { number: 2, on: '1.0', fixed: '1.1', warns: write('HID1', EBA), silent: [write('HID1', ABE)] },
  { number: 3, on: '1.0', fixed: '1.1', at: null, warns: withDma('nop'), silent: [withDma(hid0On(DLOCK))] },
  { number: 4, on: '1.0', fixed: '1.1', warns: msr(M.FE0 | M.EE), silent: [msr(M.EE), msr(M.FE0)] },
  { number: 4, on: '1.0', fixed: '1.1', warns: `${setMsr(M.FE1)}; ${msr(M.FE1 | M.EE)}`, silent: [] },
  {
    number: 6,
    on: '1.0',
    fixed: '1.1',
    warns: 'lis r4, 0x4000; at: dcbt 0, r4',
    silent: [`${hid0On(NOPTI)}; lis r4, 0x4000; dcbt 0, r4`, `${DATA}; dcbt 0, r4`],
  },
  {
    number: 6,
    on: '1.0',
    fixed: '1.1',
    warns: 'lis r4, 0x4000; at: dst r4, r5, 0',
    silent: [`${hid0On(NOPDST)}; lis r4, 0x4000; dst r4, r5, 0`],
  },
  {
    number: 7,
    on: '1.0',
    fixed: '1.1',
    at: SECOND,
    warns: { source: SHOOT_DOWN, second: '1: eieio; b 1b' },
    silent: [{ source: SHOOT_DOWN, second: '1: lwz r3, 0(0); b 1b' }],
  },
  { number: 8, on: '1.0', fixed: '1.1', warns: 'at: tlbld r3', silent: [`${hid0On(STEN)}; tlbld r3`] },
  {
    number: 12,
    on: '1.1',
    fixed: '1.2',
    at: START + 28,
    warns: stores(),
    silent: [stores('eieio'), { source: `${hid0On(DLOCK)}; ba 0x7000`, code: { 0x7000: stores() } }],
  },
  {
    number: 13,
    on: '2.0',
    fixed: '2.1',
    at: SECOND,
    warns: { source: SHOOT_DOWN, second: '1: stw r3, 0x3000(0); b 1b' },
    silent: [
      { source: SHOOT_DOWN, second: '1: lwz r3, 0(0); b 1b' },
      { source: SHOOT_DOWN, second: '1: stw r3, 0x3000(0); bdnz 1b' },
    ],
  },
  {
    number: 14,
    on: '1.2',
    fixed: '2.0',
    warns: `${DATA}; at: dcbt 0, r4; stw r4, 64(r4)`,
    silent: [`${hid0On(NOPTI)}; ${DATA}; dcbt 0, r4; stw r4, 64(r4)`, `${farBlock(RW)}; dcbt 0, r4; stw r4, 64(r4)`],
  },
  {
    number: 15,
    on: '2.0',
    fixed: '2.1',
    warns: `${DATA}; li r5, 32; lwarx r3, 0, r4; at: stwcx. r3, r5, r4`,
    silent: [`${DATA}; li r5, 28; lwarx r3, 0, r4; stwcx. r3, r5, r4`, `${DATA}; stwcx. r3, 0, r4`],
  },
  ...[0x2000, 0x80].map((bit) => ({
    number: 19,
    on: '2.3',
    warns: write('MSSCR0', bit),
    silent: [write('MSSCR0', 0x4040)],
  })),
  {
    number: 20,
    on: '2.3',
    warns: `${spr('L3CR', L3CLKEN | L3I)}; ${write('L3CR', L3CLKEN | L3E)}`,
    silent: [`${spr('L3CR', L3CLKEN | L3I)}; ${spr('L3CR', 0)}; ${write('L3CR', L3CLKEN | L3E)}`],
  },
  {
    number: 23,
    on: '2.0',
    fixed: '2.1',
    warns: `${DATA}; at: dcbf 0, r4`,
    silent: [`${DATA}; sync; dcbst 0, r4`, `${spr('L2CR', L2E | L2IO)}; ${DATA}; dcbf 0, r4`],
  },
  {
    number: 29,
    on: '2.0',
    fixed: '2.1',
    warns: `${TRANSLATED}; ${msr(0)}; isync`,
    silent: [`${TRANSLATED}; ${rfiTo(0x100, 0)}`],
  },
  ...[0, L2IO, L2DO].map((bits) => ({ number: 30, on: '2.3', warns: flush(bits), silent: [flush()] })),
  {
    number: 31,
    on: '2.0',
    fixed: '2.1',
    warns: `${hid0On(BTIC)}; at: icbi 0, r4; ${BTIC_LOOP}`,
    silent: [
      `icbi 0, r4; ${BTIC_LOOP}`,
      `${hid0On(BTIC)}; li r3, 3; mtctr r3; 1: icbi 0, r4; bdnz 1b; isync; ${BTIC_LOOP}`,
    ],
  },
  {
    number: 31,
    on: '2.0',
    fixed: '2.1',
    at: null,
    warns: { source: SHOOT_DOWN, second: hid0On(BTIC) },
    silent: [{ source: SHOOT_DOWN, second: 'nop' }],
  },
  {
    number: 32,
    on: '2.0',
    fixed: '2.1',
    at: FAR,
    warns: { source: `${MAPPED}; ${rfiTo(FAR, M.IR)}`, second: 'nop' },
    silent: [
      { source: `${MAPPED}; ${hid0On(STEN)}; ${rfiTo(FAR, M.IR)}`, second: 'nop' },
      `${MAPPED}; ${rfiTo(FAR, M.IR)}`,
    ],
  },
  {
    number: 33,
    on: '2.0',
    fixed: '2.1',
    at: 0x1108,
    warns: missHandler('nop'),
    silent: [missHandler('clrrwi r3, r3, 1'), missHandler('rlwimi r3, r3, 14, 31, 31')],
  },
  {
    number: 37,
    on: '2.1',
    fixed: '2.3',
    at: 0x7ffc,
    warns: clearIrAt(0x7ffc),
    silent: [clearIrAt(0x7fec), clearIrAt(0x7ffc, hid0On(STEN))],
  },
  {
    number: 37,
    on: '2.1',
    fixed: '2.3',
    at: 0x7fec,
    warns: { ...clearIrAt(0x7fec), second: 'nop' },
    silent: [{ ...clearIrAt(0x7fe8), second: 'nop' }],
  },
  {
    number: 38,
    on: '2.1',
    fixed: '2.3',
    at: FAR,
    warns: { ...paged(SHOOT_DOWN, 'b .'), second: `${MAPPED}; ${rfiTo(FAR, M.IR)}` },
    silent: [{ ...paged(SHOOT_DOWN), second: `${MAPPED}; ${hid0On(STEN)}; ${rfiTo(FAR, M.IR)}` }],
  },
  { number: 39, on: '2.1', fixed: '2.3', at: AT + 4, warns: nap(spr('L3CR', L3E | L3CLKEN)), silent: [nap('nop')] },
  {
    number: 40,
    on: '2.1',
    fixed: '2.3',
    warns: `${spr('L3PM', 0x4000000)}; ${write('L3CR', PMEN)}`,
    silent: [`${spr('L3PM', 0x4000000)}; ${write('L3CR', L3E | L3SIZ | L3IO | L3DO | PMEN | 1)}`],
  },
  {
    number: 45,
    on: '2.3',
    fixed: '1.2',
    warns: `${hid0Off(DCE)}; ${PREFETCH}; ${write('L2CR', L2E)}`,
    silent: [
      `${PREFETCH}; ${write('L2CR', L2E)}`,
      `${hid0Off(DCE)}; ${write('L2CR', L2E)}`,
      `${hid0Off(DCE)}; ${PREFETCH}; ${write('L2CR', L2E | L2IO)}`,
    ],
  },
  {
    number: 47,
    on: '2.1',
    fixed: '2.3',
    warns: `${DATA}; dcbz 0, r4; ${spr('L3CR', L3E)}; at: dcbz 0, r4`,
    silent: [`${spr('L3CR', L3E)}; ${farBlock(RW)}; dcbz 0, r4`],
  },
  {
    number: 47,
    on: '2.1',
    fixed: '2.3',
    warns: `${hid0On(SGE)}; ${write('L3CR', L3E)}`,
    silent: [`${spr('LDSTDB', 0x2000)}; ${hid0On(SGE)}; ${write('L3CR', L3E)}`],
  },
  { number: 49, on: '2.3', fixed: '2.1', at: AT + 4, warns: nap(spr('L3CR', L3CLKEN)), silent: [nap('nop')] },
  {
    number: 51,
    on: '2.3',
    warns: reload('tlbld r3'),
    silent: [reload('tlbld r3; sync'), reload('tlbld r3; dssall'), reload('tlbld r3', 0)],
  },
  {
    number: 51,
    on: '2.3',
    at: FAR + 4,
    warns: paged(`${MAPPED}; ${set('r3', 0x100)}; mtlr r3; ${rfiTo(FAR, M.IR)}`, 'blr; tlbld r3'),
    silent: [],
  },
  {
    number: 55,
    on: '2.3',
    warns: dcba('nop; nop; li r3, 1'),
    silent: [dcba('isync'), dcba('nop; nop; nop'), dcba('li r3, 1', 0)],
  },
  {
    number: 57,
    on: '2.3',
    warns: nap(PREFETCH),
    silent: [nap(`${PREFETCH}; ${spr('MSSCR0', 0)}; sync; isync; ${'dcbf 0, r4; '.repeat(4)} sync`)],
  },
  {
    number: 59,
    on: '2.3',
    warns: reload('tlbli r3'),
    silent: [reload('sync; sync; tlbli r3; sync; sync'), reload('tlbli r3', 0)],
  },
  {
    number: 59,
    on: '2.3',
    at: AT + 8,
    warns: paged(`${MAPPED}; ${set('r3', FAR)}; mtctr r3; ${rfiTo(AT, M.IR)}; at: bctr; nop; tlbli r3`),
    silent: [
      paged(
        `${MAPPED}; ${set('r3', FAR)}; mtctr r3; ${rfiTo(AT, M.IR)}; at: bctr; eieio; eieio; tlbli r3; eieio; eieio`,
      ),
    ],
  },
  {
    number: 61,
    on: '2.3',
    warns: `${DATA}; stw r4, 0(r4); ${spr('L2CR', L2E)}; at: stw r4, 0(r4); stw r4, 4096(r4)`,
    silent: [
      `${spr('L2CR', L2E | L2IO)}; ${DATA}; stw r4, 0(r4)`,
      `${spr('LDSTDB', 0x2000000)}; ${spr('L2CR', L2E)}; ${DATA}; stw r4, 0(r4)`,
      `${spr('L2CR', L2E)}; ${farBlock(W | RW)}; stw r4, 0(r4)`,
    ],
  },
  {
    number: 61,
    on: '2.1',
    warns: `${DATA}; ${spr('L2CR', L2E)}; stw r4, 0(r4); sync; at: stw r4, 0(r4); lwz r5, 0(r4); sync`,
    silent: [`${DATA}; ${spr('L2CR', L2E)}; stw r4, 0(r4); stw r4, 4(r4); sync; lwz r5, 0(r4)`],
  },
  {
    number: 62,
    on: '2.3',
    warns: write('L3CR', L3E | L3SIZ),
    silent: [
      write('L3CR', L3E),
      write('L3CR', L3E | L3SIZ | L3IO),
      `${spr('L3PM', 0x4000000)}; ${write('L3CR', L3E | L3SIZ | PMEN)}`,
    ],
  },
  {
    number: 63,
    on: '2.3',
    warns: `${farBlock(RW)}; dcbt 0, r4; ${dbat(1, FAR | 2, 0x20000)}; at: dcbtst 0, r4`,
    silent: [`${farBlock(RW)}; dcbt 0, r4`, `${hid0On(NOPTI)}; ${farBlock(0)}; dcbt 0, r4`],
  },
  { number: 64, on: '2.3', warns: 'li r3, 32; at: mtspr 952, r3', silent: ['li r3, 2; mtspr 952, r3'] },
  {
    number: 66,
    on: '2.3',
    warns: { source: flush(), second: '1: lwz r3, 0(0); b 1b' },
    silent: [{ source: flush(), second: 'nop' }],
  },
  {
    number: 66,
    on: '2.3',
    warns: { ...withDma(flush()), prepare: ({ dma }) => dma(0x20000) },
    silent: [withDma(flush()), { source: flush(), prepare: ({ dma }) => dma(0x20000) }],
  },
  {
    number: 69,
    on: '2.3',
    warns: `${PREFETCH}; ${farBlock(RW)}; at: stw r4, 0(r4)`,
    silent: [`${farBlock(RW)}; stw r4, 0(r4)`, `${PREFETCH}; ${farBlock(COHERENT | RW)}; stw r4, 0(r4)`],
  },
  {
    number: 70,
    on: '2.3',
    warns: `${setMsr(M.EE)}; ${flush()}; ${POLL}`,
    silent: [`${flush()}; sync; ${POLL}; lwz r3, 0(0)`],
  },
  { number: 70, on: '2.3', at: AT + 4, warns: `${flush()}; lwz r3, 0(0); ${POLL}`, silent: [] },
  { number: 75, on: '2.3', warns: aliases(W | RW), silent: [aliases(RW), aliases(W | RW, 'dcbf 0, r4; sync')] },
  {
    number: 76,
    on: '2.3',
    at: RAM_END - 64,
    warns: { source: `ba ${RAM_END - 64}`, code: { [RAM_END - 64]: 'ba 0x100' } },
    silent: [
      { source: `ba ${RAM_END - 68}`, code: { [RAM_END - 68]: 'ba 0x100' } },
      { source: 'ba 0x7fc0', code: { 0x7fc0: 'ba 0x100' } },
    ],
  },
  {
    number: 77,
    on: '2.3',
    warns: jumpAfterIr(FAR),
    silent: [
      jumpAfterIr(0),
      jumpAfterIr(FAR, 'nop; '.repeat(16)),
      `${MAPPED}; ${ibat(1, FAR | 2, RW)}; ${rfiTo(FAR + 0x100, M.IR)}`,
    ],
  },
];

const programOf = (given) => (typeof given === 'string' ? { source: given } : given);

describe.each(CASES)('erratum $number', ({ number, on, fixed, at = AT, warns, silent }) => {
  const warnings = (revision, given, modes = MODES) =>
    observe(revision, programOf(given), (machine) => warningsOf(machine, number), modes);

  test(`warns once on ${on}, with its address and workaround`, () => {
    const address = at === null ? '0x[0-9a-fA-F]{8}' : hex(at);
    expect(warnings(on, warns)).toEqual([
      expect.stringMatching(`^MPC7450 erratum ${number} at ${address}: .+ Workaround: .`),
    ]);
  });

  if (silent.length > 0 || fixed) {
    test('is silent with a workaround, and where it is fixed', () => {
      expect(silent.map((given) => warnings(on, given))).toEqual(silent.map(() => []));
      if (fixed) expect(warnings(fixed, warns, MODES.slice(0, 1))).toEqual([]);
    });
  }
});

test('every erratum that warns has a case', () => {
  const warned = ERRATA.filter(({ status }) => status === 'warned').map(({ number }) => number);
  expect([...new Set(CASES.map(({ number }) => number))]).toEqual(warned);
});

test('the loop of erratum 31 computes what it says, in spite of the warning', () => {
  const source = `${hid0On(BTIC)}; li r6, 1; li r7, 2; li r8, 10; icbi 0, r4; ${BTIC_LOOP}`;
  expect(observe('2.0', { source }, ({ r }) => [r[5], r[6], r[7], r[10]])).toEqual([19, 15, 6, 34]);
});

test('the flush routine of erratum 70 ends, without any warning', () => {
  const seen = observe('2.1', { source: `${flush()}; sync; ${POLL}; li r9, 1` }, ({ r, warnings }) => [r[9], warnings]);
  expect(seen).toEqual([1, []]);
});
