// Each erratum that software can see: on a revision that has it, on a fixed one, and with its workaround.
import { expect, test } from 'vitest';
import { snoopBadParity } from '../../../node/cpu/errata/board.js';
import { Slot } from '../../../node/cpu/state.js';
import { AT, hid0On, ibat, M, mapPage, MAPPED, rfiTo, RW, set, setMsr } from '../../node/cpu/classic/machine.js';
import { setSpr, setSr } from '../../node/cpu/classic/machine.js';
import { ABE, EBA, EMCP, FAR, L2DO, L2E, L2HWF, L2IO, L2PE, L3E, L3HWF, L3I, L3PE, L3SIZ, NAP } from './machine.js';
import { observe, PMEN, spr, SPRS, STEN, warningsOf } from './machine.js';

const DATA = 0x20000;

/** 'hung' comes with the erratum's warning. Otherwise the vector that the core waits at, or 'ran'. */
function endOf(number) {
  return (machine) => {
    const { cpu } = machine;
    expect(warningsOf(machine, number).length).toBe(cpu.activity === 'halted' ? 1 : 0);
    return cpu.activity === 'halted' ? 'hung' : cpu.pc < 0x4000 ? cpu.pc : 'ran';
  };
}

test('PVR follows the revision', () => {
  const pvrs = ['1.0', '1.1', '1.2', '2.0', '2.1', '2.3'].map((on) =>
    observe(on, { source: 'mfpvr r3' }, ({ r }) => r[3]),
  );
  expect(pvrs).toEqual([0x80000100, 0x80000101, 0x80000102, 0x80000200, 0x80000201, 0x80000203]);
});

test('9: a conversion of the extreme integers hangs', () => {
  const convert = (on, mnemonic, value, enable = 'mtfsb1 24') =>
    observe(on, { source: `${enable}; lfd f1, ${AT}(0); ${mnemonic} f2, f1; b .; at: .double ${value}` }, endOf(9));
  expect([convert('1.1', 'fctiw', 2147483647), convert('1.0', 'fctiwz.', -2147483648)]).toEqual(['hung', 'hung']);
  expect(convert('1.2', 'fctiw', 2147483647)).toBe('ran');
  expect(convert('1.1', 'fctiw', 2147483647, 'nop')).toBe('ran');
  expect(convert('1.1', 'fctiw', 2147483646)).toBe('ran');
});

test.each([
  [0x500, 'setExternalInterrupt'],
  [0x1400, 'setSystemManagementInterrupt'],
])('10: a pin that stays asserted interrupts once (vector %i)', (vector, pin) => {
  const taken = (on, levels) => {
    const code = { [vector]: 'addi r9, r9, 1; cmpwi r9, 3; beq .; rfi' };
    const then = ({ cpu, run }) => levels.forEach((level) => (cpu.pins[pin](level), run()));
    return observe(on, { source: setMsr(M.EE), code, then }, ({ r }) => r[9]);
  };
  expect([taken('1.1', [true, true]), taken('1.2', [true]), taken('1.1', [true, false, true])]).toEqual([1, 3, 2]);
});

test('11: instructions after mtmsr complete before the interrupt', () => {
  const done = (on, after) => {
    const program = { source: `${setMsr(M.EE)}; ${after}`, prepare: ({ cpu }) => cpu.pins.setExternalInterrupt(true) };
    return observe(on, program, ({ cpu, r }) => [cpu.pc, r[9]]);
  };
  const work = 'addi r9, r9, 1; '.repeat(8);
  expect(done('1.2', work)).toEqual([0x500, 2]);
  for (const seen of [done('2.0', work), done('1.2', `isync; ${work}`), done('1.2', 'b .'), done('1.2', setMsr(0))])
    expect(seen).toEqual([0x500, 0]);
});

test('16: invalidating the L3 with parity on is a machine check', () => {
  const invalidate = (on, bits) =>
    observe(on, { source: spr('L3CR', L3I | bits) }, ({ cpu }) => [
      cpu.pc === 0x200,
      (cpu.spr(27) >>> 20) & 1,
      cpu.spr(SPRS.MSSSR0),
    ]);
  expect(invalidate('2.0', L3PE)).toEqual([true, 1, 0x10000]);
  for (const seen of [invalidate('2.1', L3PE), invalidate('2.0', 0)]) expect(seen).toEqual([false, 0, 0]);
  expect(observe('2.0', { source: `li r3, 0; mtmsr r3; ${spr('L3CR', L3I | L3PE)}` }, endOf(16))).toBe('hung');
});

test('17: an L3 that is all private memory keeps nothing', () => {
  const readBack = (on, bits) => {
    const source = `${spr('L3PM', 0x4000000)}; ${spr('L3CR', PMEN | bits)}
      lis r4, 0x4000; li r3, 77; stw r3, 8(r4); lwz r5, 8(r4)`;
    return observe(on, { source }, ({ r }) => r[5]);
  };
  for (const on of ['1.2', '2.0']) expect(readBack(on, 0)).not.toBe(77);
  expect([readBack('1.1', 0), readBack('2.1', 0), readBack('2.0', L3E | L3SIZ)]).toEqual([77, 77, 77]);
});

test('18: after an interrupt the core naps no more', () => {
  const activity = (on, bits, interrupts = true) => {
    const program = {
      source: setMsr(M.EE) + '; isync; ba 0x500',
      code: {
        0x500: `b 1f; 1: ${hid0On(NAP)}; lwz r3, 0x3004(0); cmpwi r3, 0; beq 1b; ${setMsr(M.POW | bits)}; isync`,
      },
      prepare: ({ cpu }) => cpu.pins.setExternalInterrupt(interrupts),
      then: ({ cpu }) => (
        cpu.pins.setExternalInterrupt(false),
        cpu.memory.checked.writeBytes(0x3004, Uint8Array.of(1))
      ),
    };
    return observe(on, program, ({ cpu }) => cpu.activity);
  };
  expect(activity('2.0', M.EE)).toBe('spinning');
  expect([activity('2.1', M.EE), activity('2.0', 0), activity('2.0', M.EE, false)]).toEqual([
    'dozing',
    'dozing',
    'dozing',
  ]);
});

test('25: the thermal unit misses a trip point 34 degrees below the die, and finds one 56 below', () => {
  const trip = (threshold) => {
    const source = `${setSpr(1020, (threshold << 23) | 3)}; ${setSpr(1022, 1)}; mfspr r5, 1020; ${setMsr(M.EE)}`;
    return observe('2.3', { source, config: { dieTemperature: 110 } }, ({ cpu, r }) => [
      r[5] >>> 30,
      cpu.pc === 0x1700,
    ]);
  };
  expect([trip(76), trip(54)]).toEqual([
    [1, false],
    [3, true],
  ]);
});

test('35: a snoop that needs a response hangs a core whose PLL is bypassed', () => {
  const snoop = (bypassesPll) =>
    observe(
      '2.3',
      { source: `lis r4, 2; stw r4, 0(r4)`, config: { bypassesPll }, then: ({ dma }) => dma(DATA) },
      endOf(35),
    );
  expect([snoop(true), snoop(false)]).toEqual(['hung', 'ran']);
});

test('42: TLBMISS loses the offset in the page', () => {
  const miss = (on, access) => {
    const source = `${MAPPED}; ${hid0On(STEN)}; ${set('r4', 0x12345678)}; mtctr r4; ${setMsr(M.IR | M.DR)}; ${access}`;
    return observe(on, { source }, ({ cpu }) => [cpu.pc, cpu.spr(980) & ~1]);
  };
  expect([miss('2.1', 'lwz r3, 0(r4)'), miss('2.3', 'lwz r3, 0(r4)')]).toEqual([
    [0x1100, 0x12345000],
    [0x1100, 0x12345678],
  ]);
  expect([miss('2.1', 'stw r3, 0(r4)'), miss('2.3', 'bctr')]).toEqual([
    [0x1200, 0x12345000],
    [0x1000, 0x12345000],
  ]);
});

test('43: address parity is checked on transactions that are not global', () => {
  const snoop = (on, hid1, isGlobal = false, more = 'nop') =>
    observe(
      on,
      { source: `${spr('HID1', hid1)}; ${more}`, then: ({ cpu }) => snoopBadParity(cpu, isGlobal) },
      endOf(43),
    );
  expect([snoop('2.1', EBA), snoop('2.3', EBA), snoop('2.1', 0), snoop('2.3', EBA, true)]).toEqual([
    0x200,
    'ran',
    'ran',
    0x200,
  ]);
  expect(snoop('2.1', EBA, false, 'li r3, 0; mtmsr r3')).toBe('hung');
});

/** Flips a bit of a modified line once `before` has run, and then runs `after`. */
function damaged(place, before, after) {
  const then = ({ cpu }) => {
    cpu.memory.checked.flip({ place, address: DATA, modified: true }, Uint8Array.of(0x80, 0, 0, 0, 0, 0, 0, 0));
    [cpu.pc, cpu.activity] = [AT, 'running'];
  };
  return { source: `lis r4, 2; ${before}; b .; at: ${after}`, then, hitsCaches: true };
}

test.each([
  ['l2', 'L2CR', L2E, L2PE],
  ['l3', 'L3CR', L3E, L3PE],
])('54: a data parity error in the %s is a checkstop', (place, register, enable, parity) => {
  const read = (bits) => observe('2.3', damaged(place, spr(register, bits), 'lwz r3, 0(r4)'), endOf(54));
  expect([read(enable | parity), read(enable)]).toEqual(['hung', 'ran']);
});

test('54: one in the L1 is still a machine check', () => {
  expect(observe('2.3', damaged('l1-data', setSpr(1011, 0x4000000), 'lwz r3, 0(r4)'), endOf(54))).toBe(0x200);
});

test('58: MCP leaves no mark in SRR1, so the workaround can tell it from a bus error', () => {
  const causeOf = (program) => observe('2.3', program, ({ cpu }) => [cpu.pc, cpu.spr(27) & 0xfdff0000]);
  expect(causeOf({ source: spr('HID1', EMCP), then: ({ cpu }) => cpu.pins.signalMachineCheck() })).toEqual([0x200, 0]);
  expect(causeOf({ source: 'lis r4, 0x4000; lwz r3, 0(r4)' })).toEqual([0x200, 0x40000]);
});

test.each([
  ['the example', 'vmaddfp', [0x3fbfffff, 0x3fc00001, 0xc0100000], 0],
  ['the example', 'vnmsubfp', [0x3fbfffff, 0x3fc00001, 0x40100000], 0],
  ['the example, negated and scaled', 'vmaddfp', [0xc4bfffff, 0x3fc00001, 0x45100000], 0],
  // (1.5 - 2^-22)(1.5 + 2^-22) - 2.25 = -2^-44
  ['a greater difference', 'vmaddfp', [0x3fbffffe, 0x3fc00002, 0xc0100000], 0xa9800000],
  // (1 + 2^-23)^2 - (1 + 2^-22) = 2^-46
  ['the greater product', 'vmaddfp', [0x3f800001, 0x3f800001, 0xbf800002], 0x28800000],
  ['an infinity', 'vmaddfp', [0x7f800000, 0x3fc00001, 0x40100000], 0x7f800000],
  ['negative zeros', 'vmaddfp', [0x80000000, 0x3fc00001, 0x80000000], 0x80000000],
])('60: %s in %s', (_name, mnemonic, operands, result) => {
  const prepare = ({ r }) =>
    operands.forEach((value, index) => r.fill(value, Slot.vr + 4 * index, Slot.vr + 4 * index + 4));
  const lanes = ({ r }) => [...r.subarray(Slot.vr + 12, Slot.vr + 16)];
  expect(observe('2.3', { source: `${mnemonic} v3, v0, v1, v2`, prepare }, lanes)).toEqual(new Array(4).fill(result));
});

test('60: the scalar instruction gives the exact answer', () => {
  const source = `li r4, ${AT}; lfs f0, 0(r4); lfs f1, 4(r4); lfs f2, 8(r4)
    fmadds f3, f0, f1, f2; stfs f3, 64(r4); lwz r3, 64(r4); b .
    at: .long 0x3fbfffff, 0x3fc00001, 0xc0100000`;
  expect(observe('2.3', { source }, ({ r }) => r[3])).toBe(0xa8800000);
});

test('71: an L2 flush passes bad data on, where dcbf and an L3 flush find it', () => {
  const l2 = L2E | L2PE | L2IO | L2DO;
  const look = ({ cpu, ram }) => [cpu.spr(SPRS.MSSSR0), ram.read(DATA, 1)];
  expect(observe('2.3', damaged('l2', spr('L2CR', l2), spr('L2CR', l2 | L2HWF)), look)).toEqual([0, 0x80]);
  expect(observe('2.3', damaged('l2', spr('L2CR', l2), 'dcbf 0, r4'), look)).toEqual([0x20000, 0x80]);
  expect(observe('2.3', damaged('l3', spr('L3CR', L3E | L3PE), spr('L3CR', L3E | L3PE | L3HWF)), look)).toEqual([
    0x8000, 0x80,
  ]);
});

test('72: clearing IR hangs if the isync lies in an unmapped page', () => {
  const clear = (address, pages, before = 'nop') => {
    const source = `${setSpr(25, 0x80000)}; ${setSr(0, 0x123)}; ${before}; li r3, ${M.ME}; ${rfiTo(address, M.IR)}`;
    const prepare = ({ ram }) => pages.forEach((page) => mapPage(ram, page, page | RW));
    return observe('2.3', { source, code: { [address]: 'mtmsr r3; isync' }, prepare }, endOf(72));
  };
  expect(clear(0x7ffc, [0x7000])).toBe('hung');
  expect([clear(0x7ffc, [0x7000, 0x8000]), clear(0x7ff0, [0x7000]), clear(0x7ffc, [], ibat(0, 3, RW))]).toEqual([
    'ran',
    'ran',
    'ran',
  ]);
});

test('74: a snooped tlbie of the napping page leaves the core deaf', () => {
  const wakes = ({ removes = true, page = FAR, before = 'nop' }) => {
    const pte = 0x80000 + 0x123 * 64;
    const program = {
      second: `${MAPPED}; ${before}; ${hid0On(NAP)}; ${rfiTo(FAR, M.IR)}`,
      source: `${spr('HID1', ABE)}; ${set('r4', pte)}; li r3, 0; ${removes ? 'stw r3, 0(r4)' : 'nop'}
        sync; ${set('r4', page)}; tlbie r4`,
      code: { 0x20000: `${setMsr(M.IR | M.EE | M.POW)}; isync` },
      prepare: ({ ram }) => mapPage(ram, FAR, 0x20000 | RW),
      then: ({ cpus }) => cpus[1].pins.setExternalInterrupt(true),
    };
    return observe('2.3', program, (machine) => [machine.cpus[1].pc === 0x500, warningsOf(machine, 74).length]);
  };
  expect(wakes({})).toEqual([false, 1]);
  for (const change of [{ removes: false }, { page: FAR + 0x1000 }, { before: ibat(1, FAR | 2, 0x20000 | RW) }])
    expect(wakes(change)).toEqual([true, 0]);
});
