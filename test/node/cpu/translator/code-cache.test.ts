import { afterEach, expect, test, vi } from 'vitest';
import { MPC850 } from '../../../../node/cpu/cores/mpc850.js';
import { Ram } from '../../../../node/memory/ram.js';
import { assemble, encode } from '../assemble.js';
import { bareCore, START } from '../bare.js';

afterEach(() => vi.unstubAllGlobals());

function loaded(source, translateAfter = undefined, options = {}) {
  const board = bareCore(MPC850, translateAfter, options);
  board.ram.writeBytes(START, assemble(`${source}; b .`, START));
  board.cpu.pc = START;
  return { ...board, counts: board.cpu.memory.code.counts };
}

const times = (count, body) => `set r9, ${count}; mtspr ctr, r9; loop: ${body}; bc 16, 0, loop`;
const LOOP = START + 12;

test('only hot code is translated', () => {
  const [cold, hot] = [1000, 5000].map((count) => loaded(times(count, 'addi r3, r3, 1')));
  for (const board of [cold, hot]) board.run();
  expect([cold.r[3], cold.counts.modules, hot.r[3], hot.counts.modules]).toEqual([1000, 0, 5000, 1]);
});

test('a store into a running translation takes effect at the next instruction', () => {
  const patchOnce = `cmpi 0, 0, r3, 9000; bc 4, 2, next; stw r4, ${LOOP + 12}(0); next: addi r3, r3, 1`;
  const board = loaded(times(20_000, patchOnce));
  board.r[4] = encode('addi', [3, 3, 100]);
  board.run();
  expect(board.r[3]).toBe(9000 + 11_000 * 100);
  expect(board.counts.modules).toBe(2);
});

test('so does DMA, even of one byte at the end of a longer transfer', () => {
  const board = loaded('loop: addi r3, 0, 1; addi r4, r4, 1; b loop');
  board.run(50_000);
  board.ram.writeBytes(START - 5000, Buffer.concat([Buffer.alloc(5000), assemble('addi r3, 0, 2')]));
  board.run(50_000);
  expect([board.r[3], board.counts.modules]).toEqual([2, 2]);
});

test('data beside translated code neither drops it nor takes the slow way', () => {
  const board = loaded(times(50_000, `addi r3, r3, 1; stw r3, ${START + 0x100}(0)`));
  board.run();
  expect([board.ram.read(START + 0x100, 4), board.counts.modules]).toEqual([50_000, 1]);
  expect(board.ram.writes).toBeLessThan(1000);
});

test('code that keeps changing is translated ever more rarely', () => {
  const board = loaded(times(200_000, `xori r4, r4, 1; stw r4, ${LOOP + 8}(0); addi r3, r3, 0`));
  board.r[4] = encode('addi', [3, 3, 0]);
  board.run(10_000_000);
  expect(board.r[3]).toBe(100_000);
  expect(board.counts.modules).toBeLessThan(10);
});

test('more pages than the cache holds still run, within its bound', () => {
  const [pages, first] = [1100, 0x10000];
  const board = loaded(`ba ${first}`, 3, { ram: new Ram(0x500000) });
  for (let page = 0; page < pages; page++) {
    const at = first + page * 4096;
    const onwards = page < pages - 1 ? `ba ${at + 4096}` : `addi r5, r5, 1; cmpi 0, 0, r5, 2; bca 4, 2, 0x7000; b .`;
    board.ram.writeBytes(at, assemble(`${times(6, `addi r3, r3, ${page}`)}; ${onwards}`, at));
  }
  board.ram.writeBytes(0x7000, assemble(`ba ${first}`));
  board.run();
  expect(board.r[3]).toBe(2 * 6 * ((pages * (pages - 1)) / 2));
  expect(board.counts.evictions).toBeGreaterThan(pages);
  expect(board.counts.hostBytes).toBeLessThanOrEqual(20e6);
});

test('where the host refuses memory for a translation, the interpreter goes on', () => {
  const board = loaded(times(50_000, 'addi r3, r3, 1'));
  const Module = vi.fn(function () {
    throw new RangeError('WebAssembly.Module(): Out of memory');
  });
  vi.stubGlobal('WebAssembly', { Module, Instance: WebAssembly.Instance });
  board.run();
  expect(board.r[3]).toBe(50_000);
  expect(Module).toHaveBeenCalledOnce();
});
