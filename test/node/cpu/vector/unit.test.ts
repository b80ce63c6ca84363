// The vector unit as a part of the core: sections 2 and 3.7 of the e600 product brief, and the paper on the first unit.
import { describe, expect, test } from 'vitest';
import { assemble } from '../../../../node/cpu/asm/assemble.js';
import { E600, MPC7450 } from '../../../../node/cpu/cores/mpc7450.js';
import { PPC604E } from '../../../../node/cpu/cores/ppc604e.js';
import { MSR, Slot, SPR } from '../../../../node/cpu/state.js';
import { VECTOR_INSTRUCTIONS } from '../../../../node/cpu/vector/table.js';
import { Random } from '../../../../sim/random.js';
import { ENGINES, START } from '../bare.js';
import { DATA, hexOfWords, SAT, splat, vectorCore } from './unit.js';

const STREAMS = 'dst 3,4,0; dstt 3,4,1; dstst 3,4,2; dststt 3,4,3; dss 1; dssall';

/** Emulates `vaddfp v0,v1,v2` with the scalar unit, as an operating system would. */
const ASSIST_HANDLER = `
  mfmsr 5; oris 5,5,0x200; ori 5,5,0x2000; mtmsr 5; isync
  li 5,0x7000; li 6,16; stvx 1,0,5; stvx 2,6,5
  li 7,4; mtctr 7
1: lfs 1,0(5); lfs 2,16(5); fadds 0,1,2; stfs 0,0(5); addi 5,5,4; bdnz 1b
  li 5,0x7000; lvx 0,0,5
  mfsrr0 5; addi 5,5,4; mtsrr0 5; addi 9,9,1; rfi`;

describe.each(ENGINES)('on the $engine', ({ translateAfter }) => {
  describe.each([E600, MPC7450])('the $name', (core) => {
    test('goes to 0xF20 for all but the stream instructions while MSR[VEC] is clear', () => {
      const unit = vectorCore(translateAfter, { core });
      const outcomes = VECTOR_INSTRUCTIONS.map(({ mnemonic, opcode }) => {
        unit.cpu.setMsr(MSR.ME);
        unit.cpu.setSpr(SPR.SRR0, 0);
        unit.execute(opcode);
        return { mnemonic, traps: unit.cpu.pc === 0xf20 && unit.cpu.spr(SPR.SRR0) === START };
      });
      expect(outcomes.filter(({ traps }) => !traps).map(({ mnemonic }) => mnemonic)).toEqual(['dst', 'dstst', 'dss']);
    });

    test('runs the stream instructions and reaches VRSAVE in user mode without MSR[VEC]', () => {
      const unit = vectorCore(translateAfter, { core });
      unit.cpu.setMsr(MSR.ME | MSR.PR);
      unit.runSource(`lis 3,0x7000; ${STREAMS}; mtvrsave 3; mfvrsave 5`);
      expect([unit.cpu.pc, unit.r[5]]).toEqual([START + 36, 0x70000000]);
    });

    test('starts in Java mode, where a denormal goes to 0x1600', () => {
      const unit = vectorCore(translateAfter, { core });
      unit.runSource('vspltisw 3,-1; mfvscr 3; vspltisw 1,1; vaddfp 0,1,1');
      expect([unit.vr(3), unit.vr(0)]).toEqual([splat(0), splat(0)]);
      expect([unit.cpu.pc, unit.cpu.spr(SPR.SRR0)]).toEqual([0x1600, START + 12]);
      expect([unit.cpu.spr(SPR.SRR1) & MSR.VEC, unit.cpu.msr & MSR.VEC]).toEqual([MSR.VEC, 0]);
    });
  });

  test('a handler adds two denormals in Java mode, and is not needed in non-Java mode', () => {
    const unit = vectorCore(translateAfter);
    unit.ram.load(assemble(ASSIST_HANDLER, { origin: 0x1600 }));
    unit.runSource('vspltisw 1,1; vspltisw 2,1; vaddfp 0,1,2; vspltish 4,1; mtvscr 4; vaddfp 4,1,2');
    expect([unit.vr(0), unit.vr(4), unit.r[9], unit.cpu.pc]).toEqual([splat(2), splat(0), 1, START + 24]);
  });

  test('a core without the unit takes its instructions as illegal', () => {
    const unit = vectorCore(translateAfter, { core: PPC604E });
    unit.runSource('vxor 0,0,0');
    expect(unit.cpu.pc).toBe(0x700);
  });

  test('VSCR[SAT] stays set until mtvscr', () => {
    const unit = vectorCore(translateAfter);
    unit.runSource('vspltisb 1,-1; vaddubs 0,1,1; vaddubs 0,2,2; mfvscr 3; mtvscr 2; vaddubs 0,1,2; mfvscr 4');
    expect([unit.vr(3), unit.vr(4)]).toEqual([hexOfWords(0, 0, 0, SAT), splat(0)]);
  });

  test.each([
    { mnemonic: 'vaddsws', operands: [0x7ffffffe, 1], result: 0x7fffffff, vscr: 0 },
    { mnemonic: 'vaddsws', operands: [0x80000000, -1], result: 0x80000000, vscr: SAT },
    { mnemonic: 'vsubsws', operands: [0, 0x80000000], result: 0x7fffffff, vscr: SAT },
    { mnemonic: 'vadduws', operands: [-1, -1], result: -1, vscr: SAT },
    { mnemonic: 'vsubuws', operands: [1, 2], result: 0, vscr: SAT },
    { mnemonic: 'vpkswus', operands: [-1, -1], result: 0, vscr: SAT },
    { mnemonic: 'vpkuwus', operands: [0xffff, 0xffff], result: -1, vscr: 0 },
    // The two products add up to 2^31.
    { mnemonic: 'vmsumshs', operands: [0x80008000, 0x80008000, -1], result: 0x7fffffff, vscr: 0 },
    { mnemonic: 'vmsumshs', operands: [0x80008000, 0x80008000, 0], result: 0x7fffffff, vscr: SAT },
    { mnemonic: 'vmhaddshs', operands: [0x80008000, 0x80008000, -1], result: 0x7fff7fff, vscr: 0 },
    { mnemonic: 'vmhaddshs', operands: [0x80008000, 0x80008000, 0], result: 0x7fff7fff, vscr: SAT },
  ])('$mnemonic of $operands leaves VSCR at $vscr', ({ mnemonic, operands, result, vscr }) => {
    const unit = vectorCore(translateAfter);
    expect([unit.compute(mnemonic, operands.map(splat)), unit.r[Slot.vscr]]).toEqual([splat(result), vscr]);
  });

  test('vsum4shs is vmsumshs with a multiplier of 1', () => {
    const unit = vectorCore(translateAfter);
    const random = new Random(1, 'sums');
    const words = (mask) => hexOfWords(...[0, 1, 2, 3].map(() => (random.uint32() & mask) ^ 0x7fffffff));
    const saturations = new Set();
    for (let trial = 0; trial < 100; trial++) {
      unit.setVr(1, words(-1));
      unit.setVr(2, words(0x8003ffff));
      unit.runSource('vspltish 3,1; mtvscr 9; vsum4shs 4,1,2; mfvscr 5; mtvscr 9; vmsumshs 6,1,3,2; mfvscr 7');
      expect([unit.vr(4), unit.vr(5)]).toEqual([unit.vr(6), unit.vr(7)]);
      saturations.add(unit.vr(5));
    }
    expect(saturations.size).toBe(2);
  });

  test('each unit has the latency of the product brief', () => {
    const unit = vectorCore(translateAfter);
    const cyclesOf = (source) => {
      const before = unit.cpu.clock.cycles;
      unit.runSource(source);
      return unit.cpu.clock.cycles - before;
    };
    unit.r[3] = DATA;
    const sources = ['vperm 0,1,2,3', 'vaddubm 0,1,2', 'vcmpgtfp 0,1,2', 'vmuleub 0,1,2', 'vaddfp 0,1,2', 'lvx 0,0,3'];
    expect(sources.map((source) => cyclesOf(`nop; ${source}`) - cyclesOf('nop'))).toEqual([2, 1, 1, 4, 4, 3]);
  });
});
