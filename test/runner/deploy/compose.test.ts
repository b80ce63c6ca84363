import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { parse } from 'yaml';
import { composeStack } from '../../../runner/deploy/compose.js';
import { writeFolder } from '../../../runner/deploy/output-folder.js';
import { loadScenario } from '../../../runner/index.js';
import { riolab, scenarioFile, scratchFolder } from '../../support/commands.js';
import { ROOT } from '../../support/needs.js';
import { awkwardScenario, HELLO, SERVICES, TEXT } from './awkward.js';

const CLUSTER = join(ROOT, 'scenarios/cluster.yaml');
const read = (...path) => fs.readFileSync(join(...path), 'utf8');

function write(file, { out = scratchFolder(), ...options } = {}) {
  writeFolder(out, composeStack(file, { out, ...options }).files);
  return { out, services: parse(read(out, 'compose.yaml'), { version: '1.1' }).services };
}

test('the root stack is what `riolab compose scenarios/cluster.yaml` writes, and names no path of this machine', () => {
  const { files } = composeStack(CLUSTER, { out: ROOT });
  expect([...files.keys()]).toEqual(['compose.yaml']);
  expect(read(ROOT, 'compose.yaml')).toBe(String(files.get('compose.yaml')));
  const hash = createHash('sha256').update(read(ROOT, 'compose.yaml')).digest('hex');
  expect(read(ROOT, '.riolab-written')).toContain(`${hash}  compose.yaml`);
  expect(read(ROOT, 'compose.yaml')).not.toMatch(/(- |context: )"?(\/|\.\.)/);
});

test('images are pinned, ports are on loopback, and whatever is mounted exists', () => {
  const { out, services } = write(CLUSTER);
  const all = Object.values(services);
  for (const { image } of all) expect(image).toMatch(/:v?\d+\.\d+\.\d+$/);
  expect(all.flatMap(({ ports = [] }) => ports.map((port) => port.split(':')[0]))).toEqual(Array(3).fill('127.0.0.1'));
  const sources = all.flatMap(({ volumes }) => volumes.map((volume) => volume.split(':')[0]));
  for (const source of sources.filter((source) => source !== 'token'))
    expect(fs.readdirSync(join(out, source))).not.toEqual([]);
  expect(fs.existsSync(join(out, services.setup.build.context, 'Dockerfile'))).toBe(true);

  const home = services.grafana.environment.GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH;
  const [source, target] = services.grafana.volumes.map((v) => v.split(':')).find(([, at]) => home.startsWith(at));
  expect(read(out, home.replace(target, source))).toBe(read(ROOT, 'dashboards/grafana/dashboards/overview.json'));
});

test('every node gets a service of its own, whatever its name', () => {
  const nodes = Object.entries(write(awkwardScenario()).services).filter(([, { command }]) => command?.[0] === 'node');
  expect(Object.fromEntries(nodes.map(([service, { command }]) => [command.at(-2), service]))).toEqual(SERVICES);
});

test('the copy of the scenario has its firmware, its texts and the chosen seed, and anyone can read it', () => {
  const umask = process.umask(0o077);
  onTestFinished(() => void process.umask(umask));
  const folder = join(write(awkwardScenario(), { seed: 9 }).out, 'riolab-files/scenario');
  const { name, plan, nodes } = loadScenario(join(folder, 'scenario.yaml'));
  expect([name, plan.seed, nodes[0].args]).toEqual(['Über $rack: "1"', 9, TEXT]);
  expect(fs.readFileSync(HELLO).equals(nodes[0].firmware)).toBe(true);
  const modes = ['.', ...fs.readdirSync(folder)].map((path) => fs.statSync(join(folder, path)).mode & 0o777);
  expect(modes).toEqual([0o755, 0o644, 0o644]);
});

test('two firmware files of one name stay apart', () => {
  const folder = scratchFolder();
  const images = { a: HELLO, b: join(ROOT, 'firmware/images/secure-stream.elf') };
  const nodes = {};
  for (const [name, image] of Object.entries(images)) {
    fs.cpSync(image, join(folder, name, 'main.elf'));
    nodes[name] = { board: 'mpc850', firmware: `${name}/main.elf` };
  }
  const { out } = write(scenarioFile({ duration: '1ms', nodes }, folder));
  const copies = loadScenario(join(out, 'riolab-files/scenario/scenario.yaml')).nodes;
  expect(copies.map(({ name, firmware }) => fs.readFileSync(images[name]).equals(firmware))).toEqual([true, true]);
});

test.each([
  { changes: { duration: '5ms' }, isJob: true },
  { changes: { duration: 'forever', until: 'nodes.Card_1.console contains bye' }, isJob: true },
  { changes: { duration: 'forever' }, isJob: false },
])('a scenario with $changes is a job: $isJob', ({ changes, isJob }) => {
  const { fabric } = write(awkwardScenario(changes)).services;
  expect([fabric.restart === 'no', fabric.command.includes('--report')]).toEqual([isJob, isJob]);
});

test.each(['compose.yaml', 'riolab-files/scenario/scenario.yaml', '.riolab-written'])(
  'a %s that the user wrote or changed is kept, and nothing else is written',
  (name) => {
    const [fresh, written] = [scratchFolder(), write(CLUSTER).out];
    for (const out of [fresh, written]) {
      fs.mkdirSync(join(out, name, '..'), { recursive: true });
      fs.appendFileSync(join(out, name), '# mine\n');
      const state = () => [fs.readdirSync(out, { recursive: true }), read(out, name)];
      const before = state();
      expect(() => write(awkwardScenario(), { out })).toThrow(`${join(out, name)} was not written by riolab`);
      expect(state()).toEqual(before);
    }
  },
);

test('the command replaces its own stack, in the working folder', async () => {
  const { out } = write(CLUSTER);
  const flags = ['--linger', '--image', 'example.com/riolab:7'];
  expect(await riolab(['compose', awkwardScenario(), ...flags], { cwd: out })).toMatchObject({ code: 0, stderr: '' });
  const { setup, fabric } = parse(read(out, 'compose.yaml')).services;
  expect(fabric).toMatchObject({ image: 'example.com/riolab:7', command: expect.arrayContaining(['--linger']) });
  expect([setup.build, fabric.pull_policy]).toEqual([undefined, undefined]);
  expect(fs.readdirSync(join(out, 'reports'))).toEqual([]);
});

test('bad options are refused by cause', () => {
  expect(() => write(CLUSTER, { image: '$IMAGE' })).toThrow('expected an image');
  expect(() => write(CLUSTER, { out: awkwardScenario() })).toThrow(/cannot write in .*is not a folder/);
});
