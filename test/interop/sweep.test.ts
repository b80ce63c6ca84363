// `riolab sweep` as its users meet it.
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Job } from 'kubernetes-models/batch/v1';
import { ConfigMap } from 'kubernetes-models/v1';
import { expect, test } from 'vitest';
import { parse, parseAllDocuments } from 'yaml';
import { loadScenario, runScenario } from '../../runner/index.js';
import {
  eventually,
  MAIN,
  readJson,
  riolab,
  scenarioFile,
  scratchFolder,
  start,
  startProgram,
} from '../support/commands.js';
import { needTool, ROOT } from '../support/needs.js';
import { run } from '../support/scenarios.js';

const PAIR = {
  name: 'pair',
  duration: '10ms',
  nodes: { a: { board: 'traffic', id: 1 }, b: { board: 'traffic', id: 2 } },
  links: { rio: { ends: ['a.srio', 'b.srio'] }, lan: { ends: ['a.eth', 'b.eth'], mbps: 100 } },
  flows: {
    bulk: { from: 'a', to: 'b', type: 'nwrite', count: 20 },
    frames: { from: 'a', to: 'b', type: 'ethernet', size: 100, count: 20 },
  },
  expect: ['flows.bulk.delivered == 20', 'flows.frames.delivered == 20'],
};

/** RapidIO recovers from all of these. */
const HARMLESS = [
  { at: '0..2us', for: '1us..2us', link: 'rio', kind: 'bit-errors', rate: '1e-5..1e-4' },
  { at: '0..2us', link: 'rio', kind: ['drop', 'corrupt'], match: ['packet', 'packet-accepted'] },
  { at: '1us..3us', for: '1us..5us', node: ['a', 'b'], kind: 'stall' },
  { at: 0, for: '50us', link: 'lan', kind: 'delay', by: '1us..2us' },
];
/** Ethernet does not recover from this. */
const NOISE = { at: '0..50us', for: '50us..100us', link: 'lan', kind: 'bit-errors', rate: '1e-6..1e-3' };
const HUNT = { ...PAIR, faults: [...HARMLESS.slice(0, 2), NOISE, ...HARMLESS.slice(2)] };

async function sweep(scenario, args, folder = scratchFolder()) {
  scenarioFile(scenario, folder);
  const result = await riolab(['sweep', 'scenario.yaml', ...args], { cwd: folder });
  return { ...result, folder, read: (name) => readFileSync(join(folder, name), 'utf8') };
}

const failedIn = (report) => report.expectations.filter(({ passed }) => !passed).map(({ text }) => text);

function rowsOf(csv) {
  const [head, ...rows] = csv
    .trimEnd()
    .split('\n')
    .map((line) => line.split(','));
  return rows.map((row) => Object.fromEntries(head.map((name, index) => [name, row[index]])));
}

/** Shrinks seed 1, and checks that the result fails as that seed does. */
async function shrunk(scenario) {
  const { code, read, stderr } = await sweep(scenario, ['--seeds', '1', '--out', 'small.yaml', '--jobs', '1']);
  expect([code, stderr]).toEqual([1, '']);
  const small = parse(read('small.yaml'));
  expect(failedIn(await run(small))).toEqual(failedIn(await run(scenario)));
  return small;
}

async function expectEachFaultToMatter(small) {
  for (const index of small.faults.keys()) {
    expect(failedIn(await run({ ...small, faults: small.faults.toSpliced(index, 1) }))).toEqual([]);
  }
}

test('it finds the lowest seed that fails, and shrinks it to one bit, whatever the number of workers', async () => {
  const [one, two] = await Promise.all(['1', '2'].map((jobs) => sweep(HUNT, ['--seeds', '1..200', '--jobs', jobs])));
  let seed = 1;
  while ((await run({ ...HUNT, seed })).passed) seed++;
  const name = `scenario-seed-${seed}.yaml`;
  expect(one).toMatchObject({ code: 1, stderr: '', stdout: expect.stringContaining(`--seed ${seed}\n`) });
  expect([two.stdout, two.read(name)]).toEqual([one.stdout, one.read(name)]);

  const small = parse(one.read(name));
  expect(small.faults).toEqual([{ at: expect.any(String), link: 'lan', from: 'a.eth', kind: 'bit-flip' }]);
  expect(small.duration).toBe('500us'); // 20 frames of 138 bytes take 221 µs
  const report = await run(small);
  expect([failedIn(report), report.links.lan.bitErrors]).toEqual([['flows.frames.delivered == 20'], 1]);
  await expectEachFaultToMatter(small);
});

test('shards together give the rows of the whole range, and run repeats any of them', async () => {
  const args = ['--seeds', '5..24', '--csv', '-', '--columns', 'digest', '--no-shrink'];
  const shards = [[], ...['1/3', '2/3', '0/3'].map((shard) => ['--shard', shard, '--jobs', '1'])];
  const [whole, ...parts] = await Promise.all(shards.map((shard) => sweep(HUNT, [...args, ...shard])));
  const rows = rowsOf(whole.stdout);
  expect(rows.map(({ seed }) => Number(seed))).toEqual(Array.from({ length: 20 }, (_, index) => 5 + index));
  expect(parts.flatMap(({ stdout }) => rowsOf(stdout))).toEqual(rows);

  const cwd = whole.folder;
  const { stdout } = await riolab(['run', 'scenario.yaml', '--seed', '24', '--report', 'report.json'], { cwd });
  expect(readJson(join(cwd, 'report.json')).digest).toBe(rows[19].digest);
  expect(stdout).toContain(`drawn  faults[2].rate = ${rows[19]['drawn.faults[2].rate']}\n`);
});

test('--keep-going lists every seed that fails, and --junit has a case for each run', async () => {
  const { code, stdout, read } = await sweep(HUNT, '--seeds 1..12 --keep-going --no-shrink --junit j.xml'.split(' '));
  const failing = [];
  for (let seed = 1; seed <= 12; seed++) if (!(await run({ ...HUNT, seed })).passed) failing.push(seed);
  expect([code, stdout]).toEqual([1, expect.stringContaining(`Failing seeds: ${failing.join(', ')}\n`)]);
  expect(read('j.xml')).toContain(`tests="12" failures="${failing.length}" errors="0"`);
  expect(read('j.xml')).toContain(`repeat with: riolab run scenario.yaml --seed ${failing.at(-1)}<`);
});

test('a sweep in which all pass writes nothing, and shows a progress bar on a terminal only', async (context) => {
  const { code, stdout, stderr, folder } = await sweep({ ...PAIR, faults: HARMLESS }, ['--seeds', '1..20']);
  expect([code, stdout, stderr]).toEqual([0, 'PASSED pair, seeds 1..20: 20 passed\n', '']);
  expect(readdirSync(folder)).toEqual(['scenario.yaml']);
  needTool(context, 'script');
  const command = `"${process.execPath}" "${MAIN}" sweep scenario.yaml --seeds 1..2`;
  const onTerminal = await startProgram('script', ['-qec', command, '/dev/null'], { cwd: folder }).done;
  expect(onTerminal.stdout).toMatch(/\[[#-]+\] \d\/2/);
});

test('bit errors on RapidIO come down to one bit', async () => {
  const noise = { at: 0, link: 'rio', kind: 'bit-errors', rate: 1e-3, for: '3us' };
  const small = await shrunk({ ...PAIR, faults: [noise, HARMLESS[3]], expect: ['links.rio.retransmissions == 0'] });
  expect(small.faults).toMatchObject([{ kind: 'bit-flip', lane: expect.any(Number), bit: expect.any(Number) }]);
});

test('a probability comes down to the hits that it takes', async () => {
  const faults = [{ at: 0, link: 'lan', kind: 'corrupt', probability: 0.5 }];
  const small = await shrunk({ ...PAIR, faults, expect: ['flows.frames.delivered >= 19'] });
  const hit = { at: expect.any(String), link: 'lan', from: 'a.eth', kind: 'corrupt', match: 'frame', count: 1 };
  expect(small.faults).toEqual([1, 2].map(() => ({ ...hit, bit: expect.any(Number) })));
  await expectEachFaultToMatter(small);
});

test('an outage that repeats becomes one short one, and a fault that an expectation counts stays', async () => {
  const counted = { at: 0, link: 'rio', kind: 'drop' };
  const small = await shrunk({
    ...PAIR,
    faults: [counted, { at: '5us', for: '40us', every: '3ms', link: 'lan', kind: 'down' }],
    expect: [...PAIR.expect, 'links.rio.dropped == 1'],
  });
  expect(small.faults).toMatchObject([{ kind: 'drop' }, { kind: 'down', for: '1ns' }]);
  expect(small.faults[1].every).toBeUndefined();
});

test.for([
  { expectation: 'links.rio.dropped > 3', fault: { kind: 'drop', count: 2 }, left: 1 },
  { expectation: 'links.rio.bitErrors > 0', fault: { kind: 'bit-errors', rate: 1e-15 }, left: 1 },
  { expectation: 'flows.bulk.delivered == 21', fault: { kind: 'drop' }, left: 0 },
])('$expectation, which fails without faults too, is not made trivial', async ({ expectation, fault, left }) => {
  const scenario = { ...PAIR, faults: [{ at: 0, link: 'rio', ...fault }, HARMLESS[3]], expect: [expectation] };
  const small = await shrunk(scenario);
  expect([small.faults.length, small.duration]).toEqual([left, '10ms']);
  expect((await run(small)).expectations).toEqual((await run(scenario)).expectations);
});

test('a shrunk scenario finds its firmware from where it lies', async () => {
  const folder = scratchFolder();
  mkdirSync(join(folder, 'in'));
  for (const name of ['hdlc.s', 'macros.s']) cpSync(join(ROOT, 'scenarios', name), join(folder, 'in', name));
  const hdlc = parse(readFileSync(join(ROOT, 'scenarios/hdlc.yaml'), 'utf8'));
  scenarioFile({ ...hdlc, duration: '3ms', expect: ['links.line.crcErrors == 0'] }, join(folder, 'in'));
  const args = ['sweep', 'in/scenario.yaml', '--seeds', '1..9', '--out', 'out/deep/small.yaml'];
  expect((await riolab([...args, '--engine', 'interpreter'], { cwd: folder })).code).toBe(1);
  const small = loadScenario(join(folder, 'out/deep/small.yaml'));
  expect(small.plan.faults).toMatchObject([{ kind: 'bit-flip', link: 'line' }]);
  expect((await runScenario(small)).links.line).toMatchObject({ bitErrors: 1, crcErrors: 1 });
});

test('--vary gives goodput against bit-error rate, as CSV and a plot', async () => {
  const scenario = { ...PAIR, expect: [], faults: [{ at: 0, for: '20us', link: 'rio', kind: 'bit-errors', rate: 0 }] };
  const vary = ['--vary', 'faults[0].rate=0,1e-6,1e-3', '--vary', 'links.rio.lanes=1,4'];
  const { code, stdout, read } = await sweep(scenario, [...vary, '--seeds', '1..2']);
  const rows = rowsOf(stdout);
  expect([code, rows.length]).toEqual([0, 12]);
  const goodput = (rate, lanes) =>
    rows.find((row) => Number(row['faults[0].rate']) === rate && row['links.rio.lanes'] === lanes)[
      'flows.bulk.payloadBitsPerSecond'
    ];
  expect(Number(goodput(1e-3, '4'))).toBeLessThan(goodput(0, '4') / 2);
  const links = { ...PAIR.links, rio: { ...PAIR.links.rio, lanes: 1 } };
  expect(Number(goodput(0, '1'))).toBe((await run({ ...scenario, links })).flows.bulk.payloadBitsPerSecond);
  expect(read('scenario-sweep.svg').match(/<polyline/g)).toHaveLength(2);
});

test.for([
  [{ expect: [] }, ['--seeds', '1..2'], 'it has no expectations'],
  [{ duration: 'forever' }, ['--seeds', '1..2'], 'its duration is forever'],
  [{}, ['--seeds', '9..2'], 'write 2..9'],
  [{}, ['--seeds', '1..2', '--shard', '3/2'], 'I from 1 to N'],
  [{}, ['--seeds', '1..2', '--out', 'scenario.yaml'], 'it is an input'],
  [{}, ['--vary', 'duration=1ms', '--junit', '-'], 'only one of --csv, --plot and --junit'],
  [{}, ['--vary', 'flows.blk.size=8,16'], 'did you mean "flows.bulk.size"?'],
  [{}, ['--vary', 'flows.bulk.sise=8,16'], 'did you mean "flows.bulk.size"?'],
  [{}, ['--vary', 'faults[7].rate=0'], 'did you mean "faults[4].rate"?'],
  [{}, ['--vary', 'links.rio.lanes=1,3'], 'expected 1, 2 or 4, not 3'],
  [{}, ['--vary', 'duration=1ms', '--columns', 'flows.bulk.lots'], 'did you mean "lost"?'],
])('%j with %j is refused', async ([change, args, cause]) => {
  expect(await sweep({ ...HUNT, ...change }, args)).toMatchObject({ code: 2, stderr: expect.stringContaining(cause) });
});

test.for([
  { args: ['--seeds', '100001..100003'], labels: ['100001', '100002', '100003'] },
  { args: ['--vary', 'name=a,b,c,d,e,f,g,h'], labels: [...'abcdefgh'] },
])('the plot of $args labels each place, and no other', async ({ args, labels }) => {
  const { stdout } = await sweep(PAIR, [...args, '--plot', '-', '--csv', 'rows.csv', '--jobs', '1']);
  expect([...stdout.matchAll(/"middle">([^<]*)</g)].map(([, label]) => label)).toEqual(labels);
});

test('a run that only its "until" ends gets a warning, and as long as it needs', async () => {
  const flows = { bulk: { from: 'a', to: 'b', type: 'doorbell', rate: '1/s' } };
  const until = 'flows.bulk.delivered == 30';
  const scenario = { ...PAIR, duration: 'forever', until, flows, expect: [until, 'stoppedBy == "until"'] };
  const stderr = expect.stringContaining('a seed whose "until" never holds does not end');
  expect(await sweep(scenario, ['--seeds', '1'])).toMatchObject({ code: 0, stderr });
});

test('a seed that ends its worker breaks the sweep, which still names an earlier failure', async () => {
  const folder = scratchFolder();
  const killer = `const { parentPort: port } = require('node:worker_threads');
    const post = port?.postMessage.bind(port);
    if (port) port.postMessage = (outcome) => (outcome.report?.seed === 2 ? process.exit(7) : post(outcome));`;
  writeFileSync(join(folder, 'killer.cjs'), killer);
  const file = scenarioFile({ ...PAIR, expect: ['flows.bulk.delivered == 21'] }, folder);
  const args = ['--require', './killer.cjs', MAIN, 'sweep', file, '--seeds', '1..3', '--keep-going', '--jobs', '1'];
  expect(await startProgram(process.execPath, args, { cwd: folder }).done).toMatchObject({
    code: 3,
    stdout: expect.stringContaining('The first to fail is seed 1'),
    stderr: expect.stringContaining('seed 2 broke: its thread ended with code 7'),
  });
});

test('Ctrl-C ends a sweep in order, and not as a pass', async () => {
  const file = scenarioFile({
    ...PAIR,
    duration: '1d',
    flows: { bulk: { from: 'a', to: 'b', type: 'nwrite' } },
    expect: [PAIR.expect[0]],
  });
  const folder = join(scratchFolder(), 'results');
  const started = start(['sweep', file, '--seeds', '1..9', '--jobs', '1', '--csv', join(folder, 'rows.csv')]);
  await eventually(() => existsSync(folder));
  started.child.kill('SIGINT');
  const stdout = expect.stringContaining('STOPPED pair, seeds 1..9: 0 passed, 9 not run');
  expect(await started.done).toMatchObject({ code: 3, stdout, stderr: '' });
});

test('a sweep that is killed leaves no earlier pass in its --junit file', async () => {
  const { folder, read } = await sweep(PAIR, ['--seeds', '1', '--junit', 'j.xml']);
  expect(read('j.xml')).toContain('failures="0" errors="0"');
  const file = scenarioFile({
    ...PAIR,
    duration: '1d',
    flows: { ...PAIR.flows, bulk: { from: 'a', to: 'b', type: 'nwrite' } },
  });
  const started = start(['sweep', file, '--seeds', '1', '--junit', join(folder, 'j.xml')]);
  await eventually(() => read('j.xml').includes('it has not finished'));
  started.child.kill('SIGKILL');
  await started.done;
  expect(read('j.xml')).toContain('tests="1" failures="0" errors="1"');
});

test('the Indexed Job is valid, and its pods cover the seeds', async () => {
  const { stdout } = await riolab(['kubernetes', scenarioFile(HUNT), '--seeds', '1..9', '--shards', '2']);
  const [, config, job] = parseAllDocuments(stdout, { version: '1.1' }).map((document) => document.toJS());
  new ConfigMap(config).validate();
  new Job(job).validate();
  expect(job.spec).toMatchObject({ completionMode: 'Indexed', completions: 2, parallelism: 2 });
  const [, , ...args] = job.spec.template.spec.containers[0].args;
  const argsOf = (index) => args.map((arg) => arg.replace('$(JOB_COMPLETION_INDEX)', index));
  const pods = await Promise.all([0, 1].map((index) => sweep(config.data['scenario.yaml'], argsOf(index))));
  expect(pods.map(({ stderr }) => /seeds (\S+):/.exec(stderr)[1])).toEqual(['5..9', '1..4']);
  expect((await run(parse(pods.find(({ code }) => code === 1).stdout))).passed).toBe(false);
});
