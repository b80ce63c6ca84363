// Nodes with `board: external`: where they listen, and what a slow partner changes on the links.
import type { LinkEnd, LinkPlan } from '../../fabric/plan.js';
import { LONGEST_TIMEOUT } from '../../proto/rapidio/settings.js';
import { InputError } from '../../sim/errors.js';
import { MICROSECOND, SECOND, type Ticks } from '../../sim/time.js';
import type { NamedNode } from './nodes.js';
import { Problem, type Problems, refuseKeys } from './problems.js';
import type { LinkEntry } from './schema.js';

/** One link end of an external node. */
export interface ExternalEnd {
  /** Such as "bench.srio". */
  name: string;
  node: string;
  port: string;
  /** 0 for any free one. */
  tcpPort: number;
  /** The run starts only once a partner is connected here. */
  waits: boolean;
  /** The simulated time from one tick to the next. Only on RapidIO. */
  lockstep?: Ticks;
}

/** What is added to the default timeouts for a partner that runs by the wall clock. */
const PATIENCE: Ticks = 2 * SECOND;
/** The same in lockstep. A partner's burst of packets is held until it ends, and the acknowledgements in it too. */
const patienceInLockstep = (step: Ticks): Ticks => 10 * step + 200 * MICROSECOND;
/** A response may have to wait for a link timeout. */
const RESPONSE_MARGIN = 1.5;

export const isExternal = ({ board }: { board: string }): boolean => board === 'external';

/** A topology joins only the ports that `listen` names, if it names any. */
export function offersPort({ listen }: NamedNode, port: string): boolean {
  return typeof listen !== 'object' || listen[port] !== undefined;
}

export function checkExternalKeys(node: NamedNode): void {
  const path = ['nodes', node.key];
  if (isExternal(node)) refuseKeys(node, ['memory'], path, 'an external node');
  else refuseKeys(node, ['listen', 'wait', 'lockstep'], path, `board ${node.board}, only to external`);
}

function endsOf(node: NamedNode, links: LinkPlan[]): ExternalEnd[] {
  const { name, listen = {}, wait: waits = true, lockstep } = node;
  const path = ['nodes', node.key];
  const ports = links.flatMap(({ ends }) =>
    ends.flatMap((end) => ('node' in end && end.node === name ? end.port : [])),
  );
  if (ports.length === 0) throw new Problem(path, `external node "${name}" needs a link for its partner to use`);
  if (typeof listen === 'number' && listen !== 0 && ports.length > 1) {
    const cause = `"${name}" has links at ${ports.join(' and ')}; say which is meant, as in { ${ports[0]}: ${listen} }`;
    throw new Problem([...path, 'listen'], cause);
  }
  const unlinked = Object.keys(listen).find((port) => !ports.includes(port));
  if (unlinked) throw new Problem([...path, 'listen', unlinked], `${name}.${unlinked} has no link`, 'key');
  if (ports.every((port) => port === 'eth')) refuseKeys(node, ['lockstep'], path, 'Ethernet, only to RapidIO');
  return ports.map((port) => ({
    ...{ name: `${name}.${port}`, node: name, port, waits },
    tcpPort: typeof listen === 'number' ? listen : (listen[port] ?? 0),
    ...(port !== 'eth' && { lockstep }),
  }));
}

/** Timeouts that the scenario gives stay as they are. */
function presetLinks(links: LinkPlan[], entries: Map<string, LinkEntry>, externals: ExternalEnd[]): void {
  const patiences = new Map(
    externals
      .filter(({ port }) => port !== 'eth')
      .map(({ name, lockstep }) => [name, lockstep === undefined ? PATIENCE : patienceInLockstep(lockstep)]),
  );
  const patienceAt = ({ name }: LinkEnd): Ticks => patiences.get(name) ?? 0;
  for (const link of patiences.size > 0 ? links : []) {
    if (link.type !== 'rapidio') continue;
    const { linkTimeout, responseTimeout } = entries.get(link.name)!;
    const { settings, ends, overrides } = link;
    if (!responseTimeout) settings.responseTimeout += Math.ceil(RESPONSE_MARGIN * Math.max(...patiences.values()));
    const patience = Math.max(...ends.map(patienceAt));
    if (patience === 0) continue;
    if (!linkTimeout) settings.linkTimeout = Math.min(settings.linkTimeout + patience, LONGEST_TIMEOUT);
    settings.startsUntrained = true;
    const [near, far] = ends.map((end, side) => (patienceAt(end) > 0 ? { isExternal: true } : overrides?.[side]));
    link.overrides = [near ?? {}, far ?? {}];
  }
}

export function checkExternals(
  nodes: NamedNode[],
  links: LinkPlan[],
  entries: Map<string, LinkEntry>,
  problems: Problems,
): ExternalEnd[] {
  const externals: ExternalEnd[] = [];
  for (const node of nodes.filter(isExternal)) {
    problems.attempt(['nodes', node.key, 'listen'], () => {
      for (const end of endsOf(node, links)) {
        const rival = externals.find(({ tcpPort }) => tcpPort !== 0 && tcpPort === end.tcpPort);
        if (rival) throw new InputError(`${rival.name} already listens on port ${end.tcpPort}`);
        externals.push(end);
      }
    });
  }
  presetLinks(links, entries, externals);
  return externals;
}

/** For what cannot be done with a partner. `reason` goes on from "node X is external, and". */
export function refuseExternals({ externals }: { externals: ExternalEnd[] }, reason: string): void {
  if (externals.length > 0) throw new InputError(`node "${externals[0].node}" is external, and ${reason}`);
}
