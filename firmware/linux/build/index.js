// `npm run linux [IMAGE...]`: builds the kernels and the initramfs into firmware/linux/out. See docs/linux.md.
import { createHash } from 'node:crypto';
import { copyFileSync, existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildBusyBox } from './busybox.js';
import { packInitramfs } from './initramfs.js';
import { buildKernel, KERNEL_SOURCE } from './kernel.js';
import { BuildError, CROSS, Job, outputOf } from './tools.js';

const HERE = fileURLToPath(new URL('..', import.meta.url));
const OUT = join(HERE, 'out');
const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'riolab', 'linux');

const read = (...paths) => paths.map((path) => readFileSync(join(HERE, path), 'utf8')).join('');
const hashOf = (...inputs) => inputs.reduce((hash, input) => hash.update(input), createHash('sha256')).digest('hex');
const versionsOf = (...packages) => outputOf('dpkg-query', '--show', ...packages);

function checkPackages() {
  const isInstalled = (name) =>
    outputOf('dpkg-query', '--show', '--showformat=${Status}', name)?.includes('ok installed');
  const missing = read('packages')
    .trim()
    .split('\n')
    .filter((name) => !isInstalled(name));
  if (missing.length === 0) return;
  throw new BuildError(
    `Debian 12 packages are missing. Install them with:\n  sudo apt-get install ${missing.join(' ')}\n` +
      'On another system, use:\n  docker build --target linux --output firmware/linux/out .',
  );
}

/** The bytes of a product, which is built only if the cache has none from the same inputs. */
async function cached(name, objects, inputs, build) {
  const path = join(CACHE, `${name}-${hashOf(outputOf(`${CROSS}gcc`, '--version'), ...inputs).slice(0, 16)}`);
  if (existsSync(path)) console.error(`${name}: up to date`);
  else {
    const job = new Job(name, join(CACHE, `${name}.log`), objects);
    copyFileSync(await build(job), `${path}.partial`);
    renameSync(`${path}.partial`, path);
    job.finish();
  }
  return readFileSync(path);
}

function kernel(board, objects) {
  const fragment = read('config/common.config', `config/${board}.config`);
  const source = hashOf(readFileSync(KERNEL_SOURCE)).slice(0, 16);
  return cached(`${board}.vmlinux`, objects, [source, fragment, read('build/kernel.js')], (job) =>
    buildKernel(job, join(CACHE, `kernel-${source}`), board, fragment),
  );
}

async function initramfs() {
  const fragment = read('config/busybox.config');
  const inputs = [versionsOf('libc6-dev-powerpc-cross'), fragment, read('build/busybox.js')];
  const busybox = await cached('busybox', 220, inputs, (job) => buildBusyBox(job, join(CACHE, 'busybox'), fragment));
  return packInitramfs(busybox, readFileSync(join(HERE, 'init')));
}

const IMAGES = {
  'initramfs.cpio': initramfs,
  'mpc8641.vmlinux': () => kernel('mpc8641', 660),
  'mpc850.vmlinux': () => kernel('mpc850', 660),
};

try {
  const wanted = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(IMAGES);
  const unknown = wanted.find((name) => !Object.hasOwn(IMAGES, name));
  if (unknown) throw new BuildError(`there is no image "${unknown}": choose from ${Object.keys(IMAGES).join(', ')}`);
  checkPackages();
  for (const folder of [CACHE, OUT]) mkdirSync(folder, { recursive: true });
  for (const name of wanted) writeFileSync(join(OUT, name), await IMAGES[name]());
  console.log(`${OUT} has ${wanted.join(', ')}`);
} catch (error) {
  if (!(error instanceof BuildError)) throw error;
  console.error(`\n${error.message}`);
  process.exitCode = 1;
}
