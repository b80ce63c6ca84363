// A board's bus transactions as the bytes of Progress.bus_records, whose layout riolab.proto gives.
import { END_OF_TIME, type Ticks } from '../../sim/time.js';
import type { Bus } from '../memory/bus.js';
import { BRIDGE, type BusTransaction, TRANSFER_TYPE, type TransferType } from '../memory/transactions.js';

/** A logic analyser's depth. So many also fit in one message of the wire protocol. */
export const MOST_TRANSACTIONS = 100_000;
export const LINE_BYTES = 32;

const AT = { time: 0, address: 8, master: 12, type: 13, flags: 14, modifiedIn: 15, length: 16, data: 17 };
const FLAGS = ['isGlobal', 'isInhibited', 'isWriteThrough', 'isDevice', 'isShared'] as const;
const NOBODY = -1;
const TYPES = new Map<number, TransferType>(
  Object.entries(TRANSFER_TYPE).map(([name, code]) => [code, name as TransferType]),
);

function recordOf(transaction: BusTransaction): Buffer {
  const { time, address, master, type, data, modifiedIn } = transaction;
  const record = Buffer.alloc(AT.data + data.length + (modifiedIn ? LINE_BYTES : 0));
  record.writeDoubleBE(time, AT.time);
  record.writeUInt32BE(address >>> 0, AT.address);
  record.writeInt8(master, AT.master);
  record[AT.type] = TRANSFER_TYPE[type];
  record[AT.flags] = FLAGS.reduce((flags, name, bit) => flags | (Number(transaction[name]) << bit), 0);
  record.writeInt8(modifiedIn?.master ?? NOBODY, AT.modifiedIn);
  record[AT.length] = data.length;
  record.set(data, AT.data);
  if (modifiedIn) record.set(modifiedIn.line, AT.data + data.length);
  return record;
}

/** The bytes may come from another process, so they are checked. */
export function* transactionsIn(bytes: Uint8Array, cores: number): Generator<BusTransaction> {
  const malformed = new Error('the node sent a malformed bus record');
  for (let rest = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length); rest.length > 0;) {
    if (rest.length < AT.data) throw malformed;
    const [time, master, holder] = [rest.readDoubleBE(AT.time), rest.readInt8(AT.master), rest.readInt8(AT.modifiedIn)];
    const type = TYPES.get(rest[AT.type]);
    const dataEnd = AT.data + rest[AT.length];
    const end = dataEnd + (holder === NOBODY ? 0 : LINE_BYTES);
    const areMasters = [master, holder].every((number) => number >= BRIDGE && number < cores);
    if (!type || !areMasters || end > rest.length || !(time >= 0 && time <= 2 * END_OF_TIME)) throw malformed;
    const [isGlobal, isInhibited, isWriteThrough, isDevice, isShared] = FLAGS.map(
      (_, bit) => ((rest[AT.flags] >> bit) & 1) === 1,
    );
    yield {
      ...{ time, master, type, isGlobal, isInhibited, isWriteThrough, isDevice, isShared },
      address: rest.readUInt32BE(AT.address),
      data: rest.subarray(AT.data, dataEnd),
      modifiedIn: holder === NOBODY ? undefined : { master: holder, line: rest.subarray(dataEnd, end) },
    };
    rest = rest.subarray(end);
  }
}

/** It outlives the board, and so goes on through a reset. */
export class BusRecorder {
  private records: Buffer[] = [];
  private count = 0;

  constructor(private readonly window: { from: Ticks; to: Ticks }) {}

  watch(bus: Bus): void {
    bus.onTransaction = (transaction) => {
      const { time } = transaction;
      if (time < this.window.from || time >= this.window.to || this.count === MOST_TRANSACTIONS) return;
      this.count++;
      this.records.push(recordOf(transaction));
    };
  }

  /** What has been recorded since the last call. */
  take(): Uint8Array | undefined {
    return this.records.length > 0 ? Buffer.concat(this.records.splice(0)) : undefined;
  }
}
