// A node's `endpoint`: what the FPGA core changes at its end of a link, and what it refuses.
import type { FabricPlan, LinkEnd } from '../../fabric/plan.js';
import { CORE_CATALOG } from '../../node/fpga/catalog.js';
import { BLOCK_RAM } from '../../node/fpga/xilinx/patterns.js';
import type { RapidIoSettings } from '../../proto/rapidio/settings.js';
import { readCode } from '../../proto/rapidio/sizes.js';
import type { EndpointConfig, ExampleTransaction, InitiatorConfig, NodeConfig } from '../../proto/wire/messages.js';
import type { NamedNode } from './nodes.js';
import { lookUp, type Path, Problem, type Problems, refuseKeys } from './problems.js';
import type { LinkEntry } from './schema.js';
import { alternatives } from '../../sim/spelling.js';

type InitiatorEntry = NonNullable<NonNullable<NamedNode['example']>['initiator']>;

/** Figure 6-8 of the Getting Started Guide. */
const DEFAULT_TRANSACTIONS: ExampleTransaction[] = ['nwrite-r', 'nread'];
const DEFAULT_SIZE = 32;
const MAINTENANCE = { mostBytes: 64, space: 2 ** 24 };
const ADDRESS_SPACE = 2 ** 34;

/** The settings in which one end of a RapidIO link differs from the link's. Those that the scenario gives win. */
export function presetAt(
  end: LinkEnd,
  link: LinkEntry,
  nodes: NamedNode[],
  path: Path,
): Partial<RapidIoSettings> | undefined {
  if (!('node' in end)) return undefined;
  const core = nodes.find(({ name }) => name === end.node)?.endpoint;
  if (!core) return undefined;
  const { settings, lanes, gbaud, most } = CORE_CATALOG[core];
  const refuse = (key: keyof LinkEntry, reason: string): never => {
    throw new Problem([...path, key], `the ${core} core of "${end.node}" ${reason}`);
  };
  if (end.port !== 'srio') refuse('ends', 'has one RapidIO port, srio');
  if (link.lanes && !lanes.includes(link.lanes)) refuse('lanes', `has ${alternatives(lanes)} lanes`);
  if (link.gbaud && !gbaud.includes(link.gbaud)) refuse('gbaud', `runs at ${alternatives(gbaud)} GBaud`);
  if ((link.buffers ?? 0) > most.buffers) refuse('buffers', `has at most ${most.buffers} receive buffers`);
  if ((link.watermarks?.[0] ?? 0) > most.watermark) refuse('watermarks', `has watermarks of at most ${most.watermark}`);
  if (link.linkRequests !== Infinity && (link.linkRequests ?? 0) > most.linkRequests) {
    refuse('linkRequests', `sends at most ${most.linkRequests} link-requests, or goes on forever`);
  }
  return Object.fromEntries(Object.entries(settings).filter(([key]) => link[key as keyof LinkEntry] === undefined));
}

function checkInitiatorReach({ transactions, address, size, blockSize, ...rest }: InitiatorConfig, path: Path): void {
  const refuse = (key: string, reason: string): never => {
    throw new Problem([...path, key], reason);
  };
  const maintenance = transactions.filter((transaction) => transaction.startsWith('maintenance'));
  const reads = transactions.some((transaction) => transaction.endsWith('read'));
  if (rest.local && maintenance.length < transactions.length) refuse('local', 'only maintenance can be local');
  if (address % 8 !== 0) refuse('address', 'must be a multiple of 8');
  if (size % 8 !== 0) refuse('size', 'must be a multiple of 8');
  if (reads && !readCode(0, size)) refuse('size', 'a read asks for 8 bytes, 16, or a multiple of 32');
  if (maintenance.length > 0 && size > MAINTENANCE.mostBytes) refuse('size', 'maintenance moves at most 64 bytes');
  if (blockSize < size) refuse('blockSize', `must hold one transfer of ${size} bytes`);
  const reach = address + size * Math.min(rest.burst * rest.sequences, Math.floor(blockSize / size));
  if (maintenance.length > 0 && reach > MAINTENANCE.space) refuse('address', 'the registers end at 0xffffff');
  if (reach > ADDRESS_SPACE) refuse('address', 'the transfers run past the end of the 34-bit address space');
}

function configureInitiator(entry: InitiatorEntry, nodes: NamedNode[], plan: FabricPlan, path: Path): InitiatorConfig {
  const { to, local = false, bypassData } = entry;
  if (local) refuseKeys(entry, ['to', 'hops'], path, 'a local initiator');
  else if (to === undefined) throw new Problem(path, 'give "to", the node that the requests are for');
  const target = to === undefined ? undefined : lookUp('node', to, nodes, [...path, 'to']);
  const config = {
    destId: target?.id ?? 2 ** plan.idBits - 1,
    transactions: entry.transactions.length > 0 ? entry.transactions : DEFAULT_TRANSACTIONS,
    address: entry.address ?? BLOCK_RAM.address,
    size: entry.size ?? DEFAULT_SIZE,
    burst: entry.burst ?? 1,
    sequences: entry.sequences ?? 1,
    blockSize: entry.blockSize ?? BLOCK_RAM.bytes,
    priority: entry.priority ?? 0,
    doorbellInfo: entry.doorbellInfo ?? 0,
    mailbox: entry.mailbox ?? 0,
    hopCount: entry.hops ?? 0xff,
    local,
    ...(bypassData !== undefined && { bypassData }),
  };
  checkInitiatorReach(config, path);
  return config;
}

function configureEndpoint(node: NamedNode, nodes: NamedNode[], plan: FabricPlan): EndpointConfig | undefined {
  const { key, board, endpoint: core, arbitration = 'fixed', example } = node;
  const path = ['nodes', key];
  if (board !== 'traffic') refuseKeys(node, ['endpoint'], path, `board ${board}, which has its own RapidIO controller`);
  if (core !== 'lattice') refuseKeys(node, ['arbitration'], path, 'a node without "endpoint: lattice"');
  if (core !== 'xilinx') refuseKeys(node, ['example'], path, 'a node without "endpoint: xilinx"');
  if (!core) return undefined;
  const { addressBits } = CORE_CATALOG[core];
  if (plan.addressBits && !addressBits.includes(plan.addressBits)) {
    throw new Problem([...path, 'endpoint'], `the ${core} core has only ${alternatives(addressBits)}-bit addresses`);
  }
  if (!example) return { core, arbitration };
  const { start = 0, maintenanceList = false } = example;
  const initiator =
    example.initiator && configureInitiator(example.initiator, nodes, plan, [...path, 'example', 'initiator']);
  return { core, arbitration, example: { start, maintenanceList, ...(initiator && { initiator }) } };
}

/** `configs` are those of `nodes`, in order. */
export function configureEndpoints(
  nodes: NamedNode[],
  configs: NodeConfig[],
  plan: FabricPlan,
  problems: Problems,
): void {
  nodes.forEach((node, index) => {
    const endpoint = problems.attempt(['nodes', node.key], () => configureEndpoint(node, nodes, plan));
    if (endpoint) configs[index].endpoint = endpoint;
  });
}
