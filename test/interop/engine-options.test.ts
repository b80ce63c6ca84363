import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { programOf } from '../node/cpu/assemble.js';
import { MAIN, readJson, riolab, scenarioFile, scratchFolder, startProgram } from '../support/commands.js';
import { needTool } from '../support/needs.js';
import { resultOf, run } from '../support/scenarios.js';

function boardWith(source) {
  const firmware = join(scratchFolder(), 'firmware.elf');
  writeFileSync(firmware, programOf(source, 0x4000));
  return { board: 'mpc850', id: 1, firmware, semihosting: true };
}

/** A load, a comparison and a taken branch: 5 cycles by table 9-1 of the MPC850 manual. */
const WAIT = 'wait: lwz r4, 0x7000(0); cmpi 0, 0, r4, 0; bc 12, 2, wait';

test('a second of spinning costs under 50 rounds, and its instructions are counted', async () => {
  const scenario = { duration: '1s', topology: 'star', nodes: { a: boardWith(WAIT) } };
  const report = await run(scenario);
  expect(report.rounds).toBeLessThan(50);
  // The core is ahead by at most a slice of 5,000 cycles.
  expect(report.nodes.a.instructions - (50e6 / 5) * 3).toBeGreaterThanOrEqual(0);
  expect(report.nodes.a.instructions - (50e6 / 5) * 3).toBeLessThanOrEqual(3003);

  const path = join(scratchFolder(), 'report.json');
  expect((await riolab(['run', scenarioFile(scenario), '--processes', '--report', path])).code).toBe(0);
  expect(readJson(path).nodes).toEqual(report.nodes);
});

test('a spinning board wakes for its timer, wherever the horizons fall', async () => {
  const startTimer = 'set r31, 0xfa200000; addi r3, 0, 1; sth r3, 0x200(r31); set r3, 101000; mtspr dec, r3';
  const installHandler = ['0x93e07000', '0x4c000064'].map((word, i) => `set r3, ${word}; stw r3, ${0x900 + 4 * i}(0)`);
  const exitWithTime = 'mftb r3, tbl; addi r0, 0, 1; sc';
  const a = boardWith(`${installHandler.join(';')}; ${startTimer}; mtspr 80, r0; ${WAIT}; ${exitWithTime}`);
  const scenario = { duration: '1s', until: 'nodes.a.exitCode >= 0', topology: 'star', nodes: { a } };
  const report = await run(scenario);
  // 101,001 ticks of 16 cycles are 32.3 ms, and a few instructions follow.
  expect(report.simulatedSeconds).toBe(0.033);
  expect(report.nodes.a.exitCode - (101_001 & 0xff)).toBeOneOf([0, 1, 2]);
  for (const options of [{ randomHorizons: 1 }, { engine: 'interpreter' }]) {
    expect(resultOf(await run(scenario, options))).toEqual(resultOf(report));
  }
});

test('an unknown engine is refused', async () => {
  await expect(run({ duration: '1ms', nodes: { a: boardWith('b .') } }, { engine: 'jit' })).rejects.toThrow(
    'engine must be translator or interpreter, not "jit"',
  );
});

test.for([{ flags: [] }, { flags: ['--processes'] }])(
  'boards run under a limit on address space, with $flags',
  async ({ flags }, context) => {
    if (process.platform !== 'linux') context.skip('only Linux shows its limits');
    const a = boardWith('addi r3, 0, 7; addi r0, 0, 1; sc');
    const file = scenarioFile({ duration: '1ms', nodes: { a, b: { ...a, id: 2 } }, expect: ['nodes.b.exitCode == 7'] });
    const limited = ['-c', 'ulimit -v 6000000; exec "$@"', 'sh', process.execPath, MAIN];
    const { code, stderr } = await startProgram(needTool(context, 'sh'), [...limited, 'run', file, ...flags]).done;
    expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
    expect((await startProgram('sh', [...limited, 'exec', a.firmware]).done).code).toBe(7);
  },
);
