// What `riolab diff` prints.
import { NANOSECOND } from '../../sim/time.js';
import { aligned, counted } from '../reports/figures.js';
import type { Comparison, Parting } from './compare.js';
import { differingFields } from './fields.js';
import { labelOf, lineOf, microseconds } from './labels.js';
import type { CapturedRecord } from './reader.js';

const LETTERS = ['A', 'B'];
const MOST_NAMED = 12;

function eventRow(capture: string, record: CapturedRecord): string[] {
  const { from, to } = record.interface;
  return [capture, microseconds(record.time), `${from} -> ${to}`, lineOf(labelOf(record))];
}

function fieldTable([a, b]: Parting['events'], roundedTimes: boolean): string[] {
  if (!a || !b) return [];
  const timesDiffer = Math.abs(a.time - b.time) >= (roundedTimes ? NANOSECOND : 1);
  const time = timesDiffer ? [['time (us)', microseconds(a.time), microseconds(b.time)]] : [];
  return ['', ...aligned([['field', ...LETTERS], ...time, ...differingFields([a, b])])];
}

function context({ events, before, after }: Parting): string[] {
  const own = after.flatMap((records, capture) => {
    const event = events[capture];
    const shown = !event || records.includes(event) ? records : [...records, event];
    return shown.map((record) => eventRow(`${LETTERS[capture]}${record === event ? ' >' : ''}`, record));
  });
  return aligned([
    ['in', 'time (us)', 'direction', 'event'],
    ...before.map((record) => eventRow('both', record)),
    ...own,
  ]);
}

/** What stands for the event that one capture lacks. */
function absenceOf(ended: Parting['ended']): string {
  if (!ended) return 'nothing more in this direction';
  if (ended.at === undefined) return 'ends without any event';
  return `ends early, with its last event at ${microseconds(ended.at)} us`;
}

function explainParting(parting: Parting, { equalEvents, roundedTimes }: Comparison): string[] {
  const { first, ended } = parting;
  const { link, from, to } = first.interface;
  const absence = absenceOf(ended);
  const place = `${microseconds(first.time)} us on link ${link}, ${from} -> ${to}`;
  return [
    `The captures part at ${place}, after ${counted(equalEvents, 'event')} in common.`,
    '',
    ...parting.events.map((event, capture) => `${LETTERS[capture]}: ${event ? lineOf(labelOf(event)) : absence}`),
    ...fieldTable(parting.events, roundedTimes),
    '',
    ...context(parting),
  ];
}

function unsharedLines({ unshared }: Comparison): string[] {
  return unshared.flatMap((directions, capture) => {
    const names = directions.slice(0, MOST_NAMED).map(({ link, from, to }) => `link ${link}, ${from} -> ${to}`);
    if (directions.length > MOST_NAMED) names.push(`${directions.length - MOST_NAMED} more directions`);
    return names.map((name) => `Only in ${LETTERS[capture]}: ${name}`);
  });
}

export function explainComparison(comparison: Comparison): string[] {
  const { paths, areSame, equalEvents, roundedTimes, parting } = comparison;
  const notes = roundedTimes
    ? ["Times are compared to the nanosecond: one file has no finer ones, as after Wireshark's tools."]
    : [];
  if (areSame) return [`The captures are the same: ${counted(equalEvents, 'event')}.`, ...notes];
  return [
    ...paths.map((path, capture) => `${LETTERS[capture]} is ${path}`),
    ...unsharedLines(comparison),
    ...notes,
    ...(parting
      ? explainParting(parting, comparison)
      : [
          `The captures differ in their links. Those that both have carry ${counted(equalEvents, 'event')}, and agree.`,
        ]),
  ];
}
