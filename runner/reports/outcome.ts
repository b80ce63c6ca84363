// How a run ended, as JUnit and HTML both tell it.
import type { ExpectationReport, Report } from '../report.js';
import type { Scenario } from '../scenario/scenario.js';
import { duration } from './figures.js';

export interface Outcome {
  scenario: Scenario;
  /** Absent if the run broke before its end. */
  report?: Report;
  /** Why it broke. */
  breakage?: string;
  /** Repeats the run. */
  command: string;
  /** The run took faults or typed input from outside, which the command does not repeat. */
  lacksLiveInput?: boolean;
}

export interface Mishap {
  kind: 'broken' | 'interrupted';
  text: string;
}

/** What a file says from the start of the work until its end. */
export const UNFINISHED = 'it has not finished: it is still going, or its process was killed';

/** All consoles share this many characters, which keeps a file within what XML parsers and CI servers take. */
const CONSOLE_CHARACTERS = 2 ** 20;
const ACTUAL_CHARACTERS = 2000;

/** Why the run cannot count as passed, whatever its expectations say. */
export function mishapOf({ report, breakage }: Outcome): Mishap | undefined {
  if (breakage !== undefined) return { kind: 'broken', text: `The run broke: ${breakage}` };
  if (report?.stoppedBy !== 'signal') return undefined;
  return { kind: 'interrupted', text: `The run was interrupted by a signal at ${duration(report.simulatedSeconds)}` };
}

/** Why the command would not give this run again. */
export function caveatsOf({ report, lacksLiveInput }: Outcome): string[] {
  return [
    report?.reproducible === false &&
      'This run is not reproducible: something outside the simulation had a part in it.',
    lacksLiveInput && 'The command does not repeat the faults or input that came in live. --record saves those.',
  ].filter((caveat) => typeof caveat === 'string');
}

export function factsOf({ scenario, report }: Outcome): [name: string, value: string][] {
  const names = ['digest', 'reproducible', 'simulatedSeconds', 'stoppedBy'] as const;
  const ofReport = report ? names.map((name): [string, string] => [name, String(report[name])]) : [];
  return [['seed', String(scenario.plan.seed)], ...ofReport];
}

function endOf(text: string, characters: number): string {
  if (text.length <= characters) return text;
  const end = text.slice(-characters).replace(/^\p{Cs}/u, '');
  return `[${text.length - end.length} characters left out]\n${end}`;
}

/** Text is given as it is, without quotes. */
export function actualOf({ actual, hex }: ExpectationReport): string {
  return endOf(hex ?? (typeof actual === 'string' ? actual : JSON.stringify(actual)), ACTUAL_CHARACTERS);
}

/** Of the nodes that printed anything. A short console leaves the rest of its share to the longer ones. */
export function consolesOf(report?: Report): [node: string, text: string][] {
  const printed = Object.entries(report?.nodes ?? {}).filter(([, { console }]) => console !== '');
  const lengths = printed.map(([, { console }]) => console.length).sort((a, b) => a - b);
  let [left, share] = [CONSOLE_CHARACTERS, 0];
  lengths.forEach((length, index) => {
    share = Math.min(length, Math.floor(left / (lengths.length - index)));
    left -= share;
  });
  return printed.map(([name, { console }]) => [name, endOf(console, share)]);
}

export function warningsOf(report?: Report): string[] {
  return Object.entries(report?.nodes ?? {}).flatMap(([name, { warnings }]) =>
    warnings.map((text) => `${name}: ${text}`),
  );
}
