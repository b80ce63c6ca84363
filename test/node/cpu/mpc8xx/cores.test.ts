// The two embedded cores, from chapters 4 and 6 of the MPC850 manual and section 3 of the MPC505 summary.
import { describe, expect, test } from 'vitest';
import { CoreClock } from '../../../../node/cpu/clock.js';
import { MPC505 } from '../../../../node/cpu/cores/mpc505.js';
import { MPC850 } from '../../../../node/cpu/cores/mpc850.js';
import { Cpu } from '../../../../node/cpu/cpu.js';
import { Bus } from '../../../../node/memory/bus.js';
import { Ram } from '../../../../node/memory/ram.js';
import { ENGINES } from '../bare.js';
import { BE, codeEntry, DAR, dataEntry, DR, EE, FP, IR, jump, LE, machine, ME, PR, RI, SE } from './machine.js';
import { PLAIN_GROUPS, set, setMsr, setSpr, SRR0, SRR1, START } from './machine.js';

const [CODE, DATA] = [0x8000, 0x9000];
const [ILE, FE0] = [0x10000, 0x800];

describe.each(ENGINES)('$engine', ({ translateAfter }) => {
  describe.each([MPC850, MPC505])('$name', (core) => {
    function run(code, msr) {
      const m = machine(translateAfter, core);
      m.put(CODE, `${code}; b .`);
      return { ...m, end: m.go(`${set('r4', DATA)}; ${jump(CODE, msr)}`) };
    }

    /** The words of each doubleword change places. */
    function runLittleEndian(first, second, setup = '', msr = 0) {
      const m = machine(translateAfter, core);
      m.put(CODE, `${second}; ${first}; b .; b .`);
      m.put(DATA, '.long 0x11121314, 0x21222324');
      return { ...m, end: m.go(`${set('r4', DATA)}; ${setup}; ${jump(CODE, LE | msr)}`) };
    }

    test.each([
      { msr: SE, code: 'nop', end: 0xd00, next: CODE + 4 },
      { msr: SE, code: 'b .+16', end: 0xd00, next: CODE + 16 },
      { msr: SE, code: 'sc', end: 0xc00, next: CODE + 4 },
      { msr: BE, code: 'nop; beq .+16', end: 0xd00, next: CODE + 8 },
    ])('tracing "$code" with MSR at $msr', ({ msr, code, end, next }) => {
      const m = run(code, msr);
      expect([m.end, ...m.sprs(SRR0, SRR1), m.cpu.msr]).toEqual([end, next, ME | msr, ME]);
    });

    test('little-endian mode changes the low bits of addresses', () => {
      const { r } = runLittleEndian('lwz r5, 0(r4)', 'lbz r6, 1(r4)');
      expect([r[5], r[6]]).toEqual([0x21222324, 0x23]);
    });

    test.each(['lwz r5, 2(r4)', 'lmw r30, 0(r4)', 'stswi r5, r4, 4'])(
      'in little-endian mode %s is misaligned',
      (code) => {
        const m = runLittleEndian(code, 'nop');
        expect([m.end, m.cpu.spr(SRR0), m.cpu.msr]).toEqual([0x600, CODE, ME]);
      },
    );

    test('ILE makes a handler little-endian', () => {
      const m = machine(translateAfter, core);
      m.put(0xc00, 'b .; li r9, 1');
      expect([m.go(`${setMsr(ILE)}; sc`), m.r[9], m.cpu.msr]).toEqual([0xc04, 1, ME | ILE | LE]);
    });

    test('EIE, EID and NRI set EE and RI, and cannot be read', () => {
      const m = run('mtspr 80, r0; mfmsr r5; mtspr 81, r0; mfmsr r6; mtspr 82, r0; mfmsr r7; mfspr r8, 80', 0);
      expect([...m.r.slice(5, 8), m.end]).toEqual([ME | EE | RI, ME | RI, ME, 0x1000]);
    });

    test.each([
      { code: 'mfspr r3, 25', msr: 0, end: 0x1000 },
      { code: 'mfspr r3, 158', msr: PR, end: 0x700 },
      { code: 'mfsr r3, 0', msr: 0, end: 0x1000 },
      { code: 'lmw r30, 2(r4)', msr: 0, end: 0x600 },
    ])('$code goes to $end', ({ code, msr, end }) => {
      expect(run(code, msr).end).toBe(end);
    });

    test('a trace exception follows each instruction of a loop that has run before', () => {
      const m = run('li r5, 50; mtctr r5; 1: lwz r6, 0(r4); addi r7, r7, 1; bdnz 1b', 0);
      m.put(0xd00, `mfspr r20, ${SRR0}; stwu r20, 4(r21); rfi`);
      m.go(`li r5, 2; mtctr r5; li r21, 0x6ffc; ${jump(CODE + 8, SE)}`);
      const seen = [0, 1, 2, 3, 4, 5].map((index) => m.ram.read(0x7000 + 4 * index, 4) - CODE);
      expect(seen).toEqual([12, 16, 8, 12, 16, 20]);
    });

    test('a bus error leaves the registers of its instruction, and all that follows, untouched', () => {
      const m = run('lis r5, 0x4000; li r6, 6; lwzu r6, 4(r5); li r7, 7', 0);
      expect([m.end, m.cpu.spr(SRR0), ...m.r.slice(5, 8)]).toEqual([0x200, CODE + 8, 0x40000000, 6, 0]);
    });

    test('in little-endian mode BAR has the address that the instruction computed', () => {
      const watchAll = setSpr(157, 0x80000802);
      const m = runLittleEndian('lbz r5, 1(r4)', 'nop', watchAll);
      expect([m.end, m.r[5], m.cpu.spr(159)]).toEqual([0x1c00, 0x23, DATA + 1]);
    });

    if (core !== MPC850) return;
    test.each([
      ['stb', 1],
      ['sth', 2],
      ['stw', 4],
    ])('in little-endian mode DAR has the address that %s computed', (store, offset) => {
      const readOnly = `${PLAIN_GROUPS}; lis r7, 0x5000; ${dataEntry(0x50000000, DATA, { rpn: 0xdf1 })}`;
      const m = runLittleEndian(`${store} r5, ${offset}(r7)`, 'nop', readOnly, DR);
      expect([m.end, m.cpu.spr(DAR)]).toEqual([0x1400, 0x50000000 + offset]);
    });

    test('table 6-2: a trace exception goes before the TLB miss of the next instruction', () => {
      const m = machine(translateAfter);
      m.put(CODE + 0xffc, 'li r9, 1');
      const end = m.go(`${codeEntry(0x50000000, CODE)}; ${jump(0x50000ffc, IR | SE)}`);
      expect([end, m.cpu.spr(SRR0), m.r[9]]).toEqual([0xd00, 0x50001000, 1]);
    });

    test('a load that misses the TLB is not traced, and does not update its base', () => {
      const m = run('lwzu r5, 4(r4)', DR | SE);
      expect([m.exceptions, m.cpu.spr(SRR0), m.r[4]]).toEqual([['data TLB miss'], CODE, DATA]);
    });

    test('table 3-3: the reserved bits of MSR, and bits 16 to 23 of XER, hold their values', () => {
      const m = run(`li r5, -1; mtxer r5; mfxer r5; ${setMsr(0xfffa098c)}; mfmsr r6`, 0);
      expect([m.r[5], m.r[6]]).toEqual([0xe000ff7f, 0xfffa198c]);
    });

    test('table 3-3: a comparison ignores its L bit', () => {
      const m = run('li r5, -1; .long 0x2c250000; mfcr r6; .long 0x7c252040; mfcr r7', 0);
      expect([m.end, m.r[6], m.r[7]]).toEqual(['done', 0x80000000, 0x40000000]);
    });

    test('table 3-3: a bcctr that counts down goes to the new value of CTR', () => {
      const m = run(`${setSpr(9, CODE + 20)}; .long 0x4e000420; li r9, 1`, 0);
      expect([m.end, m.r[9]]).toEqual(['done', 1]);
    });

    test('little-endian accesses are translated', () => {
      const m = runLittleEndian(
        'lwz r5, 0(r7)',
        'lwz r6, 0x1000(r7)',
        `lis r7, 0x5000; ${dataEntry(0x50000000, DATA)}`,
        DR,
      );
      expect([m.r[5], m.end]).toEqual([0x21222324, 0x1200]);
    });

    test('floating point is left to software, whatever MSR[FP] says', () => {
      expect([run('fadd f1, f2, f3', FP).end, run('lfd f1, 0(r4)', 0).end]).toEqual([0x1000, 0x1000]);
    });
  });

  describe('mpc505 alone', () => {
    /** With f1 and f2 loaded, and r4 at them. */
    function calculate(operands, code, msr = FP) {
      const m = machine(translateAfter, MPC505);
      m.put(DATA, `.double ${operands.join(', ')}`);
      const end = m.go(
        `${set('r4', DATA)}; ${setMsr(FP)}; lfd f1, 0(r4); lfd f2, 8(r4); ${setMsr(msr)}; ${code}; stfd f3, 16(r4)`,
      );
      return { ...m, end, high: m.ram.read(DATA + 16, 4) };
    }

    test.each([
      ...['fres f1, f2', 'frsqrte f1, f2', 'fsel f1, f2, f3, f4', 'fsqrt f1, f2', 'tlbie r3', 'tlbia', 'tlbsync'],
      ...['dcbz', 'dcbf', 'dcbst', 'dcbi', 'dcbt', 'dcbtst'].map((name) => `${name} 0, r4`),
      ...['eciwx r3, 0, r4', 'mfspr r3, 568', 'mfspr r3, 792'],
    ])('%s is left to software', (code) => {
      expect(calculate([1, 1], code).end).toBe(0x1000);
    });

    test('it multiplies, once MSR[FP] is set', () => {
      expect(calculate([1.5, 4], 'icbi 0, r4; fmul f3, f1, f2')).toMatchObject({ end: 'done', high: 0x40180000 });
      expect(calculate([1.5, 4], 'fmul f3, f1, f2', 0).end).toBe(0x800);
    });

    test.each([
      { what: 'an overflow', operands: [1e300, 1e300], high: 0x7ff00000 },
      { what: 'an underflow', operands: [1e-300, 1e-300], high: 0 },
      { what: 'a denormal', operands: [1e-310, 0], high: 0 },
    ])('$what needs the assist handler, except in non-IEEE mode', ({ operands, high }) => {
      const m = calculate(operands, 'fmul f3, f1, f2');
      expect([m.end, ...m.sprs(SRR0, SRR1)]).toEqual([0xe00, START + 40, ME | FP]);
      expect(calculate(operands, 'mtfsb1 29; fmul f3, f1, f2')).toMatchObject({ end: 'done', high });
    });

    test('an enabled exception goes to the assist handler too, unless MSR ignores it', () => {
      const ends = [FP | FE0, FP].map((msr) => calculate([1, 0], 'mtfsb1 27; fdiv f3, f1, f2', msr).end);
      expect(ends).toEqual([0xe00, 'done']);
    });

    test.each([
      ...Object.entries({ fadd: 4, fsubs: 4, fmul: 5, fmuls: 4, fdiv: 17, fdivs: 10 }).map(([name, cycles]) => [
        `${name} f3, f1, f2`,
        cycles,
      ]),
      ...Object.entries({ fmadd: 7, 'fnmsub.': 7, fmsubs: 6 }).map(([name, cycles]) => [
        `${name} f3, f1, f2, f2`,
        cycles,
      ]),
      ...Object.entries({ mullw: 3, divw: 10, add: 1 }).map(([name, cycles]) => [`${name} r3, r4, r4`, cycles]),
    ])('table 24: %s takes %d cycles', (code, cycles) => {
      const [once, never] = [code, ''].map((source) => calculate([3, 2], source).cpu.clock.cycles);
      expect(once - never).toBe(cycles);
    });

    test('table 13: the bits of MSR', () => {
      const m = machine(translateAfter, MPC505);
      m.go(`${setMsr(0xffffffff & ~(PR | SE | BE | LE))}; mfmsr r3`);
      expect(m.r[3]).toBe(0x0001b942);
    });

    test('the decrementer interrupts, and the time base counts with it', () => {
      const m = machine(translateAfter, MPC505);
      m.put(0x900, 'mftb r6; subf r6, r5, r6; b .');
      expect(m.go(`${setSpr(22, 1000)}; mftb r5; mtspr 80, r0; 1: addi r7, r7, 1; b 1b`)).toBe(0x908);
      expect(Math.abs(m.r[6] - 1001)).toBeLessThan(3);
    });

    test('an access to nothing is a machine check with the address in DAR', () => {
      const m = machine(translateAfter, MPC505);
      expect([m.go('lis r4, 0x4000; lwz r3, 0(r4)'), m.cpu.spr(DAR)]).toEqual([0x200, 0x40000000]);
    });

    test('it starts at 0xFFF00100 with only MSR[IP] set', () => {
      const bus = new Bus(new Ram(0x10000));
      const cpu = new Cpu({ core: MPC505, bus, clock: new CoreClock(3e6), instructions: { value: 0 }, translateAfter });
      cpu.clock.advanceToCycle(3e6);
      expect([cpu.pc, cpu.msr, cpu.timeBase.read('lower')]).toEqual([0xfff00100, 0x40, 1e6]);
    });
  });
});
