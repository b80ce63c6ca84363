// firmware/drivers/srio.c and dma.c on two emulated boards.
import { execFileSync } from 'node:child_process';
import { copyFileSync, cpSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { parseScenario, runScenario } from '../../runner/index.js';
import { needTool, ROOT } from '../support/needs.js';

const folder = mkdtempSync(join(tmpdir(), 'riolab-srio-'));
afterAll(() => rmSync(folder, { recursive: true }));
let images;

function build(context) {
  needTool(context, 'powerpc-linux-gnu-gcc');
  const make = needTool(context, 'make');
  for (const name of ['Makefile', 'link.ld', 'lib', 'drivers']) {
    cpSync(join(ROOT, 'firmware', name), join(folder, name), { recursive: true });
  }
  mkdirSync(join(folder, 'check'));
  copyFileSync(join(import.meta.dirname, 'driver-check.c'), join(folder, 'check', 'main.c'));
  execFileSync(make, ['-C', folder]);
  return { mpc850: join(folder, 'images/check.elf'), mpc8641: join(folder, 'images/mpc8641/check.elf') };
}

const DIRECT = { links: { cable: { ends: ['a.srio', 'b.srio'] } } };
const STAR = { topology: 'star' };
const reset = (what) => ({ at: '5.5ms', kind: 'reset', ...what });
const BOTH = [reset({ node: 'a' }), reset({ node: 'b' })];

test.for([
  { when: 'nothing fails', wiring: { ...STAR, idBits: 16 }, args: ['1', '1'], faults: [] },
  { when: 'a partner is reset', wiring: DIRECT, args: ['0', '0'], faults: [reset({ node: 'b' })] },
  { when: 'a board on a switch is reset', wiring: STAR, args: ['1', '1'], faults: [reset({ node: 'b' })] },
  { when: 'the switch is reset', wiring: STAR, args: ['1', '1'], faults: [reset({ switch: 'rio' })] },
  { when: 'both are reset and know their ports', wiring: STAR, args: ['10', '11'], faults: BOTH },
  { when: 'an mpc8641 is reset with its partner', wiring: STAR, args: ['10', '11'], faults: BOTH, first: 'mpc8641' },
])('every service works in the end when $when', async ({ wiring, args, faults, first = 'mpc850' }, context) => {
  images ??= build(context);
  const board = (id, board) => ({ board, id, firmware: images[board], args: args[id - 1] });
  const scenario = { duration: '35ms', nodes: { a: board(1, first), b: board(2, 'mpc850') }, faults, ...wiring };
  const { nodes, links } = await runScenario(parseScenario(JSON.stringify(scenario)));
  expect(nodes.a.console.split('\n').at(-2)).toBe('id 2, page 2 20, bell 2 102, message 2, dma 1100');
  expect(nodes.b.console.split('\n').at(-2)).toBe('id 1, page 1 10, bell 1 101, message 1, dma 2200');
  expect([...nodes.a.warnings, ...nodes.b.warnings]).toEqual([]);
  for (const { state } of Object.values(links)) expect(state).toBe('up');
});
