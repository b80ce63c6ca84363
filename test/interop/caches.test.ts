// The rows of the 603e's multiprocessing note as programs for two cores, and the firmware with modelled caches.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { loadScenario, runScenario } from '../../runner/index.js';
import { programOf } from '../node/cpu/assemble.js';
import { MAP_VIEWS, setHid0, VIEW } from '../node/cpu/caches/system.js';
import { readJson, riolab, scenarioFile } from '../support/commands.js';
import { ROOT } from '../support/needs.js';
import { resultOf, run } from '../support/scenarios.js';

const folder = mkdtempSync(join(tmpdir(), 'riolab-caches-'));
afterAll(() => rmSync(folder, { recursive: true }));

const [TURN, X] = [0x8000, 0x9000];
const [A, B] = [0, 1];
const ABE = 8;

function scenarioOf(source, keys = {}) {
  const firmware = join(folder, 'program.elf');
  writeFileSync(firmware, programOf(source, 0x4000));
  const node = { board: 'mpc105', cores: 2, caches: 'modelled', semihosting: true, memory: '1MiB', firmware, ...keys };
  return { name: 'caches', duration: '2ms', nodes: { n: node } };
}

/** The cores take their steps in order, with r5 at X in that view. The exit code is r7 of the last step's core. */
async function inTurn(cpu, view, steps) {
  const codeOf = (core) =>
    steps.map(([by, code], turn) => {
      if (by !== core) return '';
      const end = turn === steps.length - 1 ? 'mr r3, r7; li r0, 1; sc' : `li r3, ${turn + 1}; stw r3, 0(r29)`;
      return `1: lwz r3, 0(r29); cmpwi r3, ${turn}; bne 1b; ${code}; ${end}`;
    });
  const source = `${MAP_VIEWS}; set r29, ${TURN}; set r5, ${VIEW[view] + X}; set r28, ${VIEW.private + X}; cmpwi r4, 0; bne second
    ${codeOf(A).join('\n')}; b .; second: ${codeOf(B).join('\n')}; b .`;
  const { exitCode, warnings } = (await run(scenarioOf(source, { cpu }))).nodes.n;
  return { result: exitCode, warnings };
}

const LOAD = 'lwz r7, 0(r5)';
const store = (value) => `li r6, ${value}; stw r6, 0(r5)`;
const right = (result) => ({ result, warnings: [] });
const stale = (result, ...patterns) => ({ result, warnings: patterns.map((it) => expect.stringMatching(it)) });
const STALE_LOAD = /^core 1: stale data at 0x10009000 \(physical 0x00009000\): "lwz r7,0\(r5\)" read it .*\(pc 0x0000/;

describe.each(['603', '603e', '604e'])('shared data on two %s cores', (cpu) => {
  const steps = [
    [B, LOAD],
    [A, store(7)],
    [B, LOAD],
  ];
  test('is stale with M = 0', async () => {
    expect(await inTurn(cpu, 'private', steps)).toEqual(stale(0, STALE_LOAD));
  });

  test('is fresh with M = 1', async () => {
    expect(await inTurn(cpu, 'coherent', steps)).toEqual(right(7));
  });
});

test('with M = 0, a writer that flushes and a reader that invalidates as it polls get no warning', async () => {
  const source = `${MAP_VIEWS}; set r5, ${VIEW.private + X}; cmpwi r4, 0; li r6, 0; bne second
    1: addi r6, r6, 1; stw r6, 0(r5); dcbf 0, r5; sync; cmpwi r6, 250; bne 1b; b .
    second: dcbi 0, r5; lwz r3, 0(r5); cmpwi r3, 250; bne second; li r0, 1; sc`;
  expect((await run(scenarioOf(source))).nodes.n).toMatchObject({ exitCode: 250, warnings: [] });
});

test('a core that waits for ever on its own copy of a flag is told why', async () => {
  const source = `${MAP_VIEWS}; set r5, ${VIEW.private + X}; cmpwi r4, 0; bne second
    li r3, 20000; mtctr r3; bdnz .; ${store(1)}; b .; second: ${LOAD}; cmpwi r7, 0; beq second; li r0, 1; sc`;
  expect((await run(scenarioOf(source))).nodes.n).toMatchObject({
    exitCode: null,
    warnings: stale(0, STALE_LOAD).warnings,
  });
});

test.each([
  { cpu: '603e', view: 'coherent', bounces: true },
  { cpu: '603e', view: 'private', bounces: false },
  { cpu: '604e', view: 'coherent', bounces: false },
])('two $cpu cores only read a $view line: it bounces is $bounces', async ({ cpu, view, bounces }) => {
  const source = `${MAP_VIEWS}; set r5, ${VIEW[view] + X}; li r3, 20000; mtctr r3; 1: ${LOAD}; bdnz 1b; b .`;
  const { caches } = (await run(scenarioOf(source, { cpu }))).nodes.n;
  for (const { dataMisses, instructionMisses, busTransfers } of [caches.core0, caches.core1]) {
    expect(busTransfers).toBe(dataMisses + instructionMisses);
    if (bounces) expect(dataMisses).toBeGreaterThan(20);
    else expect(dataMisses).toBe(1);
  }
});

describe('A rewrites code that B has run', () => {
  const write = (result) => `set r6, ${0x38e00000 + result}; stw r6, 0(r5); set r6, 0x4e800020; stw r6, 4(r5)`;
  const [WRITE_BACK, INVALIDATE] = ['dcbst 0, r5; sync', 'icbi 0, r5; isync'];
  const OLD = /^core 1: stale instruction at 0x00009000: "li r7,1" ran after core 0's store/;
  test.each([
    { cpu: '603e', a: `${WRITE_BACK}; ${INVALIDATE}`, b: 'isync', outcome: stale(1, OLD) },
    { cpu: '603e', a: 'sync', b: INVALIDATE, outcome: stale(1, OLD) },
    { cpu: '603e', a: WRITE_BACK, b: INVALIDATE, outcome: right(2) },
    { cpu: '604e', a: WRITE_BACK, b: 'isync', outcome: stale(1, OLD) },
    { cpu: '604e', a: `${WRITE_BACK}; ${INVALIDATE}`, b: 'isync', outcome: right(2) },
    { cpu: '604e', a: 'sync', b: `${setHid0(0x100)}; ${INVALIDATE}`, outcome: right(2) },
  ])('$cpu: A does "$a" and B "$b"', async ({ cpu, a, b, outcome }) => {
    const steps = [
      [A, `${write(1)}; ${WRITE_BACK}`],
      [B, `bla ${X}`],
      [A, `${write(2)}; ${a}`],
      [B, `${b}; bla ${X}`],
    ];
    expect(await inTurn(cpu, 'coherent', steps)).toEqual(outcome);
  });
});

describe('B has modified a line', () => {
  /** Through M = 0, a read shows memory without a snoop. After `dcbi` it is B's own copy that tells. */
  const look = (operation) => (operation === 'dcbi' ? [B, LOAD] : [A, 'lwz r7, 0(r28)']);
  const outcomes = { dcbf: [0, 7], dcbst: [0, 7], dcbi: [7, 0] };
  const cases = Object.entries(outcomes).flatMap(([operation, [untouched, obeyed]]) => [
    { operation, cpu: '603e', hid0: 0, by: A, result: untouched },
    { operation, cpu: '603e', hid0: ABE, by: A, result: untouched },
    { operation, cpu: '603e', hid0: 0, by: B, result: obeyed },
    { operation, cpu: '604e', hid0: 0, by: A, result: obeyed },
  ]);
  test.each(cases)('$cpu, HID0 with $hid0: $operation by core $by gives $result', async (row) => {
    const steps = [[B, store(7)], [row.by, `${setHid0(row.hid0)}; ${row.operation} 0, r5; sync`], look(row.operation)];
    const { result, warnings } = await inTurn(row.cpu, 'coherent', steps);
    expect([result, warnings.length]).toEqual([row.result, row.result === 0 && row.operation !== 'dcbi' ? 1 : 0]);
  });

  test("a 603e snoops the kill of A's dcbz", async () => {
    const steps = [
      [B, store(7)],
      [A, 'dcbz 0, r5'],
      [B, LOAD],
    ];
    expect(await inTurn('603e', 'coherent', steps)).toEqual(right(0));
  });

  test("A's inhibited read has it written back, and leaves it with B", async () => {
    // What A then writes through M = 0 reaches only memory, so B can read 7 only from its cache.
    const a = `set r8, ${VIEW.inhibited + X}; lwz r6, 0(r8); add r6, r6, r6; stw r6, 0(r28); dcbf 0, r28`;
    const steps = [
      [B, store(7)],
      [A, a],
      [B, `${LOAD}; dcbi 0, r5; lwz r8, 0(r5); add r7, r7, r8`],
    ];
    expect(await inTurn('603e', 'coherent', steps)).toEqual(
      stale(7 + 14, /"lwz r7,0\(r5\)".*still in core 1's data cache/),
    );
  });
});

describe('A has reserved a line', () => {
  // Through M = 0, the last load shows that the store went through to memory.
  const attempt = 'li r6, 7; stwcx. r6, 0, r5; mfcr r7; srwi r7, r7, 24; lwz r8, 0(r28); add r7, r7, r8';
  test.each([
    { b: 'lwz r6, 0(r5)', result: 0x20 + 7 },
    { b: 'stw r5, 28(r5)', result: 0 },
  ])('after B does "$b"', async ({ b, result }) => {
    const source = `${MAP_VIEWS}; set r29, ${TURN}; set r5, ${X}; set r28, ${VIEW.private + X}; cmpwi r4, 0; bne second
      lwarx r6, 0, r5; li r3, 1; stw r3, 0(r29); 1: lwz r3, 0(r29); cmpwi r3, 2; bne 1b; ${attempt}; mr r3, r7; li r0, 1; sc
      second: lwz r3, 0(r29); cmpwi r3, 1; bne second; ${b}; li r3, 2; stw r3, 0(r29); b .`;
    expect((await run(scenarioOf(source))).nodes.n).toMatchObject({ exitCode: result, warnings: [] });
  });
});

// The first is the sequence of the MPC850 manual's 7.7.
const dataCommands = (...codes) => codes.map((code) => `lis r3, ${code << 8}; mtspr 568, r3`).join('; ');
test.each([
  { board: 'mpc850', startUp: dataCommands(0b1010, 0b1100, 0b0010) },
  { board: 'mpc105', startUp: 'li r3, 0; ori r3, r3, 0xc000; ori r4, r3, 0xc00; mtspr 1008, r4; mtspr 1008, r3' },
])('$board: setting up the caches keeps earlier stores, but doing it again loses them', async ({ board, startUp }) => {
  const source = `set r5, ${X}; ${store(1)}; ${startUp}; ${LOAD}; addi r6, r7, 1; stw r6, 0(r5); ${startUp}
    lwz r3, 0(r5); li r0, 1; sc`;
  const report = await run(scenarioOf(source, { board, cores: undefined }));
  expect(report.nodes.n).toMatchObject({ exitCode: 1, warnings: [] });
});

test('the example tells each careless driver what it forgot', async () => {
  const scenario = loadScenario(join(ROOT, 'scenarios', 'stale-dma.yaml'));
  const report = await runScenario(scenario);
  expect(report.expectations.filter(({ passed }) => !passed)).toEqual([]);
  expect(report.nodes['no-flush'].warnings).toEqual([
    expect.stringMatching(
      /^stale data at 0x\w+: DMA by the CPM read 16 bytes .* the store at 0x\w+ left the line modified.*dcbf/,
    ),
  ]);
  expect(report.nodes['no-invalidate'].warnings).toEqual([
    expect.stringMatching(/^stale data at 0x\w+: "lswi r5,r4,16" read it after DMA by the CPM .*dcbi/),
  ]);
});

const streaming = (boards, caches) => ({
  duration: '40ms',
  topology: 'star',
  nodes: Object.fromEntries(
    boards.map((keys, index) => {
      const args = `to=${((index + 1) % boards.length) + 1} records=3`;
      return [`b${index + 1}`, { ...keys, id: index + 1, caches, firmware: 'builtin:secure-stream', args }];
    }),
  ),
});

test('the built-in firmware passes on every board, with the digest that it has without caches', async () => {
  const boards = [
    { board: 'mpc850' },
    { board: 'mpc8641' },
    { board: 'mpc505' },
    ...['603e', '604e'].map((cpu) => ({ board: 'mpc105', cpu })),
  ];
  const report = await run(streaming(boards, 'modelled'));
  for (const node of Object.values(report.nodes))
    expect(node).toMatchObject({ console: expect.stringMatching(/PASS\n$/), warnings: [] });
  expect(report.digest).toBe((await run(streaming(boards, 'off'))).digest);
});

test('two cores give one report in one process and in several', async () => {
  const source = `li r5, 0x100; 1: lwarx r6, 0, r5; addi r6, r6, 1; stwcx. r6, 0, r5; cmpwi r6, 3000; blt 1b; li r0, 1; sc`;
  const [scenario, file] = [scenarioOf(source), join(folder, 'report.json')];
  expect((await riolab(['run', scenarioFile(scenario), '--processes', '--report', file])).code).toBe(0);
  const report = await run(scenario, { engine: 'interpreter' });
  expect(report.nodes.n.caches.core1.dataMisses).toBeGreaterThan(1);
  expect(resultOf(readJson(file))).toEqual(resultOf(report));
});

test.each([
  { ci: 0, misses: 1 },
  { ci: 1, misses: 0 },
])('with CI = $ci in its chip select, an MPC505 loads $misses lines of a loop', async ({ ci, misses }) => {
  // CS1 covers the first megabyte. CI is bit 8 of its option register.
  const source = `set r4, 0x8007fde0; li r3, 0; stw r3, 0(r4); set r3, ${0x90040001 + ci * 0x800000}; stw r3, 4(r4)
    lis r3, 0x200; .balign 16; mtspr 560, r3; b .`;
  const { caches, warnings } = (await run(scenarioOf(source, { board: 'mpc505', cores: undefined }))).nodes.n;
  expect([caches.core0.instructionMisses, warnings]).toEqual([misses, []]);
});

test("the e600's L2 error injection strikes a line as it is written back", async () => {
  // Two wrong bits cannot be corrected. The exit code adds L2ERRDET's multiple-bit flag, 8, to the data.
  const source = `li r3, 3; mtspr 985, r3; li r3, 0x100; mtspr 987, r3; li r5, 0x7000; ${store(0x70)}; dcbf 0, r5
    li r3, 0; mtspr 987, r3; ${LOAD}; mfspr r3, 991; andi. r3, r3, 8; add r3, r3, r7; li r0, 1; sc`;
  const { exitCode } = (await run(scenarioOf(source, { board: 'mpc8641', cores: undefined }))).nodes.n;
  expect(exitCode).toBe(0x73 + 8);
});

test('a fault in a modelled cache is refused', () => {
  const nodes = { n: { board: 'mpc8641', caches: 'modelled', firmware: 'builtin:hello' } };
  const faults = [{ at: '1us', node: 'n', kind: 'memory', address: 0, in: 'l2' }];
  expect(() => run({ name: 'refused', duration: '1ms', nodes, faults })).toThrow(/l2 cache .* caches: modelled/);
});
