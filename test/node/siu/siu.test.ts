// Sections 10.4.5 and 10.5 of the MPC850 manual.
import { describe, expect, test } from 'vitest';
import { rig } from '../cpu/rig.js';

const [SIPEND, SIMASK, SIEL, SIVEC] = [0x10, 0x14, 0x18, 0x1c];

describe('interrupt controller', () => {
  test('SIVEC reads level 7 when nothing is pending', () => {
    expect(rig('').siu.read(SIVEC, 4)).toBe(0x3c000000);
  });

  test('the manual’s example: IRQ3 masked, level 3 and IRQ6 pending', () => {
    const { siu } = rig('');
    siu.write(SIMASK, 4, 0xfdff0000);
    siu.interrupts.pin(3)(true);
    siu.interrupts.pin(6)(true);
    siu.interrupts.internalSource()(3, true);
    expect([siu.read(SIPEND, 4), siu.read(SIVEC, 1)]).toEqual([0x03080000, 0x1c]);
  });

  test('a level-sensitive pin follows its line and ignores writes', () => {
    const { siu } = rig('');
    const pin = siu.interrupts.pin(1);
    pin(true);
    siu.write(SIPEND, 4, 0xffff0000);
    expect(siu.read(SIPEND, 4)).toBe(0x20000000);
    pin(false);
    expect(siu.read(SIPEND, 4)).toBe(0);
  });

  test('an edge is kept until it is cleared, and a steady line makes no other', () => {
    const { siu } = rig('');
    const pin = siu.interrupts.pin(2);
    siu.write(SIEL, 4, 0x08000000);
    [true, false].forEach(pin);
    expect(siu.read(SIPEND, 4)).toBe(0x08000000);
    pin(true);
    siu.write(SIPEND, 2, 0x0800);
    pin(true);
    expect(siu.read(SIPEND, 4)).toBe(0);
  });

  test('a shared level stays pending until both sources withdraw', () => {
    const { siu } = rig('');
    const sources = [siu.interrupts.internalSource(), siu.interrupts.internalSource()];
    sources.forEach((source) => source(4, true));
    const pending = sources.map((source) => (source(4, false), siu.read(SIPEND, 4)));
    expect(pending).toEqual([0x00400000, 0]);
  });

  test('unmasking a pending request interrupts before the next instruction', () => {
    const board = rig('mtspr 80, r0; addi r9, 0, 1; addis r3, 0, 0x2000; stw r3, 0x14(r31); addi r9, 0, 2');
    board.siu.interrupts.pin(1)(true);
    expect([board.run().cpu.pc, board.r[9]]).toEqual([0x500, 1]);
  });
});

describe('keys', () => {
  const WRITE_TBREFA = 'stw r30, 0x204(r31)';

  test.each(['lwz r3, 0x304(r31)', 'stw r30, 0x304(r31)'])('%s locks, so that a write is a machine check', (lock) => {
    const { cpu, siu } = rig(`${lock}; ${WRITE_TBREFA}`).run();
    expect([cpu.pc, siu.read(0x204, 4)]).toEqual([0x200, 0]);
  });

  test('0x55CCAA33 unlocks', () => {
    const { siu } = rig(`lwz r3, 0x304(r31); set r3, 0x55ccaa33; stw r3, 0x304(r31); ${WRITE_TBREFA}`).run();
    expect(siu.read(0x204, 4)).toBe(0xe0000000);
  });

  test.each([
    { spr: 284, vector: 0x1000 },
    { spr: 22, vector: 0x200 },
  ])('with TBK locked, a write to SPR $spr goes to $vector', ({ spr, vector }) => {
    expect(rig(`lwz r3, 0x30c(r31); mtspr ${spr}, r30`).run().cpu.pc).toBe(vector);
  });
});

test.each([0x240, 0x244, 0x280, 0x284, 0x288])('the register at %d has a key too', (offset) => {
  expect(rig(`lwz r3, ${offset + 0x100}(r31); sth r3, ${offset}(r31)`).run().cpu.pc).toBe(0x200);
});

test('SIUMCR[DLK] locks bits 8 to 15', () => {
  const { siu } = rig('set r3, 0x00610000; stw r3, 0(r31); li r3, 0x40; stw r3, 0(r31)').run();
  expect(siu.read(0, 4)).toBe(0x00610040);
});

test('IMMR moves the registers, and keeps its lower half', () => {
  const { r, cpu } = rig('lis r4, 0xff00; mtspr 638, r4; mfspr r5, 638; lwz r6, 0x1c(r4); lwz r7, 0x1c(r31)').run();
  expect([r[5], r[6], cpu.pc, cpu.spr(19)]).toEqual([0xff002101, 0x3c000000, 0x200, 0xfa20001c]);
});
