// Sections 10.4.3, 10.4.4, 10.6, 10.7 and 11.1.3 of the MPC850 manual.
import { describe, expect, test } from 'vitest';
import { PendingAccess } from '../../../node/memory/device.js';
import { MILLISECOND, SECOND } from '../../../sim/time.js';
import { CYCLE, put16, put32, rig } from '../cpu/rig.js';

const [SYPCR, SWSR, TESR, PLPRCR] = [4, 0xe, 0x20, 0x284];
const service = (...words) => words.map((word) => put16(SWSR, word)).join(';');
const SERVICE = service(0x556c, 0xaa39);
/** 1000 cycles, and then a reset. */
const START = `${put32(SYPCR, 0x03e8ff86)}; ${SERVICE}`;
const delay = (cycles) => `li r4, ${cycles / 2}; mtctr r4; bdnz .`;
/** To the nearest hundred cycles. */
const resetsOf = ({ resets }) => resets.map(({ cause, cycle }) => [cause, Math.round(cycle / 100) * 100]);

describe('watchdog', () => {
  test.each([
    { when: 'nothing more', then: 'nop', cycle: 1000 },
    { when: 'a second write to SYPCR', then: put32(SYPCR, 0xffffff88), cycle: 1000 },
    { when: 'a service', then: `${delay(600)}; ${SERVICE}`, cycle: 1600 },
    { when: 'a slow service', then: `${service(0x556c)}; ${delay(600)}; ${service(0xaa39)}`, cycle: 1600 },
    { when: 'a broken service', then: `${delay(600)}; ${service(0x556c, 1, 0xaa39)}`, cycle: 1000 },
    { when: 'a checkstop', then: 'li r3, 0; mtmsr r3; lwz r3, 0x28c(r31)', cycle: 1000 },
  ])('after $when it resets at cycle $cycle', ({ then, cycle }) => {
    expect(resetsOf(rig(`${START}; ${then}`).run())).toEqual([['watchdog', cycle]]);
  });

  test('a new count waits for a service, and SWP divides by 2048', () => {
    const [{ cycle }] = rig(put32(SYPCR, 0x0001ff87)).run(3 * SECOND).resets;
    expect(Math.floor(cycle / 2048)).toBe(0xffff);
  });

  test('without SWRI it interrupts at 0x100 each time, whatever MSR[EE] is', () => {
    const board = rig(`${put32(SYPCR, 0x03e8ff84)}; ${SERVICE}`, { handlers: { 0x100: 'addi r9, r9, 1; rfi' } });
    expect([board.run(3500 * CYCLE).r[9], board.resets]).toEqual([3, []]);
  });

  test('it stands still while the core dozes', () => {
    const doze = `${put32(0x14, 0x20000000)}; ${put32(PLPRCR, 0x100)}; ${delay(400)}; set r3, 0x41000; mtmsr r3; li r3, 0; mtmsr r3`;
    const board = rig(`${START}; ${doze}`).run(MILLISECOND);
    board.siu.interrupts.pin(1)(true);
    expect(resetsOf(board.run())).toEqual([['watchdog', 50_600]]);
  });

  test('with SWF it stands still from an exception that DER enables until ICR is read and rfi follows', () => {
    const handlers = { 0xc00: `${delay(2000)}; mfspr r3, 148; rfi` };
    const board = rig(`lis r3, 4; mtspr 149, r3; ${put32(SYPCR, 0x03e8ff8e)}; ${SERVICE}; sc`, { handlers });
    expect(resetsOf(board.run())).toEqual([['watchdog', 3000]]);
  });
});

describe('bus monitor', () => {
  const LOAD = 'lis r4, 0x7000; lwz r4, 0(r4)';

  test.each([
    { what: 'a load', code: LOAD, status: 0x0010 },
    { what: 'a fetch', code: 'lis r4, 0x7000; mtctr r4; bctr', status: 0x1000 },
  ])('it ends $what that nothing answers after 8 times BMT cycles', ({ code, status }) => {
    const { cpu, siu } = rig(`${put32(SYPCR, 0xffff6488)}; ${code}`).run();
    expect([cpu.pc, siu.read(TESR, 4), Math.floor(cpu.clock.cycles / 100)]).toEqual([0x200, status, 8]);
    siu.write(TESR, 4, status);
    expect(siu.read(TESR, 4)).toBe(0);
  });

  test('without it the core hangs', () => {
    const board = rig(`${put32(SYPCR, 0xffffff08)}; ${LOAD}`).run();
    expect([board.cpu.activity, board.warnings().at(-1)]).toEqual(['halted', expect.stringContaining('SYPCR[BME]')]);
  });

  test('a device’s own error sets DEXT', () => {
    const access = new PendingAccess();
    const board = rig('lwz r4, 0(r30)', { device: () => ({ read: () => access }) }).run();
    access.fail();
    expect([board.run().cpu.pc, board.siu.read(TESR, 4)]).toEqual([0x200, 0x20]);
  });
});

test.each([
  { plprcr: 0x80, causes: ['checkstop'] },
  { plprcr: 0, causes: [] },
])('with PLPRCR at $plprcr a checkstop gives the resets $causes', ({ plprcr, causes }) => {
  const { resets } = rig(`${put32(PLPRCR, plprcr)}; li r3, 0; mtmsr r3; lbz r3, 0x28c(r31)`).run();
  expect(resets.map(({ cause }) => cause)).toEqual(causes);
});
