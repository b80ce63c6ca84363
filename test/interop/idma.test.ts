// IDMA and the MPC180 together, driven by PowerPC code on each board.
import { createCipheriv } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratchFolder } from '../support/commands.js';
import { run } from '../support/scenarios.js';

const [CPM, MPC180, BUFFER] = [0xfa200000, 0xe0000000, 0x10000];
const WORDS = 160;
const KEY = [0x01234567, 0x89abcdef];

const point = (register, value) => `lis ${register}, ${value}@h\nori ${register}, ${register}, ${value}@l`;
const store = (mnemonic, address, value) => `${point(3, address)}\n${point(4, value)}\n${mnemonic} 4, 0(3)`;
const words = (address, values) => values.map((value, index) => store('stw', address + 4 * index, value));

/** Zeros go through DES in CBC mode with dual-address transfers, and two random words are read straight after them. */
const PROGRAM = [
  '.globl _start\n_start:',
  ...words(MPC180 + 0x800, [5]),
  ...words(MPC180 + 0x808, KEY.toReversed()),
  ...words(MPC180 + 0x240c, [0x1020b, WORDS, 0x1020d, WORDS]),
  ...words(MPC180 + 0x2400, [0xc080]),
  ...words(CPM + 0x2000, [0xa8001010, 4 * WORDS, BUFFER, MPC180 + 0x2000]),
  ...words(CPM + 0x2010, [0xa8001010, 4 * WORDS, MPC180 + 0x2200, BUFFER]),
  ...words(CPM + 0x3cc0, [0x00000004]),
  ...words(CPM + 0x3dc0, [0x00100002]),
  ...[
    [0x9c0, 0x511],
    [0x9c0, 0x551],
    [0x9c4, 0xc0],
    [0x964, 3],
  ].map(([offset, value]) => store('sth', CPM + offset, value)),
  `${point(3, CPM + 0x918)}\n1: lbz 4, 0(3)\nandi. 4, 4, 2\nbeq 1b`,
  `${point(3, MPC180 + 0x1808)}\n${point(4, BUFFER)}`,
  ...[0, 1].map((index) => `lwz 5, 0(3)\nstw 5, ${4 * (WORDS + index)}(4)`),
  // Each half of a byte becomes a letter from A.
  `li 6, ${4 * (WORDS + 2)}\nmtctr 6\naddi 7, 4, 0x1000`,
  '2: lbz 5, 0(4)\nrlwinm 6, 5, 4, 20, 23\nrlwimi 6, 5, 0, 28, 31\naddi 6, 6, 0x4141\nsth 6, 0(7)',
  'addi 4, 4, 1\naddi 7, 7, 2\nbdnz 2b',
  `li 0, 4\nli 3, 1\n${point(4, BUFFER + 0x1000)}\nli 5, ${8 * (WORDS + 2)}\nsc\nb .\n`,
].join('\n');

test.each(['mpc850', 'mpc8641'])('on %s, IDMA carries more than a buffer through DES and back', async (board) => {
  const firmware = join(scratchFolder(), 'idma.s');
  writeFileSync(firmware, PROGRAM);
  const node = (id) => ({ board, id, firmware, memory: '1MiB', semihosting: true });
  const { nodes } = await run({ duration: '2ms', nodes: { a: node(1), b: node(2) } });
  const [a, b] = [nodes.a, nodes.b].map(({ console }) =>
    [...console].map((letter) => (letter.charCodeAt(0) - 0x41).toString(16)).join(''),
  );
  const key = Buffer.alloc(24, '0123456789abcdef', 'hex');
  const expected = createCipheriv('des-ede3-cbc', key, Buffer.alloc(8)).update(Buffer.alloc(4 * WORDS));
  expect([a.slice(0, -16), nodes.a.warnings]).toEqual([expected.toString('hex'), []]);
  const randomWords = [a, b].flatMap((text) => [text.slice(-16, -8), text.slice(-8)]);
  expect(new Set(randomWords).size).toBe(4);
});
