// A static BusyBox, from the upstream archive in Debian's source package.
import { mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { addSettings, checkSettings } from './kconfig.js';
import { BuildError, outputOf } from './tools.js';

const KEYRING = '/usr/share/keyrings/debian-archive-keyring.gpg';

/** Asks the machine's own Debian mirrors, with lists of its own: it needs no root, and no deb-src line in /etc. */
async function download(job, folder) {
  const format = `deb-src [signed-by=${KEYRING}] $(REPO_URI) $(RELEASE) main`;
  const mirrors = outputOf('apt-get', 'indextargets', '--format', format, 'Origin: Debian', 'Component: main');
  if (!mirrors) throw new BuildError('apt knows no Debian mirror to get BusyBox from: run "sudo apt-get update"');
  mkdirSync(join(folder, 'lists/partial'), { recursive: true });
  writeFileSync(join(folder, 'sources.list'), [...new Set(mirrors.split('\n'))].join('\n'));
  const places = { 'Etc::SourceList': 'sources.list', 'Etc::SourceParts': 'none', 'State::Lists': 'lists', Cache: '.' };
  const options = Object.entries(places).map(([key, place]) => `-oDir::${key}=${join(folder, place)}`);
  for (const args of [['update'], ['source', '--download-only', 'busybox']]) {
    await job.run('downloading', 'apt-get', [...options, ...args], { cwd: folder });
  }
  const archive = readdirSync(folder).find((file) => /\.orig\.tar\.\w+$/.test(file));
  return join(folder, archive);
}

export async function buildBusyBox(job, folder, fragment) {
  const source = join(folder, 'source');
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(source, { recursive: true });
  await job.run('unpacking', 'tar', ['-xf', await download(job, folder), '-C', source, '--strip-components=1']);
  const make = (doing, target) => job.make(doing, source, [target], { KCONFIG_NOTIMESTAMP: '1' });
  const config = join(source, '.config');
  await make('configuring', 'allnoconfig');
  addSettings(config, fragment);
  await job.run('configuring', 'sh', ['-c', 'yes "" | KCONFIG_NOTIMESTAMP=1 make oldconfig'], { cwd: source });
  checkSettings(job.name, config, fragment);
  await make('compiling', 'busybox');
  return join(source, 'busybox');
}
