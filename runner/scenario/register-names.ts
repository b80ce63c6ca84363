// The standard registers by name, and where a device's chain of extended features puts them.
import { ERROR_PORT_STRIDE, LANE_STRIDE, SERIAL_PORT_STRIDE } from '../../proto/rapidio/port/registers.js';
import { field, type RegisterBank } from '../../sim/registers.js';

export interface Block {
  title: string;
  /** The IDs that its header may have. */
  ids: number[];
}

export interface NamedRegister {
  /** From the start of its block, for port or lane 0. */
  offset: number;
  block?: Block;
  /** The step's key that picks one of several, and how far apart they lie. */
  each?: { key: 'port' | 'lane'; stride: number };
}

const SERIAL: Block = { title: 'LP-Serial', ids: [1, 2, 3, 9] };
const ERRORS: Block = { title: 'error management', ids: [7] };
const LANES: Block = { title: 'lane status', ids: [0x0d] };
const ASSEMBLY_INFORMATION = 0x0c;
const SWITCH_PORT_INFORMATION = 0x14;

function rows(place: Omit<NamedRegister, 'offset'>, offsets: Record<string, number>): [string, NamedRegister][] {
  return Object.entries(offsets).map(([name, offset]) => [name, { offset, ...place }]);
}

export const NAMED_REGISTERS = new Map([
  ...rows(
    {},
    {
      'device-identity': 0x00,
      'device-information': 0x04,
      'assembly-identity': 0x08,
      'assembly-information': ASSEMBLY_INFORMATION,
      'processing-element-features': 0x10,
      'switch-port-information': SWITCH_PORT_INFORMATION,
      'source-operations': 0x18,
      'destination-operations': 0x1c,
      'switch-multicast-support': 0x30,
      'route-table-limit': 0x34,
      'switch-multicast-information': 0x38,
      'data-streaming-information': 0x3c,
      'data-streaming-control': 0x48,
      'logical-layer-control': 0x4c,
      'local-configuration-base-0': 0x58,
      'local-configuration-base-1': 0x5c,
      'base-device-id': 0x60,
      'host-base-device-id-lock': 0x68,
      'component-tag': 0x6c,
      'route-destination-id-select': 0x70,
      'route-port-select': 0x74,
      'route-default-port': 0x78,
      'multicast-mask-port': 0x80,
      'multicast-associate-select': 0x84,
      'multicast-associate-operation': 0x88,
    },
  ),
  ...rows({ block: SERIAL }, { 'link-timeout': 0x20, 'response-timeout': 0x24, 'general-control': 0x3c }),
  ...rows(
    { block: SERIAL, each: { key: 'port', stride: SERIAL_PORT_STRIDE } },
    {
      'link-maintenance-request': 0x40,
      'link-maintenance-response': 0x44,
      'local-ackid': 0x48,
      'port-control-2': 0x54,
      'error-and-status': 0x58,
      'port-control': 0x5c,
    },
  ),
  ...rows(
    { block: ERRORS },
    {
      'logical-error-detect': 0x08,
      'logical-error-enable': 0x0c,
      'high-address-capture': 0x10,
      'address-capture': 0x14,
      'device-id-capture': 0x18,
      'control-capture': 0x1c,
      'port-write-target': 0x28,
      'time-to-live': 0x2c,
    },
  ),
  ...rows(
    { block: ERRORS, each: { key: 'port', stride: ERROR_PORT_STRIDE } },
    {
      'port-error-detect': 0x40,
      'error-rate-enable': 0x44,
      'attributes-capture': 0x48,
      'packet-capture-0': 0x4c,
      'packet-capture-1': 0x50,
      'packet-capture-2': 0x54,
      'packet-capture-3': 0x58,
      'error-rate': 0x68,
      'error-rate-threshold': 0x6c,
    },
  ),
  ...rows({ block: LANES, each: { key: 'lane', stride: LANE_STRIDE } }, { 'lane-status': 0x10 }),
]);

export interface Layout {
  /** Where each block starts, by its ID. */
  blocks: Map<number, number>;
  ports: number;
  has(offset: number): boolean;
}

/** Follows the chain as software would (Part 1, 5.2). */
export function layoutOf(bank: RegisterBank): Layout {
  const read = (offset: number): number => bank.peek(offset) ?? 0;
  const blocks = new Map<number, number>();
  for (let at = field(read(ASSEMBLY_INFORMATION), 16, 31); at !== 0; at = field(read(at), 0, 15)) {
    const id = field(read(at), 16, 31);
    if (blocks.has(id)) break;
    blocks.set(id, at);
  }
  // A device with one port need not count it.
  const ports = Math.max(field(read(SWITCH_PORT_INFORMATION), 16, 23), 1);
  return { blocks, ports, has: (offset) => bank.peek(offset) !== undefined };
}
