// Section 10.10 of the MPC850 manual.
import { expect, test } from 'vitest';
import { MILLISECOND, SECOND } from '../../../sim/time.js';
import { rig } from '../cpu/rig.js';

const [RTCSC, RTC, RTSEC, RTCAL, SIPEND] = [0x220, 0x224, 0x228, 0x22c, 0x10];

function unlocked() {
  const board = rig('nop').run();
  for (const register of [RTCSC, RTC, RTSEC, RTCAL]) board.siu.write(register + 0x100, 4, 0x55ccaa33);
  const wait = (ticks) => board.cpu.clock.advanceTo(board.cpu.clock.now + ticks);
  return { siu: board.siu, wait };
}

test('its keys start locked', () => {
  expect(rig('stw r31, 0x224(r31)').run().cpu.pc).toBe(0x200);
});

test('it counts seconds only while enabled, and RTSEC counts down at 8192 Hz', () => {
  const { siu, wait } = unlocked();
  siu.write(RTC, 4, 100);
  wait(SECOND);
  siu.write(RTCSC, 2, 1);
  wait(2.25 * SECOND);
  expect([siu.read(RTC, 4), siu.read(RTSEC, 4) >>> 18, siu.read(RTCSC, 2)]).toEqual([102, 6144, 0x81]);
  siu.write(RTCSC, 2, 0x80);
  wait(5 * SECOND);
  expect([siu.read(RTC, 4), siu.read(RTSEC, 4) >>> 18, siu.read(RTCSC, 2)]).toEqual([102, 6144, 0]);
});

test('with 38K, a second has 9600 counts', () => {
  const { siu, wait } = unlocked();
  siu.write(RTCSC, 2, 0x11);
  wait((9600 / 8192) * SECOND - MILLISECOND);
  expect(siu.read(RTC, 4)).toBe(0);
  wait(2 * MILLISECOND);
  expect(siu.read(RTC, 4)).toBe(1);
});

test('the alarm interrupts at its level until ALR is cleared', () => {
  const { siu, wait } = unlocked();
  siu.write(RTCAL, 4, 2);
  siu.write(RTCSC, 2, 0x2005);
  wait(SECOND);
  expect(siu.read(SIPEND, 4)).toBe(0);
  wait(SECOND);
  expect(siu.read(SIPEND, 4)).toBe(0x04000000);
  siu.write(RTCSC, 2, 0x2045);
  expect(siu.read(SIPEND, 4)).toBe(0);
});
