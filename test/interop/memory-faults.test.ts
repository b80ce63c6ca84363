import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { drawFlips } from '../../fabric/memory-fault.js';
import { parseScenario, runScenario } from '../../runner/index.js';
import { Random } from '../../sim/random.js';
import { readJson, riolab, scenarioFile, scratchFolder } from '../support/commands.js';
import { serveHere } from '../support/live.js';
import { resultOf, run } from '../support/scenarios.js';

/** Prints, in hexadecimal, each new value of the word at `address`. A failed read prints "!". */
function watcher(address, setUp = '') {
  const path = join(scratchFolder(), 'watch.s');
  writeFileSync(
    path,
    `.org 0x200; li r4, failed; li r0, 4; li r3, 1; li r5, 1; sc; b .
    .org 0x2000; .globl _start
    _start: ${setUp}; lis r9, ${address}@h; li r10, 0
    1: lwz r7, 0(r9); cmpw r7, r10; beq 1b; mr r10, r7; li r3, 8; mtctr r3
    2: rotlwi r7, r7, 4; clrlwi r4, r7, 28; addi r4, r4, digits; li r0, 4; li r3, 1; li r5, 1; sc; bdnz 2b; b 1b
    digits: .ascii "0123456789abcdef"; failed: .ascii "!"`,
  );
  return { board: 'mpc850', id: 1, semihosting: true, firmware: path };
}

const FAULT = { at: '300us', node: 'a', kind: 'memory', address: 0x10003, bits: 8 };
const local = (faults, more = {}) => ({ duration: '2ms', nodes: { a: watcher(0x10000) }, faults, ...more });
const consoleOf = async (scenario) => (await run(scenario)).nodes.a.console;

test.each([
  { bits: 1, within: 0x0000000000ff0000n },
  { bits: 8, within: 0x0000000000ff0000n },
  { bits: 9, within: 0x00000000ffff0000n },
  { bits: 17, within: 0x00000000ffffffffn },
  { bits: 64, within: 0xffffffffffffffffn },
])('$bits different bits are flipped, as near to the address as they fit', ({ bits, within }) => {
  const random = new Random(1, 'test');
  let seen = 0n;
  for (let draw = 0; draw < 100; draw++) {
    const { flips, mask } = drawFlips({ address: 0x1005, bits, in: 'ram' }, random);
    const value = Buffer.from(mask).readBigUInt64BE();
    expect([flips.address, value.toString(2).replaceAll('0', '').length]).toEqual([0x1000, bits]);
    seen |= value;
  }
  expect(seen).toBe(within);
});

test('without ECC the bits simply flip, each time that the fault comes', async () => {
  expect(await consoleOf(local([{ ...FAULT, every: '1ms' }]))).toBe('000000ff00000000');
});

test('the seed chooses the bits, and another fault does not disturb them', async () => {
  const faults = [{ ...FAULT, bits: 20 }];
  const plain = await consoleOf(local(faults));
  expect(await consoleOf(local([{ ...FAULT, address: 0x20000 }, ...faults]))).toBe(plain);
  expect(await consoleOf(local(faults, { seed: 2 }))).not.toBe(plain);
});

/** Node a reads node b's address 0 through an outbound window. */
function remote(b, bits) {
  const window = 'lis r9, 0xf80d; lis r3, 0x80; stw r3, 0xc20(r9); lis r3, 0xc; stw r3, 0xc28(r9)';
  const enable = 'lis r3, 0x8004; ori r3, r3, 0x400f; stw r3, 0xc30(r9)';
  return {
    duration: '1ms',
    nodes: { a: watcher(0xc0000000, `${window}; ${enable}`), b: { ...b, id: 2 } },
    links: { rio: { ends: ['a.srio', 'b.srio'] } },
    faults: [{ ...FAULT, node: 'b', address: 3, bits }],
  };
}
const OPEN_INBOUND_WINDOW = 'lis r9, 0xf80d; lis r3, 0x80f5; ori r3, r3, 0x501f; stw r3, 0xdf0(r9)';
const withEcc = () => ({ ...watcher(0x10000, OPEN_INBOUND_WINDOW), board: 'mpc8641' });

test('a read over RapidIO gets flipped bits from a traffic node, and an error from ECC that cannot correct', async () => {
  expect(await consoleOf(remote({ board: 'traffic' }, 8))).toBe('000000ff');
  expect(await consoleOf(remote(withEcc(), 1))).toBe('');
  expect(await consoleOf(remote(withEcc(), 2))).toBe('!');
});

test('the result is the same with --processes', async () => {
  const scenario = local([
    { ...FAULT, bits: 5, in: 'l1-data', line: 'modified' },
    { ...FAULT, at: '1ms', address: 0x10000, bits: 2 },
  ]);
  scenario.nodes.a = withEcc();
  const report = join(scratchFolder(), 'report.json');
  expect((await riolab(['run', scenarioFile(scenario), '--processes', '--report', report])).code).toBe(0);
  expect(readJson(report).nodes.a.console).toHaveLength(16);
  expect({ ...resultOf(readJson(report)), name: '' }).toEqual({ ...resultOf(await run(scenario)), name: '' });
});

test('a live fault acts, is over at once, and replays', async () => {
  const fabric = await serveHere(local([], { duration: 'forever' }));
  const { active, fault } = await fabric.client.inject('node: a, kind: memory, address: 0x10000, bits: 20');
  expect([active, fault.address]).toEqual([false, '0x00010000']);
  await expect(fabric.client.inject('node: a, kind: memory, address: 0x4000000')).rejects.toThrow('not in the memory');
  await fabric.runOn(0.003);
  await fabric.client.setPaused(true);
  const report = await (await fabric.read('report')).json();
  const replay = await runScenario(parseScenario(await (await fabric.read('scenario')).text()));
  expect([report.nodes.a.console.length, replay.digest]).toEqual([8, report.digest]);
});
