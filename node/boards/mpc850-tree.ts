// The mpc850 board as Linux's TQM8xx platform expects to find it described.
import { createHash } from 'node:crypto';
import type { NodeConfig } from '../../proto/wire/messages.js';
import { Source } from '../cpm/interrupt-controller.js';
import { IMMR_BASE, MPC850 } from '../cpu/cores/mpc850.js';
import type { TreeNode } from '../kernel/device-tree.js';
import { busWith, commonNodes, ONE_CELL_EACH, type Platform } from '../kernel/platform.js';
import { INTERNAL_BYTES } from './common-io.js';

const PHANDLE = { siu: 1, cpic: 2 };
/** The SIU's levels 7 and 2, by their bits in SIPEND. */
const [TIME_BASE_INTERRUPT, CPM_INTERRUPT] = [15, 5];
const LEVEL_HIGH = 2;

const onSiu = (bit: number): TreeNode => ({ interrupts: [bit, LEVEL_HIGH], 'interrupt-parent': PHANDLE.siu });
const onCpic = (source: Source): TreeNode => ({ interrupts: source, 'interrupt-parent': PHANDLE.cpic });

/** Locally administered, and the node's own whatever other nodes there are. */
function macAddressOf(name: string): Uint8Array {
  return Uint8Array.of(0x02, ...createHash('sha256').update(name).digest().subarray(0, 5));
}

function cpm({ name, mhz, ports }: NodeConfig): TreeNode {
  const speed = ports.find((port) => port.name === 'eth')?.ethernet?.mbps ?? 10;
  return {
    compatible: 'fsl,cpm1',
    reg: [0x9c0, 0x40],
    ...ONE_CELL_EACH,
    ranges: [],
    ...onCpic(Source.error),
    // The parameter RAM lies above the data.
    'muram@2000': { ...busWith(0x2000, 0x2000), 'data@0': { compatible: 'fsl,cpm-muram-data', reg: [0, 0x1c00] } },
    'brg@9f0': { compatible: 'fsl,cpm-brg', reg: [0x9f0, 0x10], 'clock-frequency': mhz * 1e6 },
    'pic@930': {
      compatible: 'fsl,cpm1-pic',
      reg: [0x930, 0x20],
      phandle: PHANDLE.cpic,
      'interrupt-controller': [],
      '#interrupt-cells': 1,
      '#address-cells': 0,
      ...onSiu(CPM_INTERRUPT),
    },
    'serial@a80': {
      compatible: 'fsl,cpm1-smc-uart',
      device_type: 'serial',
      reg: [0xa80, 0x10, 0x3e80, 0x40],
      'current-speed': 115_200,
      'fsl,cpm-brg': 1,
      'fsl,cpm-command': 0x90,
      ...onCpic(Source.smc1),
    },
    'ethernet@a20': {
      compatible: 'fsl,cpm1-scc-enet',
      device_type: 'network',
      reg: [0xa20, 0x18, 0x3d00, 0x100],
      'fsl,cpm-command': 0x40,
      'local-mac-address': macAddressOf(name),
      ...onCpic(Source.scc2),
      'fixed-link': { speed },
    },
  };
}

function describe(config: NodeConfig): TreeNode {
  return {
    compatible: 'tqc,tqm8xx',
    ...commonNodes(config, '/soc/cpm@9c0/serial@a80', {
      'timebase-frequency': (config.mhz * 1e6) / MPC850.cyclesPerTimeBaseTick,
      ...onSiu(TIME_BASE_INTERRUPT),
    }),
    soc: {
      device_type: 'soc',
      ...busWith(IMMR_BASE, INTERNAL_BYTES),
      'pic@0': {
        compatible: 'fsl,pq1-pic',
        reg: [0, 0x24],
        phandle: PHANDLE.siu,
        'interrupt-controller': [],
        '#interrupt-cells': 2,
        '#address-cells': 0,
      },
      'cpm@9c0': cpm(config),
    },
  };
}

export const MPC850_PLATFORM: Platform = { describe, registersAt: IMMR_BASE, earlyBytes: 32 * 2 ** 20 };
