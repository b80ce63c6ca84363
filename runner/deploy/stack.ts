// What a deployment consists of, whether Compose or Kubernetes runs it.
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join, sep } from 'node:path';
import { InputError } from '../../sim/errors.js';
import { packagePath } from '../../sim/package-path.js';
import { NEVER } from '../../sim/time.js';
import { DEFAULT_PORT } from '../addresses.js';
import { imageNameOf } from '../assembler.js';
import { refuseExternals } from '../scenario/externals.js';
import type { Scenario } from '../scenario/scenario.js';
import { writeScenario } from '../scenario/write.js';
import { VERSION } from '../version.js';

export interface StackOptions {
  /** riolab's image, if it is not the one that the Dockerfile builds here. */
  image?: string;
  /** The fabric goes on serving after a finite run. */
  linger?: boolean;
}

/** Contents by relative path, with forward slashes. */
export type Files = Map<string, Buffer>;

export interface Monitor {
  name: string;
  image: string;
  port: number;
  readyPath: string;
  userId: number;
  environment?: Record<string, string>;
  /** Where it looks for each of the folders that ship with riolab. */
  mounts: Record<string, string>;
}

export const MONITORS: Monitor[] = [
  {
    name: 'prometheus',
    image: 'prom/prometheus:v3.5.0',
    port: 9090,
    readyPath: '/-/ready',
    userId: 65534,
    mounts: { 'dashboards/prometheus': '/etc/prometheus' },
  },
  {
    name: 'grafana',
    image: 'grafana/grafana:12.3.1',
    port: 3000,
    readyPath: '/api/health',
    userId: 472,
    environment: {
      GF_AUTH_ANONYMOUS_ENABLED: 'true',
      GF_AUTH_ANONYMOUS_ORG_ROLE: 'Viewer',
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: '/etc/grafana/dashboards/overview.json',
      GF_DASHBOARDS_MIN_REFRESH_INTERVAL: '1s',
      GF_ANALYTICS_REPORTING_ENABLED: 'false',
      GF_ANALYTICS_CHECK_FOR_UPDATES: 'false',
    },
    mounts: {
      'dashboards/grafana/provisioning': '/etc/grafana/provisioning',
      'dashboards/grafana/dashboards': '/etc/grafana/dashboards',
    },
  },
];

const LOCAL_IMAGE = `riolab:${VERSION}`;
export const SCENARIO_FOLDER = '/scenario';
export const SCENARIO_FILE = 'scenario.yaml';

const RESERVED_NAMES = ['fabric', 'setup', 'localhost', ...MONITORS.map(({ name }) => name)];

export function imageOf({ image = LOCAL_IMAGE }: StackOptions): string {
  if (!/^[a-z\d][\w.:/@-]*$/i.test(image)) {
    throw new InputError(`expected an image, such as example.com/${LOCAL_IMAGE}, not ${JSON.stringify(image)}`);
  }
  return image;
}

export function isFinite({ duration, until }: Scenario): boolean {
  return duration !== NEVER || until !== undefined;
}

export function fabricArguments({ linger }: StackOptions, file = SCENARIO_FILE): string[] {
  const listening = ['--listen', `0.0.0.0:${DEFAULT_PORT}`, '--allow-host', 'fabric'];
  return ['fabric', `${SCENARIO_FOLDER}/${file}`, ...listening, ...(linger ? ['--linger'] : [])];
}

export function nodeArguments(node: string): string[] {
  return ['node', '--fabric', `ws://fabric:${DEFAULT_PORT}`, '--name', node];
}

/** By node: a DNS label that nothing else in the stack has. */
export function serviceNames({ plan }: Scenario): Map<string, string> {
  // A scenario's names differ by more than case, or "-" against "_".
  const labels = plan.nodes.map((node) => node.toLowerCase().replaceAll('_', '-'));
  const taken = new Set([...RESERVED_NAMES, ...labels]);
  function serviceName(label: string): string {
    // Compose takes a key that starts with "x-" for an extension.
    if (!RESERVED_NAMES.includes(label) && !label.startsWith('x-')) return label;
    let name = `node-${label}`;
    for (let number = 2; taken.has(name); number++) name = `node-${label}-${number}`;
    taken.add(name);
    return name;
  }
  return new Map(plan.nodes.map((node, index) => [node, serviceName(labels[index])]));
}

/** The scenario and the user's firmware, under plain names in one folder. */
export function scenarioFiles(scenario: Scenario): Files {
  refuseExternals(
    scenario,
    'it listens on loopback, which no partner can reach in a container; use "riolab run" or "riolab fabric"',
  );
  const files: Files = new Map();
  const names = new Map<string, string>();
  function firmwarePath(written: string, _node: string, image: Uint8Array): string {
    if (names.has(written)) return names.get(written)!;
    const plainName = imageNameOf(written).replace(/[^\w.-]+/g, '_');
    const name = `${names.size + 1}-${plainName.slice(-60)}`;
    names.set(written, name);
    files.set(name, Buffer.from(image));
    return name;
  }
  const comment = 'A copy for a deployment. Change the original, and write the deployment again.';
  return files.set(SCENARIO_FILE, Buffer.from(writeScenario(scenario, { firmwarePath, comment })));
}

export function shippedFiles(folder: string): Files {
  const root = packagePath(folder);
  const paths = readdirSync(root, { recursive: true, encoding: 'utf8' }).sort();
  const files = paths.filter((path) => statSync(join(root, path)).isFile());
  return new Map(files.map((path) => [path.replaceAll(sep, '/'), readFileSync(join(root, path))]));
}
