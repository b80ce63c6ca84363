// The account of one flow: a ledger for each of its receivers, and their sum.
import { type FlowConfig, type FlowOutcome, receiversOf } from '../proto/wire/messages.js';
import type { Ticks } from '../sim/time.js';
import type { FlowReport } from './flow-report.js';
import { LatencyHistogram } from './latency-histogram.js';
import { bitsPerSecond, type DeliveryWatcher, latencyReport, ReceiverLedger } from './receiver-ledger.js';

export interface FlowRecorder {
  record(outcome: FlowOutcome, sequence: number, time: Ticks): void;
}

const SUMMED = ['delivered', 'lost', 'pending', 'duplicated', 'reordered', 'corrupted'] as const;

export class FlowLedger implements FlowRecorder {
  /** In the order of `receiversOf`. */
  private readonly ledgers: ReceiverLedger[];

  constructor(readonly flow: FlowConfig) {
    this.ledgers = receiversOf(flow).map(() => new ReceiverLedger(flow.size));
  }

  get deliveredBytes(): number {
    return this.sum((ledger) => ledger.deliveredBytes);
  }

  get latencySum(): Ticks {
    return this.sum(({ latencies }) => latencies.sum);
  }

  /** How many deliveries took at most `ticks`, to within 1% of `ticks`. */
  latencyCountUpTo(ticks: Ticks): number {
    return this.sum(({ latencies }) => latencies.countUpTo(ticks));
  }

  /** Each receiver gets a watcher of its own. */
  watchDeliveries(newWatcher: () => DeliveryWatcher): void {
    for (const ledger of this.ledgers) ledger.onDelivery = newWatcher();
  }

  /** Where a node's records go: a receiver's to its own ledger, and the sender's to all. */
  recorderFor(node: string): FlowRecorder {
    if (!this.flow.group) return this.ledgers[0];
    return this.ledgers[receiversOf(this.flow).findIndex((receiver) => receiver.node === node)] ?? this;
  }

  record(outcome: FlowOutcome, sequence: number, time: Ticks): void {
    for (const ledger of this.ledgers) ledger.record(outcome, sequence, time);
  }

  report(): FlowReport {
    const { ledgers, flow } = this;
    const reports = ledgers.map((ledger) => ledger.report());
    if (!flow.group) return reports[0];
    const total = { ...reports[0] };
    for (const count of SUMMED) total[count] = reports.reduce((sum, report) => sum + report[count], 0);
    const activeTime = Math.max(...ledgers.map((ledger) => ledger.activeTime));
    return {
      ...total,
      payloadBitsPerSecond: bitsPerSecond(this.deliveredBytes, activeTime),
      latencySeconds: latencyReport(LatencyHistogram.merged(ledgers.map(({ latencies }) => latencies))),
      receivers: Object.fromEntries(flow.group.members.map(({ node }, index) => [node, reports[index]])),
    };
  }

  private sum(figure: (ledger: ReceiverLedger) => number): number {
    return this.ledgers.reduce((sum, ledger) => sum + figure(ledger), 0);
  }
}
