import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { parseAllDocuments } from 'yaml';
import { kubernetesManifests } from '../../../runner/deploy/kubernetes.js';
import { loadScenario } from '../../../runner/index.js';
import { riolab, scratchFolder } from '../../support/commands.js';
import { awkwardScenario, FIRMWARE, HELLO, SERVICES, TEXT } from './awkward.js';

const parseAll = (text) => parseAllDocuments(text, { version: '1.1' }).map((document) => document.toJS());
const manifestsOf = (file, options = {}) => parseAll(kubernetesManifests(loadScenario(file), options));
const find = (manifests, kind, name) => manifests.find((m) => m.kind === kind && (!name || m.metadata.name === name));
const tokenOf = (manifests) => Buffer.from(find(manifests, 'Secret').data.token, 'base64').toString();

test.each([
  { duration: '5ms', kind: 'Job', stays: false },
  { duration: 'forever', kind: 'Deployment', stays: true },
])('a run of $duration has a $kind for the fabric and for each node', ({ duration, kind, stays }) => {
  const manifests = manifestsOf(awkwardScenario({ duration }));
  const [fabric] = find(manifests, kind, 'fabric').spec.template.spec.containers;
  expect(fabric.livenessProbe.httpGet).toEqual({ path: '/healthz', port: 9470 });
  for (const [node, name] of Object.entries(SERVICES)) {
    const [{ args }] = find(manifests, kind, name).spec.template.spec.containers;
    expect([args[args.indexOf('--name') + 1], args.includes('--stay')]).toEqual([node, stays]);
  }
});

test('every pod has a probe and requests, is not root, and refers only to what exists', () => {
  const manifests = manifestsOf(awkwardScenario());
  const pods = manifests.flatMap(({ spec }) => spec?.template ?? []);
  expect(pods).toHaveLength(Object.keys(SERVICES).length + 3);
  for (const { spec } of pods) {
    expect(spec).toMatchObject({ enableServiceLinks: false, securityContext: { runAsNonRoot: true } });
    const [{ readinessProbe, resources, env }] = spec.containers;
    expect(readinessProbe).toBeDefined();
    expect(Object.keys(resources.requests)).toEqual(['cpu', 'memory']);
    for (const { name, key } of env.flatMap(({ valueFrom }) => valueFrom?.secretKeyRef ?? [])) {
      expect(find(manifests, 'Secret', name).data).toHaveProperty(key);
    }
    for (const { configMap } of spec.volumes) {
      const { data, binaryData } = find(manifests, 'ConfigMap', configMap.name);
      expect(configMap.items.map(({ key }) => key).sort()).toEqual(Object.keys({ ...data, ...binaryData }).sort());
    }
  }
  for (const name of ['fabric', 'prometheus', 'grafana']) {
    const { selector, ports } = find(manifests, 'Service', name).spec;
    const chosen = pods.filter(({ metadata }) => Object.entries(selector).every(([k, v]) => metadata.labels[k] === v));
    expect(chosen.map(({ spec }) => spec.containers[0].ports)).toEqual([[{ containerPort: ports[0].port }]]);
  }
});

test('the ConfigMap unpacks to the scenario and its firmware', () => {
  const { data, binaryData } = find(manifestsOf(awkwardScenario()), 'ConfigMap', 'fabric-scenario');
  const folder = scratchFolder();
  for (const [name, text] of Object.entries(data)) writeFileSync(join(folder, name), text);
  for (const [name, text] of Object.entries(binaryData)) writeFileSync(join(folder, name), text, 'base64');
  const [{ args, firmware }] = loadScenario(join(folder, 'scenario.yaml')).nodes;
  expect([args, readFileSync(HELLO).equals(firmware)]).toEqual([TEXT, true]);
});

// test/interop/kernel-files.test.ts runs the init container's command.
test.each([
  { padding: 0, joiners: undefined },
  { padding: 2 ** 20, joiners: 1 },
])('only firmware that overflows a ConfigMap needs an init container: $padding', ({ padding, joiners }) => {
  const file = awkwardScenario();
  appendFileSync(join(dirname(file), FIRMWARE), Buffer.alloc(padding));
  expect(find(manifestsOf(file), 'Job', 'fabric').spec.template.spec.initContainers?.length).toBe(joiners);
});

test("the namespace is made from the title, unless it is the user's own", () => {
  const file = awkwardScenario();
  expect(find(manifestsOf(file), 'Namespace').metadata.name).toBe('riolab-ber-rack-1');
  expect(new Set(manifestsOf(file, { namespace: 'lab' }).map((m) => m.metadata.namespace))).toEqual(new Set(['lab']));
  expect(() => manifestsOf(file, { namespace: 'My Lab' })).toThrow('a namespace has up to 63');
});

test('the token is new each time, or else RIOLAB_TOKEN, and pods are replaced when it changes', async () => {
  const file = awkwardScenario();
  const [first, second] = [manifestsOf(file), manifestsOf(file)];
  expect(tokenOf(first)).not.toBe(tokenOf(second));
  expect(find(first, 'Job', 'no').spec.template).not.toEqual(find(second, 'Job', 'no').spec.template);
  const { stdout } = await riolab(['kubernetes', file], { env: { RIOLAB_TOKEN: 'no: $x' } });
  expect(tokenOf(parseAll(stdout))).toBe('no: $x');
});
