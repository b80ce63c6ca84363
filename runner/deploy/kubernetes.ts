// A scenario as Kubernetes manifests. docs/deployment.md describes them.
import { randomBytes } from 'node:crypto';
import { InputError } from '../../sim/errors.js';
import { DEFAULT_PORT } from '../addresses.js';
import { MIB } from '../scenario/limits.js';
import { hasProcessor } from '../scenario/nodes.js';
import type { Scenario } from '../scenario/scenario.js';
import { countOf, type Seeds, writeSeeds } from '../sweep/seeds.js';
import { checkCanFail, checkSweepable } from '../sweep/sweep.js';
import { HEALTH_COMMAND, USER_ID } from './container/layout.js';
import { type Manifest, manifestsOf, requests, type Workload } from './manifests.js';
import {
  fabricArguments,
  imageOf,
  isFinite,
  type Monitor,
  MONITORS,
  nodeArguments,
  SCENARIO_FILE,
  SCENARIO_FOLDER,
  scenarioFiles,
  serviceNames,
  shippedFiles,
  type StackOptions,
} from './stack.js';
import { toYaml } from './yaml.js';

export interface KubernetesOptions extends StackOptions {
  /** One that exists. Without it, the manifests make one that is named after the scenario. */
  namespace?: string;
  /** A new one by default. */
  token?: string;
  /** Makes it a sweep of these seeds, in place of a fabric with its nodes. */
  seeds?: Seeds;
  /** How many pods share the sweep. */
  shards?: number;
}

const LONGEST_LABEL = 63;
const SECRET = { name: 'riolab-token', key: 'token' };
/** What a node's process needs besides its board's RAM. */
const PROCESS_MIB = 128;
const DEFAULT_SHARDS = 4;

function namespaceOf({ name }: Scenario, given: string | undefined): string {
  if (given === undefined) {
    const words = `riolab ${name}`.toLowerCase().slice(0, LONGEST_LABEL);
    return words.match(/[a-z\d]+/g)!.join('-');
  }
  if (!/^[a-z\d]([a-z\d-]{0,61}[a-z\d])?$/.test(given)) {
    throw new InputError(`a namespace has up to 63 small letters, digits and inner "-", not ${JSON.stringify(given)}`);
  }
  return given;
}

function riolabWorkloads(scenario: Scenario, options: KubernetesOptions): Workload[] {
  const finite = isFinite(scenario);
  const riolab = {
    image: imageOf(options),
    env: [{ name: 'RIOLAB_TOKEN', valueFrom: { secretKeyRef: SECRET } }],
  };
  const healthz = { httpGet: { path: '/healthz', port: DEFAULT_PORT }, timeoutSeconds: 5 };
  const fabric: Workload = {
    name: 'fabric',
    userId: USER_ID,
    port: DEFAULT_PORT,
    job: finite ? 'Never' : undefined,
    folders: { [SCENARIO_FOLDER]: scenarioFiles(scenario) },
    container: {
      ...riolab,
      args: fabricArguments(options),
      resources: requests('500m', 256),
      readinessProbe: { ...healthz, periodSeconds: 2 },
      livenessProbe: { ...healthz, failureThreshold: 6 },
    },
  };
  const names = serviceNames(scenario);
  const nodes = scenario.nodes.map(({ name, memoryBytes }): Workload => {
    const container = {
      ...riolab,
      args: [...nodeArguments(name), ...(finite ? [] : ['--stay'])],
      resources: requests('250m', PROCESS_MIB + Math.ceil(memoryBytes / MIB)),
      // This asks the fabric, whose absence is no reason to restart a node, so it is no liveness probe.
      readinessProbe: { exec: { command: HEALTH_COMMAND }, timeoutSeconds: 5 },
    };
    return { name: names.get(name)!, userId: USER_ID, job: finite ? 'OnFailure' : undefined, container };
  });
  return [fabric, ...nodes];
}

function sweepWorkload(scenario: Scenario, seeds: Seeds, options: KubernetesOptions): Workload {
  checkSweepable(scenario);
  checkCanFail(scenario);
  const pods = Math.min(options.shards ?? DEFAULT_SHARDS, countOf(seeds));
  const boardBytes = scenario.nodes.filter(hasProcessor).reduce((sum, { memoryBytes }) => sum + memoryBytes, 0);
  const container = {
    image: imageOf(options),
    // The pod's files go with it, so a shrunk scenario goes to its log.
    args: [
      ...['sweep', `${SCENARIO_FOLDER}/${SCENARIO_FILE}`, '--seeds', writeSeeds(seeds)],
      ...['--shard', `$(JOB_COMPLETION_INDEX)/${pods}`, '--jobs', '1', '--out', '-'],
    ],
    resources: requests('1', 2 * PROCESS_MIB + Math.ceil(boardBytes / MIB)),
  };
  const folders = { [SCENARIO_FOLDER]: scenarioFiles(scenario) };
  return { name: 'sweep', userId: USER_ID, job: 'Never', pods, folders, container };
}

function monitorWorkload({ name, image, port, readyPath, userId, environment = {}, mounts }: Monitor): Workload {
  const container = {
    image,
    env: Object.entries(environment).map(([name, value]) => ({ name, value })),
    resources: requests('100m', 256),
    readinessProbe: { httpGet: { path: readyPath, port } },
  };
  const folders = Object.fromEntries(Object.entries(mounts).map(([folder, target]) => [target, shippedFiles(folder)]));
  return { name, userId, port, container, folders };
}

function stackManifests(scenario: Scenario, options: KubernetesOptions): Manifest[] {
  const { token = randomBytes(24).toString('hex') } = options;
  const data = { [SECRET.key]: Buffer.from(token).toString('base64') };
  const workloads = [...riolabWorkloads(scenario, options), ...MONITORS.map(monitorWorkload)];
  return [
    { apiVersion: 'v1', kind: 'Secret', metadata: { name: SECRET.name }, data },
    ...workloads.flatMap((workload) => manifestsOf(workload, token)),
  ];
}

export function kubernetesManifests(scenario: Scenario, options: KubernetesOptions = {}): string {
  const { seeds } = options;
  const namespace = namespaceOf(scenario, options.namespace);
  const contents = seeds ? manifestsOf(sweepWorkload(scenario, seeds, options)) : stackManifests(scenario, options);
  const manifests = contents.map((manifest): Manifest => ({
    ...manifest,
    metadata: { ...manifest.metadata, namespace },
  }));
  // `kubectl delete` must not take a namespace of the user's with it.
  if (!options.namespace) manifests.unshift({ apiVersion: 'v1', kind: 'Namespace', metadata: { name: namespace } });
  return manifests.map((manifest) => toYaml(manifest)).join('---\n');
}
