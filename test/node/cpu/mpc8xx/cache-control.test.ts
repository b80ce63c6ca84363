// Tables 7-1 and 7-6 and section 7.4.3 of the MPC850 manual, and table 26 of the MPC505 summary.
import { describe, expect, test } from 'vitest';
import { MPC505 } from '../../../../node/cpu/cores/mpc505.js';
import { MPC850 } from '../../../../node/cpu/cores/mpc850.js';
import { assemble } from '../assemble.js';
import { ENGINES } from '../bare.js';
import { DAR, dataEntry, DR, machine, set, setMsr, setSpr } from './machine.js';

const [IC_CST, DC_CST] = [560, 568];
const DATA = 0x9000;
const command = (register, code) => setSpr(register, code << 24);

describe.each(ENGINES)('$engine', ({ translateAfter }) => {
  test.each([
    { core: MPC850, register: IC_CST, codes: [], status: 0x80000000 },
    { core: MPC850, register: IC_CST, codes: [4], status: 0 },
    { core: MPC850, register: IC_CST, codes: [4, 0xa, 0xc, 3], status: 0x80000000 },
    { core: MPC850, register: DC_CST, codes: [1, 8, 0xa, 0xc, 0xe, 7], status: 0xc0000000 },
    { core: MPC850, register: DC_CST, codes: [1, 4], status: 0x40000000 },
    { core: MPC850, register: DC_CST, codes: [1, 4, 3, 0xe0], status: 0 },
    { core: MPC505, register: IC_CST, codes: [], status: 0 },
    { core: MPC505, register: IC_CST, codes: [0xc, 2], status: 0x80000000 },
  ])('$core.name: SPR $register reads $status after the commands $codes', ({ core, register, codes, status }) => {
    const m = machine(translateAfter, core);
    m.go([...codes.map((code) => command(register, code)), `mfspr r3, ${register}`].join('; '));
    expect([m.r[3], m.warnings]).toEqual([status, []]);
  });

  const at = (register, address, code) => `${setSpr(register + 1, address)}; ${command(register, code)}`;
  const read = (register, selector, into) => `${setSpr(register + 1, selector)}; mfspr ${into}, ${register + 2}`;

  test('instruction lines lock into both ways, a third is error 2, and only unlocked ones are invalidated', () => {
    const m = machine(translateAfter);
    m.ram.write(0x9458, 4, 0x12345678);
    m.go(`${[0x9050, 0x9450, 0x9850].map((address) => at(IC_CST, address, 6)).join(';')}; mfspr r3, 560; mfspr r4, 560
      ${read(IC_CST, 0x50, 'r5')}; ${read(IC_CST, 0x1050, 'r6')}; ${read(IC_CST, 0x3058, 'r7')}
      ${at(IC_CST, 0x9450, 8)}; ${command(IC_CST, 0xc)}; ${read(IC_CST, 0x50, 'r8')}; ${read(IC_CST, 0x1050, 'r9')}
      ${[0xa, 0xc, 2].map((code) => command(IC_CST, code)).join(';')}; ${read(IC_CST, 0x50, 'r10')}`);
    expect([...m.r.slice(3, 11)]).toEqual([0x80100000, 0x80000000, 0x9300, 0x9700, 0x12345678, 0x9380, 0x80, 0]);
  });

  test('the MPC505 has 128 sets, and tags of 21 bits', () => {
    const m = machine(translateAfter, MPC505);
    m.go(`${[0x9050, 0x9450, 0x9850].map((address) => at(IC_CST, address, 6)).join(';')}; mfspr r3, 560
      ${at(IC_CST, 0xa050, 6)}; mfspr r4, 560; ${read(IC_CST, 0x450, 'r5')}; ${read(IC_CST, 0x1050, 'r6')}`);
    expect([...m.r.slice(3, 7), m.warnings]).toEqual([0, 0x00100000, 0x9380, 0x9b00, []]);
  });

  test.each([
    { register: IC_CST, status: 0x80200000 },
    { register: DC_CST, status: 0x80100000 },
  ])('locking a line where there is no memory sets an error bit in SPR $register', ({ register, status }) => {
    const m = machine(translateAfter);
    m.go(`${at(register, 0x70000000, 6)}; mfspr r3, ${register}`);
    expect(m.r[3]).toBe(status);
  });

  test('a store modifies a locked data line, which reaches the copyback buffer only once it is unlocked', () => {
    const m = machine(translateAfter);
    m.go(`${at(DC_CST, 0x7230, 6)}; ${read(DC_CST, 0x30, 'r3')}; li r4, 77; stw r4, 0x7234(0)
      ${at(DC_CST, 0x7230, 0xe)}; ${read(DC_CST, 0x30, 'r4')}; ${at(DC_CST, 0x7230, 8)}; ${command(DC_CST, 0xe)}
      ${read(DC_CST, 0x2010, 'r5')}; ${read(DC_CST, 0x2040, 'r6')}; ${read(DC_CST, 0x30, 'r7')}`);
    expect([...m.r.slice(3, 7), m.r[7] & 0x20]).toEqual([0x73a0, 0x73e0, 77, 0x7230, 0]);
  });

  test('true little-endian mode reverses instructions and data, as in table A-3', () => {
    const m = machine(translateAfter);
    const body = `${set('r3', 0x11121314)}; stw r3, 0x7000(0); lhz r4, 0x7002(0); lbz r5, 0x7000(0); ${command(DC_CST, 7)}`;
    const swapped = [...assemble(body).swap32()];
    const end = m.go(`${command(DC_CST, 5)}; .byte ${swapped.join()}; lwz r6, 0x7000(0)`);
    expect([end, ...m.r.slice(4, 7)]).toEqual(['done', 0x1112, 0x14, 0x14131211]);
  });

  test.each([0, DR])('dcbz is misaligned once the data cache is off, with MSR at %d', (msr) => {
    const m = machine(translateAfter);
    const end = m.go(`${dataEntry(DATA, DATA)}; ${set('r4', DATA)}; ${setMsr(msr)}
      dcbz 0, r4; stw r4, 0(r4); ${command(DC_CST, 4)}; dcbz 0, r4`);
    expect([end, m.cpu.spr(DAR), m.ram.read(DATA, 4)]).toEqual([0x600, DATA, DATA]);
  });
});
