import type { SerialKind } from '../../proto/serial/port.js';
import type { Platform } from '../kernel/platform.js';
import { DEFAULT_RESET_WORD, resetVector as mpc505ResetVector } from '../mpc505/reset.js';
import { MPC105_ROM } from '../mpc105/rom-image.js';
import { resetVector } from '../siu/reset.js';
import { MPC850_PLATFORM } from './mpc850-tree.js';
import { MPC8641_PLATFORM } from './mpc8641-tree.js';

export type PortKind = 'rapidio' | 'ethernet' | SerialKind;

export interface BoardFacts {
  /** By name, the kind of link that each port takes. */
  ports: Record<string, PortKind>;
  /** Absent on a board without a processor. */
  defaultMhz?: number;
  /** Present on a board that can boot a kernel. */
  platform?: Platform;
  /** Present on a board that can start from a ROM: where it does, given the hard reset configuration word. */
  resetVector?: (resetWord: number) => number;
  /** The word that the chip takes by itself. By default 0. */
  defaultResetWord?: number;
  /** What the ROM holds, on a board that does not simply put a file's bytes at the low bits of their addresses. */
  romOf?: (file: Uint8Array, resetWord: number) => Uint8Array;
  /** Where a ROM's source belongs, given what it makes at the start of the vectors. By default it stays there. */
  romOrigin?: (image: Uint8Array) => number;
  /** Whether a `memory` fault can hit its caches. */
  hasCacheErrors?: boolean;
}

export const MPC105_CPUS = ['603', '603e', '604e', 'mpc7450'] as const;
export { REVISIONS as MPC7450_REVISIONS } from '../cpu/errata/revisions.js';

const PACKET_PORTS = { srio: 'rapidio', srio2: 'rapidio', eth: 'ethernet' } as const;
const CHANNEL_PORTS = { scc2: 'channel', scc3: 'channel', smc1: 'channel', smc2: 'channel' } as const;
const COMMON_PORTS = { ...PACKET_PORTS, ...CHANNEL_PORTS, tdm: 'tdm', spi: 'spi', i2c: 'i2c', usb: 'usb' } as const;

/** What a scenario may ask of each board. */
export const BOARD_CATALOG: Record<string, BoardFacts> = {
  mpc850: { ports: COMMON_PORTS, defaultMhz: 50, platform: MPC850_PLATFORM, resetVector },
  mpc8641: { ports: COMMON_PORTS, defaultMhz: 400, platform: MPC8641_PLATFORM, hasCacheErrors: true },
  mpc105: { ports: COMMON_PORTS, defaultMhz: 100, ...MPC105_ROM },
  mpc505: { ports: COMMON_PORTS, defaultMhz: 25, resetVector: mpc505ResetVector, defaultResetWord: DEFAULT_RESET_WORD },
  traffic: { ports: PACKET_PORTS },
  external: { ports: PACKET_PORTS },
};
