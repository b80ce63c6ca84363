// A scenario file, checked and resolved into what the fabric and each node need. docs/scenario.md is the reference.
import { dirname, parse as parsePath } from 'node:path';
import type { FabricPlan, LinkPlan } from '../../fabric/plan.js';
import type { NodeConfig } from '../../proto/wire/messages.js';
import { InputError } from '../../sim/errors.js';
import { show } from '../../sim/spelling.js';
import type { Ticks } from '../../sim/time.js';
import { blankReport } from '../report.js';
import { scenarioPath } from './builtin.js';
import { SourceDocument } from './document.js';
import { type Drawn, Draws } from './draws.js';
import { configureEndpoints } from './endpoints.js';
import { type Expectation, parseExpectation } from './expectation.js';
import { checkExternals, type ExternalEnd, isExternal } from './externals.js';
import { resolveFault } from './faults.js';
import { conform } from './fields.js';
import { pathOf, readUserText } from './files.js';
import { FirmwareFiles } from './firmware.js';
import { untrainLinksToRoms } from './images.js';
import { checkFlows } from './flows.js';
import { LIMITS } from './limits.js';
import { checkLinks } from './links.js';
import { ethernetLoops, networksOf } from './network.js';
import { checkInput, checkNodes, configureNode, memoriesOf, type NamedNode } from './nodes.js';
import { Problem, Problems } from './problems.js';
import { SCENARIO_SCHEMA, type ScenarioEntries } from './schema.js';
import { addSteps } from './steps.js';
import { checkSwitches } from './switches.js';
import { type Wiring, wiringOf } from './topology.js';

export interface Scenario {
  /** A title for people. Unlike the names of nodes and links, it may hold spaces and punctuation. */
  name: string;
  /** NEVER for `forever`. */
  duration: Ticks;
  until?: Expectation;
  expectations: Expectation[];
  plan: FabricPlan;
  nodes: NodeConfig[];
  /** The link ends at which outside partners connect. */
  externals: ExternalEnd[];
  /** The file's data as written, with aliases expanded and no defaults. As YAML or JSON it loads again. */
  source: Record<string, unknown>;
  /** What the seed made of the faults' ranges and choices. Absent where they have none. */
  drawn?: Drawn;
  /** Paths in `source` are relative to this file. */
  file: string;
  /** The absolute path of each firmware file read, built-in ones included. */
  firmwareFiles: string[];
  /** By node, the file in which a debugger finds its symbols. */
  elfFiles: Map<string, string | undefined>;
}

export interface LoadOptions {
  /** Replaces the file's seed. */
  seed?: number;
}

export interface ParseOptions extends LoadOptions {
  /** Names the text in errors. Paths in it are relative to this file, or else to the working folder. */
  file?: string;
}

const DEFAULT_SEED = 1;
const DEFAULT_ID_BITS = 8;
const NO_WIRING: Wiring = { switches: new Map(), links: new Map() };

/** Throws unless all is well so far, since a link that is refused would show as a fault in whatever relies on it. */
function wire(entries: ScenarioEntries, nodes: NamedNode[], seed: number, problems: Problems): [Wiring, LinkPlan[]] {
  const wiring = problems.attempt(['topology'], () => wiringOf(entries, nodes)) ?? NO_WIRING;
  for (const { name } of nodes.filter(({ name }) => wiring.switches.has(name))) {
    problems.add(new Problem(['switches', name], 'a node already has this name', 'key'));
  }
  const links = checkLinks(wiring, nodes, seed, problems);
  for (const { name } of ethernetLoops(links)) {
    problems.add(new Problem(['links', name], 'closes a loop of Ethernet switches, which have no spanning tree'));
  }
  problems.throwIfAny();
  return [wiring, links];
}

function planFabric(
  entries: ScenarioEntries,
  seed: number,
  problems: Problems,
): [FabricPlan, NamedNode[], ExternalEnd[]] {
  const { idBits = DEFAULT_ID_BITS } = entries;
  const nodes = checkNodes(entries.nodes, idBits, problems);
  const [wiring, links] = wire(entries, nodes, seed, problems);
  untrainLinksToRoms(links, nodes);
  const externals = checkExternals(nodes, links, wiring.links, problems);
  const externalNodes = externals.length > 0 ? nodes.filter(isExternal).map(({ name }) => name) : undefined;
  const context = { nodes, idBits, networks: networksOf(links) };
  const flows = checkFlows(entries.flows, context, problems);
  const switches = checkSwitches(wiring.switches, { ...context, flows, links }, problems);
  problems.throwIfAny();
  const targets = { nodes: nodes.map(({ name }) => name), memories: memoriesOf(nodes), switches, links, externalNodes };
  const faults = problems.each('faults', entries.faults.entries(), (entry, path) => resolveFault(entry, targets, path));
  const input = problems.each('input', entries.input.entries(), (entry, path) => checkInput(entry, nodes, path));
  return [{ seed, idBits, addressBits: entries.addressBits, ...targets, flows, faults, input }, nodes, externals];
}

/** Throws an InputError with a line `FILE:LINE:COLUMN: cause` for each thing that is wrong. */
export function parseScenario(text: string, { file = 'scenario', seed }: ParseOptions = {}): Scenario {
  if (typeof text !== 'string') throw new InputError(`expected a scenario as YAML or JSON text, not ${show(text)}`);
  if (seed !== undefined && !(Number.isSafeInteger(seed) && seed >= 0)) {
    throw new InputError(`the seed must be a whole number from 0 to ${Number.MAX_SAFE_INTEGER}, not ${seed}`);
  }
  const document = new SourceDocument(text, file);
  return resolveScenario(document.data, { file, seed }, new Problems(document));
}

/** The same for plain data. A caller that resolves many keeps `firmware`, so that each image is read once. */
export function resolveScenario(
  source: unknown,
  { file = 'scenario', seed: givenSeed }: ParseOptions,
  problems = new Problems(),
  firmware = new FirmwareFiles(dirname(file)),
): Scenario {
  const ownSeed = SCENARIO_SCHEMA.shape.seed.safeParse((source as { seed?: unknown } | null)?.seed).data;
  const seed = givenSeed ?? ownSeed ?? DEFAULT_SEED;
  const draws = new Draws(source, seed, problems);
  const entries = conform(SCENARIO_SCHEMA, draws.data, problems);
  const [plan, namedNodes, externals] = planFabric(entries, seed, problems);
  draws.checkAlternatives(entries.faults, plan);

  const nodes = namedNodes.map((node) => configureNode(node, plan, firmware, problems));
  configureEndpoints(namedNodes, nodes, plan, problems);
  addSteps(entries.steps, plan, nodes, problems);

  const blank = blankReport(plan, nodes);
  const parse = (written: string): Expectation => parseExpectation(written, blank);
  const expectations = problems.each('expect', entries.expect.entries(), parse);
  const until = problems.attempt(['until'], () => (entries.until === undefined ? undefined : parse(entries.until)));
  problems.throwIfAny();

  return {
    name: entries.name ?? parsePath(file).name,
    duration: entries.duration,
    until,
    expectations,
    plan,
    nodes,
    externals,
    source: source as Record<string, unknown>,
    ...(Object.keys(draws.drawn).length > 0 && { drawn: draws.drawn }),
    file,
    firmwareFiles: firmware.paths,
    elfFiles: new Map(nodes.map((node) => [node.name, firmware.elfFileOf(node.firmware)])),
  };
}

export function isLoadedScenario(value: unknown): value is Scenario {
  return (value as Partial<Scenario> | undefined)?.elfFiles instanceof Map;
}

/** `file` may also be builtin:NAME. */
export function loadScenario(file: string | URL, options: LoadOptions = {}): Scenario {
  const path = scenarioPath(pathOf(file));
  return parseScenario(readUserText(path, LIMITS.fileBytes), { ...options, file: path });
}
