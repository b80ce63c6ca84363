// The result of a run. docs/report.md describes each field.
import { blankFlowReport, type FlowReport } from '../fabric/flow-report.js';
import type { LinkReport } from '../fabric/link.js';
import type { NodeProxy } from '../fabric/node-proxy.js';
import type { FabricPlan } from '../fabric/plan.js';
import type { RunView } from '../fabric/server/control.js';
import { reportSteps, type StepReport } from '../fabric/step-report.js';
import { CACHE_COUNTS, type CacheCount, cacheCounter } from '../node/cpu/caches/counts.js';
import { newPortStatus } from '../proto/line.js';
import type { NodeConfig } from '../proto/wire/messages.js';
import { SECOND, type Ticks, toSeconds } from '../sim/time.js';
import type { Drawn } from './scenario/draws.js';

const REPORT_FORMAT = 1;

export type StopReason = 'duration' | 'until' | 'signal' | 'time-limit';

export interface NodeReport {
  console: string;
  instructions: number;
  exitCode: number | null;
  warnings: string[];
  /** With `caches: modelled`: under `core0`, and `core1` if there is one. */
  caches?: Record<string, Record<CacheCount, number>>;
}

export interface ExpectationReport {
  text: string;
  passed: boolean;
  actual: unknown;
  /** `actual` in hexadecimal, where it is a register's value. */
  hex?: string;
}

export interface Report {
  format: number;
  name: string;
  passed: boolean;
  seed: number;
  /** What the seed made of the faults' ranges and choices, if they have any. */
  drawn?: Drawn;
  digest: string;
  reproducible: boolean;
  simulatedSeconds: number;
  wallSeconds: number;
  rounds: number;
  /** Null in the report of a run that is still going. */
  stoppedBy: StopReason | null;
  flows: Record<string, FlowReport>;
  links: Record<string, LinkReport>;
  nodes: Record<string, NodeReport>;
  steps: Record<string, StepReport>;
  expectations: ExpectationReport[];
}

export const endTimeOf = ({ simulatedSeconds }: Report): Ticks => Math.round(simulatedSeconds * SECOND);

export function byName<T extends { name: string }, R>(items: readonly T[], make: (item: T) => R): Record<string, R> {
  return Object.fromEntries(items.map((item) => [item.name, make(item)]));
}

/** A report of the right shape before anything has run, against which expectations are checked. */
export function blankReport(plan: FabricPlan, nodes: NodeConfig[]): Report {
  return {
    format: REPORT_FORMAT,
    name: '',
    passed: false,
    seed: plan.seed,
    digest: '',
    reproducible: true,
    simulatedSeconds: 0,
    wallSeconds: 0,
    rounds: 0,
    stoppedBy: 'duration',
    flows: byName(plan.flows, blankFlowReport),
    links: byName(plan.links, ({ ends, type }) => ({
      ...newPortStatus(),
      bytes: 0,
      bitErrors: 0,
      ports: byName(ends, () => ({ ...newPortStatus(), ...(type === 'rapidio' && { initState: 'off', laneSync: 0 }) })),
    })),
    nodes: byName(nodes, (node) => ({
      console: '',
      instructions: 0,
      exitCode: null,
      warnings: [],
      ...cacheReport(node, {}),
    })),
    steps: reportSteps(plan.steps ?? [], []),
    expectations: [],
  };
}

function cacheReport(
  { modelsCaches, cores = 1 }: NodeConfig,
  counters: Record<string, number>,
): Pick<NodeReport, 'caches'> {
  if (!modelsCaches) return {};
  const countsOf = (core: number): Record<string, number> =>
    Object.fromEntries(CACHE_COUNTS.map((name) => [name, counters[cacheCounter(core, name)] ?? 0]));
  return { caches: Object.fromEntries(Array.from({ length: cores }, (_, core) => [`core${core}`, countsOf(core)])) };
}

function nodeReport({ config, console, status }: NodeProxy): NodeReport {
  const { counters, exitCode = null, warnings } = status;
  return {
    console: console.text,
    instructions: counters.instructions ?? 0,
    exitCode,
    warnings,
    ...cacheReport(config, counters),
  };
}

/** A report of the run so far, without its digest and its verdict. */
export function measureRun(run: RunView, drawn: Report['drawn'], stoppedBy: Report['stoppedBy']): Report {
  const { name, fabric, reproducible, now, wallSeconds, rounds } = run;
  const { plan, ledgers, links, nodes } = fabric;
  return {
    format: REPORT_FORMAT,
    name,
    passed: false,
    seed: plan.seed,
    ...(drawn && { drawn }),
    digest: '',
    reproducible,
    simulatedSeconds: toSeconds(now),
    wallSeconds,
    rounds,
    stoppedBy,
    flows: byName(plan.flows, (flow) => ledgers[flow.index].report()),
    links: byName(plan.links, ({ name }) => links.get(name)!.report()),
    nodes: Object.fromEntries([...nodes].map(([name, node]) => [name, nodeReport(node)])),
    steps: reportSteps(plan.steps ?? [], fabric.stepResults()),
    expectations: [],
  };
}
