// Tables 7-1 and 7-6 and section 7.4.3 of the MPC850 manual, and table 26 of the MPC505 summary.
import { describe, expect, test } from 'vitest';
import { MPC505 } from '../../../../node/cpu/cores/mpc505.js';
import { MPC850 } from '../../../../node/cpu/cores/mpc850.js';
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

  test.each([
    { core: MPC850, code: command(DC_CST, 5), warning: /little-endian.*DC_CST/ },
    { core: MPC850, code: command(DC_CST, 6), warning: /locking.*DC_CST/ },
    { core: MPC850, code: 'mfspr r3, 570', warning: /DC_DAT/ },
    { core: MPC505, code: command(IC_CST, 6), warning: /locking.*ICCST/ },
  ])('a warning names $warning', ({ core, code, warning }) => {
    const m = machine(translateAfter, core);
    m.go(code);
    expect(m.warnings).toEqual([expect.stringMatching(warning)]);
  });

  test.each([0, DR])('dcbz is misaligned once the data cache is off, with MSR at %d', (msr) => {
    const m = machine(translateAfter);
    const end = m.go(`${dataEntry(DATA, DATA)}; ${set('r4', DATA)}; ${setMsr(msr)}
      dcbz 0, r4; stw r4, 0(r4); ${command(DC_CST, 4)}; dcbz 0, r4`);
    expect([end, m.cpu.spr(DAR), m.ram.read(DATA, 4)]).toEqual([0x600, DATA, DATA]);
  });
});
