// When each fault was in force, as rows of a chart.
import type { Fault } from '../../fabric/plan.js';
import type { ScheduledFault } from '../../fabric/scheduled-fault.js';
import { obtain } from '../../sim/maps.js';
import type { Ticks } from '../../sim/time.js';
import type { Band } from './chart.js';

const MOST_ROWS = 12;
/** Spells that lie closer than the span divided by this cannot be told apart, and are drawn as one. */
const RESOLUTION = 400;

export const targetOf = (fault: Fault): string =>
  'link' in fault ? fault.link : 'node' in fault ? fault.node : fault.switch;

export function lastBeginningOf({ fault, timesBegun }: ScheduledFault): Ticks {
  return timesBegun > 1 ? fault.at + (timesBegun - 1) * fault.every : fault.at;
}

function spellsOf(scheduled: ScheduledFault, span: Ticks): Band[] {
  const { fault, timesBegun, spellLength } = scheduled;
  const band = (from: Ticks, lastFrom = from): Band => ({ from, to: Math.min(lastFrom + spellLength, span) });
  if (timesBegun === 1 || timesBegun > RESOLUTION) return [band(fault.at, lastBeginningOf(scheduled))];
  return Array.from({ length: timesBegun }, (_, index) => band(fault.at + index * fault.every));
}

/** The stretches in which any of these was in force. */
export function bandsOf(faults: ScheduledFault[], span: Ticks): Band[] {
  const merged: Band[] = [];
  for (const band of faults.flatMap((fault) => spellsOf(fault, span)).sort((a, b) => a.from - b.from)) {
    const last = merged.at(-1);
    if (last && band.from - last.to < span / RESOLUTION) last.to = Math.max(last.to, band.to);
    else merged.push(band);
  }
  return merged;
}

function groupBy(faults: ScheduledFault[], nameOf: (fault: Fault) => string): [string, ScheduledFault[]][] {
  const groups = new Map<string, ScheduledFault[]>();
  for (const scheduled of faults) {
    const name = nameOf(scheduled.fault);
    obtain(groups, name, () => []).push(scheduled);
  }
  return [...groups];
}

/** A row for each kind and target, or for each kind where those would be too many. */
export function faultRows(faults: ScheduledFault[], span: Ticks): { name: string; bands: Band[] }[] {
  const byTarget = groupBy(faults, (fault) => `${fault.kind} on ${targetOf(fault)}`);
  if (byTarget.length <= MOST_ROWS) return byTarget.map(([name, group]) => ({ name, bands: bandsOf(group, span) }));
  return groupBy(faults, ({ kind }) => kind).map(([kind, group]) => ({
    name: `${kind}: ${group.length} of the faults`,
    bands: bandsOf(group, span),
  }));
}
