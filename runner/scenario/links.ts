// The `links` section, to links between ports that exist.
import type { LinkEnd, LinkPlan, RapidIoLinkPlan } from '../../fabric/plan.js';
import { BOARD_CATALOG, type PortKind } from '../../node/boards/catalog.js';
import { ethernetSettings } from '../../proto/ethernet/port.js';
import { FASTEST_IDLE1_GBAUD, type RapidIoSettings, rapidIoSettings } from '../../proto/rapidio/settings.js';
import { type SerialKind, serialSettings } from '../../proto/serial/port.js';
import { deriveKey } from '../../sim/random.js';
import { presetAt } from './endpoints.js';
import { LIMITS } from './limits.js';
import { aBoard, type NamedNode } from './nodes.js';
import { type Path, Problem, type Problems, refuseKeys } from './problems.js';
import type { LinkEntry, SwitchEntry } from './schema.js';
import { alternatives, show, unknown } from '../../sim/spelling.js';
import type { Wiring } from './topology.js';

export type LinkType = LinkPlan['type'];

export const TYPE_NAMES: Record<LinkType, string> = { rapidio: 'RapidIO', ethernet: 'Ethernet', serial: 'serial' };

const KIND_NAMES: Record<TypedEnd['kind'], string> = {
  rapidio: 'RapidIO',
  ethernet: 'Ethernet',
  channel: 'an SCC or SMC',
  tdm: 'TDM',
  spi: 'SPI',
  i2c: 'I2C',
  usb: 'USB',
  bus: 'a serial bus',
};

const SAME_CONTROLLER: Partial<Record<string, string>> = { eth: 'scc2', scc2: 'eth' };
const FASTEST_HUB_MBPS = 100;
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
  kind: PortKind | 'bus';
  isHub?: boolean;
}

const isSerial = (kind: PortKind): kind is SerialKind => kind !== 'rapidio' && kind !== 'ethernet';

export function linkTypeOf(switchType: SwitchEntry['type']): LinkType {
  return switchType === 'hub' ? 'ethernet' : switchType;
}

export function deviceOf(end: LinkEnd): string {
  return 'node' in end ? end.node : end.switch;
}

function nodeEnd({ name, board }: NamedNode, port: string, path: Path): TypedEnd {
  const { ports } = BOARD_CATALOG[board];
  if (Object.hasOwn(ports, port)) return { end: { name: `${name}.${port}`, node: name, port }, kind: ports[port] };
  if (Object.values(BOARD_CATALOG).some((other) => Object.hasOwn(other.ports, port))) {
    throw new Problem(path, `${aBoard(board)} has no serial ports; use ${alternatives(Object.keys(ports))}`);
  }
  throw new Problem(path, unknown('port', port, Object.keys(ports)));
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
  const end = { name: `${name}.${port}`, switch: name, port: Number(port) };
  return { end, kind: type === 'serial' ? 'bus' : type === 'hub' ? 'ethernet' : type, isHub: type === 'hub' };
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

/** A serial bus takes the kind of whatever is joined to it. */
function kindOfLink([first, second]: TypedEnd[], path: Path): PortKind {
  const [one, other] = first.kind === 'bus' ? [second, first] : [first, second];
  if (one.kind === 'bus') throw new Problem(path, 'two serial buses cannot be joined; put all their ports on one');
  if (other.kind === one.kind || (other.kind === 'bus' && isSerial(one.kind))) return one.kind;
  throw new Problem(path, [first, second].map(({ end, kind }) => `${end.name} is ${KIND_NAMES[kind]}`).join(' but '));
}

function planEthernet(name: string, entry: LinkEntry, typed: TypedEnd[], seed: number, path: Path): LinkPlan {
  refuseKeys(entry, [...RAPIDIO_KEYS, 'clock'], path, 'an Ethernet link');
  const ends: LinkPlan['ends'] = [typed[0].end, typed[1].end];
  const settings = ethernetSettings(entry);
  if (!typed.some(({ isHub }) => isHub)) return { name, ends, type: 'ethernet', settings };
  if (settings.mbps > FASTEST_HUB_MBPS) throw new Problem([...path, 'mbps'], 'a hub runs at 10 or 100 Mbit/s');
  const backoffKeys = ends.map((end) => deriveKey(seed, `backoff:${end.name}`) >>> 0);
  return { name, ends, type: 'ethernet', settings: { ...settings, halfDuplex: true }, backoffKeys };
}

function planLink(
  name: string,
  entry: LinkEntry,
  typed: TypedEnd[],
  nodes: NamedNode[],
  seed: number,
  path: Path,
): LinkPlan {
  const kind = kindOfLink(typed, [...path, 'ends']);
  if (kind === 'ethernet') return planEthernet(name, entry, typed, seed, path);
  const ends: LinkPlan['ends'] = [typed[0].end, typed[1].end];
  if (isSerial(kind)) {
    refuseKeys(entry, [...RAPIDIO_KEYS, 'mbps'], path, 'a serial link');
    return {
      name,
      ends,
      type: 'serial',
      kind,
      settings: serialSettings({ hertz: entry.clock, latency: entry.latency }),
    };
  }
  refuseKeys(entry, ['mbps', 'clock'], path, 'a RapidIO link');
  const [near, far] = ends.map((end) => presetAt(end, entry, nodes, path));
  const overrides: Presets | undefined = near || far ? [near ?? {}, far ?? {}] : undefined;
  const settings = checkSettings(entry, path, overrides);
  return { name, ends, type: 'rapidio', settings, ...(overrides && { overrides }) };
}

export function serialKindOn(bus: string, links: LinkPlan[]): SerialKind {
  const link = links.find(({ ends }) => ends.some((end) => deviceOf(end) === bus));
  return link?.type === 'serial' ? link.kind : 'channel';
}

/** A hub or a bus is one wire, so all its links must agree. */
function checkAgainst(first: LinkPlan, link: LinkPlan, device: string, path: Path): void {
  if (first.type === 'serial' && link.type === 'serial' && first.kind !== link.kind) {
    const [earlier, later] = [first, link].map(({ kind }) => KIND_NAMES[kind]);
    throw new Problem(
      [...path, 'ends'],
      `this is ${later}, but link "${first.name}" joins bus "${device}" to ${earlier}`,
    );
  }
  if (first.type === 'ethernet' && link.type === 'ethernet' && first.settings.mbps !== link.settings.mbps) {
    throw new Problem(
      path,
      `hub "${device}" has one speed, and link "${first.name}" runs at ${first.settings.mbps} Mbit/s`,
    );
  }
}

export function checkLinks(
  { links, switches }: Wiring,
  nodes: NamedNode[],
  seed: number,
  problems: Problems,
): LinkPlan[] {
  const linkByEnd = new Map<string, string>();
  const firstByRepeater = new Map<string, LinkPlan>();

  function claim(end: LinkEnd, link: string, path: Path): void {
    const user = linkByEnd.get(end.name);
    if (user) throw new Problem(path, `port ${end.name} is already used by link "${user}"`);
    const twin = `${deviceOf(end)}.${SAME_CONTROLLER[end.port]}`;
    const rival = linkByEnd.get(twin);
    if (rival) throw new Problem(path, `${end.name} and ${twin} are the same SCC, which link "${rival}" already uses`);
    linkByEnd.set(end.name, link);
  }

  return problems.each('links', links, (entry, path, name) => {
    const ends = entry.ends.map((written, side) => {
      const found = findEnd(written, nodes, switches, [...path, 'ends', side]);
      claim(found.end, name, [...path, 'ends', side]);
      return found;
    });
    const link = planLink(name, entry, ends, nodes, seed, path);
    for (const { end } of ends.filter(({ kind, isHub }) => isHub || kind === 'bus')) {
      const first = firstByRepeater.get(deviceOf(end)) ?? link;
      firstByRepeater.set(deviceOf(end), first);
      checkAgainst(first, link, deviceOf(end), path);
    }
    return link;
  });
}
