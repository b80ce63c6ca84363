// The `links` section, to links between ports that exist.
import type { LinkEnd, LinkPlan, RapidIoLinkPlan } from '../../fabric/plan.js';
import { BOARD_CATALOG } from '../../node/boards/catalog.js';
import { ethernetSettings } from '../../proto/ethernet/port.js';
import { FASTEST_IDLE1_GBAUD, type RapidIoSettings, rapidIoSettings } from '../../proto/rapidio/settings.js';
import { presetAt } from './endpoints.js';
import { LIMITS } from './limits.js';
import type { NamedNode } from './nodes.js';
import { type Path, Problem, type Problems, refuseKeys } from './problems.js';
import type { LinkEntry, SwitchEntry } from './schema.js';
import { show, unknown } from '../../sim/spelling.js';
import type { Wiring } from './topology.js';

export type LinkType = LinkPlan['type'];

export const TYPE_NAMES: Record<LinkType, string> = { rapidio: 'RapidIO', ethernet: 'Ethernet' };

const PLANNED_PORTS = ['scc2', 'scc3', 'smc1', 'smc2'];
const RAPIDIO_KEYS = [
  'lanes',
  'gbaud',
  'linkTimeout',
  'linkRequests',
  'responseTimeout',
  'buffers',
  'flowControl',
  'watermarks',
  'symbols',
  'invalidLimit',
] as const;

type Presets = NonNullable<RapidIoLinkPlan['overrides']>;

interface TypedEnd {
  end: LinkEnd;
  type: LinkType;
}

export function deviceOf(end: LinkEnd): string {
  return 'node' in end ? end.node : end.switch;
}

function nodeEnd({ name, board }: NamedNode, port: string, path: Path): TypedEnd {
  const { ports } = BOARD_CATALOG[board];
  if (!Object.hasOwn(ports, port)) throw new Problem(path, unknown('port', port, Object.keys(ports), PLANNED_PORTS));
  return { end: { name: `${name}.${port}`, node: name, port }, type: ports[port] };
}

function switchEnd(
  name: string,
  { type, ports = LIMITS.switchPorts }: SwitchEntry,
  port: string,
  path: Path,
): TypedEnd {
  if (!/^(0|[1-9]\d*)$/.test(port) || Number(port) >= ports) {
    throw new Problem(path, `switch "${name}" has no port ${show(port)}; its ports are 0 to ${ports - 1}`);
  }
  return { end: { name: `${name}.${port}`, switch: name, port: Number(port) }, type };
}

function findEnd(written: string, nodes: NamedNode[], switches: Wiring['switches'], path: Path): TypedEnd {
  const [device, port, ...rest] = written.split('.');
  if (port === undefined || rest.length > 0) {
    throw new Problem(path, `expected NODE.PORT or SWITCH.NUMBER, such as alpha.srio or rio.0, not ${show(written)}`);
  }
  const node = nodes.find(({ name }) => name === device);
  if (node) return nodeEnd(node, port, path);
  const switchEntry = switches.get(device);
  if (switchEntry) return switchEnd(device, switchEntry, port, path);
  throw new Problem(path, unknown('node or switch', device, [...nodes.map(({ name }) => name), ...switches.keys()]));
}

export function checkSettings(
  entry: Omit<LinkEntry, 'ends'>,
  path: Path,
  presets: Presets = [{}, {}],
): RapidIoSettings {
  const settings = rapidIoSettings(entry);
  const { gbaud, symbols, watermarks } = settings;
  const ends = presets.map((preset) => ({ ...settings, ...preset }));
  if (symbols === 'short' && gbaud > FASTEST_IDLE1_GBAUD) {
    throw new Problem([...path, 'symbols'], `at ${gbaud} GBaud the specification requires long symbols`);
  }
  if (ends.every(({ flowControl }) => flowControl === 'receiver-controlled')) {
    refuseKeys(entry, ['watermarks'], path, 'a receiver-controlled link');
  }
  const most = Math.min(...ends.map(({ buffers }) => buffers), symbols === 'short' ? 30 : 62);
  if (watermarks[0] > most || watermarks[0] <= watermarks[1] || watermarks[1] <= watermarks[2]) {
    throw new Problem([...path, 'watermarks'], `each must be above the next, and at most the ${most} buffers reported`);
  }
  return settings;
}

function planLink(
  name: string,
  entry: LinkEntry,
  [first, second]: TypedEnd[],
  nodes: NamedNode[],
  path: Path,
): LinkPlan {
  if (first.type !== second.type) {
    const [one, other] = [first, second].map(({ end, type }) => `${end.name} is ${TYPE_NAMES[type]}`);
    throw new Problem([...path, 'ends'], `${one} but ${other}`);
  }
  const ends: LinkPlan['ends'] = [first.end, second.end];
  if (first.type === 'ethernet') {
    refuseKeys(entry, RAPIDIO_KEYS, path, 'an Ethernet link');
    return { name, ends, type: 'ethernet', settings: ethernetSettings(entry) };
  }
  refuseKeys(entry, ['mbps'], path, 'a RapidIO link');
  const [near, far] = ends.map((end) => presetAt(end, entry, nodes, path));
  const overrides: Presets | undefined = near || far ? [near ?? {}, far ?? {}] : undefined;
  const settings = checkSettings(entry, path, overrides);
  return { name, ends, type: 'rapidio', settings, ...(overrides && { overrides }) };
}

export function checkLinks({ links, switches }: Wiring, nodes: NamedNode[], problems: Problems): LinkPlan[] {
  const linkByEnd = new Map<string, string>();
  return problems.each('links', links, (entry, path, name) => {
    const ends = entry.ends.map((written, side) => {
      const endPath = [...path, 'ends', side];
      const found = findEnd(written, nodes, switches, endPath);
      const user = linkByEnd.get(written);
      if (user) throw new Problem(endPath, `port ${written} is already used by link "${user}"`);
      linkByEnd.set(written, name);
      return found;
    });
    return planLink(name, entry, ends, nodes, path);
  });
}
