import { expect, test } from 'vitest';
import { MICROSECOND, MILLISECOND, NEVER } from '../../../sim/time.js';
import { awaits, DATA, DONE, exit, GO, print, READY, runCores, signal } from './two-cores.js';

const PLAIN = `lwz r6, 0(r5); addi r6, r6, 1; stw r6, 0(r5)`;
const ATOMIC = `2: lwarx r6, 0, r5; addi r6, r6, 1; stwcx. r6, 0, r5; bne 2b`;

function count(increment, config) {
  const loop = `li r5, ${DATA}; li r6, 3000; mtctr r6; 1: ${increment}; bdnz 1b`;
  const first = `${loop}; ${awaits(DONE)}; lwz r6, 0(r5); ${print('r6')}; ${exit(0)}`;
  return runCores({ first, second: `${loop}; ${signal(DONE)}` }, { duration: 5 * MILLISECOND, ...config });
}

test('a shared counter loses updates, alike on both engines and otherwise with another seed', () => {
  const [translated, interpreted, other] = [{}, { interprets: true }, { seed: 2 }].map((it) => count(PLAIN, it));
  expect(translated.words[0]).toBeLessThan(6000);
  expect(interpreted).toEqual(translated);
  expect(other.words).not.toEqual(translated.words);
});

test('with lwarx and stwcx. it loses none', () => {
  expect(count(ATOMIC).words).toEqual([6000]);
});

test('the second core has r4 = 1, PIR = 1, the same arguments and a stack of its own', () => {
  const show = `mr r20, r3; mr r21, r4; mfspr r22, 1023; ${['r1', 'r20', 'r21', 'r22'].map(print).join('; ')}`;
  const { words } = runCores({ first: `${show}; ${signal(GO)}`, second: `${awaits(GO)}; ${show}` }, { cpu: '604e' });
  const [stack, args] = words;
  expect(words).toEqual([stack, args, 0, 0, stack - 0x100000, args, 1, 1]);
});

// Section 1.4 of the 603e multiprocessing note.
test.each([
  { other: 'loads the word', code: `lwz r6, ${DATA}(0)`, stores: true },
  { other: 'reserves it too', code: `li r5, ${DATA}; lwarx r6, 0, r5`, stores: true },
  { other: 'stores the same value', code: `li r6, 0; stw r6, ${DATA}(0)`, stores: false },
  { other: "stores the granule's last byte", code: `stb r6, ${DATA + 31}(0)`, stores: false },
  {
    other: 'stores on either side of the granule',
    code: `stb r6, ${DATA + 32}(0); stb r6, ${DATA - 1}(0)`,
    stores: true,
  },
  { other: 'zeroes the line', code: `li r5, ${DATA}; dcbz 0, r5`, stores: false },
])('when the other core $other, stwcx. stores: $stores', ({ code, stores }) => {
  const first = `${awaits(READY)}; li r5, ${DATA}; lwarx r6, 0, r5; ${signal(GO)}; ${awaits(DONE)}
    li r6, 1; stwcx. r6, 0, r5; lwz r6, 0(r5); ${print('r6')}`;
  const { words } = runCores({ first, second: `${signal(READY)}; ${awaits(GO)}; ${code}; ${signal(DONE)}` });
  expect(words).toEqual([stores ? 1 : 0]);
});

test("a core's store reaches code that the other has translated", () => {
  const first = `loop: li r6, 0; addi r7, r7, 1; cmpwi r6, 0; beq loop; ${print('r6')}`;
  const second = `li r8, 30000; mtctr r8; 1: stw r8, spare@l(0); bdnz 1b; li r8, 7; sth r8, loop+2@l(0); b .; spare: .long 0`;
  expect(runCores({ first, second }).words).toEqual([7]);
});

test('exit on one core ends both', () => {
  const { exitCode, nextTime } = runCores({ first: '1: addi r6, r6, 1; b 1b', second: exit(5) });
  expect([exitCode, nextTime]).toEqual([5, NEVER]);
});

test('a warning names its core', () => {
  const { warnings } = runCores({ first: '', second: 'trap' }, { duration: MICROSECOND });
  expect(warnings[0]).toMatch(/^core 1: trap, with no handler/);
});

test('a decrementer wakes one core on time while the other polls', () => {
  const second = 'li r6, 5000; mtdec r6; mfmsr r6; ori r6, r6, 0x8000; mtmsr r6';
  const first = `${awaits(GO)}; mftb r6; ${print('r6')}`;
  const [ticks] = runCores({ first, second, vectors: { 0x900: signal(GO) } }).words;
  expect(ticks).toBeGreaterThan(5000 - 16);
  expect(ticks).toBeLessThan(5000 + 32);
});

test('two cores that poll leave the board idle', () => {
  expect(runCores({ first: awaits(GO), second: awaits(DONE) }).idling).toBe(true);
});
