// The inverse assembler of "Outstanding Data Tenures on the MPX Bus", whose sections the files of this folder cite.
import { InputError } from '../../sim/errors.js';
import { readTrace } from './cycles.js';
import { BusEvents } from './events.js';
import { piecesOf } from './lines.js';
import type { OdtTiming, TraceOptions } from './options.js';
import { pair, type Pairing, type Reading } from './pairing.js';
import { resultOf, type TraceResult } from './result.js';

const TIMING_TEXT = { same: 'in the cycle of BG', delayed: 'in the cycle after BG' };

/** Why a timing does not fit, if it does not. */
function objection(events: BusEvents, { reading, contradictions }: Pairing): string | undefined {
  const { driven, undriven } = events.ownCycles[reading.timing];
  if (driven === 0 && undriven > 0) return `ODT is not driven ${TIMING_TEXT[reading.timing]}`;
  return contradictions.length > 0 ? `in cycle ${contradictions[0].cycle}, ${contradictions[0].text}` : undefined;
}

function differ(a: Pairing, b: Pairing): boolean {
  return [...a.entries].some(([data, { tenure }]) => b.entries.has(data) && b.entries.get(data)!.tenure !== tenure);
}

/** A reading that bends the note's rules, if the whole trace bears one out. */
function lenientPairing(events: BusEvents, timing: OdtTiming, note: (text: string) => void): Pairing | undefined {
  const readings: [Reading, string][] = [
    [{ timing, hasIdleGrants: true }, 'a DBG that comes with no tenure outstanding is taken to start none'],
  ];
  if (events.counts[timing].flat().length === 1) {
    const text =
      "the only ODT is too small for the trace, and is taken to leave out the newest tenure, as in the note's Table 1";
    readings.push([{ timing, isOdtOneShort: true }, text]);
  }
  for (const [reading, text] of readings) {
    const pairing = pair(events, reading);
    if (objection(events, pairing) !== undefined) continue;
    note(text);
    return pairing;
  }
  return undefined;
}

/** The plain reading with the chosen timing, or else one that fits. */
function bestPairing(events: BusEvents, chosen: OdtTiming | undefined, note: (text: string) => void): Pairing {
  const timing = chosen ?? 'same';
  const other = timing === 'same' ? 'delayed' : 'same';
  const plain = pair(events, { timing });
  const problem = objection(events, plain);
  const rivalCounts = events.counts[other].flat().length;
  if (problem === undefined && (chosen || rivalCounts === 0)) return plain;
  const rival = pair(events, { timing: other });
  const rivalFits = objection(events, rival) === undefined && rivalCounts > 0;
  if (problem === undefined) {
    if (rivalFits && differ(plain, rival)) note('--odt delayed fits too, and pairs otherwise; same is used');
    return plain;
  }
  if (rivalCounts + events.counts[timing].flat().length === 0) return plain;
  // One value of ODT can fit by chance.
  const lenient = rivalFits && rivalCounts > 1 ? undefined : lenientPairing(events, timing, note);
  if (lenient) return lenient;
  const fitsFarBetter =
    rival.contradictions.length > 0 && rival.contradictions.length * 4 < plain.contradictions.length;
  if (!rivalFits && !fitsFarBetter) {
    note(
      `the trace contradicts --odt ${timing}, and --odt ${other} does not fit either; what is in doubt is shown as unknown`,
    );
    return plain;
  }
  const verdict = `the trace contradicts --odt ${timing}: ${problem}. It fits --odt ${other}, with ODT ${TIMING_TEXT[other]}`;
  if (chosen) throw new InputError(verdict);
  note(`${verdict}, so that is used`);
  return rival;
}

/** The text comes in lines, or in pieces of several. */
export function analyseTrace(text: Iterable<string>, options: TraceOptions = {}): TraceResult {
  const notes: string[] = [];
  const note = (text: string): void => void notes.push(text);
  const trace = readTrace(text, options, note);
  const events = new BusEvents(trace, options);
  if (!trace.has('TT')) note('the trace has no TT, so every address tenure is taken to have data');
  if (events.skipsCycles && events.changes.flat().length > 0)
    note('cycles that the trace leaves out are taken as idle');
  if (events.adoptUngranted()) note("no TS follows a BG, so each is taken as the one processor's");
  const { before, same } = events.reorderings;
  if (options.dti === undefined && before === 0 && same > 0) {
    note(
      'DTI is above 0 only in the cycle of DBG, and is read in the cycle before; if it comes with DBG, say --dti same',
    );
  } else if (options.dti === undefined && events.lateDtis > 0) {
    note('DTI is read in the cycle before DBG, where it is not always driven; if it comes with DBG, say --dti same');
  }
  if (events.startsWithOdt && events.counts.same.flat().length === 0) {
    note("the only ODT is in the trace's first cycle, which is ignored; if the cycle before was idle, add it");
  }
  const pairing = bestPairing(events, options.odt, note);
  trace.processors.forEach((number, processor) => {
    const isKnown = pairing.stretches[processor].some(({ lengths }) => lengths?.length === 1);
    if (!isKnown && events.changes[processor].length > 0)
      note(`no usable ODT tells the length of processor ${number}'s queue`);
  });
  return resultOf(trace.processors, events, pairing, notes, options.queue);
}

/** The path "-" is standard input. */
export function mpxTrace(path: string, options: TraceOptions = {}): TraceResult {
  try {
    return analyseTrace(piecesOf(path), options);
  } catch (error) {
    const lacksName = error instanceof InputError && !error.message.startsWith(`${path}: `);
    throw lacksName ? new InputError(`${path}: ${error.message}`) : error;
  }
}
