// The `flows` section, to flows between traffic nodes that can reach each other.
import { FLOW_LIMITS } from '../../node/traffic/limits.js';
import type { IdBits } from '../../proto/rapidio/settings.js';
import type { FlowConfig, FlowEnd } from '../../proto/wire/messages.js';
import { END_OF_TIME, SECOND } from '../../sim/time.js';
import { TYPE_NAMES } from './links.js';
import type { Networks } from './network.js';
import { checkIdFits, largestId, type NamedNode } from './nodes.js';
import { lookUp, type Path, Problem, type Problems, refuseKeys } from './problems.js';
import type { FlowEntry } from './schema.js';

const MULTICAST_TYPES = ['nwrite', 'swrite'];
const PORTS = { rapidio: ['srio', 'srio2'], ethernet: ['eth'] };
type Carrier = keyof typeof PORTS;

/** Gives each multicast flow a destination ID that nothing else has. */
class GroupIds {
  private readonly owners = new Map<number, string>();
  private readonly given: Set<number | undefined>;

  constructor(
    entries: Map<string, FlowEntry>,
    nodes: NamedNode[],
    private readonly idBits: IdBits,
  ) {
    for (const { id, name } of nodes) this.owners.set(id ?? largestId(idBits), `node "${name}"`);
    this.given = new Set([...entries.values()].map(({ multicastId }) => multicastId));
  }

  take(flow: string, { multicastId }: FlowEntry, path: Path): number {
    const id = multicastId ?? this.highestFree(path);
    checkIdFits(id, this.idBits, [...path, 'multicastId']);
    const owner = this.owners.get(id);
    if (owner) throw new Problem([...path, 'multicastId'], `duplicate ID ${id}; ${owner} has it`);
    this.owners.set(id, `flow "${flow}"`);
    return id;
  }

  /** The top two are left to devices that wait to be enumerated (Part 7, 2.3). */
  private highestFree(path: Path): number {
    for (let id = largestId(this.idBits) - 2; id >= 0; id--) if (!this.owners.has(id) && !this.given.has(id)) return id;
    throw new Problem(path, `no ${this.idBits}-bit ID is left for this multicast group`);
  }
}

function sizeOf({ type, size }: FlowEntry, path: Path): number {
  const { minSize, maxSize, sizeStep, defaultSize } = FLOW_LIMITS[type];
  if (size === undefined) return defaultSize;
  if (size >= minSize && size <= maxSize && size % sizeStep === 0) return size;
  const range = minSize === maxSize ? `${minSize}` : `${minSize} to ${maxSize}`;
  const steps = sizeStep > 1 && minSize < maxSize ? `, in steps of ${sizeStep}` : '';
  throw new Problem([...path, 'size'], `type ${type} carries ${range} bytes${steps}, not ${size}`);
}

function priorityOf({ type, priority = 0 }: FlowEntry, path: Path): number {
  const { maxPriority } = FLOW_LIMITS[type];
  if (priority <= maxPriority) return priority;
  throw new Problem([...path, 'priority'], `the highest priority of type ${type} is ${maxPriority}, not ${priority}`);
}

function intervalOf({ rate }: FlowEntry, size: number, path: Path): number {
  if (!rate) return 0;
  const interval = (SECOND * (rate.of === 'bits' ? 8 * size : 1)) / rate.perSecond;
  if (interval <= END_OF_TIME) return interval;
  throw new Problem([...path, 'rate'], 'less than one transfer in ten days, the longest run');
}

export function checkFlows(
  entries: Map<string, FlowEntry>,
  { nodes, networks, idBits }: { nodes: NamedNode[]; networks: Networks; idBits: IdBits },
  problems: Problems,
): FlowConfig[] {
  function endOf(name: string, carrier: Carrier, path: Path): FlowEnd {
    const { board, id, index } = lookUp('node', name, nodes, path);
    if (board !== 'traffic') throw new Problem(path, `flows run between traffic nodes, and "${name}" is ${board}`);
    if (id === undefined && carrier === 'rapidio') {
      throw new Problem(path, `node "${name}" needs an id for a RapidIO flow`);
    }
    return { node: name, id: id ?? largestId(idBits), index };
  }

  function receiversOf({ to, type }: FlowEntry, from: FlowEnd, carrier: Carrier, path: Path): FlowEnd[] {
    const isList = Array.isArray(to);
    if (isList && !MULTICAST_TYPES.includes(type)) {
      throw new Problem(path, `only types ${MULTICAST_TYPES.join(' and ')} can go to a list of nodes, not ${type}`);
    }
    if (isList && to.length === 0) throw new Problem(path, 'the list needs at least one node');
    return [to].flat().map((name, place, names) => {
      const namePath = isList ? [...path, place] : path;
      if (name === from.node) throw new Problem(namePath, 'a flow cannot end at the node where it starts');
      if (names.indexOf(name) < place) throw new Problem(namePath, `"${name}" is in the list twice`);
      return endOf(name, carrier, namePath);
    });
  }

  /** Those of the sender's ports from which every receiver can be reached. */
  function portsOf({ port, from }: FlowEntry, receivers: FlowEnd[], carrier: Carrier, path: Path): number[] {
    const allowed = port ? [port] : PORTS[carrier];
    const reaches = (name: string, { node }: FlowEnd): boolean => networks[carrier].leadsTo(from, name, node);
    const usable = allowed.filter((name) => receivers.every((receiver) => reaches(name, receiver)));
    if (usable.length > 0) return usable.map((name) => PORTS[carrier].indexOf(name));
    const cutOff = receivers.find((receiver) => !allowed.some((name) => reaches(name, receiver)));
    if (!cutOff) throw new Problem([...path, 'to'], `no one port of "${from}" has a path to all of these nodes`);
    const start = port ? `${from}.${port}` : from;
    throw new Problem(path, `no ${TYPE_NAMES[carrier]} path leads from "${start}" to "${cutOff.node}"`);
  }

  const groupIds = new GroupIds(entries, nodes, idBits);
  let index = 0;
  return problems.each('flows', entries, (entry, path, name) => {
    const { type, count = Infinity, start = 0, crf } = entry;
    const carrier = type === 'ethernet' ? 'ethernet' : 'rapidio';
    const isMulticast = Array.isArray(entry.to);
    if (carrier === 'ethernet') refuseKeys(entry, ['crf', 'port'], path, 'an Ethernet flow');
    if (!isMulticast) refuseKeys(entry, ['multicastId'], path, 'a flow whose "to" is not a list');
    const from = endOf(entry.from, carrier, [...path, 'from']);
    const members = receiversOf(entry, from, carrier, [...path, 'to']);
    const ports = portsOf(entry, members, carrier, path);
    const size = sizeOf(entry, path);
    const [interval, priority] = [intervalOf(entry, size, path), priorityOf(entry, path)];
    return {
      ...{ name, index: index++, type, from, to: members[0], size, count, start, interval, priority },
      ...(crf && { crf }),
      ...(ports.includes(1) && { ports }),
      ...(isMulticast && { group: { id: groupIds.take(name, entry, path), members } }),
    };
  });
}
