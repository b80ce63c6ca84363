// The `nodes` section, to each node's configuration.
import { delayToFabric, portSettingsAt } from '../../fabric/link.js';
import type { FabricPlan, LinkPlan, TypedInput } from '../../fabric/plan.js';
import { BOARD_CATALOG } from '../../node/boards/catalog.js';
import type { IdBits } from '../../proto/rapidio/settings.js';
import { endsAt, type NodeConfig, type PortConfig } from '../../proto/wire/messages.js';
import { NO_BYTES } from '../../sim/bytes.js';
import { expandNodes } from './copies.js';
import { checkExternalKeys } from './externals.js';
import { type FirmwareFiles, IMAGE_KEYS } from './firmware.js';
import { addImages, checkImageKeys } from './images.js';
import { LIMITS, MIB } from './limits.js';
import { lookUp, type Path, Problem, type Problems, refuseKeys } from './problems.js';
import { writeBytes } from './quantities.js';
import type { NodeEntry } from './schema.js';

const DEFAULT_MEMORY = 64 * MIB;
const PROCESSOR_KEYS = [...IMAGE_KEYS, 'resetWord', 'mhz', 'args', 'semihosting', 'script', 'caches'] as const;
/** The keys that only one board takes. */
const BOARD_KEYS = { mpc850: ['tlbEntries'], mpc105: ['cpu', 'cores', 'revision'] } as const;

/** A node as the other sections refer to it. */
export interface NamedNode extends NodeEntry {
  /** Its entry in the file. Copies share one. */
  key: string;
  name: string;
  index: number;
}

export const aBoard = (board: string): string => `${board === 'external' ? 'an' : 'a'} ${board} board`;

export const hasProcessor = ({ board }: { board: string }): boolean => BOARD_CATALOG[board].defaultMhz !== undefined;

export function largestId(idBits: IdBits): number {
  return 2 ** idBits - 1;
}

export function checkIdFits(id: number, idBits: IdBits, path: Path): void {
  if (id <= largestId(idBits)) return;
  const cure = id <= largestId(16) ? 'set idBits: 16' : `the largest is ${largestId(idBits)}`;
  throw new Problem(path, `ID ${id} does not fit in ${idBits} bits; ${cure}`);
}

function checkProcessorKeys(node: NamedNode, path: Path): void {
  if (!hasProcessor(node)) {
    refuseKeys(node, PROCESSOR_KEYS, path, `${aBoard(node.board)}, which has no processor`);
  } else checkImageKeys(node, path);
  for (const [board, keys] of Object.entries(BOARD_KEYS)) {
    if (node.board !== board) refuseKeys(node, keys, path, `board ${node.board}, only to ${board}`);
  }
  if (node.cpu !== 'mpc7450')
    refuseKeys(node, ['revision', 'dieTemperature', 'pllBypass'], path, 'this processor, only to "cpu: mpc7450"');
}

function checkTotalMemory(nodes: NamedNode[], problems: Problems): void {
  let total = 0;
  const last = nodes.find(({ memory = DEFAULT_MEMORY }) => (total += memory) > LIMITS.totalMemory);
  const cause = `makes more than ${writeBytes(LIMITS.totalMemory)} of RAM in all; give the nodes less memory`;
  if (last) problems.add(new Problem(['nodes', last.key, 'memory'], cause));
}

export function checkNodes(entries: Map<string, NodeEntry>, idBits: IdBits, problems: Problems): NamedNode[] {
  const nodes = expandNodes(entries, problems);
  if (nodes.length === 0) problems.add(new Problem(['nodes'], 'a scenario needs at least one node'));
  checkTotalMemory(nodes, problems);
  for (const node of nodes) {
    const path = ['nodes', node.key];
    problems.attempt(path, () => {
      checkProcessorKeys(node, path);
      checkExternalKeys(node);
      if (node.id === undefined) return;
      checkIdFits(node.id, idBits, [...path, 'id']);
      const owner = nodes.find(({ id }) => id === node.id)!;
      if (owner !== node) throw new Problem([...path, 'id'], `duplicate ID ${node.id}; node "${owner.name}" has it`);
    });
  }
  return nodes;
}

export function checkInput(input: TypedInput, nodes: NamedNode[], path: Path): TypedInput {
  const node = lookUp('node', input.node, nodes, [...path, 'node']);
  if (hasProcessor(node)) return input;
  throw new Problem([...path, 'node'], `${aBoard(node.board)} has no console`);
}

export function memoriesOf(nodes: NamedNode[]): FabricPlan['memories'] {
  return new Map(
    nodes.map(({ name, board, cpu, caches, memory: bytes = DEFAULT_MEMORY }) => [
      name,
      {
        bytes,
        hasCacheErrors: BOARD_CATALOG[board].hasCacheErrors ?? false,
        modelsCaches: caches === 'modelled',
        isMpc7450: cpu === 'mpc7450',
      },
    ]),
  );
}

function portsOf(node: string, links: LinkPlan[]): PortConfig[] {
  const ports: PortConfig[] = [];
  for (const link of links) {
    for (const side of [0, 1] as const) {
      const end = link.ends[side];
      if (!('node' in end) || end.node !== node) continue;
      ports.push({ name: end.port, delay: delayToFabric(link, side), ...portSettingsAt(link, side) });
    }
  }
  return ports;
}

export function configureNode(node: NamedNode, plan: FabricPlan, files: FirmwareFiles, problems: Problems): NodeConfig {
  const { name, board, script, tlbEntries, cpu, cores, revision, memory: memoryBytes = DEFAULT_MEMORY } = node;
  const config: NodeConfig = {
    name,
    board,
    seed: plan.seed,
    idBits: plan.idBits,
    addressBits: plan.addressBits,
    id: node.id ?? largestId(plan.idBits),
    mhz: node.mhz ?? BOARD_CATALOG[board].defaultMhz ?? 0,
    memoryBytes,
    firmware: NO_BYTES,
    args: node.args ?? '',
    semihosting: node.semihosting ?? false,
    ports: portsOf(name, plan.links),
    flows: plan.flows.filter((flow) => flow.from.node === name || endsAt(flow, name)),
    ...(script?.length && { script }),
    ...(tlbEntries && { tlbEntries }),
    ...(cpu && { cpu }),
    ...(cores === 2 && { cores }),
    ...(revision && { revision }),
    ...(node.dieTemperature !== undefined && { dieTemperature: node.dieTemperature }),
    ...(node.pllBypass && { bypassesPll: true }),
    ...(node.caches === 'modelled' && { modelsCaches: true }),
  };
  addImages(config, node, files, problems);
  return config;
}
