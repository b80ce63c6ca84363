// The mpc8641 board as Linux's HPCN platform expects to find it described.
import type { NodeConfig } from '../../proto/wire/messages.js';
import { cellsOf, childrenOf, everyNode, stringsOf, type TreeNode } from '../kernel/device-tree.js';
import { busWith, commonNodes, ONE_CELL_EACH, type Platform } from '../kernel/platform.js';
import { DDR_BYTES } from '../mpc8641/ddr.js';
import { GLOBAL_UTILITIES_BYTES } from '../mpc8641/global-utilities.js';
import { CCSR_BASE, CCSR_BYTES, type Range } from '../mpc8641/local-access.js';
import { MPIC_BYTES } from '../peripherals/mpic.js';
import { BOOT_BAUD, UART_BYTES } from '../peripherals/uart.js';
import { SRIO_REGISTERS, SRIO_WINDOWS } from './common-io.js';
import { DIVIDER, IRQ, OFFSET } from './mpc8641-layout.js';

const PHANDLE = { mpic: 1, messageUnits: 2 };
const TWO_CELLS_EACH = { '#address-cells': 2, '#size-cells': 2 };
const LEVEL_HIGH = 2;
const PORTS = 2;

const interrupts = (...sources: number[]): TreeNode => ({
  interrupts: sources.flatMap((source) => [source, LEVEL_HIGH, 0, 0]),
});

function dma(): TreeNode {
  const channels = IRQ.dma.map((source, index): [string, TreeNode] => [
    `dma-channel@${(0x80 * index).toString(16)}`,
    { compatible: 'fsl,eloplus-dma-channel', reg: [0x80 * index, 0x80], 'cell-index': index, ...interrupts(source) },
  ]);
  return {
    compatible: 'fsl,eloplus-dma',
    reg: [0x21300, 4],
    ...busWith(0x21100, 0x200),
    ...Object.fromEntries(channels),
  };
}

function messageUnits(): TreeNode {
  const { messageOut, messageIn, doorbellOut, doorbellIn, error } = IRQ.srio;
  return {
    compatible: 'fsl,srio-rmu',
    reg: [0xd3000, 0x500],
    phandle: PHANDLE.messageUnits,
    ...busWith(0xd3000, 0x500),
    'message-unit@0': { compatible: 'fsl,srio-msg-unit', reg: [0, 0x100], ...interrupts(messageOut, messageIn) },
    'doorbell-unit@400': {
      compatible: 'fsl,srio-dbell-unit',
      reg: [0x400, 0x80],
      ...interrupts(doorbellOut, doorbellIn),
    },
    'port-write-unit@4e0': { compatible: 'fsl,srio-port-write-unit', reg: [0x4e0, 0x20], ...interrupts(error) },
  };
}

/** The driver would want a second message unit for a second port. */
function rapidIo(): TreeNode {
  return {
    compatible: 'fsl,srio',
    reg: [SRIO_REGISTERS.base, 0x11000],
    'fsl,srio-rmu-handle': PHANDLE.messageUnits,
    ...TWO_CELLS_EACH,
    ranges: [],
    port1: { 'cell-index': 1, ...TWO_CELLS_EACH, ranges: [0, 0, 0, SRIO_WINDOWS.base, 0, SRIO_WINDOWS.bytes] },
  };
}

function describe(config: NodeConfig): TreeNode {
  const hertz = config.mhz * 1e6;
  const busHertz = hertz / DIVIDER.bus;
  return {
    compatible: 'fsl,mpc8641hpcn',
    'interrupt-parent': PHANDLE.mpic,
    ...commonNodes(config, '/soc@f8000000/serial@4500', {
      'timebase-frequency': hertz / DIVIDER.timeBase,
      'bus-frequency': busHertz,
    }),
    'soc@f8000000': {
      compatible: 'simple-bus',
      device_type: 'soc',
      'bus-frequency': busHertz,
      ...busWith(CCSR_BASE, CCSR_BYTES),
      // The EDAC driver does not know the MPC8641's name.
      'memory-controller@2000': {
        compatible: ['fsl,mpc8641-memory-controller', 'fsl,mpc8548-memory-controller'],
        reg: [OFFSET.ddr, DDR_BYTES],
        ...interrupts(IRQ.ddr),
      },
      'serial@4500': {
        compatible: ['fsl,ns16550', 'ns16550'],
        device_type: 'serial',
        reg: [OFFSET.uarts[0], UART_BYTES],
        'clock-frequency': busHertz,
        'current-speed': BOOT_BAUD,
        ...interrupts(IRQ.uarts[0]),
      },
      'dma@21300': dma(),
      'pic@40000': {
        compatible: 'fsl,mpic',
        device_type: 'open-pic',
        reg: [OFFSET.mpic, MPIC_BYTES],
        phandle: PHANDLE.mpic,
        'interrupt-controller': [],
        '#interrupt-cells': 4,
        '#address-cells': 0,
      },
      'rmu@d3000': messageUnits(),
      'global-utilities@e0000': {
        compatible: 'fsl,mpc8641-guts',
        reg: [OFFSET.globalUtilities, GLOBAL_UTILITIES_BYTES],
        'fsl,has-rstcr': [],
      },
    },
    // The driver would wait 100 ms for a port without a link.
    'rapidio@f80c0000': config.ports.some(({ name }) => name === 'srio') ? rapidIo() : undefined,
  };
}

export const MPC8641_PLATFORM: Platform = { describe, registersAt: CCSR_BASE, earlyBytes: 256 * 2 ** 20 };

/** The addresses that a tree gives to RapidIO ports, read as the driver reads them. */
export function rapidIoRangesOf(root: TreeNode): Range[] {
  const join = (cells: number[]): number => cells.reduce((value, cell) => value * 2 ** 32 + cell, 0);
  const controller = everyNode(root).find((node) => stringsOf(node, 'compatible').includes('fsl,srio'));
  const ranges = childrenOf(controller ?? {}).map((port): Range => {
    const count = (node: TreeNode, name: keyof typeof ONE_CELL_EACH): number =>
      cellsOf(node, name)[0] ?? cellsOf(controller!, name)[0] ?? cellsOf(root, name)[0] ?? 1;
    const cells = cellsOf(port, 'ranges').slice(count(port, '#address-cells'));
    const base = join(cells.splice(0, count(controller!, '#address-cells')));
    return { base, bytes: join(cells.slice(0, count(port, '#size-cells'))) };
  });
  return ranges.filter(({ bytes }) => bytes > 0).slice(0, PORTS);
}
