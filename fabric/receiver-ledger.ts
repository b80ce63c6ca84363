// Joins what a flow's sender and one receiver report. Always: sent = delivered + corrupted + lost + pending.
import { FlowOutcome } from '../proto/wire/messages.js';
import { Gaps } from '../sim/gaps.js';
import { type Ticks, toSeconds } from '../sim/time.js';
import type { FlowReport } from './flow-report.js';
import { LatencyHistogram } from './latency-histogram.js';
import { SendTimes } from './send-times.js';

/** A transfer that comes this many places behind the furthest arrival has no latency sample. */
export const LATENCY_WINDOW = 4096;

export type DeliveryWatcher = (time: Ticks, sentAt?: Ticks) => void;

/**
 * Only arrivals are compared with one another, and they all come from one node. So no figure depends on how the two
 * nodes' records are interleaved.
 */
export class ReceiverLedger {
  readonly latencies = new LatencyHistogram();
  onDelivery?: DeliveryWatcher;
  private readonly sendTimes = new SendTimes();
  private readonly arrivals = new Gaps();
  private furthestDelivery = -1;
  private delivered = 0;
  private corrupted = 0;
  /** Those of `corrupted` that no delivery has passed. */
  private corruptedAhead = 0;
  private duplicated = 0;
  private reordered = 0;
  private timeouts = 0;
  private firstSend: Ticks = 0;
  private lastDelivery: Ticks = 0;

  constructor(private readonly transferBytes: number) {}

  get deliveredBytes(): number {
    return this.delivered * this.transferBytes;
  }

  /** From the first send to the last delivery. */
  get activeTime(): Ticks {
    return this.lastDelivery - this.firstSend;
  }

  /** Transfers are sent in order of sequence, from 0. A transfer's first arrival decides what it counts as. */
  record(outcome: FlowOutcome, sequence: number, time: Ticks): void {
    if (outcome === FlowOutcome.sent) this.onSent(time);
    else if (outcome === FlowOutcome.timedOut) this.timeouts++;
    else if (!(sequence >= 0 && sequence < this.sendTimes.count)) return;
    else if (!this.arrivals.see(sequence)) this.duplicated++;
    else if (outcome === FlowOutcome.delivered) this.onDelivered(sequence, time);
    else this.onCorrupted(sequence);
  }

  report(): FlowReport {
    const { delivered, corrupted, latencies } = this;
    const sent = this.sendTimes.count;
    const lost = this.furthestDelivery + 1 - delivered - (corrupted - this.corruptedAhead);
    return {
      sent,
      delivered,
      lost,
      pending: sent - delivered - corrupted - lost,
      duplicated: this.duplicated,
      reordered: this.reordered,
      corrupted,
      timeouts: this.timeouts,
      payloadBitsPerSecond: bitsPerSecond(this.deliveredBytes, this.activeTime),
      latencySeconds: latencyReport(latencies),
    };
  }

  private onSent(time: Ticks): void {
    if (this.sendTimes.count === 0) this.firstSend = time;
    this.sendTimes.add(time);
  }

  private onDelivered(sequence: number, time: Ticks): void {
    this.delivered++;
    this.lastDelivery = time;
    this.sendTimes.forgetBefore(this.arrivals.next - LATENCY_WINDOW);
    const sentAt = this.sendTimes.at(sequence, time);
    if (sentAt !== undefined) this.latencies.add(time - sentAt);
    this.onDelivery?.(time, sentAt);

    if (sequence < this.furthestDelivery) this.reordered++;
    else {
      this.furthestDelivery = sequence;
      this.corruptedAhead = this.corrupted === 0 ? 0 : this.arrivals.seenAbove(sequence);
    }
  }

  private onCorrupted(sequence: number): void {
    this.corrupted++;
    if (sequence > this.furthestDelivery) this.corruptedAhead++;
  }
}

export function bitsPerSecond(bytes: number, time: Ticks): number {
  return time > 0 ? (8 * bytes) / toSeconds(time) : 0;
}

export function latencyReport(latencies: LatencyHistogram): FlowReport['latencySeconds'] {
  const [p50, p99, max] = [latencies.percentile(50), latencies.percentile(99), latencies.max].map(toSeconds);
  return { p50, p99, max };
}
