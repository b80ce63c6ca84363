// One workload as the manifests that run it: its controller, its Service, and the ConfigMaps that hold its folders.
import { createHash } from 'node:crypto';
import { InputError } from '../../sim/errors.js';
import { KIB, MIB } from '../scenario/limits.js';
import { JOIN_COMMAND } from './container/layout.js';
import { cutIntoParts } from './parts.js';
import type { Files } from './stack.js';

export interface Workload {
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

export interface Manifest {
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
const UNPRIVILEGED = { allowPrivilegeEscalation: false, capabilities: { drop: ['ALL'] } };

export const requests = (cpu: string, mib: number): object => ({ requests: { cpu, memory: `${mib}Mi` } });
const bytesOf = (files: Files): number => [...files].reduce((sum, [name, { length }]) => sum + name.length + length, 0);
const readOnlyMount = ({ name, mountPath }: Volume): object => ({ name, mountPath, readOnly: true });
const keyOf = (path: string): string => path.replaceAll('/', '_');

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

export function manifestsOf(
  { name, userId, container, port, folders = {}, job, pods }: Workload,
  token = '',
): Manifest[] {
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
