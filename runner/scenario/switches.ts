// The `switches` section, to switches with their routes and multicast masks.
import type { LinkPlan, RapidIoSwitchPlan, SwitchPlan } from '../../fabric/plan.js';
import { MULTICAST_MASKS } from '../../fabric/switches/route-table.js';
import type { IdBits } from '../../proto/rapidio/settings.js';
import type { FlowConfig } from '../../proto/wire/messages.js';
import { InputError } from '../../sim/errors.js';
import { parseInteger } from './fields.js';
import { linkTypeOf, serialKindOn } from './links.js';
import type { Networks } from './network.js';
import { checkIdFits, type NamedNode } from './nodes.js';
import { type Path, Problem, type Problems, refuseKeys } from './problems.js';
import { Router } from './routes.js';
import type { SwitchEntry } from './schema.js';
import { show, unknown } from '../../sim/spelling.js';

const DEFAULT_PORTS = 8;
const DEFAULT_QUEUE = 64;
const RAPIDIO_KEYS = ['multicast', 'timeToLive', 'congestionControl'] as const;

interface Context {
  nodes: NamedNode[];
  networks: Networks;
  idBits: IdBits;
  flows: FlowConfig[];
  links: LinkPlan[];
}

function parsePort(written: unknown, ports: number): number {
  if (typeof written === 'number' || typeof written === 'string') return parseInteger(written, 0, ports - 1);
  throw new InputError(`expected a port number, not ${show(written)}`);
}

function parseMask(written: unknown, ports: number): number[] {
  if (!Array.isArray(written)) throw new InputError(`expected a list of ports, such as [1, 2], not ${show(written)}`);
  const mask = written.map((port) => parsePort(port, ports));
  const repeated = mask.find((port, index) => mask.indexOf(port) !== index);
  if (repeated !== undefined) throw new InputError(`port ${repeated} is listed twice`);
  return mask;
}

/** By group ID, then by switch. */
function groupTrees(flows: FlowConfig[], router: Router): Map<number, Map<string, number[]>> {
  const members = new Map<number, string[]>();
  for (const { id, members: ends } of flows.flatMap(({ group }) => group ?? [])) {
    members.set(id, [...(members.get(id) ?? []), ...ends.map(({ node }) => node)]);
  }
  return new Map([...members].map(([id, nodes]) => [id, router.treeTo(nodes)]));
}

export function checkSwitches(
  entries: Map<string, SwitchEntry>,
  { nodes, networks, idBits, flows, links }: Context,
  problems: Problems,
): SwitchPlan[] {
  const router = new Router(nodes, networks.rapidio);
  const trees = groupTrees(flows, router);

  function byId<T>(table: object, path: Path, parse: (written: unknown) => T): Map<number, T> {
    const parsed = new Map<number, T>();
    for (const [key, written] of Object.entries(table) as [string, unknown][]) {
      problems.attempt([...path, key], () => {
        const id = parseInteger(key, 0);
        checkIdFits(id, idBits, [...path, key]);
        if (parsed.has(id)) throw new InputError(`duplicate route for ID ${id}`);
        parsed.set(id, parse(written));
      });
    }
    return parsed;
  }

  function routesOf(name: string, { routes = 'auto' }: SwitchEntry, ports: number, path: Path): Map<number, number> {
    if (typeof routes !== 'string') return byId(routes, path, (port) => parsePort(port, ports));
    if (routes !== 'auto' && routes !== 'none') throw new Problem(path, unknown('routing', routes, ['auto', 'none']));
    return routes === 'auto' ? router.routesOf(name) : new Map<number, number>();
  }

  function masksOf(name: string, entry: SwitchEntry, ports: number, path: Path): RapidIoSwitchPlan['multicast'] {
    const masks = byId(entry.multicast ?? {}, path, (mask) => parseMask(mask, ports));
    for (const [id, tree] of entry.routes === 'none' ? [] : trees) {
      if (tree.has(name) && !masks.has(id)) masks.set(id, tree.get(name)!);
    }
    if (masks.size <= MULTICAST_MASKS) return masks;
    throw new Problem(path, `needs ${masks.size} multicast masks, and a switch has ${MULTICAST_MASKS}`);
  }

  return problems.each('switches', entries, (entry, path, name): SwitchPlan => {
    const { type, timeToLive = 0, congestionControl = false } = entry;
    const ports = entry.ports ?? Math.max(DEFAULT_PORTS, networks[linkTypeOf(type)].portsNeeded(name));
    if (type === 'hub' || type === 'serial') {
      const what = type === 'hub' ? 'a hub' : 'a serial bus';
      refuseKeys(entry, ['routes', 'queue', ...RAPIDIO_KEYS], path, `${what}, which repeats everything at once`);
      return type === 'hub' ? { type, name, ports } : { type, name, ports, kind: serialKindOn(name, links) };
    }
    if (type === 'ethernet') {
      refuseKeys(entry, ['routes'], path, 'an Ethernet switch, which learns its addresses');
      refuseKeys(entry, RAPIDIO_KEYS, path, 'an Ethernet switch');
      return { type, name, ports, queue: entry.queue ?? DEFAULT_QUEUE };
    }
    refuseKeys(entry, ['queue'], path, "a RapidIO switch; set its links' buffers");
    const routes = routesOf(name, entry, ports, [...path, 'routes']);
    const multicast = masksOf(name, entry, ports, [...path, 'multicast']);
    return { type, name, ports, routes, multicast, timeToLive, congestionControl };
  });
}
