// A test that lacks a tool or the shared folder skips with the reason, and fails in CI.
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

function lacking(context, reason) {
  if (process.env.CI === 'true') throw new Error(reason);
  context.skip(reason);
}

/** Returns the path of a file under ../shared. `context` is the test function's argument. */
export function needShared(context, relativePath) {
  const path = join(ROOT, '..', 'shared', relativePath);
  if (!existsSync(path)) lacking(context, `../shared/${relativePath} is missing`);
  return path;
}

/** Returns the path of a program on PATH. */
export function needTool(context, name) {
  const candidates = (process.env.PATH ?? '').split(delimiter).map((folder) => join(folder, name));
  const path = candidates.find((candidate) => existsSync(candidate));
  if (!path) lacking(context, `${name} is not installed: run scripts/install-interop-tools.sh`);
  return path;
}

/** Returns the path of a file that a Debian package installs. */
export function needFile(context, path) {
  if (!existsSync(path)) lacking(context, `${path} is missing: run scripts/install-interop-tools.sh`);
  return path;
}

/** Returns the folder of the kernels and the initramfs. */
export function needLinux(context) {
  const folder = join(ROOT, 'firmware/linux/out');
  for (const image of ['mpc8641.vmlinux', 'mpc850.vmlinux', 'initramfs.cpio']) {
    if (!existsSync(join(folder, image))) lacking(context, `${image} is missing: run "npm run linux"`);
  }
  return folder;
}
