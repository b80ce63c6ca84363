// The errata as users reach them: scenario keys, faults, the report and `exec`.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { execProgram } from '../../../runner/exec.js';
import { programOf } from '../../node/cpu/assemble.js';
import { setSpr } from '../../node/cpu/classic/machine.js';
import { run } from '../../support/scenarios.js';
import { EBA, L3E, L3PE, PMEN, SPRS } from './machine.js';

const folder = mkdtempSync(join(tmpdir(), 'riolab-errata-'));
afterAll(() => rmSync(folder, { recursive: true }));

const EXIT = 'li r0, 1; sc';
const BOARD = { board: 'mpc105', cpu: 'mpc7450', memory: '1MiB', semihosting: true };

async function outcome(source, keys = {}, fault = undefined) {
  const firmware = join(folder, 'program.elf');
  writeFileSync(firmware, programOf(source, 0x10000));
  const faults = fault ? [{ at: '300us', node: 'a', ...fault }] : [];
  const { exitCode, warnings } = (
    await run({ duration: '600us', nodes: { a: { ...BOARD, firmware, ...keys } }, faults })
  ).nodes.a;
  return { exitCode, errata: warnings.flatMap((text) => text.match(/MPC7450 erratum (\d+) /)?.[1] ?? []) };
}

test('a board is a 2.1 unless its scenario says otherwise', async () => {
  const source = `mfpvr r3; rlwimi r3, r3, 28, 24, 27; ${EXIT}`;
  const codes = [];
  for (const keys of [{}, { revision: 1 }, { revision: '2.3' }]) codes.push((await outcome(source, keys)).exitCode);
  expect(codes).toEqual([0x21, 0x10, 0x23]);
});

test('dieTemperature reaches the thermal unit', async () => {
  const source = `${setSpr(1020, (50 << 23) | 1)}; ${setSpr(1022, 1)}; mfspr r3, 1020; srwi r3, r3, 30; ${EXIT}`;
  expect([(await outcome(source)).exitCode, (await outcome(source, { dieTemperature: 110 })).exitCode]).toEqual([1, 3]);
});

test("pllBypass hangs a core at the other's snoop", async () => {
  const source = 'lis r5, 2; 1: stw r4, 0(r5); b 1b';
  const keys = { cores: 2, caches: 'modelled' };
  expect((await outcome(source, { ...keys, pllBypass: true })).errata).toEqual(['35']);
  expect((await outcome(source, keys)).errata).toEqual([]);
});

test('an address-parity fault checkstops a 2.1, and a 2.3 only if it is global', async () => {
  const source = `${setSpr(SPRS.HID1, EBA)}; li r3, 0; mtmsr r3
    li r3, 25000; mtctr r3; 1: nop; bdnz 1b; li r3, 0; ${EXIT}`;
  const kind = 'address-parity';
  expect(await outcome(source, {}, { kind })).toEqual({ exitCode: null, errata: ['43'] });
  expect(await outcome(source, { revision: 2.3 }, { kind })).toEqual({ exitCode: 0, errata: [] });
  expect(await outcome(source, { revision: 2.3 }, { kind, global: true })).toEqual({ exitCode: null, errata: [] });
});

test('a memory fault in the L3 is a checkstop', async () => {
  const source = `${setSpr(SPRS.L3CR, L3E | L3PE)}; lis r4, 2; 1: lwz r3, 0(r4); b 1b`;
  expect((await outcome(source, {}, { kind: 'memory', address: 0x20000, in: 'l3' })).errata).toEqual(['54']);
});

test.each(['off', 'modelled'])('private memory hides RAM and runs code, with caches %s', async (caches) => {
  const window = (bits) => `${setSpr(SPRS.L3PM, 0x10000)}; ${setSpr(SPRS.L3CR, bits)}`;
  // The two words are `addi r3, r3, 5` and `blr`.
  const source = `lis r4, 0x10; li r3, 2; stw r3, 0(r4); ${window(PMEN)}; set r5, 0x38630005; stw r5, 0(r4)
    set r5, 0x4e800020; stw r5, 4(r4); mtctr r4; bctrl; ${window(0)}; lwz r5, 0(r4); add r3, r3, r5; ${EXIT}`;
  expect(await outcome(source, { revision: 2.3, memory: '2MiB', caches })).toEqual({ exitCode: 9, errata: [] });
});

test('the built-in firmware gets no warning on a 2.1', async () => {
  const node = (id, args) => ({ board: 'mpc105', cpu: 'mpc7450', id, firmware: 'builtin:secure-stream', args });
  const { nodes } = await run({ duration: '30ms', topology: 'star', nodes: { a: node(1, 'to=2'), b: node(2, '') } });
  expect(nodes.a.console).not.toBe('');
  expect([nodes.a.warnings, nodes.b.warnings]).toEqual([[], []]);
});

test.each([
  [{ cpu: '603e', pllBypass: true }, undefined, 'only to "cpu: mpc7450"'],
  [{ cpu: '603e' }, { kind: 'address-parity' }, 'checks no address parity'],
  [{}, { kind: 'address-parity', for: '1us' }, 'hits one transaction'],
  [{ cpu: '604e' }, { kind: 'memory', address: 0, in: 'l3' }, 'has no l3 cache'],
])('%j with %j is refused', async (keys, fault, message) => {
  await expect(outcome(EXIT, keys, fault)).rejects.toThrow(message);
});

function exec(source, options = {}) {
  const output = [];
  const write = (fd, bytes) => output.push([fd, Buffer.from(bytes).toString()]);
  return { code: execProgram({ image: programOf(`${source}; ${EXIT}`), cpu: 'mpc7450', write, ...options }), output };
}

test('exec runs a 2.3 unless told, and warns on standard error', () => {
  expect(exec('dcbf 0, r1; mfpvr r3')).toEqual({ code: 3, output: [] });
  expect(exec('dcbf 0, r1; mfpvr r3', { revision: '2.0' })).toEqual({
    code: 0,
    output: [[2, expect.stringMatching(/^warning: MPC7450 erratum 23 at 0x10000000: /)]],
  });
  expect(() => exec('nop', { revision: '2.2' })).toThrow('no revision "2.2"');
  expect(() => exec('nop', { cpu: 'e600', revision: '2.1' })).toThrow('only to the cpu mpc7450');
});
