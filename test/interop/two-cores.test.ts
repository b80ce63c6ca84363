import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Spins } from '../../node/cpu/spin.js';
import { programOf } from '../node/cpu/assemble.js';
import { awaits, DATA, DONE, ENABLE_INTERRUPTS, exit, INCREMENT, print, signal } from '../node/cpu/two-cores.js';
import { sourceOf, store } from '../node/cpu/two-cores.js';
import { readJson, riolab, scenarioFile, scratchFolder } from '../support/commands.js';
import { resultOf, run } from '../support/scenarios.js';
import { startDebugged, startGdb } from './gdb-client.js';

function scenarioOf(programs, node = {}, more = {}) {
  const firmware = join(scratchFolder(), 'firmware.elf');
  writeFileSync(firmware, programOf(sourceOf(programs), 0));
  const alpha = { board: 'mpc105', cores: 2, id: 1, firmware, semihosting: true, memory: '4MiB', ...node };
  return { duration: '20ms', topology: 'star', nodes: { alpha, beta: { board: 'traffic', id: 2 } }, ...more };
}

const showNibbles = (register, shift) => `srwi r20, ${register}, ${shift}; set r21, 0x0f0f0f0f; and r20, r20, r21
  set r21, 0x61616161; add r20, r20, r21; ${print('r20')}`;
/** As eight letters. */
const show = (register) => `${showNibbles(register, 0)}; ${showNibbles(register, 4)}`;

const WINDOW_TO_BETA = `${store(0xf80d0c20, 2 << 22)}; ${store(0xf80d0c28, 0xc0000)}; ${store(0xf80d0c30, 0x8004400b)}`;
const NAP = 'mfspr r9, 1008; oris r9, r9, 0x80; mtspr 1008, r9; mfmsr r9; oris r9, r9, 4; mtmsr r9; isync';

/** Each round races for two counters, loads over RapidIO, and waits for the decrementer. r25 is a hash of what it saw. */
const rounds = (ticks, wait) => `li r24, 6
  3: li r5, ${DATA}; li r6, 700; mtctr r6; 1: ${INCREMENT.plain}; add r25, r25, r6; bdnz 1b
  li r5, ${DATA + 32}; li r6, 50; mtctr r6; 1: ${INCREMENT.atomic}; rotlwi r25, r25, 1; add r25, r25, r6; bdnz 1b
  lis r5, 0xc000; stw r25, 0(r5); lwz r6, 0(r5); add r25, r25, r6
  li r26, 0; set r6, ${ticks}; mtdec r6; ${wait}; mftb r6; add r25, r25, r6; subic. r24, r24, 1; bne 3b`;
const POLL = '4: cmpwi r26, 0; beq 4b';
const busy = (secondWaits) => ({
  both: `${WINDOW_TO_BETA}; ${ENABLE_INTERRUPTS}`,
  first: `${rounds(9000, POLL)}; ${awaits(DONE)}; ${show('r25')}; ${exit(0)}`,
  second: `${rounds(9010, secondWaits)}; ${show('r25')}; ${signal(DONE)}`,
  vectors: { 0x900: 'li r26, 1; rfi' },
});

describe.each([
  { how: 'that poll', node: {}, waits: POLL },
  { how: 'of which one dozes', node: {}, waits: NAP },
  { how: 'with caches', node: { caches: 'modelled' }, waits: POLL },
])('two cores $how', ({ node, waits }) => {
  const until = 'nodes.alpha.exitCode == 0';

  test('give one result on both engines, at any horizons, in two processes, and with no loop skipped', async () => {
    const scenario = scenarioOf(busy(waits), node, { until });
    const usual = resultOf(await run(scenario));
    expect(usual.nodes.alpha).toMatchObject({
      console: expect.stringMatching(/^[a-p]{16}$/),
      exitCode: 0,
      warnings: [],
    });
    for (const options of [{ engine: 'interpreter' }, { randomHorizons: 1 }]) {
      expect(resultOf(await run(scenario, options))).toEqual(usual);
    }
    expect((await run({ ...scenario, seed: 2 })).nodes.alpha.console).not.toBe(usual.nodes.alpha.console);

    const path = join(scratchFolder(), 'report.json');
    await riolab(['run', scenarioFile(scenario), '--processes', '--report', path]);
    expect(resultOf(readJson(path))).toEqual(usual);

    const { shorten } = Spins.prototype;
    onTestFinished(() => void (Spins.prototype.shorten = shorten));
    Spins.prototype.shorten = (cycles) => cycles;
    expect(resultOf(await run(scenario))).toEqual(usual);
  });
});

test('a second in which both cores poll takes few rounds, and their instructions are counted', async () => {
  const { rounds, nodes } = await run(
    scenarioOf({ first: awaits(DONE), second: awaits(DONE) }, {}, { duration: '1s' }),
  );
  expect(rounds).toBeLessThan(50);
  // Three instructions in four cycles, and at most a slice ahead.
  expect(nodes.alpha.instructions / (2 * 0.75 * 100e6)).toBeCloseTo(1, 3);
});

test('a reset restarts both cores', async () => {
  const programs = { first: `${awaits(DONE)}; ${show('r4')}`, second: `${show('r4')}; ${signal(DONE)}` };
  const faults = [{ at: '1ms', node: 'alpha', kind: 'reset' }];
  const { console } = (await run(scenarioOf(programs, {}, { faults }))).nodes.alpha;
  expect(console).toMatch(/^(aaab.{12}){2}$/);
});

test('GDB sees two threads, and leaves the result as it is', async (context) => {
  const scenario = scenarioOf(busy(POLL));
  const debugged = await startDebugged(['run', scenarioFile(scenario)]);
  const { say } = await startGdb(context, debugged.addressOf('alpha'));
  expect(await say('info threads')).toMatch(/1 .*core 0, running.*2 .*core 1, running/s);
  expect(await say('thread 2', 'print $r4')).toContain('$1 = 1');
  expect(await say('break *0x900 thread 2', 'continue')).toContain('Thread 2 hit Breakpoint 1');
  expect(await say('stepi', 'print $r26')).toContain('$2 = 1');
  await say('thread 1', 'stepi 100', 'delete');
  expect(await say(`watch *(int *)${DATA + 32}`, 'continue', 'continue')).toContain('New value');
  expect(await say('delete', 'continue')).toContain('exited normally');
  expect(resultOf(await debugged.report())).toEqual(resultOf(await run(scenario)));
});
