// What the processor's addresses between system memory and the ROM stand for (manual 3.1).

import type { AddressRange } from '../memory/bus.js';

export const SYSTEM_MEMORY_END = 0x8000_0000;
export const ROM_SPACE = 0xff00_0000;
/** In map A, where PCI masters find system memory, and where the processor finds PCI memory. */
export const MAP_A = { systemMemory: 0x8000_0000, pciMemory: 0xc000_0000 };
/** The board's I/O ports answer in this much of the lowest I/O space. */
export const PORT_SPACE = { bytes: 0x80_0000, inMapB: 0xf000_0000 };

export type Space =
  | 'memory'
  | 'io'
  | 'direct configuration'
  | 'CONFIG_ADDR'
  | 'CONFIG_DATA'
  | 'interrupt acknowledge'
  | 'acknowledge or special'
  | 'registers'
  | 'reserved';

/** Each reaches up to the next. `less` is taken from the processor's address. */
type Area = [start: number, space: Space, less?: number];

const AREAS_A: Area[] = [
  [0x8000_0000, 'io', 0x8000_0000],
  [0x8080_0000, 'direct configuration', 0x8000_0000],
  [0x8100_0000, 'io', 0x8000_0000],
  [0xbf80_0000, 'reserved'],
  [0xbfff_fff0, 'interrupt acknowledge', 0x8000_0000],
  [MAP_A.pciMemory, 'memory', MAP_A.pciMemory],
];

const AREAS_B: Area[] = [
  [0x8000_0000, 'memory'],
  [PORT_SPACE.inMapB, 'io'],
  [0xf080_0000, 'CONFIG_ADDR'],
  [0xf0c0_0000, 'CONFIG_DATA'],
  [0xf0e0_0000, 'acknowledge or special'],
  [0xf100_0000, 'memory'],
  [0xf200_0000, 'reserved'],
  [0xf800_0000, 'io'],
  [0xf8ff_f000, 'registers', 0xf8ff_f000],
  [0xf8ff_f100, 'io'],
  [0xf900_0000, 'memory'],
];

const [CONFIG_ADDR_PORT, CONFIG_DATA_PORT] = [0xcf8, 0xcfc];

export interface Target {
  readonly space: Space;
  /** As the PCI bus sees it. */
  readonly address: number;
}

export function decodeMapB(physical: number): Target {
  return decode(AREAS_B, physical);
}

export function decodeMapA(physical: number, isDiscontiguous: boolean): Target {
  const target = decode(AREAS_A, physical);
  if (target.space !== 'io' || target.address >= PORT_SPACE.bytes) return target;
  // Each page has 32 ports.
  const port = isDiscontiguous ? ((target.address >>> 12) << 5) | (target.address & 0x1f) : target.address;
  const word = port & ~3;
  return {
    space: word === CONFIG_ADDR_PORT ? 'CONFIG_ADDR' : word === CONFIG_DATA_PORT ? 'CONFIG_DATA' : 'io',
    address: port,
  };
}

export function rangesApartFromPciMemory(isMapB: boolean): AddressRange[] {
  const areas = isMapB ? AREAS_B : AREAS_A;
  const others = areas.flatMap(([start, space], index) =>
    space === 'memory' ? [] : [{ name: `the MPC105's "${space}" space`, start, end: areas[index + 1][0] }],
  );
  const memory = { name: "the MPC105's system memory", start: 0, end: SYSTEM_MEMORY_END };
  return [memory, ...others, { name: "the MPC105's ROM space", start: ROM_SPACE, end: 2 ** 32 }];
}

function decode(areas: Area[], physical: number): Target {
  const [, space, less = 0] = areas.findLast(([start]) => start <= physical)!;
  return { space, address: physical - less };
}
