import { expect, test } from 'vitest';
import { MICROSECOND, NEVER } from '../../../sim/time.js';
import { rig } from './rig.js';
import { awaits, count, DATA, DONE, ENABLE_INTERRUPTS, exit, GO, INCREMENT, map, OLD, PAGE } from './two-cores.js';
import { print, runCores, signal, store, TRANSLATE } from './two-cores.js';

test('a shared counter ends alike on both engines, and otherwise with another seed', () => {
  const [translated, interpreted, other] = [{}, { interprets: true }, { seed: 2 }].map((config) =>
    runCores(count(INCREMENT.plain, 3000), config),
  );
  expect(translated.words[0]).toBeLessThan(6000);
  expect(interpreted).toEqual(translated);
  expect(other.words).not.toEqual(translated.words);
});

test('the second core has r4 = 1, PIR = 1, the same arguments and a stack of its own', () => {
  const show = `mr r20, r3; mr r21, r4; mfspr r22, 1023; ${['r1', 'r20', 'r21', 'r22'].map(print).join('; ')}`;
  const { words } = runCores({ first: `${show}; ${signal(GO)}`, second: `${awaits(GO)}; ${show}` }, { cpu: '604e' });
  const [stack, args] = words;
  expect(words).toEqual([stack, args, 0, 0, stack - 0x100000, args, 1, 1]);
});

test('a reservation keeps its place in RAM through a handler that runs untranslated', () => {
  const first = `${map(OLD)}; set r5, ${PAGE}; lwarx r6, 0, r5; trap; stwcx. r6, 0, r5
    mfcr r6; srwi r6, r6, 28; ${print('r6')}`;
  const vectors = { 0x700: `${signal(GO)}; ${awaits(DONE)}; mfsrr0 r9; addi r9, r9, 4; mtsrr0 r9; rfi` };
  const second = `${awaits(GO)}; ${store(OLD, 1)}; ${signal(DONE)}`;
  expect(runCores({ both: TRANSLATE, first, second, vectors }, { cpu: '604e' }).words).toEqual([0]);
});

// MPC850 manual 7.6.6: its granule has 16 bytes.
test.each([
  { offset: 15, stores: 0 },
  { offset: 16, stores: 1 },
])('on one core, after DMA to byte $offset, stwcx. stores $stores', ({ offset, stores }) => {
  const board = rig(`li r5, ${DATA}; lwarx r6, 0, r5; ${awaits(GO)}; li r6, 1; stwcx. r6, 0, r5`).run(MICROSECOND);
  for (const address of [DATA + offset, GO]) board.slices.dma.writeBytes(address, Uint8Array.of(1));
  expect(board.run().ram.read(DATA, 4)).toBe(stores);
});

test("a core's store reaches code that the other has translated", () => {
  const first = `loop: li r6, 0; addi r7, r7, 1; cmpwi r6, 0; beq loop; ${print('r6')}`;
  const second = `li r8, 30000; mtctr r8; 1: stw r8, spare@l(0); bdnz 1b
    li r8, 7; sth r8, loop+2@l(0); b .; spare: .long 0`;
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
  const second = `li r6, 5000; mtdec r6; ${ENABLE_INTERRUPTS}`;
  const first = `${awaits(GO)}; mftb r6; ${print('r6')}`;
  const [ticks] = runCores({ first, second, vectors: { 0x900: signal(GO) } }).words;
  expect(ticks).toBeGreaterThan(5000 - 16);
  expect(ticks).toBeLessThan(5000 + 32);
});

test('two cores that poll leave the board idle', () => {
  expect(runCores({ first: awaits(GO), second: awaits(DONE) }).idling).toBe(true);
});
