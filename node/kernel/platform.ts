// What a kernel needs to know of a board, and the parts of a device tree that all boards share.
import type { NodeConfig } from '../../proto/wire/messages.js';
import type { TreeNode } from './device-tree.js';

export interface Platform {
  describe(config: NodeConfig): TreeNode;
  /** Where the chip's own registers are, which the tree's `soc` node must agree with. */
  readonly registersAt: number;
  /** The kernel maps only so much before it has read the tree. */
  readonly earlyBytes: number;
}

export const ONE_CELL_EACH = { '#address-cells': 1, '#size-cells': 1 };

/** The properties of a node whose children count their addresses from `base`. */
export function busWith(base: number, bytes: number): TreeNode {
  return { ...ONE_CELL_EACH, ranges: [0, base, bytes] };
}

/** `cpu` holds what this board adds to the core's node. */
export function commonNodes({ board, mhz, memoryBytes }: NodeConfig, consolePath: string, cpu: TreeNode): TreeNode {
  return {
    model: `riolab ${board}`,
    ...ONE_CELL_EACH,
    chosen: { 'stdout-path': consolePath },
    cpus: {
      '#address-cells': 1,
      '#size-cells': 0,
      'cpu@0': { device_type: 'cpu', reg: 0, 'clock-frequency': mhz * 1e6, ...cpu },
    },
    'memory@0': { device_type: 'memory', reg: [0, memoryBytes] },
  };
}
