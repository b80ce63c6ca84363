// The mpc105 board gives one result on both engines, and under GDB.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { TRANSLATE_AFTER } from '../../node/cpu/translator/code-cache.js';
import { loadScenario, runScenario } from '../../runner/index.js';
import { MACROS, runProgram } from '../node/mpc105/rig.js';
import { scratchFolder } from '../support/commands.js';
import { resultOf } from '../support/scenarios.js';
import { startDebugged, startGdb } from './gdb-client.js';

const TURNS = TRANSLATE_AFTER + 500;
const MEMORY = 'put 0x80, 0x0100; put 0x90, 0x0100; put 0xa0, 3, stbx; put 0xf0, 0x80000';
const EXCHANGE_BANKS = 'put 0x80, 0x0001; put 0x90, 0x0001';
const [LI_R3, BLR] = [0x38600000, 0x4e800020];
/** Calls a routine until it has been translated, and shows the sum of its results. */
const sumOf = (routine) => `set r5, ${routine}; mtlr r5; li r6, 0; li r5, ${TURNS}; mtctr r5
  1: blrl; add r6, r6, r3; set r5, ${routine}; mtlr r5; bdnz 1b; show r6`;

test.each([
  {
    what: 'code whose bank moves',
    node: { cpu: '604e' },
    program: `poke 0x8000, ${LI_R3 + 1}; poke 0x8004, ${BLR}; poke 0x108000, ${LI_R3 + 2}; poke 0x108004, ${BLR}
      ${sumOf(0x8000)}; ${EXCHANGE_BANKS}; ${sumOf(0x8000)}`,
    shown: [TURNS, 2 * TURNS],
  },
  {
    what: 'code in flash that is programmed',
    node: { resetWord: 2 },
    program: `b 2f; routine: li r3, 3; blr
      2: ${sumOf('routine')}; put 0xbb, 1, stbx
      poke 0xfff00555, 0xaa, stbx; poke 0xfff002aa, 0x55, stbx; poke 0xfff00555, 0xa0, stbx; poke routine + 3, 1, stbx
      ${sumOf('routine')}`,
    shown: [3 * TURNS, TURNS],
  },
  {
    what: 'a loop that runs off the end of memory',
    node: { cpu: 'mpc7450', cores: 2 },
    program: `put 0xc0, 0x20, stbx; set r5, ${0x200000 - 4 * TURNS}; li r7, ${TURNS + 9}; mtctr r7; li r6, 0
      1: lwz r7, 0(r5); subf r6, r7, r6; addi r5, r5, 4; bdnz 1b; show r6; get 0xc8`,
    shown: [9, 0x00002000],
  },
])('both engines agree on $what', async ({ node, program, shown }) => {
  const runOn = (engine) => runProgram(`${MEMORY}; ${program}`, { from: 'rom', ...node }, { engine, duration: '5ms' });
  const [translated, interpreted] = [await runOn('translator'), await runOn('interpreter')];
  expect(translated.shown).toEqual(shown);
  expect(resultOf(interpreted.report)).toEqual(resultOf(translated.report));
});

test('GDB finds the ROM, and memory where the banks put it', async (context) => {
  const folder = scratchFolder();
  const scenario = join(folder, 'banks.json');
  const a = { board: 'mpc105', id: 1, memory: '2MiB', semihosting: true, rom: 'banks.s' };
  writeFileSync(scenario, JSON.stringify({ duration: '1ms', nodes: { a } }));
  writeFileSync(
    join(folder, 'banks.s'),
    `${MACROS}; .org 0x100; ${MEMORY}; poke 0x8000, 0x600d; ${EXCHANGE_BANKS}; b 1f
     .org 0x1000; 1: nop; poke 0x108000, 7; done`,
  );
  const debugged = await startDebugged(['run', scenario], ['a']);
  const { say } = await startGdb(context, debugged.addressOf('a'));

  expect(await say('print/x $pc', 'x/x 0x8000')).toMatch(/= 0xfff00100\n.*Cannot access memory/s);
  expect(await say('break *0xfff01000', 'continue', 'x/i $pc', 'x/wx 0x108000')).toMatch(/nop.*0x0000600d/s);
  expect(await say('monitor translate 0x108000')).toMatch(/is at physical 0x00108000/);
  expect(await say('monitor translate 0xfff01000')).toMatch(/is at physical 0xfff01000/);
  expect(await say('watch *0x108000', 'continue')).toMatch(/Old value = 24589\nNew value = 7/);
  await say('detach');
  expect((await debugged.report()).digest).toBe((await runScenario(loadScenario(scenario))).digest);
});
