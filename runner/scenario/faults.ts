// Faults, between the vocabulary that file, command line and API share and the form that the fabric takes.
import { MATCH_NAMES } from '../../fabric/matching.js';
import type {
  AddressParityFault,
  FabricPlan,
  Fault,
  FaultTiming,
  LinkPlan,
  MemoryFault,
  OnLink,
  TamperFault,
} from '../../fabric/plan.js';
import { hex } from '../../sim/registers.js';
import { NEVER, type Ticks } from '../../sim/time.js';
import { SourceDocument } from './document.js';
import { conform } from './fields.js';
import { deviceOf, TYPE_NAMES } from './links.js';
import { lookUp, type Path, Problem, Problems, refuseKeys } from './problems.js';
import { writeBytes, writeTime } from './quantities.js';
import { type FaultEntry, LIVE_FAULT_SCHEMA } from './schema.js';
import { alternatives, unknown } from '../../sim/spelling.js';

const TARGETS = ['link', 'node', 'switch'] as const;
const PARAMETERS = [
  ...(['from', 'rate', 'burst', 'lane', 'match', 'count', 'probability', 'by', 'jitter'] as const),
  ...(['address', 'bits', 'in', 'line', 'soft', 'global', 'bit', 'stream'] as const),
];

interface KindRow {
  on: (typeof TARGETS)[number][];
  takes: (typeof PARAMETERS)[number][];
}

const KINDS: Record<Fault['kind'], KindRow> = {
  'bit-errors': { on: ['link'], takes: ['from', 'rate', 'burst', 'lane', 'stream'] },
  'bit-flip': { on: ['link'], takes: ['from', 'lane', 'bit'] },
  down: { on: ['link'], takes: ['from', 'lane'] },
  delay: { on: ['link'], takes: ['from', 'by', 'jitter', 'stream'] },
  drop: { on: ['link'], takes: ['from', 'match', 'count', 'probability', 'stream'] },
  corrupt: { on: ['link'], takes: ['from', 'match', 'count', 'probability', 'bit', 'stream'] },
  stall: { on: ['node'], takes: [] },
  memory: { on: ['node'], takes: ['address', 'bits', 'in', 'line', 'stream'] },
  'address-parity': { on: ['node'], takes: ['global'] },
  reset: { on: ['node', 'switch'], takes: ['soft'] },
  'power-off': { on: ['node', 'switch'], takes: [] },
};

const DEFAULT_MATCH = { rapidio: 'packet', ethernet: 'frame', serial: 'frame' };

/** What a fault can name. */
export type FaultTargets = Pick<FabricPlan, 'nodes' | 'externalNodes' | 'memories' | 'switches' | 'links'>;

function checkKeys(entry: FaultEntry, path: Path): void {
  const { on, takes } = KINDS[entry.kind];
  const otherTargets = TARGETS.filter((key) => !on.includes(key));
  const otherParameters = PARAMETERS.filter((key) => !takes.includes(key));
  refuseKeys(entry, otherTargets, path, `kind ${entry.kind}, which acts on a ${alternatives(on)}`);
  refuseKeys(entry, otherParameters, path, `kind ${entry.kind}`);
  if (on.filter((key) => entry[key] !== undefined).length !== 1) {
    throw new Problem(path, `kind ${entry.kind} needs the name of one ${alternatives(on)}`);
  }
}

/** `from` is an end, or the node or switch at that end. */
function onLink({ name, ends }: LinkPlan, from: string | undefined, path: Path): OnLink {
  if (from === undefined) return { link: name };
  const sides = ([0, 1] as const).filter((side) => ends[side].name === from || deviceOf(ends[side]) === from);
  if (sides.length === 1) return { link: name, from: sides[0] };
  throw new Problem([...path, 'from'], unknown(`end of link "${name}"`, from, [ends[0].name, ends[1].name]));
}

function onLane(link: LinkPlan, lane: number | undefined, path: Path): { lane?: number } {
  if (lane === undefined) return {};
  if (link.type !== 'rapidio') throw new Problem([...path, 'lane'], 'only a RapidIO link has lanes');
  if (lane < link.settings.lanes) return { lane };
  throw new Problem(
    [...path, 'lane'],
    `link "${link.name}" has no lane ${lane}; its lanes are 0 to ${link.settings.lanes - 1}`,
  );
}

function selection(
  entry: FaultEntry,
  link: LinkPlan,
  path: Path,
): Pick<TamperFault, 'match' | 'count' | 'probability'> {
  const { match = DEFAULT_MATCH[link.type], count, probability } = entry;
  const names = MATCH_NAMES[link.type];
  if (!names.includes(match))
    throw new Problem([...path, 'match'], unknown(`${TYPE_NAMES[link.type]} item`, match, names));
  const hitsOne = probability === undefined && entry.for === undefined;
  return { match, count: count ?? (hitsOne ? 1 : Infinity), probability: probability ?? 1 };
}

function onNode(node: string, { nodes, externalNodes }: FaultTargets, path: Path): { node: string } {
  if (!nodes.includes(node)) throw new Problem([...path, 'node'], unknown('node', node, nodes));
  if (externalNodes?.includes(node)) {
    throw new Problem([...path, 'node'], `node "${node}" is external, so a fault can act only on its links`);
  }
  return { node };
}

function inMemory(entry: FaultEntry, targets: FaultTargets, path: Path): Omit<MemoryFault, keyof FaultTiming> {
  const { node } = onNode(entry.node!, targets, path);
  const { address, bits = 1, in: place = 'ram', line } = entry;
  const { bytes, hasCacheErrors, modelsCaches, isMpc7450 } = targets.memories.get(node)!;
  refuseKeys(entry, ['for'], path, 'kind memory, whose bits stay flipped until they are written');
  if (address === undefined) throw new Problem(path, 'kind memory needs a physical address, such as 0x100000');
  if (address >= bytes) {
    const extent = `its ${writeBytes(bytes)} end at ${hex(bytes - 1)}`;
    throw new Problem([...path, 'address'], `${hex(address)} is not in the memory of node "${node}"; ${extent}`);
  }
  if (place !== 'ram' && !isMpc7450 && (place === 'l3' || !hasCacheErrors)) {
    const owners = place === 'l3' ? 'an mpc7450' : 'an mpc8641 board or an mpc7450';
    throw new Problem([...path, 'in'], `node "${node}" has no ${place} cache to hit; only ${owners} does`);
  }
  if (place !== 'ram' && modelsCaches) {
    throw new Problem(
      [...path, 'in'],
      `a fault cannot hit the ${place} cache of node "${node}", which has caches: modelled; leave that key out`,
    );
  }
  if (place === 'ram' || place === 'l1-instruction')
    refuseKeys(entry, ['line'], path, `${place}, only to l1-data, l2 or l3`);
  return { kind: 'memory', node, address, bits, in: place, ...(line && { line }) };
}

function onAddressBus(
  entry: FaultEntry,
  targets: FaultTargets,
  path: Path,
): Omit<AddressParityFault, keyof FaultTiming> {
  const { node } = onNode(entry.node!, targets, path);
  refuseKeys(entry, ['for'], path, 'kind address-parity, which hits one transaction');
  if (!targets.memories.get(node)!.isMpc7450)
    throw new Problem([...path, 'node'], `node "${node}" checks no address parity; only an mpc7450 does`);
  return { kind: 'address-parity', node, ...(entry.global && { global: true }) };
}

function aim(entry: FaultEntry, timing: FaultTiming, targets: FaultTargets, path: Path): Fault {
  const { kind } = entry;
  if (kind === 'stall') return { ...timing, kind, ...onNode(entry.node!, targets, path) };
  if (kind === 'memory') return { ...timing, ...inMemory(entry, targets, path) };
  if (kind === 'address-parity') return { ...timing, ...onAddressBus(entry, targets, path) };
  if (kind === 'reset' || kind === 'power-off') {
    if (entry.switch === undefined) {
      return { ...timing, kind, ...onNode(entry.node!, targets, path), ...(entry.soft && { soft: true }) };
    }
    refuseKeys(entry, ['soft'], path, 'a switch, which has one kind of reset');
    return { ...timing, kind, switch: lookUp('switch', entry.switch, targets.switches, [...path, 'switch']).name };
  }
  const link = lookUp('link', entry.link!, targets.links, [...path, 'link']);
  const common = { ...timing, ...onLink(link, entry.from, path), ...onLane(link, entry.lane, path) };
  if (kind === 'delay') {
    if ((entry.by ?? entry.jitter) === undefined)
      throw new Problem(path, 'kind delay needs "by" or "jitter", such as 2us');
    return { ...common, kind, by: entry.by ?? 0, jitter: entry.jitter ?? 0 };
  }
  if (kind === 'down') return { ...common, kind };
  const bit = entry.bit === undefined ? {} : { bit: entry.bit };
  if (kind === 'bit-flip') {
    refuseKeys(entry, ['for', 'every'], path, 'kind bit-flip, which hits one bit once');
    if (entry.from !== undefined) return { ...common, kind, ...bit };
    throw new Problem(path, `kind bit-flip needs "from": ${alternatives(link.ends.map(({ name }) => name))}`);
  }
  if (kind !== 'bit-errors') return { ...common, kind, ...selection(entry, link, path), ...bit };
  if (entry.rate === undefined) throw new Problem(path, 'kind bit-errors needs a rate for each line bit, such as 1e-6');
  if ((entry.burst ?? 1) > 1 && entry.rate > 0.5) {
    throw new Problem([...path, 'rate'], 'a burst flips about half of its bits, so the rate can be 0.5 at most');
  }
  return { ...common, kind, rate: entry.rate, ...(entry.burst !== undefined && { burst: entry.burst }) };
}

export const hasCount = (fault: Fault): boolean => 'count' in fault && fault.count !== Infinity;

function checkRepetition(fault: Fault, path: Path): void {
  if (fault.every === NEVER) return;
  const endsByItself = ['reset', 'memory', 'address-parity'].includes(fault.kind) || hasCount(fault);
  if (fault.for === NEVER && !endsByItself) {
    throw new Problem([...path, 'every'], 'this fault never ends, so it cannot repeat; give it a "for"');
  }
  if (fault.for !== NEVER && fault.every <= fault.for) {
    throw new Problem([...path, 'every'], `must be longer than "for", which is ${writeTime(fault.for)}`);
  }
}

export function resolveFault(entry: FaultEntry, targets: FaultTargets, path: Path): Fault {
  checkKeys(entry, path);
  const fault = aim(entry, { at: entry.at, for: entry.for ?? NEVER, every: entry.every ?? NEVER }, targets, path);
  checkRepetition(fault, path);
  return entry.stream === undefined ? fault : { ...fault, stream: entry.stream };
}

function resolveLiveFault(data: unknown, targets: FaultTargets, at: Ticks, problems: Problems): Fault {
  const entry = conform(LIVE_FAULT_SCHEMA, data, problems);
  return problems.require([], () => resolveFault({ ...entry, at }, targets, []));
}

/** Checks one fault, given as plain data without `at`, against a loaded scenario's plan. It is to start at `at`. */
export function checkFault(data: unknown, targets: FaultTargets, at: Ticks): Fault {
  return resolveLiveFault(data, targets, at, new Problems());
}

/** The same for YAML or JSON text. */
export function parseFault(text: string, targets: FaultTargets, at: Ticks): Fault {
  const document = new SourceDocument(text, 'fault');
  return resolveLiveFault(document.data, targets, at, new Problems(document));
}

/** The entry of a scenario's `faults` that reads back as this fault. */
export function writeFault(fault: Fault, targets: FaultTargets): Record<string, string | number> {
  const { at, for: length, every, ...rest } = fault;
  const entry: Record<string, string | number> = { at: writeTime(at) };
  if (length !== NEVER) entry.for = writeTime(length);
  if (every !== NEVER) entry.every = writeTime(every);
  Object.assign(entry, rest);
  if (fault.kind === 'delay') Object.assign(entry, { by: writeTime(fault.by), jitter: writeTime(fault.jitter) });
  if (fault.kind === 'memory') entry.address = hex(fault.address);
  if ('link' in fault && fault.from !== undefined) {
    entry.from = lookUp('link', fault.link, targets.links, []).ends[fault.from].name;
  }
  // No limit is written as a probability without a count.
  if (entry.count === Infinity) delete entry.count;
  else if (entry.probability === 1) delete entry.probability;
  return entry;
}
