// What a boot loader does for a kernel. docs/mpc8641-board.md has the layout.
import type { NodeConfig } from '../../proto/wire/messages.js';
import { InputError } from '../../sim/errors.js';
import { hex } from '../../sim/registers.js';
import type { Cpu } from '../cpu/cpu.js';
import { alignDown, PAGE_BYTES } from '../cpu/mmu.js';
import { MSR } from '../cpu/state.js';
import { isElf } from '../image/elf.js';
import { checkImage, type Image, parseImage } from '../image/image.js';
import { endOf } from '../image/segments.js';
import { child, type DeviceTree, encodeTree, isTree, parseTree, stringsOf, type TreeNode } from './device-tree.js';
import { checkRegisters, fixUp } from './given-tree.js';
import type { Platform } from './platform.js';
import { isUImage, parseUImage, type UImage } from './uimage.js';

export interface BootPlan {
  /** The kernel, the initrd and the tree. */
  readonly image: Image;
  readonly tree: DeviceTree;
  readonly treeAddress: number;
}

/** A kernel maps at least so much RAM for good. */
const LOW_MEMORY_BYTES = 256 * 2 ** 20;
const STACK_BYTES = 0x10000;
/** Only an ELF file says how many zeros follow it. */
const UNKNOWN_BSS_BYTES = 2 ** 20;
const FIRST_FRAME_BYTES = 16;
const LINUX_BANNER = 'Linux version ';

function holdsText(bytes: Uint8Array, text: string): boolean {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).includes(text);
}

/** A flat image has no header, so only Linux's banner tells it from any other file. */
function parseFlat(data: Uint8Array): UImage {
  if (isTree(data)) throw new InputError('the kernel is a device tree or a FIT image; give vmlinux or a legacy uImage');
  if (holdsText(data, LINUX_BANNER)) return { load: 0, entry: 0, data };
  throw new InputError('the kernel is not an ELF file (vmlinux), a uImage or a flat image of Linux');
}

export function parseKernel(bytes: Uint8Array): Image {
  if (isElf(bytes) || bytes.length === 0) return parseImage(bytes);
  const { load, entry, data } = isUImage(bytes) ? parseUImage(bytes, 'kernel') : parseFlat(bytes);
  return checkImage({ entry, segments: [{ address: load, data, size: data.length + UNKNOWN_BSS_BYTES }] });
}

export function parseInitrd(bytes: Uint8Array): Uint8Array {
  return isUImage(bytes) ? parseUImage(bytes, 'ramdisk').data : bytes;
}

/** Linux finds no platform for a tree that it does not know, and stops before it has a console. */
function checkPlatform(kernel: Image, root: TreeNode, board: string): void {
  const has = (text: string): boolean => kernel.segments.some(({ data }) => holdsText(data, text));
  const names = stringsOf(root, 'compatible');
  if (!has(LINUX_BANNER) || names.some(has)) return;
  throw new InputError(
    `this Linux was not built for board ${board}: it does not know "${names[0]}". For another platform, give its "dtb"`,
  );
}

/** With `mem=48M` Linux leaves the rest of RAM alone, and could not reach an initrd there. */
function memoryLimitIn(args: string): number {
  const [, digits, unit] = /(?:^|\s)mem=(\d+|0x[\da-f]+)([kmg]?)(?!\S)/i.exec(args) ?? [];
  return digits ? Number(digits) * 1024 ** ['', 'k', 'm', 'g'].indexOf(unit.toLowerCase()) : Infinity;
}

/** `config.firmware` is the kernel. */
export function planBoot(config: NodeConfig, platform: Platform): BootPlan {
  const { memoryBytes, args } = config;
  const { dtb } = config.kernel!;
  const [kernel, initrd] = [parseKernel(config.firmware), parseInitrd(config.kernel!.initrd)];
  const own = platform.describe(config);
  const tree = dtb.length > 0 ? parseTree(dtb) : { root: own };
  if (dtb.length > 0) {
    checkRegisters(tree.root, platform, config.board);
    fixUp(tree.root, own, memoryBytes);
  } else checkPlatform(kernel, own, config.board);

  const initrdAddress = alignDown(
    Math.min(memoryBytes, memoryLimitIn(args), LOW_MEMORY_BYTES) - initrd.length,
    PAGE_BYTES,
  );
  const chosen = child(tree.root, 'chosen');
  if (args) chosen.bootargs = args;
  if (initrd.length > 0) {
    Object.assign(chosen, { 'linux,initrd-start': initrdAddress, 'linux,initrd-end': initrdAddress + initrd.length });
  }
  const blob = encodeTree(tree);
  const treeAddress = alignDown(Math.min(initrdAddress, platform.earlyBytes) - blob.length, PAGE_BYTES);
  if (endOf(kernel) > treeAddress - STACK_BYTES) {
    const room = `the tree and ${initrd.length} bytes of initrd leave it ${hex(Math.max(treeAddress - STACK_BYTES, 0))}`;
    throw new InputError(
      `the kernel does not fit in memory: it ends at ${hex(endOf(kernel))}, but of ${hex(memoryBytes)} bytes of RAM ${room}`,
    );
  }
  const segments = [
    ...kernel.segments,
    { address: treeAddress, data: blob, size: blob.length },
    { address: initrdAddress, data: initrd, size: initrd.length },
  ].filter(({ size }) => size > 0);
  return { image: { entry: kernel.entry, segments }, tree, treeAddress };
}

/** r3 points at the tree, and the stack lies below it. */
export function bootKernel(cpu: Cpu, { image, treeAddress }: BootPlan): void {
  cpu.ram.load(image);
  cpu.registers[3] = treeAddress;
  cpu.registers[1] = treeAddress - FIRST_FRAME_BYTES;
  cpu.core.boot?.(cpu);
  cpu.setMsr(MSR.ME);
  cpu.pc = image.entry;
}
