// Sections 44.2 and 44.5 of the MPC850 manual. The MPC505 has the same registers.
import { describe, expect, test } from 'vitest';
import { MPC505 } from '../../node/cpu/cores/mpc505.js';
import { MPC850 } from '../../node/cpu/cores/mpc850.js';
import { ENGINES } from '../node/cpu/bare.js';
import {
  DAR,
  DR,
  DSISR,
  FP,
  jump,
  machine,
  MD_RPN,
  MD_TWC,
  ME,
  PR,
  RI,
  SE,
  set,
  setSpr,
  SRR0,
  SRR1,
} from '../node/cpu/mpc8xx/machine.js';

const NUMBERS = { CMPA: 144, CMPB: 145, CMPC: 146, CMPD: 147, ICR: 148, DER: 149, COUNTA: 150, COUNTB: 151 };
Object.assign(NUMBERS, { CMPE: 152, CMPF: 153, CMPG: 154, CMPH: 155, LCTRL1: 156, LCTRL2: 157, ICTRL: 158, BAR: 159 });
const { ICR, DER, COUNTA, COUNTB, ICTRL, BAR } = NUMBERS;
const [EQUAL, LESS, GREATER, NOT_EQUAL] = [4, 5, 6, 7];
const [WORD, HALF, BYTE] = [1, 2, 3];
const [CODE, DATA] = [0x8000, 0x9000];

/** A register from the values of its fields, each keyed by its last bit. */
const fields = (values) => Object.entries(values).reduce((word, [last, value]) => word + value * 2 ** (31 - last), 0);
const program = (registers) =>
  Object.entries(registers)
    .map(([name, value]) => setSpr(NUMBERS[name], value))
    .join('; ');

const A_EQUAL = { 2: EQUAL, 13: 0b10 };
const BREAK_AT_A = fields({ ...A_EQUAL, 20: 1 });
/** Watchpoint 0 on comparator E. */
const ON_E = { 0: 1, 6: 1 };
const BREAK_AT_E = { CMPE: DATA, LCTRL1: fields({ 2: EQUAL }), LCTRL2: fields({ ...ON_E, 30: 1 }) };

describe.each(ENGINES.flatMap((engine) => [MPC850, MPC505].map((core) => ({ ...engine, core }))))(
  '$core.name, $engine',
  ({ translateAfter, core }) => {
    /** Runs `code` at CODE, with r4 at DATA. */
    function run(registers, code, msr = RI, m = machine(translateAfter, core)) {
      m.put(CODE, `${code}; b .`);
      return { ...m, end: m.go(`${program(registers)}; ${set('r4', DATA)}; ${jump(CODE, msr)}`) };
    }

    describe('instruction breakpoints', () => {
      const TWO_STEPS = 'addi r3, r3, 1; addi r3, r3, 1';
      const LOOP = 'li r5, 10; mtctr r5; 1: addi r3, r3, 1; bdnz 1b';

      test('one comes before its instruction', () => {
        const m = run({ CMPA: CODE + 4, ICTRL: BREAK_AT_A }, TWO_STEPS, RI | PR);
        expect([m.end, m.r[3], ...m.sprs(SRR0, SRR1, ICR)]).toEqual([0x1d00, 1, CODE + 4, ME | RI | PR, 4]);
      });

      test.each([
        { on: 'A less', ictrl: { 2: LESS, 13: 2, 20: 1 }, words: [0] },
        { on: 'A not equal', ictrl: { 2: NOT_EQUAL, 13: 2, 20: 1 }, words: [0, 2, 3, 4, 5, 6] },
        { on: 'B greater', ictrl: { 5: GREATER, 15: 2, 21: 1 }, words: [5, 6] },
        { on: 'A and B', ictrl: { 2: GREATER, 5: LESS, 13: 3, 20: 1 }, words: [2, 3] },
        { on: 'A or B', ictrl: { 2: LESS, 5: GREATER, 15: 3, 21: 1 }, words: [0, 5, 6] },
        { on: 'C', ictrl: { 8: EQUAL, 17: 2, 22: 1 }, words: [2] },
        { on: 'C and D', ictrl: { 8: GREATER, 11: LESS, 17: 3, 22: 1 }, words: [3, 4] },
        { on: 'C or D', ictrl: { 8: EQUAL, 11: EQUAL, 19: 3, 23: 1 }, words: [2, 5] },
        { on: 'a watchpoint without its trap', ictrl: { ...A_EQUAL, 21: 1 }, words: [] },
      ])('$on', ({ ictrl, words }) => {
        const m = machine(translateAfter, core);
        m.put(CODE, Array(7).fill('b .').join('; '));
        m.go(program({ CMPA: CODE + 4, CMPB: CODE + 16, CMPC: CODE + 8, CMPD: CODE + 20, ICTRL: fields(ictrl) }));
        expect([0, 1, 2, 3, 4, 5, 6].filter((word) => m.go(jump(CODE + 4 * word, RI)) === 0x1d00)).toEqual(words);
      });

      test('without MSR[RI] one is lost, unless BRKNOMSK is set', () => {
        const ends = [0, 0x800].map((LCTRL2) => run({ LCTRL2, CMPA: CODE, ICTRL: BREAK_AT_A }, TWO_STEPS, 0).end);
        expect(ends).toEqual(['done', 0x1d00]);
      });

      test('IFM lets one match pass', () => {
        const m = run({ CMPA: CODE + 8, ICTRL: BREAK_AT_A + 8 }, LOOP);
        expect([m.end, m.r[3], m.cpu.spr(ICTRL)]).toEqual([0x1d00, 1, BREAK_AT_A]);
      });

      test('one stops code that has run before, and no longer once it is cleared', () => {
        const m = run({ ICTRL: 0 }, LOOP);
        const ends = [BREAK_AT_A, 0].map((ICTRL) => m.go(`${program({ CMPA: CODE + 8, ICTRL })}; ${jump(CODE, RI)}`));
        expect([...ends, m.r[3]]).toEqual([0x1d00, 'done', 20]);
      });

      test.each([
        { COUNTA: 0x40001, CMPA: CODE + 8, ICTRL: fields(A_EQUAL), counter: COUNTA },
        { COUNTB: 0x40001, CMPB: CODE + 8, ICTRL: fields({ 5: EQUAL, 15: 2 }), counter: COUNTB },
      ])('counter $counter stops the fourth arrival, and stays at 1', ({ counter, ...registers }) => {
        const m = run(registers, LOOP);
        expect([m.end, m.r[3], m.cpu.spr(counter)]).toEqual([0x1d00, 3, 0x10001]);
      });

      test.each([
        { what: 'a branch to itself', code: 'b .', msr: RI, end: 0x1d00, left: 1 },
        { what: 'a system call', code: 'sc', msr: RI, end: 0xc00, left: 8 },
        { what: 'a move from a register', code: 'mfmsr r3', msr: RI, end: 'done', left: 8 },
        { what: 'a trap, which does not complete', code: 'trap', msr: RI, end: 0x700, left: 9 },
        { what: 'masked code', code: 'nop', msr: 0, end: 'done', left: 9 },
      ])('counting $what', ({ code, msr, end, left }) => {
        const m = run({ COUNTA: 0x90001, CMPA: CODE, ICTRL: fields(A_EQUAL) }, code, msr);
        expect([m.end, m.cpu.spr(COUNTA) >>> 16]).toEqual([end, left]);
      });

      test('counting takes no time', () => {
        const [counted, plain] = [0x630001, 0].map((COUNTA) =>
          run({ COUNTA, CMPA: CODE + 8, ICTRL: fields(A_EQUAL) }, LOOP),
        );
        expect([counted.cpu.spr(COUNTA) >>> 16, counted.cpu.clock.cycles]).toEqual([89, plain.cpu.clock.cycles]);
      });
    });

    describe('load/store breakpoints', () => {
      /** Those of the instructions that break, each with r3 and every word near DATA at `value`. */
      function breaking(registers, instructions, value = 0) {
        const m = machine(translateAfter, core);
        return instructions.filter((instruction) => {
          for (let offset = -8; offset < 16; offset += 4) m.ram.write(DATA + offset, 4, value);
          return run(registers, `${set('r3', value)}; ${instruction}`, RI, m).end === 0x1c00;
        });
      }

      test('one comes after its instruction, and only BAR has the address', () => {
        const m = run(BREAK_AT_E, 'stw r4, 4(r4); stwu r4, 0(r4); li r3, 1');
        expect([m.end, m.r[3], m.ram.read(DATA, 4)]).toEqual([0x1c00, 0, DATA]);
        expect(m.sprs(SRR0, SRR1, BAR, DAR, DSISR, ICR)).toEqual([CODE + 8, ME | RI, DATA, 0, 0, 8]);
      });

      test('a multiple store finishes first', () => {
        const m = run(BREAK_AT_E, 'li r31, 31; stmw r28, -4(r4)');
        expect([m.end, m.ram.read(DATA + 8, 4), ...m.sprs(SRR0, BAR)]).toEqual([0x1c00, 31, CODE + 8, DATA]);
      });

      test('one goes before a trace exception, and is lost without MSR[RI]', () => {
        expect([RI | SE, SE, 0].map((msr) => run(BREAK_AT_E, 'lwz r3, 0(r4)', msr).end)).toEqual([
          0x1c00,
          0xd00,
          'done',
        ]);
      });

      test.each([
        { crw: 0, expected: ['lwz r3, 0(r4)', 'stw r3, 0(r4)'] },
        { crw: 2, expected: ['lwz r3, 0(r4)'] },
        { crw: 3, expected: ['stw r3, 0(r4)'] },
      ])('CRWE at $crw', ({ crw, expected }) => {
        const registers = { ...BREAK_AT_E, LCTRL1: fields({ 2: EQUAL, 13: crw }) };
        expect(breaking(registers, ['lwz r3, 0(r4)', 'stw r3, 0(r4)', 'lwz r3, 4(r4)'])).toEqual(expected);
      });

      test('watchpoint 1 outside a range', () => {
        const LCTRL2 = fields({ 10: 1, 15: 3, 16: 1, 31: 1 });
        const loads = [-1, 0, 7, 8].map((offset) => `lbz r3, ${offset}(r4)`);
        const registers = { CMPE: DATA, CMPF: DATA + 7, LCTRL1: fields({ 2: LESS, 5: GREATER }), LCTRL2 };
        expect(breaking(registers, loads)).toEqual([loads[0], loads[3]]);
      });

      test('any access of one instruction', () => {
        const registers = {
          CMPC: CODE + 4,
          ICTRL: fields({ 8: EQUAL, 17: 2 }),
          LCTRL2: fields({ 0: 1, 2: 2, 3: 1, 30: 1 }),
        };
        const m = run(registers, 'lwz r3, 0(r4); lwz r3, 64(r4)');
        expect([m.end, ...m.sprs(SRR0, BAR)]).toEqual([0x1c00, CODE + 8, DATA + 64]);
      });

      test.each([
        { value: 0x08, breaks: true },
        { value: 0x0b, breaks: true },
        { value: 0x07, breaks: false },
        { value: 0x0a0a0a0c, breaks: false },
      ])('the manual’s example 1, byte 3 between 7 and 12, with $value', ({ value, breaks }) => {
        const LCTRL1 = fields({ 2: EQUAL, 8: GREATER, 11: LESS, 17: BYTE, 19: BYTE, 25: 0xe, 29: 0xe });
        const registers = { CMPE: DATA + 3, CMPG: 7, CMPH: 12, LCTRL1, LCTRL2: fields({ ...ON_E, 8: 2, 9: 1, 30: 1 }) };
        const reaching = ['lbz r3, 3(r4)', 'lhz r3, 2(r4)', 'lwz r3, 0(r4)', 'stb r3, 3(r4)', 'stw r3, 0(r4)'];
        const others = ['lbz r3, 2(r4)', 'lhz r3, 0(r4)', 'lwz r3, 4(r4)'];
        expect(breaking(registers, [...reaching, ...others], value)).toEqual(breaks ? reaching : []);
      });

      test.each([
        { value: 0x4e219c3f, expected: ['lhz r3, 2(r4)', 'lhz r3, 4(r4)', 'lwz r3, 8(r4)'] },
        { value: 0x50009c40, expected: ['lhz r3, 4(r4)', 'lwz r3, 8(r4)'] },
        { value: 0x4e209c40, expected: [] },
      ])('the manual’s example 2, half-words in two ranges, with $value', ({ value, expected }) => {
        const LCTRL1 = fields({ 2: GREATER, 5: LESS, 8: GREATER, 11: LESS, 17: HALF, 19: HALF });
        const LCTRL2 = fields({ ...ON_E, 5: 2, 8: 2, 9: 1, 30: 1 });
        const registers = { CMPE: DATA, CMPF: DATA + 12, CMPG: 0x4e204e20, CMPH: 0x9c409c40, LCTRL1, LCTRL2 };
        const loads = [0, 2, 4, 12].map((offset) => `lhz r3, ${offset}(r4)`);
        expect(breaking(registers, [...loads, 'lwz r3, 8(r4)', 'lbz r3, 4(r4)'], value)).toEqual(expected);
      });

      test.each([
        { signed: 0, expected: [] },
        { signed: 1, expected: ['stw r3, 0(r4)'] },
      ])(
        '-2 is less than 5 if SUSH is $signed, and a byte-reversed store is compared after the swap',
        ({ signed, expected }) => {
          const LCTRL1 = fields({ 11: LESS, 19: WORD, 21: signed });
          const registers = { CMPH: 5, LCTRL1, LCTRL2: fields({ 0: 1, 8: 1, 9: 1, 30: 1 }) };
          expect(breaking(registers, ['stw r3, 0(r4)', 'stwbrx r3, 0, r4', 'sth r3, 0(r4)'], 0xfffffe7f)).toEqual(
            expected,
          );
        },
      );

      test('a counter counts an instruction once, and ends at 0', () => {
        const registers = { COUNTA: 0x30002, CMPE: DATA, LCTRL1: fields({ 2: GREATER }), LCTRL2: fields(ON_E) };
        const m = run(registers, '1: stmw r28, 4(r4); addi r3, r3, 1; b 1b');
        expect([m.end, m.r[3], m.cpu.spr(COUNTA)]).toEqual([0x1c00, 2, 2]);
      });

      test('a loop that changes nothing is still counted', () => {
        const registers = { ...BREAK_AT_E, COUNTA: 0x10000002, LCTRL2: fields(ON_E) };
        const m = run(registers, '1: lwz r3, 0(r4); b 1b');
        const once = run({ ...registers, COUNTA: 0x10002 }, '1: lwz r3, 0(r4); b 1b');
        expect([m.end, m.instructions.value - once.instructions.value]).toEqual([0x1c00, 2 * 0xfff]);
      });
    });

    test('ICR gathers causes until it is read, and takes no write', () => {
      const m = machine(translateAfter, core);
      for (const code of ['sc', 'trap', '.long 0']) m.go(code);
      m.go(`${setSpr(ICR, 1)}; mfspr r3, ${ICR}; mfspr r4, ${ICR}; mfspr r5, ${DER}`);
      expect([...m.r.slice(3, 6), m.warnings]).toEqual([0x00844000, 0, 0x2002000f, []]);
    });
  },
);

describe.each(ENGINES)('$engine', ({ translateAfter }) => {
  test('an instruction that starts again after a TLB miss counts once', () => {
    const m = machine(translateAfter);
    m.put(0x1200, `li r20, 1; mtspr ${MD_TWC}, r20; ${setSpr(MD_RPN, DATA + 0x9f1)}; rfi`);
    m.put(CODE, 'lwz r3, 0(r4); b .');
    m.go(
      `${program({ COUNTA: 0x90001, CMPA: CODE, ICTRL: fields(A_EQUAL) })}; ${set('r4', DATA)}; ${jump(CODE, RI | DR)}`,
    );
    expect([m.exceptions, m.cpu.spr(COUNTA)]).toEqual([['data TLB miss'], 0x80001]);
  });

  test('the MPC505 moves a double as two words', () => {
    const m = machine(translateAfter, MPC505);
    m.put(CODE, 'stfd f0, -4(r4); b .');
    expect([m.go(`${program(BREAK_AT_E)}; ${set('r4', DATA)}; ${jump(CODE, RI | FP)}`), m.cpu.spr(BAR)]).toEqual([
      0x1c00,
      DATA,
    ]);
  });
});
