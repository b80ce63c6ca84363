import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadScenario, mpxTrace, runScenario } from '../../runner/index.js';
import { analyseTrace } from '../../runner/mpx/analysis.js';
import { Random } from '../../sim/random.js';
import { csv, grant, request } from '../runner/mpx/support.js';
import { readJson, riolab, scenarioFile, scratchFolder } from '../support/commands.js';
import { needTool, ROOT } from '../support/needs.js';

const SCENARIO = join(ROOT, 'scenarios/mpx-bus.yaml');
// From scenarios/mpx-bus.s.
const [ROUNDS, COUNTER, LINES, DEVICE] = [100, 0x10000, 0x100000, 0xf80c0000];

async function recorded(options = {}) {
  const path = join(scratchFolder(), 'bus.vcd');
  const report = await runScenario(loadScenario(SCENARIO), { vcd: { board: path }, ...options });
  return { path, report, text: readFileSync(path, 'utf8') };
}

/** The VCD that a logic analyser would have made, had it started at this change. */
function cut(text, fraction) {
  const lines = text.split('\n');
  const body = lines.indexOf('$dumpvars');
  const start = lines.findIndex((line, index) => index > lines.length * fraction && line.startsWith('#'));
  const changes = lines.slice(body, start).filter((line) => /^[01b]/.test(line));
  const latest = new Map(changes.map((line) => [line.at(-1), line]));
  return [...lines.slice(0, body - 1), lines[start], ...latest.values(), ...lines.slice(start + 1)];
}

const firstWord = ({ data }) => Number(data[0].slice(0, 10));

test.each(['same', 'delayed'])("a two-core board's bus with %s timing shows what the program did", async (odt) => {
  const { path, report, text } = await recorded({ vcdOdt: odt });
  expect(report.passed).toBe(true);
  const whole = mpxTrace(path);
  expect(whole).toMatchObject({ odt, unknown: 0, contradictions: [] });
  for (const core of [0, 1]) {
    const own = whole.dataTenures.filter(({ processor, intervention }) => processor === core && !intervention);
    const lines = Array.from({ length: ROUNDS }, (_, round) => LINES + (core << 16) + 32 * round);
    const writes = own.filter(({ type, address }) => type === 'write-with-kill' && Number(address) >= LINES);
    expect(writes.map(({ address }) => Number(address))).toEqual(lines);
    expect(writes.map(firstWord)).toEqual(lines);
    expect(own.filter(({ address }) => Number(address) === DEVICE)).toHaveLength(ROUNDS);
  }
  const handovers = whole.dataTenures.filter(({ intervention }) => intervention);
  expect(new Set(handovers.map(({ address }) => Number(address)))).toEqual(new Set([COUNTER]));
  expect(handovers.map(firstWord)).toEqual(handovers.map(firstWord).sort((a, b) => a - b));
  expect(whole.dataTenures.some(({ dti }) => dti > 0)).toBe(true);
  expect(whole.addressTenures.some(({ outcome }) => outcome === 'retried')).toBe(true);

  const keyOf = ({ seconds, processor }) => `${seconds}/${processor}`;
  const addresses = new Map(whole.dataTenures.map((tenure) => [keyOf(tenure), tenure.address]));
  const random = new Random(1, odt);
  for (let count = 0; count < 8; count++) {
    const part = analyseTrace(cut(text, 0.05 + 0.8 * random.fraction()), { odt });
    const paired = part.dataTenures.filter(({ address }) => address !== null);
    expect(paired.map(({ address }) => address)).toEqual(paired.map((tenure) => addresses.get(keyOf(tenure))));
    expect(part.paired).toBeGreaterThan(50);
    expect(part.unknown).toBeLessThanOrEqual(2 * 16);
  }
});

test('the file is the same wherever and however the board runs, and the digest is as without it', async () => {
  const { report, text } = await recorded();
  expect((await runScenario(loadScenario(SCENARIO))).digest).toBe(report.digest);
  expect((await recorded({ engine: 'interpreter', randomHorizons: 3 })).text).toBe(text);
  const [vcd, json] = ['bus.vcd', 'report.json'].map((name) => join(scratchFolder(), name));
  expect((await riolab(['run', SCENARIO, '--processes', '--vcd', `board=${vcd}`, '--report', json])).code).toBe(0);
  expect([readJson(json).digest, readFileSync(vcd, 'utf8')]).toEqual([report.digest, text]);
});

test('a window holds only its part of the run', async () => {
  const whole = mpxTrace((await recorded()).path);
  const part = mpxTrace((await recorded({ vcdFrom: '5us', vcdTo: '10us' })).path);
  expect(part.dataTenures[0].seconds).toBeGreaterThan(5e-6);
  expect(part.paired).toBeGreaterThan(0);
  expect(part.paired).toBeLessThan(whole.paired / 2);
});

test("GTKWave's converters read the file, and what they write pairs alike", async (context) => {
  const [toFst, toVcd] = ['vcd2fst', 'fst2vcd'].map((name) => needTool(context, name));
  const { path } = await recorded();
  execFileSync(toFst, [path, `${path}.fst`], { stdio: 'pipe' });
  const again = execFileSync(toVcd, [`${path}.fst`], { encoding: 'utf8', maxBuffer: 2 ** 26 });
  expect(analyseTrace(again.split('\n'))).toEqual(mpxTrace(path));
});

test.each([
  [{ board: 'mpc850' }, 'board', 'is a mpc850 board'],
  [{ board: 'mpc105', caches: 'modelled' }, 'board', 'only "cpu: mpc7450"'],
  [{ board: 'mpc105', cpu: 'mpc7450' }, 'board', 'needs "caches: modelled"'],
  [{ board: 'mpc850' }, 'bord', 'unknown node "bord"'],
])('--vcd is refused for %j named %s', async (node, name, cause) => {
  const scenario = scenarioFile({
    duration: '1us',
    nodes: { board: { ...node, firmware: join(ROOT, 'scenarios/mpx-bus.s') } },
  });
  const path = join(scratchFolder(), 'bus.vcd');
  const { code, stderr } = await riolab(['run', scenario, '--vcd', `${name}=${path}`]);
  expect([code, stderr, existsSync(path)]).toEqual([2, expect.stringContaining(cause), false]);
});

test('mpx-trace prints for people and as JSON, and its exit code tells of bad input and contradictions', async () => {
  const path = join(scratchFolder(), 'trace.csv');
  const run = (lines, ...flags) => {
    writeFileSync(path, lines.join('\n'));
    return riolab(['mpx-trace', path, ...flags]);
  };
  const cycles = [{}, ...request(0, 1), ...grant(1), ...grant(0)];
  const { code, stdout } = await run(csv(cycles), '--queue');
  expect(code).toBe(0);
  expect(stdout).toMatch(/^7 +0 +1 +0x00001000 +3 +read\n11 +0 +0 +unknown/m);
  expect(stdout).toMatch(/^3 +0 +TS +unknown0 0x00001000$/m);
  expect(JSON.parse((await run(csv(cycles), '--json')).stdout)).toMatchObject({ paired: 1, unknown: 1 });
  expect(await run(csv(cycles).with(2, '0,1'))).toMatchObject({
    code: 2,
    stderr: expect.stringContaining(`${path}: line 3`),
  });
  expect((await run(csv([...cycles, ...request(1, 7)]))).code).toBe(1);
});
