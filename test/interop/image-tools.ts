// Builds the Dockerfile without a registry, and runs a compose file's services from it without a Docker engine.
import { execFileSync } from 'node:child_process';
import {
  chmodSync,
  chownSync,
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  realpathSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';
import { parse } from 'yaml';
import { eventually, scratchFolder, startProgram } from '../support/commands.js';
import { ROOT } from '../support/needs.js';

const output = (program, ...args) => execFileSync(program, args, { encoding: 'utf8', stdio: 'pipe' }).trim();
const which = (name) => realpathSync(output('sh', '-c', `command -v ${name}`));

function copyLibrariesOf(program, root) {
  for (const library of output('ldd', program).match(/\/\S+/g)) cpSync(realpathSync(library), join(root, library));
}

/** Node, npm, a shell and the utilities that the Dockerfile uses, with their libraries. No bash and no apt. */
function makeBaseFiles(root) {
  const utilities = ['env', 'cp', 'mkdir', 'ln', 'chmod'].map((name) => [name, which(`/usr/bin/${name}`)]);
  for (const [name, path] of [['node', process.execPath], ['sh', which('/bin/sh')], ...utilities]) {
    cpSync(path, join(root, name === 'sh' ? 'bin' : 'usr/bin', name));
    copyLibrariesOf(path, root);
  }
  // The build's bundler is a native add-on.
  const addOns = join(ROOT, 'node_modules/@rolldown');
  for (const file of readdirSync(addOns, { recursive: true })) {
    if (file.endsWith('-gnu.node')) copyLibrariesOf(join(addOns, file), root);
  }
  cpSync(dirname(dirname(which('npm'))), join(root, 'usr/lib/npm'), { recursive: true });
  output('ln', '-s', '../lib/npm/bin/npm-cli.js', join(root, 'usr/bin/npm'));
  for (const folder of ['tmp', 'root', 'etc', 'proc', 'dev']) mkdirSync(join(root, folder));
  chmodSync(join(root, 'tmp'), 0o1777);

  // npm reaches its registry as this machine's does.
  const settings = [`registry=${output('npm', 'config', 'get', 'registry')}`, 'prefer-offline=true', 'audit=false'];
  const certificates = [output('npm', 'config', 'get', 'cafile'), process.env.NODE_EXTRA_CA_CERTS].find(existsSync);
  if (certificates) cpSync(realpathSync(certificates), join(root, 'etc/ca.pem'));
  writeFileSync(join(root, 'root/.npmrc'), [...settings, certificates ? 'cafile=/etc/ca.pem' : ''].join('\n'));
}

/** Keeps its images in `folder`, apart from the machine's. */
export class Builder {
  constructor(folder) {
    this.storage = ['--root', join(folder, 'storage'), '--runroot', join(folder, 'run'), '--storage-driver', 'vfs'];
    makeBaseFiles(join(folder, 'base'));
    const container = this.buildah('from', 'scratch');
    this.buildah('copy', container, join(folder, 'base'), '/');
    this.buildah('config', '--env', 'PATH=/usr/bin:/bin', '--env', 'HOME=/root', container);
    this.buildah('commit', '--rm', container, 'localhost/base');
  }

  buildah(...args) {
    return output('buildah', ...this.storage, ...args);
  }

  /** Gives the image's configuration, and the folder that holds its files. */
  build(context) {
    const flags = ['--isolation', 'chroot', '--format', 'docker', '--pull-never', '--tag', 'localhost/riolab'];
    const cache = output('npm', 'config', 'get', 'cache');
    if (existsSync(cache)) flags.push('--volume', `${cache}:/root/.npm`);
    this.buildah('bud', ...flags, '--build-arg', 'BASE_IMAGE=localhost/base', context);
    const { config } = JSON.parse(this.buildah('inspect', '--type', 'image', 'localhost/riolab')).Docker;
    return { config, root: this.buildah('mount', this.buildah('from', '--pull-never', 'localhost/riolab')) };
  }
}

/** The stack as Compose understands it, with its variables filled in. */
export async function composeConfig(folder, env = {}) {
  const { code, stdout, stderr } = await startProgram('docker-compose', ['config'], { cwd: folder, env }).done;
  if (code !== 0 || stderr !== '') throw new Error(`docker-compose config: ${stderr}`);
  return parse(stdout);
}

const quoted = (word) => `'${word.replaceAll("'", "'\\''")}'`;
let namespacesMade = 0;

function makeNamespace() {
  const name = `riolab-${process.pid}-${namespacesMade++}`;
  output('ip', 'netns', 'add', name);
  onTestFinished(() => void output('ip', 'netns', 'delete', name));
  output('ip', '-n', name, 'link', 'set', 'lo', 'up');
  return name;
}

/** Each service gets its own network, mounts and process IDs. The bridge between them leads nowhere else. */
export class Stack {
  private readonly volumes = scratchFolder();
  private readonly namespaces = new Map();

  constructor(image, { services }) {
    Object.assign(this, { image, services });
    this.names = Object.keys(services).filter((name) => services[name].image === services.fabric.image);
    const hub = makeNamespace();
    output('ip', '-n', hub, 'link', 'add', 'name', 'br0', 'up', 'type', 'bridge');
    const hosts = this.names.map((name, index) => {
      const [namespace, port, address] = [makeNamespace(), `port${index}`, `10.77.0.${index + 1}`];
      this.namespaces.set(name, namespace);
      if (services[name].network_mode === 'none') return '';
      output('ip', '-n', hub, 'link', 'add', port, 'type', 'veth', 'peer', 'name', 'eth0', 'netns', namespace);
      output('ip', '-n', hub, 'link', 'set', port, 'master', 'br0', 'up');
      output('ip', '-n', namespace, 'address', 'add', `${address}/24`, 'dev', 'eth0');
      output('ip', '-n', namespace, 'link', 'set', 'eth0', 'up');
      return `${address} ${name}\n`;
    });
    writeFileSync(join(image.root, 'etc/hosts'), hosts.join(''));
  }

  /** As in Docker, a missing folder is made as root, and a new volume takes its owner from the image. */
  private mountCommands(volume) {
    const [source, target, mode] = volume.split(':');
    const isNamed = !source.startsWith('/');
    const [from, to] = [isNamed ? join(this.volumes, source) : source, join(this.image.root, target)];
    mkdirSync(to, { recursive: true });
    if (mkdirSync(from, { recursive: true }) && isNamed) chownSync(from, statSync(to).uid, statSync(to).gid);
    return [['mount', '--bind', from, to], ...(mode === 'ro' ? [['mount', '-o', 'remount,bind,ro', to]] : [])];
  }

  private inImage(name, command) {
    const { config, root } = this.image;
    const { user = config.User, environment } = this.services[name];
    const variables = [...config.Env, ...Object.entries(environment).map((entry) => entry.join('='))];
    return ['chroot', `--userspec=${user}`, root, '/usr/bin/env', '-i', ...variables, ...command];
  }

  start(name) {
    const { entrypoint = this.image.config.Entrypoint, command, volumes } = this.services[name];
    const script = [
      ...volumes.flatMap((volume) => this.mountCommands(volume)),
      ['mount', '-t', 'proc', 'proc', join(this.image.root, 'proc')],
      ['exec', ...this.inImage(name, [...entrypoint, ...command])],
    ].map((words) => words.map(quoted).join(' '));
    const isolated = ['unshare', '--mount', '--pid', '--fork', '--kill-child', 'sh', '-ec', script.join('\n')];
    const container = startProgram('ip', ['netns', 'exec', this.namespaces.get(name), ...isolated]);
    const mainProcess = () => output('pgrep', '-P', String(container.child.pid));
    // A process that changes its user no longer dies with its parent.
    container.kill = (signal) => process.kill(Number(mainProcess()), signal);
    onTestFinished(() => {
      if (container.child.exitCode === null && container.child.signalCode === null) container.kill('SIGKILL');
    });
    container.exec = (...words) =>
      startProgram('nsenter', ['-t', mainProcess(), '--net', '--mount', '--pid', ...this.inImage(name, words)]).done;
    container.isHealthy = async () => (await container.exec(...this.image.config.Healthcheck.Test.slice(1))).code === 0;
    return container;
  }

  /** Gives the containers by name. */
  async up(names = this.names) {
    const containers = {};
    for (const name of names) {
      for (const needed of Object.keys(this.services[name].depends_on ?? {})) {
        containers[needed] ??= this.start(needed);
        await eventually(containers[needed].isHealthy);
      }
      containers[name] ??= this.start(name);
    }
    return containers;
  }
}
