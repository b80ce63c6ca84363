// Works out which transfer an arrival is, and whether it is intact.
import { type FlowConfig, type FlowEnd, FlowOutcome, type FlowType, endsAt } from '../../proto/wire/messages.js';
import { readUint32 } from '../../sim/bytes.js';
import type { Ticks } from '../../sim/time.js';
import { countOnes } from '../bits.js';
import type { BoardContext } from '../board.js';
import { claimedSequence, fillPayload, flowKey, isPayload, WORD_BYTES } from './payload.js';
import { dueTime } from './schedule.js';
import { isSplice } from './splices.js';

/** The receiving end of one flow. It outlives resets. */
export interface Sink {
  readonly flow: FlowConfig;
  readonly key: number;
  /** The sequence after the furthest that has arrived. */
  expected: number;
  lastArrival: Ticks;
}

/** The flows of one type that end at this node, by the address that their packets come from. */
export function sinksBySource(
  context: BoardContext,
  type: FlowType,
  addressOf: (source: FlowEnd) => number,
): Map<number, Sink[]> {
  const { flows, name, seed } = context.config;
  const sinks = new Map<number, Sink[]>();
  for (const flow of flows.filter((flow) => flow.type === type && endsAt(flow, name))) {
    const create = (): Sink => ({
      flow,
      key: flowKey(seed, flow),
      expected: flow.alreadySent ?? 0,
      lastArrival: flow.start,
    });
    const source = addressOf(flow.from);
    sinks.set(source, [...(sinks.get(source) ?? []), context.retained(`sink:${flow.name}`, create)]);
  }
  return sinks;
}

export function recordArrival(context: BoardContext, sink: Sink, outcome: FlowOutcome, sequence: number): void {
  if (sequence >= sink.expected) sink.expected = sequence + 1;
  sink.lastArrival = context.clock.now;
  context.recordFlow(sink.flow.index, outcome, sequence);
}

export function mayHaveBeenSent({ flow }: Sink, sequence: number, now: Ticks): boolean {
  return sequence >= 0 && dueTime(flow, sequence) <= now;
}

/** `sinks` are the flows that the packet's header could belong to: those of its type from its source. */
export function checkPayload(context: BoardContext, sinks: Sink[], payload: Uint8Array, segmentBytes = Infinity): void {
  for (const sink of sinks) {
    if (payload.length !== sink.flow.size) continue;
    const sequence = claimedSequence(payload, sink.key, sink.expected);
    if (isPayload(payload, sink.key, sequence)) return recordArrival(context, sink, FlowOutcome.delivered, sequence);
  }
  if (isSplice(sinks, payload, segmentBytes)) return;
  const suspects = sinks.map((sink) => identifyDamaged(sink, payload));
  recordDamaged(context, suspects);
}

/** A transfer that a damaged arrival may have been. */
interface Suspect {
  sink: Sink;
  sequence: number;
  wrongBits: number;
}

/** Blames the one that it differs least from, of those that may have been sent. */
export function recordDamaged(context: BoardContext, suspects: Suspect[]): void {
  const [likeliest] = suspects
    .filter(({ sink, sequence }) => mayHaveBeenSent(sink, sequence, context.clock.now))
    .sort((a, b) => a.wrongBits - b.wrongBits);
  if (likeliest) recordArrival(context, likeliest.sink, FlowOutcome.corrupted, likeliest.sequence);
}

/** The first word is believed only if another bears it out. Otherwise the payload is taken for the next one due. */
function identifyDamaged(sink: Sink, payload: Uint8Array): Suspect {
  const original = (sequence: number): Uint8Array => fillPayload(new Uint8Array(sink.flow.size), sink.key, sequence);
  const claimed = claimedSequence(payload, sink.key, sink.expected);
  const sequence = sharesALaterWord(payload, original(claimed)) ? claimed : sink.expected;
  return { sink, sequence, wrongBits: differingBits(payload, original(sequence)) };
}

function sharesALaterWord(a: Uint8Array, b: Uint8Array): boolean {
  for (let at = WORD_BYTES; at + WORD_BYTES <= Math.min(a.length, b.length); at += WORD_BYTES) {
    if (readUint32(a, at) === readUint32(b, at)) return true;
  }
  return false;
}

/** A byte that only one of them has counts as half wrong, as a random one would. */
function differingBits(a: Uint8Array, b: Uint8Array): number {
  let bits = 4 * Math.abs(a.length - b.length);
  for (let at = 0; at < Math.min(a.length, b.length); at++) bits += countOnes(a[at] ^ b[at]);
  return bits;
}
