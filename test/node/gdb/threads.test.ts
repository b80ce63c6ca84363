import { expect, test } from 'vitest';
import { DATA, debugBoard, MAIN, PC, word } from './support.js';

const [FIRST, SECOND] = [MAIN + 8, MAIN + 16];
const pair = () =>
  debugBoard(`cmpwi r4, 0; bne 2f; 1: addi r6, r6, 1; b 1b; 2: addi r7, r7, 1; stw r7, ${DATA - 0x8000}(0); b 2b`, {
    board: 'mpc105',
    cores: 2,
  });

test('two cores are two threads, each with its registers', () => {
  const board = pair();
  expect(['qfThreadInfo', 'T2', 'T3', 'Hg3'].map(board.ask)).toEqual(['m1,2', 'OK', 'E01', 'E01']);
  expect(['Hg2', 'p4', 'Hg1', 'p4'].map(board.ask)).toEqual(['OK', word(1), 'OK', word(0)]);
});

test('a stop names and selects the core that caused it', () => {
  const board = pair();
  board.ask(`Z0,${word(SECOND)},4`);
  expect([board.ask('vCont;c'), board.register(PC)]).toEqual(['T05thread:2;', SECOND]);
  expect([board.ask('vCont;s:2'), board.register(PC)]).toEqual(['T05thread:2;', SECOND + 4]);
  board.ask('Z2,1000,4');
  expect(board.ask('vCont;c')).toBe('T05watch:1000;thread:2;');
});

test('a core that GDB has not let go on passes the breakpoints', () => {
  const board = pair();
  for (const address of [FIRST, SECOND]) board.ask(`Z0,${word(address)},4`);
  expect(new Set(Array.from({ length: 100 }, () => board.ask('vCont;c:1')))).toEqual(new Set(['T05thread:1;']));
  expect(Array.from({ length: 100 }, () => board.ask('vCont;c'))).toContain('T05thread:2;');
});
