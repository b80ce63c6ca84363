// Expected values are from the 604e's summary and the note on two 603e processors. HID1[ABE] is the bit that Linux sets.
import { describe, expect, test } from 'vitest';
import { ClassicMmu } from '../../../../node/cpu/classic/mmu.js';
import { ENGINES } from '../bare.js';
import { M, machineWith, mapPage, MAPPED, RW, set, setMsr, setSpr } from './machine.js';

const [PAGE, FRAME, OTHER] = [0x10005000, 0x40000, 0x41000];
const ABE = setSpr(1009, 0x400);
const START_UP = `${MAPPED}; ${set('r3', PAGE)}; ${setMsr(M.IR | M.DR)}`;

describe.each(ENGINES)('two cores on the $engine', ({ translateAfter }) => {
  test.each([
    { a: '604e', b: '604e', reaches: true },
    { a: '604e', b: '603e', reaches: false },
    { a: '603e', b: '604e', reaches: false },
    { a: 'e600', b: 'e600', reaches: false },
    { a: 'e600', b: 'e600', setup: ABE, reaches: true },
  ])('tlbie on a $a reaches a $b: $reaches', ({ a, b, setup = '', reaches }) => {
    const sender = machineWith(a, `${START_UP}; ${setup}; tlbie r3; tlbsync`, translateAfter);
    const loadEntry = `${setSpr(976, PAGE)}; ${setSpr(977, 0x80009180)}; ${setSpr(982, FRAME | RW)}; tlbld r3`;
    const readsTwice = `${b === '603e' ? loadEntry : ''}; lwz r4, 0(r3); b .; lwz r5, 0(r3)`;
    const { cpu, ram, r, run } = machineWith(b, `${START_UP}; ${readsTwice}`, translateAfter);
    ClassicMmu.shareBus([sender.cpu, cpu]);
    ram.write(FRAME, 4, 111);
    ram.write(OTHER, 4, 222);
    mapPage(ram, PAGE, FRAME | RW);
    run();
    mapPage(ram, PAGE, OTHER | RW);
    sender.run();
    cpu.pc += 4;
    cpu.activity = 'running';
    run();
    expect([r[4], r[5]]).toEqual([111, reaches ? 222 : 111]);
  });
});
