// A board's bus on its way to a VCD. The node sends its transactions, and the arbiter runs here.
import type { NodeProxy } from '../../fabric/node-proxy.js';
import { Arbiter } from '../../node/mpx/arbiter.js';
import { MOST_TRANSACTIONS, transactionsIn } from '../../node/mpx/records.js';
import { VcdWriter } from '../../node/mpx/vcd-writer.js';
import type { Logger } from '../log.js';
import { StreamedFile } from '../streamed-file.js';
import type { OdtTiming } from './options.js';

export class VcdFile extends StreamedFile {
  private readonly writer: VcdWriter;
  private readonly arbiter: Arbiter;
  private readonly cores: number;
  private transactions = 0;

  constructor(
    path: string,
    node: NodeProxy,
    timing: OdtTiming | undefined,
    private readonly log: Logger,
  ) {
    super('VCD', path);
    this.cores = node.config.cores ?? 1;
    this.writer = new VcdWriter(this.cores, (text) => this.write(text));
    this.arbiter = new Arbiter(this.cores, timing === 'delayed', (cycle, pins) => this.writer.write(cycle, pins));
    node.onBusRecords = (records) => this.attempt(() => this.take(records));
  }

  override close(): void {
    this.attempt(() => {
      this.arbiter.finish();
      this.writer.flush();
    });
    super.close();
  }

  private take(records: Uint8Array): void {
    for (const transaction of transactionsIn(records, this.cores)) {
      if (this.transactions === MOST_TRANSACTIONS) return;
      this.arbiter.submit(transaction);
      if (++this.transactions < MOST_TRANSACTIONS) continue;
      this.log.warn(`${this.path} ends after ${MOST_TRANSACTIONS} transactions; --vcd-from chooses a later start`);
    }
  }
}
