// Section 15.9 of the MPC850 manual, from the true reset state at 25 MHz. The manual's text has lost the UPM words.
import { expect, test } from 'vitest';
import { MILLISECOND } from '../../sim/time.js';
import { assemble } from '../node/cpu/assemble.js';
import { put16, put32 } from '../node/cpu/rig.js';
import { ExampleBoard } from './manual-examples/harness.js';

const [ROW, COLUMN, CAS_FIRST, BOTH, END] = [0x0ffffc04, 0x00fffc00, 0xf0fffc04, 0x00fffc04, 0xfffffc05];
const LOOP = 0x80;
const [SINGLE, BURST] = [
  [ROW, COLUMN, END],
  [ROW, COLUMN, ROW | LOOP, COLUMN | LOOP, END],
];
const PATTERNS = { 0x00: SINGLE, 0x08: BURST, 0x18: SINGLE, 0x20: BURST, 0x30: [CAS_FIRST, BOTH, END], 0x3c: [END] };

/** PTx 12, PTxE, AMx 001, DSx 01, RLFx and WLFx 3. */
const MODE = 0x0c920330;

test.each([
  // Table 15-20 has PTP = 0010_0000, which divides by 2 where 32 is needed.
  { memory: 'page-mode DRAM on UPMA', upm: 0, bank: 1, MS: 0b10, counter: 'upmARefreshes' },
  // Table 15-21 has MS = 10, which is UPMA.
  { memory: 'EDO DRAM on UPMB', upm: 1, bank: 2, MS: 0b11, counter: 'upmBRefreshes' },
])('example 21: $memory', ({ upm, bank, MS, counter }) => {
  const words = Object.entries(PATTERNS).flatMap(([start, pattern]) =>
    pattern.map((word, index) => `${put32(0x17c, word)}; ${put32(0x168, (upm << 23) + Number(start) + index)}`),
  );
  const rom = assemble(`.org 0x100; lis r31, 0xff00; mtspr 638, r31
    ${put32(0x100, 0xfff00001)}; ${put32(0x104, 0xfff00ff4)}
    ${words.join(';')}; ${put16(0x17a, 0x0200)}
    ${put32(0x104 + 8 * bank, 0xfff00800)}; ${put32(0x100 + 8 * bank, (MS << 6) | 1)}; ${put32(0x170 + 4 * upm, MODE)}
    set r4, 0xffffc; set r3, 0x6f6b210a; stw r3, 0(r4); li r0, 4; li r3, 1; li r5, 4; sc; b .`);
  const board = new ExampleBoard(rom, { rom: { resetWord: 0 } }).runUntil(MILLISECOND);
  expect(board.output.toString()).toBe('ok!\n');

  // The DRAM needs 512 cycles in 8 ms. 12 times 32 clocks are 15.36 µs.
  const refreshes = (horizon) =>
    board.host.advance({ horizon, arrivals: [], commands: [], wantStatus: true }).status.counters[counter];
  const before = refreshes(1.5 * MILLISECOND);
  expect(Math.abs(refreshes(9.5 * MILLISECOND) - before - 8000 / 15.36)).toBeLessThan(1);
});
