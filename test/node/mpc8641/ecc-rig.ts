// A board that runs a program while bits are flipped in it, once on each engine.
import { expect } from 'vitest';
import { buildBoard } from '../../../node/boards/index.js';
import { NodeHost } from '../../../node/host.js';
import { CommandKind } from '../../../proto/wire/messages.js';
import { MILLISECOND } from '../../../sim/time.js';
import { assemble, elfOf } from '../cpu/assemble.js';

export const MAIN = 0x4000;
export const CELL = 0x6000;
export const COPY = 0x7000;
export const [SBE, MBE, REPEATED] = [4, 8, 0x80000000];
export const [HIGH, LOW] = [0x01234567, 0x89abcdef];

export const put = (offset, value) => `set r3, ${value}; stw r3, ${offset}(r30)`;
export const setSpr = (number, value) => `set r3, ${value}; mtspr ${number}, r3`;
export const flip = (address, bits, more = {}) => ({ address, bits, ...more });

/** Copies CELL's double word to COPY. The channel's status is then in r10. */
export const DMA_COPY = `set r9, 0xf8021100; stw r29, 0x14(r9); li r3, ${COPY}; stw r3, 0x1c(r9)
  li r3, 8; stw r3, 0x20(r9); li r3, 5; stw r3, 0(r9); 1: lwz r10, 4(r9); andi. r3, r10, 4; bne 1b`;

function runOn(interprets, main, { flips = [], pieces = {}, ...config }) {
  const memory = Buffer.alloc(0x8000);
  const all = {
    0: `set r30, 0xf8002000; li r29, ${CELL}; li r3, 0x3000; mtmsr r3; ba ${MAIN}`,
    0x200: 'mfsrr0 r26; mfsrr1 r27; b .',
    [MAIN]: `${main}; b .`,
    [CELL]: `.long ${HIGH}, ${LOW}, ${HIGH}, ${LOW}`,
    ...pieces,
  };
  for (const [at, piece] of Object.entries(all)) memory.set(assemble(piece, Number(at)), Number(at));
  let board;
  const host = new NodeHost(
    {
      ...{ name: 'a', board: 'mpc8641', seed: 1, idBits: 8, id: 1, mhz: 100, memoryBytes: 2 ** 26, interprets },
      ...{ firmware: elfOf(memory, 0), args: '', semihosting: true, ports: [], flows: [], ...config },
    },
    (context) => (board = buildBoard(context)),
  );
  const commands = flips.map(({ address, bits, time = 0, place = 'ram', modified = false }) => ({
    ...{ time, kind: CommandKind.flipBits, flips: { place, address, modified } },
    data: Buffer.from(bits.toString(16).padStart(16, '0'), 'hex'),
  }));
  const { status } = host.advance({ horizon: 2 * MILLISECOND, arrivals: [], commands, wantStatus: true });
  const { cpu } = board.processor;
  const r = [...cpu.registers.subarray(0, 32)];
  const ddr = (offset) => cpu.options.bus.find(0xf8002000).device.read(offset, 4);
  const result = { r, cause: r[27] & 0x7fff0000, at: r[26], warnings: status.warnings, counters: status.counters };
  return { result, cpu, ddr, word: (address) => cpu.ram.read(address, 4) };
}

/** r30 is at the DDR controller, r29 at CELL, and the FPU is on. A machine check stops with its `cause`, `at` SRR0. */
export function run(main, options = {}) {
  const [interpreted, { result, ...rest }] = [true, false].map((interprets) => runOn(interprets, main, options));
  expect(result).toEqual(interpreted.result);
  return { ...result, ...rest };
}
