// What a node's core starts from: firmware, a ROM, or a kernel with its initrd and device tree.
import type { LinkPlan } from '../../fabric/plan.js';
import { BOARD_CATALOG } from '../../node/boards/catalog.js';
import { checkImageFits, parseImage } from '../../node/image/image.js';
import { checkRomStarts, parseRom } from '../../node/image/rom.js';
import { parseTree } from '../../node/kernel/device-tree.js';
import { parseInitrd, parseKernel, planBoot } from '../../node/kernel/loader.js';
import type { NodeConfig } from '../../proto/wire/messages.js';
import { NO_BYTES } from '../../sim/bytes.js';
import { alternatives } from '../../sim/spelling.js';
import type { FirmwareFiles, ImageKey } from './firmware.js';
import type { NamedNode } from './nodes.js';
import { type Path, Problem, type Problems, refuseKeys } from './problems.js';

const CHECKS: Record<ImageKey, (bytes: Uint8Array, memoryBytes: number) => unknown> = {
  firmware: (bytes, memoryBytes) => checkImageFits(parseImage(bytes), memoryBytes),
  rom: parseRom,
  kernel: parseKernel,
  initrd: parseInitrd,
  dtb: parseTree,
};

function checkRomKeys(node: NamedNode, path: Path): void {
  refuseKeys(node, ['firmware', 'kernel', 'initrd', 'dtb', 'args'], path, 'a node that starts from a ROM');
  if (BOARD_CATALOG[node.board].resetVector) return;
  const able = Object.keys(BOARD_CATALOG).filter((board) => BOARD_CATALOG[board].resetVector);
  throw new Problem([...path, 'rom'], `board ${node.board} cannot start from a ROM; ${alternatives(able)} can`);
}

/** For a board with a processor. */
export function checkImageKeys(node: NamedNode, path: Path): void {
  if (node.rom !== undefined) return checkRomKeys(node, path);
  refuseKeys(node, ['resetWord'], path, 'a node without a ROM');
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
  if (node.rom !== undefined) {
    const [rom, resetWord] = [load('rom'), node.resetWord ?? BOARD_CATALOG[node.board].defaultResetWord ?? 0];
    if (!rom) return;
    Object.assign(config, { firmware: rom, rom: { resetWord } });
    const vector = problems.attempt(['nodes', node.key, 'resetWord'], () =>
      BOARD_CATALOG[node.board].resetVector?.(resetWord),
    );
    const contents = (): Uint8Array => BOARD_CATALOG[node.board].romOf?.(rom, resetWord) ?? parseRom(rom);
    if (vector !== undefined) problems.attempt(['nodes', node.key, 'rom'], () => checkRomStarts(contents(), vector));
    return;
  }
  if (node.kernel === undefined) return void (config.firmware = load('firmware') ?? NO_BYTES);
  const [kernel, initrd, dtb] = [load('kernel'), load('initrd'), load('dtb')];
  if (!kernel || !initrd || !dtb) return;
  Object.assign(config, { firmware: kernel, kernel: { initrd, dtb } });
  problems.attempt(['nodes', node.key, 'kernel'], () => planBoot(config, BOARD_CATALOG[node.board].platform!));
}

export function untrainLinksToRoms(links: LinkPlan[], nodes: NamedNode[]): void {
  const withRom = new Set(nodes.filter(({ rom }) => rom !== undefined).map(({ name }) => name));
  for (const link of links) {
    if (link.type !== 'rapidio' || !link.ends.some((end) => 'node' in end && withRom.has(end.node))) continue;
    link.settings = { ...link.settings, startsUntrained: true };
  }
}

export function imageOf(config: NodeConfig, key: ImageKey): Uint8Array {
  return key === 'initrd' || key === 'dtb' ? config.kernel![key] : config.firmware;
}
