// The sleep modes: sections 14.5.5 and 14.5.6 of the MPC850 manual.
import { describe, expect, test } from 'vitest';
import { MILLISECOND } from '../../../sim/time.js';
import { CYCLE, rig } from '../cpu/rig.js';

const [SLEEP, DEEP_SLEEP] = [0x200, 0x300];
const put = (offset, value) => `addis r3, 0, ${value >> 16}; ori r3, r3, ${value & 0xffff}; stw r3, ${offset}(r31)`;
const startTimers = (tbscr = 1) => `addi r3, 0, ${tbscr}; sth r3, 0x200(r31)`;
const setDec = (ticks) => `addi r3, 0, ${ticks}; mtspr 22, r3`;
const ENABLE_INTERRUPTS = 'mtspr 80, r0';
const [WAKE_ON_IRQ1, UNMASK_IRQ1] = [put(0x18, 0x10000000), put(0x14, 0x20000000)];

/** Afterwards r9 is 1, r10 has the time base and r11 has PLPRCR. */
const sleeper = (setup, mode) =>
  rig(`${setup}; ${put(0x284, mode)}; addi r9, 0, 1; mftb r10, 268; lwz r11, 0x284(r31)`).run();

describe.each([SLEEP, DEEP_SLEEP])('LPM at %d', (mode) => {
  test('a pin without its wake-up bit does not end it', () => {
    const board = sleeper(`${UNMASK_IRQ1}; ${ENABLE_INTERRUPTS}`, mode);
    board.siu.interrupts.pin(1)(true);
    expect([board.run().cpu.activity, board.r[9], board.partition.nextTime]).toEqual(['dozing', 0, Infinity]);
  });

  test('nor does an internal level, such as the CPM’s', () => {
    const board = sleeper(`${put(0x18, 0x55550000)}; ${put(0x14, 0x55550000)}`, mode);
    board.siu.interrupts.internalSource()(2, true);
    expect(board.run().cpu.activity).toBe('dozing');
  });

  test('a masked pin ends it without an exception, and clears LPM', () => {
    const board = sleeper(`${WAKE_ON_IRQ1}; ${ENABLE_INTERRUPTS}`, mode);
    expect(board.r[9]).toBe(0);
    board.siu.interrupts.pin(1)(true);
    expect([board.run().r[9], board.r[11], board.warnings()]).toEqual([1, 0x4000, []]);
  });

  test('an unmasked pin goes on to the handler', () => {
    const board = sleeper(`${WAKE_ON_IRQ1}; ${UNMASK_IRQ1}; ${ENABLE_INTERRUPTS}`, mode);
    board.siu.interrupts.pin(1)(true);
    const { cpu, ram, r } = board.run();
    expect([cpu.pc, ram.read(cpu.spr(26), 4), r[9]]).toEqual([0x500, 0x39200001, 0]);
  });

  test('the trace exception of the store that starts it waits for its end', () => {
    const source = `${WAKE_ON_IRQ1}; addi r3, 0, ${mode}; addi r4, 0, 0x1400; mtmsr r4; stw r3, 0x284(r31)`;
    const board = rig(source, { handlers: { 0xd00: 'addi r9, 0, 1' } }).run();
    expect([board.cpu.activity, board.r[9]]).toEqual(['dozing', 0]);
    board.siu.interrupts.pin(1)(true);
    expect(board.run().r[9]).toBe(1);
  });

  test('a pin that is already asserted ends it', () => {
    const board = rig(`${WAKE_ON_IRQ1}; ${put(0x284, mode)}; addi r9, 0, 1`);
    board.siu.interrupts.pin(1)(true);
    expect(board.run().r[9]).toBe(1);
  });

  test('TMIST keeps it from starting', () => {
    expect(sleeper(setDec(-1), mode).r[9]).toBe(1);
  });
});

test('the decrementer ends sleep, without an exception', () => {
  const { r, cpu } = sleeper(`${setDec(1000)}; ${startTimers()}; ${ENABLE_INTERRUPTS}`, SLEEP);
  expect([r[10], r[11], cpu.spr(26)]).toEqual([1001, 0x5000, 0]);
});

test('a time base reference ends sleep, though its level is masked', () => {
  expect(sleeper(`${setDec(30000)}; ${put(0x204, 700)}; ${startTimers(0x109)}`, SLEEP).r[10]).toBe(700);
});

test('in deep sleep the time base stands still, and waking takes 500 cycles', () => {
  const board = sleeper(`${WAKE_ON_IRQ1}; ${setDec(1000)}; ${startTimers()}`, DEEP_SLEEP).run(10 * MILLISECOND);
  board.siu.interrupts.pin(1)(true);
  expect([board.run(499 * CYCLE).r[9], board.run(2 * CYCLE).r[9]]).toEqual([0, 1]);
  expect(board.run().r[10]).toBeLessThan(2);
  const { clock, timeBase } = board.cpu;
  const before = timeBase.read('lower');
  clock.advanceToCycle(clock.cycles + 1600);
  expect(timeBase.read('lower') - before).toBe(100);
});
