// Other people's readers accept what `riolab compose` and `riolab kubernetes` write, and the shipped scenario heals.
import { cpSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import * as apps from 'kubernetes-models/apps/v1';
import * as batch from 'kubernetes-models/batch/v1';
import * as core from 'kubernetes-models/v1';
import { expect, test } from 'vitest';
import { parse, parseAllDocuments } from 'yaml';
import { awkwardScenario, SERVICES } from '../runner/deploy/awkward.js';
import { kernelScenario } from '../runner/scenario/kernels.js';
import { riolab, scratchFolder, startProgram } from '../support/commands.js';
import { needTool, ROOT } from '../support/needs.js';
import { run } from '../support/scenarios.js';
import { composeConfig } from './image-tools.js';

const CLUSTER = join(ROOT, 'scenarios/cluster.yaml');
const MODELS = { v1: core, 'apps/v1': apps, 'batch/v1': batch };

test('docker-compose accepts the root stack, and fills in its variables', async (context) => {
  needTool(context, 'docker-compose');
  const { services } = await composeConfig(ROOT, { RIOLAB_TOKEN: 'mine', RIOLAB_GRAFANA_PORT: '3001' });
  expect(Object.keys(services).sort().join(' ')).toBe('alpha beta fabric gen grafana prometheus setup sink');
  expect(services.alpha.environment.RIOLAB_TOKEN).toBe('mine');
  expect(JSON.stringify(services.grafana.ports)).toContain('127.0.0.1:3001:3000');
});

test('docker-compose reads awkward names and paths as text', async (context) => {
  needTool(context, 'docker-compose');
  const [home, out] = [join(scratchFolder(), `a $HOME: "b" #c`), scratchFolder()];
  for (const path of ['dist', 'dashboards', 'package.json', 'Dockerfile', 'proto/wire']) {
    cpSync(join(ROOT, path), join(home, path), { recursive: true });
  }
  symlinkSync(join(ROOT, 'node_modules'), join(home, 'node_modules'));
  await startProgram(process.execPath, [join(home, 'dist/cli/main.js'), 'compose', awkwardScenario(), '--out', out])
    .done;
  const { services } = await composeConfig(out);
  for (const [node, service] of Object.entries(SERVICES)) expect(services[service].command).toContain(node);
  // `config` prints a compose file, in which "$" is doubled again.
  expect(services.setup.build.context.replaceAll('$$', '$')).toBe(home);
});

test.for([
  { scenario: 'an endless scenario', file: () => CLUSTER, controller: 'Deployment' },
  { scenario: 'a finite one with awkward names', file: awkwardScenario, controller: 'Job' },
  { scenario: 'one with a kernel', file: () => kernelScenario(2 ** 21), controller: 'Job' },
])('kubernetes-models accepts the manifests of $scenario', async ({ file, controller }) => {
  const { stdout } = await riolab(['kubernetes', file(), '--linger']);
  const manifests = parseAllDocuments(stdout, { version: '1.1' }).map((document) => document.toJS());
  expect(manifests.map(({ kind }) => kind)).toEqual(expect.arrayContaining(['Secret', 'Service', controller]));
  for (const manifest of manifests) {
    new MODELS[manifest.apiVersion][manifest.kind](manifest).validate();
    // The schemas leave names to the API server, whose strictest rule is RFC 1035's.
    expect(manifest.metadata.name).toMatch(/^[a-z]([a-z\d-]{0,61}[a-z\d])?$/);
  }
});

test('the shipped scenario recovers from each of its faults, period after period', async () => {
  const { links, flows, nodes } = await run({ ...parse(readFileSync(CLUSTER, 'utf8')), duration: '1.5s' });
  for (const [name, { state }] of Object.entries(links)) expect(state, name).toBe('up');
  for (const [name, flow] of Object.entries(flows)) {
    expect(flow, name).toMatchObject({ corrupted: 0, duplicated: 0, timeouts: 0 });
    expect(flow.delivered / flow.sent, name).toBeGreaterThan(0.99);
  }
  expect(Object.values(nodes).flatMap(({ warnings }) => warnings)).toEqual([]);
  expect(links['gen-srio'].crcErrors).toBeGreaterThan(0);
  expect(links['sink-srio'].retries).toBeGreaterThan(0);
  expect(nodes.alpha.console.match(/is back/g)).toHaveLength(5);
});

test.for(['alpha', 'gen', 'sink'])(
  'the shipped scenario heals after %s was away, as a killed container is',
  async (node) => {
    const scenario = parse(readFileSync(CLUSTER, 'utf8'));
    scenario.faults.push({ at: '255ms', for: '10ms', node, kind: 'power-off' });
    const { links, flows } = await run({ ...scenario, duration: '350ms' });
    for (const [name, { state }] of Object.entries(links)) expect(state, name).toBe('up');
    for (const [name, { delivered, sent }] of Object.entries(flows))
      expect(delivered / sent, name).toBeGreaterThan(0.9);
  },
);
