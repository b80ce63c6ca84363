// A doorbell's 16 bits have no room for a check beside its flow and sequence. So they hold a scrambled counter,
// which damage throws far from where the receiver expects it.
import { type FlowConfig, FlowOutcome } from '../../proto/wire/messages.js';
import { Gaps } from '../../sim/gaps.js';
import { deriveKey } from '../../sim/random.js';
import { NANOSECOND, type Ticks } from '../../sim/time.js';
import { countOnes } from '../bits.js';
import type { BoardContext } from '../board.js';
import { mayHaveBeenSent, recordArrival, recordDamaged, type Sink } from './checker.js';

const INFO_VALUES = 0x10000;
/** Inverses modulo 2 ** 16. One wrong bit of info moves the counter by at least 3,656. */
const SCRAMBLE = 0x7787;
const UNSCRAMBLE = 0x9e37;
/** A sender has only so many transaction IDs. To skip more it must time out or be reset, and that is a silence. */
const MOST_SKIPPED = 256;
/** Less than a doorbell takes on any link. */
const SILENCE_PER_SKIP: Ticks = 5 * NANOSECOND;

/** The doorbell flows from one node to another take turns at the counter's values. */
export class DoorbellCode {
  private readonly flows: FlowConfig[];
  /** After this many doorbells, a flow's info repeats. */
  private readonly period: number;
  private readonly key: number;
  /** In the order of `flows`. They outlive resets. */
  private readonly arrivals: Gaps[];

  /** `flow` is any one of them. */
  constructor(
    private readonly context: BoardContext,
    flow: FlowConfig,
  ) {
    this.flows = context.config.flows
      .filter(({ type, from, to }) => type === 'doorbell' && from.node === flow.from.node && to.node === flow.to.node)
      .sort((a, b) => a.index - b.index);
    this.arrivals = this.flows.map(({ name }) => context.retained(`doorbells:${name}`, () => new Gaps()));
    this.period = Math.floor(INFO_VALUES / this.flows.length);
    this.key = deriveKey(context.config.seed, `doorbells:${flow.from.node}:${flow.to.node}`);
  }

  infoFor(flow: FlowConfig, sequence: number): number {
    const counter = (sequence % this.period) * this.flows.length + this.flows.indexOf(flow);
    return (Math.imul(counter, SCRAMBLE) + this.key) & (INFO_VALUES - 1);
  }

  /** `sinks` are the receiving ends of this code's flows. */
  check(sinks: Sink[], info: number): void {
    const counter = Math.imul(info - this.key, UNSCRAMBLE) & (INFO_VALUES - 1);
    const flow = this.flows[counter % this.flows.length];
    for (const sink of sinks) {
      if (sink.flow !== flow) continue;
      const place = Math.floor(counter / this.flows.length);
      const arrived = this.arrivals[counter % this.flows.length];
      // One that was held up on another path can come any number of places late.
      const sequence = this.believableSequence(sink, place) ?? arrived.skippedWith(place, this.period);
      if (sequence === undefined) continue;
      arrived.see(sequence);
      return recordArrival(this.context, sink, FlowOutcome.delivered, sequence);
    }
    const suspects = sinks.map((sink) => ({
      sink,
      sequence: sink.expected,
      wrongBits: countOnes(info ^ this.infoFor(sink.flow, sink.expected)),
    }));
    recordDamaged(this.context, suspects);
  }

  private believableSequence(sink: Sink, placeInPeriod: number): number | undefined {
    const { period } = this;
    const { now } = this.context.clock;
    const skipped = (placeInPeriod - (sink.expected % period) + period) % period;
    const ahead = sink.expected + skipped;
    const isRepeat = period - skipped <= Math.min(MOST_SKIPPED, period / 2, sink.expected);
    if (isRepeat) return ahead - period;
    const mostSkipped = MOST_SKIPPED + (now - sink.lastArrival) / SILENCE_PER_SKIP;
    return skipped <= mostSkipped && mayHaveBeenSent(sink, ahead, now) ? ahead : undefined;
  }
}
