// The links of one type as a graph, in which only switches pass traffic on.
import type { LinkEnd, LinkPlan } from '../../fabric/plan.js';
import { deviceOf, type LinkType } from './links.js';

interface Hop {
  near: LinkEnd;
  far: LinkEnd;
}

/** A link to a switch, as seen from the device at its other end. */
export interface SwitchHop {
  port: LinkEnd['port'];
  to: string;
  farPort: number;
}

export class Network {
  private readonly hopsByDevice = new Map<string, Hop[]>();
  private readonly switchesByTarget = new Map<string, Set<string>>();

  constructor(links: LinkPlan[], type: LinkType) {
    for (const { ends } of links.filter((link) => link.type === type)) {
      for (const [near, far] of [ends, ends.toReversed()]) {
        const device = deviceOf(near);
        this.hopsByDevice.set(device, [...this.hopsFrom(device), { near, far }]);
      }
    }
  }

  /** In the order of the device's own ports, so that the order of links in the file does not matter. */
  switchesNextTo(device: string): SwitchHop[] {
    return this.hopsFrom(device)
      .flatMap(({ near, far }) => ('switch' in far ? [{ port: near.port, to: far.switch, farPort: far.port }] : []))
      .sort((a, b) => (a.port < b.port ? -1 : 1));
  }

  /** Whether a path leads from this port of a node to `target`. */
  leadsTo(node: string, port: string, target: string): boolean {
    const far = this.hopsFrom(node).find(({ near }) => near.port === port)?.far;
    return far !== undefined && ('switch' in far ? this.switchesReaching(target).has(far.switch) : far.node === target);
  }

  /** The lowest port count with room for every link of a switch. */
  portsNeeded(switchName: string): number {
    return Math.max(0, ...this.hopsFrom(switchName).map(({ near }) => Number(near.port) + 1));
  }

  private switchesReaching(target: string): Set<string> {
    const known = this.switchesByTarget.get(target);
    if (known) return known;
    const reached = new Set([target]);
    for (const device of reached)
      for (const { far } of this.hopsFrom(device)) if ('switch' in far) reached.add(far.switch);
    this.switchesByTarget.set(target, reached);
    return reached;
  }

  private hopsFrom(device: string): Hop[] {
    return this.hopsByDevice.get(device) ?? [];
  }
}

export type Networks = Record<LinkType, Network>;

export function networksOf(links: LinkPlan[]): Networks {
  return {
    rapidio: new Network(links, 'rapidio'),
    ethernet: new Network(links, 'ethernet'),
    serial: new Network(links, 'serial'),
  };
}

/** The links that close a loop of Ethernet switches or hubs, round which a broadcast would travel for ever. */
export function ethernetLoops(links: LinkPlan[]): LinkPlan[] {
  const joinedTo = new Map<string, string>();
  const groupOf = (device: string): string => (joinedTo.has(device) ? groupOf(joinedTo.get(device)!) : device);
  return links.filter(({ type, ends }) => {
    if (type !== 'ethernet' || ends.some((end) => 'node' in end)) return false;
    const [first, second] = ends.map((end) => groupOf(deviceOf(end)));
    if (first !== second) joinedTo.set(first, second);
    return first === second;
  });
}
