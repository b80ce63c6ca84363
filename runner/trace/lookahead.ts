// A window on the records of a capture that have yet to be compared.
import { asError, InputError } from '../../sim/errors.js';
import { NANOSECOND, type Ticks } from '../../sim/time.js';
import { type CapturedRecord, CaptureReader } from './reader.js';

/** It holds the most only while they all have one time, since two captures may list those in different orders. */
const WINDOW = { least: 1024, most: 65_536 };

export class Lookahead {
  readonly reader: CaptureReader;
  readonly ahead: CapturedRecord[] = [];
  /** What is wrong with the file after the last record that could be read. */
  failure?: Error;
  lastTime?: Ticks;
  /** Wireshark's tools cut times to whole nanoseconds, and leave no other sign of it. */
  hasFineTimes = false;
  private ended = false;
  private readonly records: AsyncGenerator<CapturedRecord>;

  constructor(readonly path: string) {
    this.reader = new CaptureReader(path);
    this.records = this.reader.records();
  }

  get isLow(): boolean {
    const { ahead } = this;
    if (this.ended || ahead.length >= WINDOW.most) return false;
    return ahead.length < WINDOW.least || Math.abs(this.lastTime! - ahead[0].time) < NANOSECOND;
  }

  async fill(): Promise<void> {
    try {
      while (this.isLow) {
        const next = await this.records.next();
        if (next.done) this.ended = true;
        else this.add(next.value);
      }
    } catch (error) {
      this.failure = asError(error);
      this.ended = true;
    }
  }

  /** Reads on to the next record that passes the test, and drops all up to it. */
  async skipTo(test: (record: CapturedRecord) => boolean): Promise<CapturedRecord | undefined> {
    for (await this.fill(); this.ahead.length > 0; await this.fill()) {
      const index = this.ahead.findIndex(test);
      if (index >= 0) return this.ahead.splice(0, index + 1)[index];
      this.ahead.length = 0;
    }
    return undefined;
  }

  async close(): Promise<void> {
    await this.records.return(undefined);
  }

  private add(record: CapturedRecord): void {
    if (record.isCut) throw new InputError(`${this.path}: its records were cut to ${record.data.length} bytes`);
    this.ahead.push(record);
    this.lastTime = record.time;
    this.hasFineTimes ||= record.time % NANOSECOND !== 0;
  }
}
