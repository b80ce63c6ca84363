import { describe, expect, test } from 'vitest';
import { MSR, SPR } from '../../../../node/cpu/state.js';
import { ENGINES, START } from '../bare.js';
import { DATA, encode, splat, vectorCore } from './unit.js';

const COUNTING = '000102030405060708090a0b0c0d0e0f';
const NOP = 0x60000000;
const BRANCH_TO_ITSELF = 0x48000000;

describe.each(ENGINES)('on the $engine', ({ translateAfter }) => {
  test('lvxl and stvxl may have bit 31 set, as MPC7450 erratum 50 advises', () => {
    const unit = vectorCore(translateAfter);
    unit.setQuadword(DATA, COUNTING);
    unit.r.set([DATA, 16], 3);
    unit.execute(encode('lvxl', 1, 0, 3) | 1, encode('stvxl', 1, 3, 4) | 1);
    expect(unit.quadword(DATA + 16)).toBe(COUNTING);
  });

  test('a load that fails leaves its register alone, and lvsl touches no memory', () => {
    const unit = vectorCore(translateAfter);
    unit.runSource('lis 3,0x7000; lvsl 1,0,3; lvx 1,0,3');
    expect([unit.cpu.pc, unit.cpu.spr(SPR.SRR0), unit.vr(1)]).toEqual([0x200, START + 8, COUNTING]);
  });

  // The program sees byte n at address DATA + n, which in RAM is DATA + (n ^ 7).
  describe('in little-endian mode', () => {
    const IN_RAM = '07060504030201000f0e0d0c0b0a0908';
    const IN_REGISTER = '0f0e0d0c0b0a09080706050403020100';

    function run(mnemonic, offset, { memory = splat(0), register = splat(0) }) {
      const unit = vectorCore(translateAfter);
      unit.setQuadword(DATA, memory);
      unit.setVr(1, register);
      unit.r.set([DATA, offset], 3);
      unit.cpu.setMsr(unit.cpu.msr | MSR.LE);
      // Instructions change places in pairs.
      unit.execute(NOP, encode(mnemonic, 1, 3, 4), NOP, BRANCH_TO_ITSELF);
      return { memory: unit.quadword(DATA), register: unit.vr(1) };
    }

    test.each([
      { stem: 'vx', offset: 9, register: IN_REGISTER, memory: IN_RAM },
      { stem: 'vebx', offset: 1, register: '100'.padStart(32, '0'), memory: '00000000000001'.padEnd(32, '0') },
      { stem: 'vehx', offset: 15, register: '0f0e'.padEnd(32, '0'), memory: '0f0e000000000000'.padStart(32, '0') },
      { stem: 'vewx', offset: 6, register: '0706050400000000'.padStart(32, '0'), memory: '07060504'.padEnd(32, '0') },
    ])('the load and the store that end in $stem, at offset $offset', ({ stem, offset, register, memory }) => {
      expect(run(`l${stem}`, offset, { memory: IN_RAM }).register).toBe(register);
      expect(run(`st${stem}`, offset, { register: IN_REGISTER }).memory).toBe(memory);
    });
  });
});
