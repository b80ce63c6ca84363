// Sections 10.8, 10.11, 14.3 and 14.5 of the MPC850 manual.
import { describe, expect, test } from 'vitest';
import { MICROSECOND, MILLISECOND, SECOND } from '../../../sim/time.js';
import { put16, put32, rig } from '../cpu/rig.js';

const [SIPEND, TBSCR, PISCR, PITC, PITR, SCCR, PLPRCR] = [0x10, 0x200, 0x240, 0x244, 0x248, 0x280, 0x284];
/** When the core, which ends in a branch to itself, got there. */
const microseconds = ({ cpu }) => cpu.clock.now / MICROSECOND;

describe('rates', () => {
  test.each([
    { mode: 'reset', sccr: 0, plprcr: 0, mhz: 20 },
    { mode: 'MF + 1 = 3', sccr: 0, plprcr: 0x00200000, mhz: 60 },
    { mode: 'DFNH = 2', sccr: 0x40, plprcr: 0, mhz: 5 },
    { mode: 'normal low with DFNL = 2', sccr: 0x200, plprcr: 0x400, mhz: 2.5 },
    { mode: 'normal low, which PRQEN leaves without MSR[POW]', sccr: 0x00200200, plprcr: 0x400, mhz: 20 },
  ])('$mode makes $mhz MHz of 20', ({ sccr, plprcr, mhz }) => {
    const board = rig(`${put32(SCCR, sccr)}; ${put32(PLPRCR, plprcr)}; li r4, 30000; mtctr r4; bdnz .`, {
      hertz: 20e6,
    });
    const relock = plprcr >>> 20 ? 500 / 20 : 0;
    expect((microseconds(board.run(SECOND)) - relock) / (60_000 / mhz)).toBeCloseTo(1, 2);
    expect(board.warnings()).toEqual([]);
  });

  // Table 10-14 has a 4 MHz oscillator, which table 14-5 divides by 4 once MF + 1 is over 2.
  test.each([
    [99, 100],
    [9999, 10_000],
    [999_999, 1e6],
  ])('the decrementer at %d lasts %d µs, whatever the core’s rate', (count, period) => {
    const setup = `${put32(SCCR, 0x20)}; ${put32(PLPRCR, 0x00b00000)}; set r3, ${count}; mtdec r3; mtspr 80, r0`;
    const board = rig(`${setup}; ${put16(TBSCR, 1)}`, { hertz: 4e6 }).run(200 * MICROSECOND);
    const start = microseconds(board);
    expect(Math.abs(microseconds(board.run(2 * SECOND)) - start - period)).toBeLessThan(1.5);
  });

  test('an impossible rate gives a warning', () => {
    expect(rig(put32(PLPRCR, 0x00b00000)).run().warnings()).toEqual([expect.stringContaining('PLPRCR[MF]')]);
  });
});

describe('periodic timer', () => {
  const start = (count, control) => `${put32(PITC, count * 0x10000)}; ${put16(PISCR, control)}`;
  const INTERRUPTS_ON = `${put32(0x14, 0x04000000)}; mtspr 80, r0`;

  test.each([
    [0, 122],
    [0xffff, 8e6],
  ])('PITC at %d gives %d µs', (count, period) => {
    const board = rig(`${start(count, 0x2005)}; ${INTERRUPTS_ON}`).run(9 * SECOND);
    expect([board.cpu.pc, Math.floor(microseconds(board)), board.siu.read(SIPEND, 4)]).toEqual([
      0x500,
      period,
      0x04000000,
    ]);
  });

  test('it keeps its count while PTE is clear', () => {
    const { siu, cpu } = rig(start(100, 1)).run();
    const wait = (counts) => cpu.clock.advanceTo(cpu.clock.now + Math.round((counts * SECOND) / 8192));
    wait(30.5);
    siu.write(PISCR, 2, 0);
    wait(500);
    expect([siu.read(PITR, 2), siu.read(PISCR, 2)]).toEqual([70, 0]);
  });

  test('it ends deep sleep', () => {
    const board = rig(`${start(7, 5)}; ${put32(PLPRCR, 0x300)}; li r9, 1`);
    expect([board.run(0.9 * MILLISECOND).r[9], board.run(0.1 * MILLISECOND).r[9]]).toEqual([0, 1]);
  });

  test('it ends power-down with a hard reset', () => {
    const board = rig(`${start(7, 5)}; ${put32(PLPRCR, 0x4300)}; li r9, 1`);
    expect(board.run(0.9 * MILLISECOND).resets).toEqual([]);
    expect([board.run().resets[0].cause, board.r[9]]).toEqual(['hard', 0]);
  });
});
