// Sections 6.1.2.8, 10.8, 10.9 and 14.5 of the MPC850 manual.
import { describe, expect, test } from 'vitest';
import { SPR } from '../../../node/cpu/state.js';
import { MILLISECOND, SECOND } from '../../../sim/time.js';
import { CYCLE, rig, START } from './rig.js';

const TICK = 16 * CYCLE;
const START_TIMERS = 'addi r3, 0, 1; sth r3, 0x200(r31)';
const setDec = (value) => `set r3, ${value}; mtspr dec, r3`;
const ENABLE = 'mtspr 80, r0';

describe('time base and decrementer', () => {
  test('stand still until TBSCR[TBE] is set', () => {
    const { cpu } = rig(`${setDec(5)}; ${ENABLE}; loop: mftb r4, tbl; mfspr r5, dec; b loop`).run();
    expect([cpu.registers[4], cpu.registers[5], cpu.spr(SPR.SRR0)]).toEqual([0, 5, 0]);
  });

  test.each([50e6, 66e6])('count every 16 cycles at %d Hz', (hertz) => {
    const board = rig(`${setDec(0x7fffffff)}; ${START_TIMERS}; ${ENABLE}`, {
      hertz,
      powerOn: 12345,
      handlers: { 0x500: 'mftb r4, tbl; mfspr r5, dec' },
    });
    board.run(SECOND).cpu.pins.setExternalInterrupt(true);
    const { r } = board.run();
    expect([r[4], r[5]]).toEqual([hertz / 16, 0x7fffffff - hertz / 16]);
  });

  test('TBL carries into TBU', () => {
    const { r } = rig(`
      addi r3, 0, 7; mtspr 285, r3; addi r3, 0, -2; mtspr 284, r3; ${START_TIMERS}
      loop: mftb r4, tbl; cmpi 0, 0, r4, 0; bc 12, 0, loop; mftb r5, tbu`).run();
    expect([r[4], r[5]]).toEqual([0, 8]);
  });

  test.each(['', 'loop: addi r9, r9, 1; b loop'])('DEC interrupts as it passes zero, during "%s"', (wait) => {
    const handlers = { 0x900: 'mftb r4, tbl; mfspr r5, dec' };
    const { r, cpu } = rig(`${setDec(1000)}; ${START_TIMERS}; ${ENABLE}; ${wait}`, { handlers }).run();
    expect([r[4], r[5], cpu.spr(SPR.SRR1)]).toEqual([1001, 0xffffffff, 0x9002]);
  });

  test('a request waits for EE, and is taken once', () => {
    const handlers = { 0x900: 'addi r9, r9, 1; mfspr r8, srr0; rfi' };
    const { r } = rig(`${setDec(0x80000000)}; ${setDec(1)}; ${setDec(0x80000000)}; ${ENABLE}`, { handlers }).run();
    expect([r[9], r[8]]).toEqual([1, START + 40]);
  });

  test('an external interrupt comes before the decrementer', () => {
    const board = rig(`${setDec(0x80000000)}; ${ENABLE}`);
    board.cpu.pins.setExternalInterrupt(true);
    expect(board.run().cpu.pc).toBe(0x500);
  });

  test('a match with TBREFB interrupts on the level that TBIRQ names, until REFB is cleared', () => {
    const { r } = rig(
      `${setDec(1e6)}; addi r3, 0, 500; stw r3, 0x208(r31); set r3, 0x01000000; stw r3, 0x14(r31)
       addi r3, 0, 0x1005; sth r3, 0x200(r31); ${ENABLE}`,
      {
        handlers: {
          0x500: 'mftb r4, tbl; lbz r5, 0x1c(r31); lhz r6, 0x200(r31); sth r6, 0x200(r31); lwz r7, 0x10(r31)',
        },
      },
    ).run();
    expect([...r.slice(4, 8)]).toEqual([500, 0x1c, 0x1045, 0]);
  });
});

describe('doze', () => {
  const SELECT_DOZE = 'addi r3, 0, 0x1100; stw r3, 0x284(r31)';
  const POWER_DOWN = 'set r3, 0x49000; mtmsr r3';
  const UNMASK_IRQ1 = 'set r3, 0x20000000; stw r3, 0x14(r31)';

  test('the decrementer ends it in one event, without an exception', () => {
    const board = rig(
      `${setDec(1e6)}; ${START_TIMERS}; ${SELECT_DOZE}; ${POWER_DOWN}; mftb r4, tbl; lwz r5, 0x284(r31)`,
    );
    expect(board.run().partition.nextTime).toBe((1e6 + 1) * TICK);
    const { r, cpu } = board.run(SECOND);
    expect([r[4], r[5] & 0x1300, cpu.spr(SPR.SRR0)]).toEqual([1e6 + 1, 0x1000, 0]);
  });

  test('an unmasked interrupt ends it, and returns to the next instruction', () => {
    const board = rig(`${UNMASK_IRQ1}; ${SELECT_DOZE}; ${POWER_DOWN}; addi r9, 0, 1`).run();
    board.siu.interrupts.pin(2)(true);
    expect(board.run().partition.nextTime).toBe(Infinity);
    board.siu.interrupts.pin(1)(true);
    const { cpu, r, siu } = board.run();
    expect([cpu.pc, cpu.spr(SPR.SRR0), r[9], siu.read(0x284, 4) & 0x300]).toEqual([0x500, START + 32, 0, 0]);
  });

  test('an interrupt that is already pending ends it at once', () => {
    const board = rig(`${UNMASK_IRQ1}; ${SELECT_DOZE}; ${POWER_DOWN}`);
    board.siu.interrupts.pin(1)(true);
    expect(board.run(MILLISECOND / 100).cpu.pc).toBe(0x500);
  });

  test('nothing ends it while SCCR[PRQEN] is clear', () => {
    const board = rig(`set r3, 0x02000000; stw r3, 0x280(r31); ${UNMASK_IRQ1}; ${SELECT_DOZE}; ${POWER_DOWN}`).run();
    board.siu.interrupts.pin(1)(true);
    expect(board.run().cpu.activity).toBe('dozing');
  });

  test.each([
    { when: 'PLPRCR[LPM] is 0', setup: '' },
    { when: 'TMIST is set', setup: `${SELECT_DOZE}; ${setDec(0x80000000)}` },
  ])('does not start when $when', ({ setup }) => {
    expect(rig(`${setup}; set r3, 0x41000; mtmsr r3; addi r9, 0, 1`).run().r[9]).toBe(1);
  });
});
