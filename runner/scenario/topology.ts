// `topology:` is short for the switches and links that it stands for.
import { BOARD_CATALOG } from '../../node/boards/catalog.js';
import { offersPort } from './externals.js';
import { LIMITS } from './limits.js';
import { checkSettings } from './links.js';
import type { NamedNode } from './nodes.js';
import { Problem } from './problems.js';
import type { LinkEntry, ScenarioEntries, SwitchEntry, TopologyEntry } from './schema.js';

export type Wiring = Pick<ScenarioEntries, 'switches' | 'links'>;

/** In a star too large for one switch. */
const NODES_PER_LEAF = 64;

/** The switches of one type, and the links that they take. Each link gets its switch's lowest free port. */
class Plane {
  private readonly portsUsed = new Map<string, number>();

  constructor(
    private readonly wiring: Wiring,
    private readonly switchEntry: SwitchEntry,
    private readonly linkEntry: Omit<LinkEntry, 'ends'>,
  ) {}

  addSwitch(name: string): string {
    this.wiring.switches.set(name, this.switchEntry);
    checkRoom(this.wiring.switches.size, LIMITS.switches, 'switches');
    return name;
  }

  /** A node without the port leaves its place empty, so that it has the same number on every switch. */
  attach(nodes: NamedNode[], port: string, switchName: string): void {
    for (const node of nodes) {
      const { name, board } = node;
      const end = this.nextEnd(switchName);
      if (port in BOARD_CATALOG[board].ports && offersPort(node, port))
        this.addLink(`${name}-${port}`, [`${name}.${port}`, end]);
    }
  }

  join(linkName: string, first: string, second: string): void {
    this.addLink(linkName, [this.nextEnd(first), this.nextEnd(second)]);
  }

  /** Adds `PREFIX-0`, `PREFIX-1` and so on, with the nodes shared out in their order. */
  spread(nodes: NamedNode[], port: string, prefix: string, nodesPerSwitch: number): string[] {
    return Array.from({ length: Math.ceil(nodes.length / nodesPerSwitch) }, (_, index) => {
      const name = this.addSwitch(`${prefix}-${index}`);
      this.attach(nodes.slice(index * nodesPerSwitch, (index + 1) * nodesPerSwitch), port, name);
      return name;
    });
  }

  star(nodes: NamedNode[], port: string, centre: string, nodesPerSwitch?: number): void {
    this.addSwitch(centre);
    if (nodesPerSwitch === undefined && nodes.length <= LIMITS.switchPorts) return this.attach(nodes, port, centre);
    for (const leaf of this.spread(nodes, port, centre, nodesPerSwitch ?? NODES_PER_LEAF)) {
      this.join(`${leaf}-up`, leaf, centre);
    }
  }

  private nextEnd(switchName: string): string {
    const port = this.portsUsed.get(switchName) ?? 0;
    checkRoom(port + 1, LIMITS.switchPorts, `ports on switch "${switchName}"`);
    this.portsUsed.set(switchName, port + 1);
    return `${switchName}.${port}`;
  }

  private addLink(name: string, ends: LinkEntry['ends']): void {
    this.wiring.links.set(name, { ...this.linkEntry, ends });
    checkRoom(this.wiring.links.size, LIMITS.links, 'links');
  }
}

function checkRoom(needed: number, most: number, what: string): void {
  if (needed > most) throw new Problem(['topology'], `needs more than ${most} ${what}; change nodesPerSwitch`);
}

type Shape = (plane: Plane, nodes: NamedNode[], nodesPerSwitch?: number) => void;

const SHAPES: Record<TopologyEntry['shape'], Shape> = {
  star: (plane, nodes, nodesPerSwitch) => plane.star(nodes, 'srio', 'rio', nodesPerSwitch),
  'dual-star': (plane, nodes, nodesPerSwitch) => {
    plane.star(nodes, 'srio', 'rio', nodesPerSwitch);
    plane.star(nodes, 'srio2', 'rio2', nodesPerSwitch);
  },
  ring: (plane, nodes, nodesPerSwitch = 1) => {
    const switches = plane.spread(nodes, 'srio', 'rio', nodesPerSwitch);
    switches.forEach((name, index) => {
      const next = (index + 1) % switches.length;
      if (next !== index) plane.join(`${name}-${next}`, name, switches[next]);
    });
  },
  mesh: (plane, nodes, nodesPerSwitch = 1) => {
    const switches = plane.spread(nodes, 'srio', 'rio', nodesPerSwitch);
    switches.forEach((name, index) => {
      for (let other = index + 1; other < switches.length; other++)
        plane.join(`${name}-${other}`, name, switches[other]);
    });
  },
};

function build(topology: TopologyEntry, nodes: NamedNode[]): Wiring {
  const { shape, nodesPerSwitch, routes, timeToLive, congestionControl, queue, mbps, ...link } = topology;
  checkSettings(link, ['topology']);
  const wiring: Wiring = { switches: new Map(), links: new Map() };
  const rapidIo = new Plane(wiring, { type: 'rapidio', routes, timeToLive, congestionControl }, link);
  SHAPES[shape](rapidIo, nodes, nodesPerSwitch);
  new Plane(wiring, { type: 'ethernet', queue }, { latency: link.latency, mbps }).star(nodes, 'eth', 'lan');

  const namesake = nodes.find(({ name }) => wiring.switches.has(name));
  if (namesake) throw new Problem(['nodes', namesake.key], `a switch of the ${shape} has this name`, 'key');
  // Each node's links stand together, in the order of the nodes, and the links between switches come last.
  const places = new Map(nodes.map(({ name, index }) => [name, index]));
  const placeOf = ({ ends }: LinkEntry): number => places.get(ends[0].split('.')[0]) ?? nodes.length;
  return { ...wiring, links: new Map([...wiring.links].sort(([, a], [, b]) => placeOf(a) - placeOf(b))) };
}

export function wiringOf(entries: ScenarioEntries, nodes: NamedNode[]): Wiring {
  if (entries.topology === undefined) return entries;
  const clash = (['switches', 'links'] as const).find((section) => entries[section].size > 0);
  if (clash) throw new Problem([clash], 'topology stands in place of switches and links; give one or the other', 'key');
  return build(entries.topology, nodes);
}
