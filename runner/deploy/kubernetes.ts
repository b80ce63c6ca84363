// A scenario as Kubernetes manifests. docs/deployment.md describes them.
import { createHash, randomBytes } from 'node:crypto';
import { InputError } from '../../sim/errors.js';
import { DEFAULT_PORT } from '../addresses.js';
import { KIB, MIB } from '../scenario/limits.js';
import type { Scenario } from '../scenario/scenario.js';
import { countOf, type Seeds, writeSeeds } from '../sweep/seeds.js';
import { checkCanFail, checkSweepable } from '../sweep/sweep.js';
import { HEALTH_COMMAND, JOIN_COMMAND, USER_ID } from './container/layout.js';
import { cutIntoParts } from './parts.js';
import {
  fabricArguments,
  type Files,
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

interface Workload {
  name: string;
  userId: number;
  container: { image: string; [field: string]: unknown };
  /** What a Service of the same name leads to. */
  port?: number;
  /** By where they are mounted. */
  folders?: Record<string, Files>;
  /** It runs to an end, and this says whether it is started again after a failure. */
  job?: 'Never' | 'OnFailure';
  /** Makes the Job an Indexed one, of so many pods. */
  pods?: number;
}

interface Manifest {
  apiVersion: string;
  kind: string;
  metadata: { name: string; namespace?: string; labels?: object };
  [field: string]: unknown;
}

/** A folder as a pod gets it. */
interface Volume {
  name: string;
  mountPath: string;
  source: object;
  configMaps: Manifest[];
  /** The volume from which an init container fills this one. */
  parts?: Volume;
}

const CONFIG_MAP_BYTES = MIB;
/** Leaves room for the part's name. */
const PART_BYTES = CONFIG_MAP_BYTES - KIB;
/** The cluster's database holds them all. */
const MOST_PARTS_BYTES = 32 * MIB;
const LONGEST_LABEL = 63;
const SECRET = { name: 'riolab-token', key: 'token' };
/** What a node's process needs besides its board's RAM. */
const PROCESS_MIB = 128;
const DEFAULT_SHARDS = 4;
const UNPRIVILEGED = { allowPrivilegeEscalation: false, capabilities: { drop: ['ALL'] } };

const requests = (cpu: string, mib: number): object => ({ requests: { cpu, memory: `${mib}Mi` } });
const bytesOf = (files: Files): number => [...files].reduce((sum, [name, { length }]) => sum + name.length + length, 0);
const readOnlyMount = ({ name, mountPath }: Volume): object => ({ name, mountPath, readOnly: true });
const keyOf = (path: string): string => path.replaceAll('/', '_');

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

function configMap(name: string, files: Files): Manifest {
  const [data, binaryData]: Record<string, string>[] = [{}, {}];
  for (const [path, contents] of files) {
    // YAML readers differ on which other characters end a line.
    if (/^[\n -~]*$/.test(contents.toString('latin1'))) data[keyOf(path)] = contents.toString();
    else binaryData[keyOf(path)] = contents.toString('base64');
  }
  return { apiVersion: 'v1', kind: 'ConfigMap', metadata: { name }, data, binaryData };
}

function volumeOf(name: string, mountPath: string, files: Files): Volume {
  if (bytesOf(files) <= CONFIG_MAP_BYTES) {
    const items = [...files.keys()].map((path) => ({ key: keyOf(path), path }));
    return { name, mountPath, source: { configMap: { name, items } }, configMaps: [configMap(name, files)] };
  }
  const pieces = cutIntoParts(files, PART_BYTES);
  if (bytesOf(pieces) > MOST_PARTS_BYTES) {
    throw new InputError(
      `the scenario and its images take ${Math.ceil(bytesOf(pieces) / MIB)} MiB compressed, and its ConfigMaps may hold ` +
        `${MOST_PARTS_BYTES / MIB} MiB: strip the images of their debugging sections, or use riolab compose`,
    );
  }
  const configMaps = [...pieces].map((piece, index) => configMap(`${name}-${index}`, new Map([piece])));
  const source = { projected: { sources: configMaps.map(({ metadata }) => ({ configMap: { name: metadata.name } })) } };
  const parts = { name: `${name}-parts`, mountPath: `${mountPath}-parts`, source, configMaps };
  return { name, mountPath, source: { emptyDir: {} }, configMaps: [], parts };
}

function joiner({ name, mountPath }: Volume, parts: Volume, image: string): object {
  return {
    name: `join-${name}`,
    image,
    command: [...JOIN_COMMAND, parts.mountPath, mountPath],
    resources: requests('100m', 256),
    securityContext: UNPRIVILEGED,
    volumeMounts: [readOnlyMount(parts), { name, mountPath }],
  };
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
  const boardBytes = scenario.nodes.reduce((sum, { memoryBytes, mhz }) => sum + (mhz > 0 ? memoryBytes : 0), 0);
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

function manifestsOf({ name, userId, container, port, folders = {}, job, pods }: Workload, token = ''): Manifest[] {
  const labels = { 'app.kubernetes.io/part-of': 'riolab', 'app.kubernetes.io/name': name };
  const metadata = { name, labels };
  const mounts = Object.entries(folders).map(([path, files]) =>
    volumeOf(`${name}-${path.split('/').at(-1)}`, path, files),
  );
  const volumes = mounts.flatMap((volume) => (volume.parts ? [volume, volume.parts] : volume));
  const joiners = mounts.flatMap((volume) => (volume.parts ? joiner(volume, volume.parts, container.image) : []));
  const configMaps = volumes.flatMap((volume) => volume.configMaps);
  // A pod reads these once, so it has to be replaced when they change.
  const inputs = createHash('sha256').update(JSON.stringify([configMaps, token]));
  const template = {
    metadata: { labels, annotations: { 'riolab/inputs': inputs.digest('hex') } },
    spec: {
      restartPolicy: job,
      // The variables that Kubernetes would make for each Service could pass for riolab's or Grafana's settings.
      enableServiceLinks: false,
      automountServiceAccountToken: false,
      securityContext: { runAsNonRoot: true, runAsUser: userId, seccompProfile: { type: 'RuntimeDefault' } },
      initContainers: joiners.length > 0 ? joiners : undefined,
      containers: [
        {
          name,
          ...container,
          ports: port && [{ containerPort: port }],
          securityContext: UNPRIVILEGED,
          volumeMounts: mounts.map(readOnlyMount),
        },
      ],
      volumes: volumes.map(({ name, source }) => ({ name, ...source })),
    },
  };
  // The fabric refuses a second node of one name, so the old pod goes before the new one comes.
  const replicas = { replicas: 1, strategy: { type: 'Recreate' }, selector: { matchLabels: labels } };
  // A seed that failed would fail again, and must not end the other shards.
  const indexed = { completionMode: 'Indexed', completions: pods, parallelism: pods, backoffLimitPerIndex: 0 };
  const retries = pods ? indexed : job === 'Never' && { backoffLimit: 0 };
  const controller = job
    ? { apiVersion: 'batch/v1', kind: 'Job', metadata, spec: { ...retries, template } }
    : { apiVersion: 'apps/v1', kind: 'Deployment', metadata, spec: { ...replicas, template } };
  const service = { apiVersion: 'v1', kind: 'Service', metadata, spec: { selector: labels, ports: [{ port }] } };
  return [...configMaps, ...(port ? [service] : []), controller];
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
