// A kernel from Debian's source package, as it comes.
import { existsSync, mkdirSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { addSettings, checkSettings } from './kconfig.js';

export const KERNEL_SOURCE = '/usr/src/linux-source-6.1.tar.xz';

/** With these, the same inputs give the same image on every machine. */
const ANONYMOUS = {
  ARCH: 'powerpc',
  KBUILD_BUILD_TIMESTAMP: 'Thu Jan  1 00:00:00 UTC 1970',
  KBUILD_BUILD_USER: 'riolab',
  KBUILD_BUILD_HOST: 'riolab',
  KBUILD_BUILD_VERSION: '1',
};

/** `folder` keeps the source and each board's objects, so that a changed setting compiles only what it affects. */
export async function buildKernel(job, folder, board, fragment) {
  const [source, objects] = [join(folder, 'source'), join(folder, board)];
  if (!existsSync(source)) {
    const unpacking = `${source}.partial`;
    mkdirSync(unpacking, { recursive: true });
    await job.run('unpacking', 'tar', ['-xf', KERNEL_SOURCE, '-C', unpacking, '--strip-components=1']);
    renameSync(unpacking, source);
  }
  const make = (doing, target) => job.make(doing, source, [`O=${objects}`, target], ANONYMOUS);
  const config = join(objects, '.config');
  await make('configuring', 'tinyconfig');
  addSettings(config, fragment);
  await make('configuring', 'olddefconfig');
  checkSettings(job.name, config, fragment);
  await make('compiling', 'vmlinux');
  return join(objects, 'vmlinux');
}
