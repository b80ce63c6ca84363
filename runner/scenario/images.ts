// What a node's core starts from: firmware, or a kernel with its initrd and device tree.
import { BOARD_CATALOG } from '../../node/boards/catalog.js';
import { checkImageFits, parseImage } from '../../node/image/image.js';
import { parseTree } from '../../node/kernel/device-tree.js';
import { parseInitrd, parseKernel, planBoot } from '../../node/kernel/loader.js';
import type { NodeConfig } from '../../proto/wire/messages.js';
import { NO_BYTES } from '../../sim/bytes.js';
import type { FirmwareFiles, ImageKey } from './firmware.js';
import type { NamedNode } from './nodes.js';
import { type Path, Problem, type Problems, refuseKeys } from './problems.js';

const CHECKS: Record<ImageKey, (bytes: Uint8Array, memoryBytes: number) => unknown> = {
  firmware: (bytes, memoryBytes) => checkImageFits(parseImage(bytes), memoryBytes),
  kernel: parseKernel,
  initrd: parseInitrd,
  dtb: parseTree,
};

/** For a board with a processor. */
export function checkImageKeys(node: NamedNode, path: Path): void {
  if (node.kernel !== undefined) return refuseKeys(node, ['firmware'], path, 'a node that boots a kernel');
  if (node.firmware !== undefined) return refuseKeys(node, ['initrd', 'dtb'], path, 'firmware, only to a kernel');
  throw new Problem(path, `board ${node.board} needs firmware: a file name or builtin:NAME; or a kernel`);
}

/** Puts the node's images into `config`, once it is known that its board can load them. */
export function addImages(config: NodeConfig, node: NamedNode, files: FirmwareFiles, problems: Problems): void {
  const load = (key: ImageKey): Uint8Array | undefined =>
    problems.attempt(['nodes', node.key, key], () => {
      if (node[key] === undefined) return NO_BYTES;
      const bytes = files.load(node[key], key, node.board);
      CHECKS[key](bytes, config.memoryBytes);
      return bytes;
    });
  if (node.kernel === undefined) return void (config.firmware = load('firmware') ?? NO_BYTES);
  const [kernel, initrd, dtb] = [load('kernel'), load('initrd'), load('dtb')];
  if (!kernel || !initrd || !dtb) return;
  Object.assign(config, { firmware: kernel, kernel: { initrd, dtb } });
  problems.attempt(['nodes', node.key, 'kernel'], () => planBoot(config, BOARD_CATALOG[node.board].platform!));
}

export function imageOf(config: NodeConfig, key: ImageKey): Uint8Array {
  return key === 'firmware' || key === 'kernel' ? config.firmware : config.kernel![key];
}
