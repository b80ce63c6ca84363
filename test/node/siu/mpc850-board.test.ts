// The SIU and the CPM together, on a board that starts from a raw ROM image.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { CoreClock } from '../../../node/cpu/clock.js';
import { parseScenario, runScenario } from '../../../runner/index.js';
import { SECOND } from '../../../sim/time.js';
import { assemble } from '../cpu/assemble.js';
import { put16, put32 } from '../cpu/rig.js';

const folder = mkdtempSync(join(tmpdir(), 'riolab-siu-'));
afterAll(() => rmSync(folder, { recursive: true }));

test('a 2 MiB ROM counts its watchdog resets in the dual-port RAM, which no reset clears (18.6)', async () => {
  const code = assemble(
    `.org 0x100; lis r31, 0xff00; lwz r3, 0x27f4(r31); addi r3, r3, 1; stw r3, 0x27f4(r31)
    cmpwi r3, 3; bne 1f; li r0, 1; sc
    1: ${put32(4, 0x03e8ff86)}; ${put16(0xe, 0x556c)}; ${put16(0xe, 0xaa39)}; b .`,
    0,
  );
  writeFileSync(join(folder, 'flash.bin'), Buffer.concat([code], 2 * 2 ** 20));
  const nodes = { a: { board: 'mpc850', memory: '1MiB', semihosting: true, rom: 'flash.bin', resetWord: 0x41000000 } };
  const scenario = parseScenario(JSON.stringify({ duration: '200us', nodes }), { file: join(folder, 'test.yaml') });
  expect((await runScenario(scenario)).nodes.a).toMatchObject({ exitCode: 3, warnings: [] });
});

test('the core never reaches the longest time-out of cascaded CPM timers on a baud-rate generator', () => {
  // TRR and the prescaler at their largest, counting 600 Hz: more cycles than a double counts exactly.
  const timeout = Math.ceil(0xffffffff * 256 * (SECOND / (25e6 / 16 / 2604)));
  expect(new CoreClock(25e6).cycleAt(timeout)).toBe(Infinity);
});
