// A board's bus on its way to a VCD. The node sends its transactions, and the arbiter runs here.
import { closeSync, openSync, writeFileSync } from 'node:fs';
import type { NodeProxy } from '../../fabric/node-proxy.js';
import { Arbiter } from '../../node/mpx/arbiter.js';
import { MOST_TRANSACTIONS, transactionsIn } from '../../node/mpx/records.js';
import { VcdWriter } from '../../node/mpx/vcd-writer.js';
import { InputError, messageOf } from '../../sim/errors.js';
import type { Logger } from '../log.js';
import type { OdtTiming } from './options.js';

/** A failure ends the file and lets the run go on to its report. */
export class VcdFile {
  failure?: Error;
  private descriptor?: number;
  private readonly writer: VcdWriter;
  private readonly arbiter: Arbiter;
  private readonly cores: number;
  private transactions = 0;

  constructor(
    private readonly path: string,
    node: NodeProxy,
    timing: OdtTiming | undefined,
    private readonly log: Logger,
  ) {
    try {
      this.descriptor = openSync(path, 'w');
    } catch (error) {
      throw new InputError(`cannot write ${path}: ${messageOf(error)}`);
    }
    this.cores = node.config.cores ?? 1;
    this.writer = new VcdWriter(this.cores, (text) => writeFileSync(this.descriptor!, text));
    this.arbiter = new Arbiter(this.cores, timing === 'delayed', (cycle, pins) => this.writer.write(cycle, pins));
    node.onBusRecords = (records) => this.attempt(() => this.take(records));
  }

  close(): void {
    this.attempt(() => {
      this.arbiter.finish();
      this.writer.flush();
    });
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    this.descriptor = undefined;
  }

  private take(records: Uint8Array): void {
    for (const transaction of transactionsIn(records, this.cores)) {
      if (this.transactions === MOST_TRANSACTIONS) return;
      this.arbiter.submit(transaction);
      if (++this.transactions < MOST_TRANSACTIONS) continue;
      this.log.warn(`${this.path} ends after ${MOST_TRANSACTIONS} transactions; --vcd-from chooses a later start`);
    }
  }

  private attempt(work: () => void): void {
    try {
      if (!this.failure && this.descriptor !== undefined) work();
    } catch (error) {
      this.failure = new Error(`the VCD ${this.path} is incomplete: ${messageOf(error)}`);
    }
  }
}
