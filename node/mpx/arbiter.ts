// Lays finished transactions out on the MPX bus, cycle by cycle. It only watches: no core waits for it.
import { NANOSECOND, type Ticks } from '../../sim/time.js';
import { BRIDGE, type BusTransaction, TRANSFER_TYPE } from '../memory/transactions.js';
import { LINE_BYTES } from './records.js';

export const BUS_CYCLE: Ticks = 10 * NANOSECOND;

const MOST_OUTSTANDING = 16;
const BEAT_BYTES = 8;
const BURST_TSIZ = 0b010;
/** It is set in the transfer types that have a data tenure. */
export const TT3 = 0b00010;
/** Cycles after BG. */
const AFTER_GRANT = { ts: 1, aack: 2, response: 3, regrant: 5 };
/** Cycles from the snoop response until the data is there. */
const LATENCY = { write: 1, intervention: 3, memory: 6, device: 24 };
/** The arbiter's count leaves out the cycle of BG and the one before. */
export const ODT_LAG = 2;
/** The clock runs for so long before and after any activity. */
const IDLE_CYCLES = 3;

/** By name, such as TS or DBG1, the pins that are asserted (true) and the buses that are driven. */
export type Pins = Record<string, boolean | number | bigint>;

interface Outstanding {
  transaction: BusTransaction;
  /** Its master, and a core that intervenes. */
  cores: number[];
  readyAt: number;
}

const lineOf = ({ address }: BusTransaction): number => Math.floor(address / LINE_BYTES);
const isBurst = ({ data }: BusTransaction): boolean => data.length === LINE_BYTES;
const isRead = ({ type }: BusTransaction): boolean => type.startsWith('read');
const hasData = ({ type, master }: BusTransaction): boolean => master !== BRIDGE && (TRANSFER_TYPE[type] & TT3) !== 0;

/** A burst starts with the double word that was asked for. Other bytes go on the lanes of their addresses. */
function beatsOf(transaction: BusTransaction): bigint[] {
  const { address, data } = transaction;
  const offset = isBurst(transaction) ? 0 : address % BEAT_BYTES;
  const length = Math.max(1, Math.ceil((offset + data.length) / BEAT_BYTES));
  const lanes = Buffer.alloc(length * BEAT_BYTES);
  lanes.set(data, offset);
  const first = isBurst(transaction) ? Math.floor((address % LINE_BYTES) / BEAT_BYTES) : 0;
  return Array.from({ length }, (_, beat) => lanes.readBigUInt64BE(((first + beat) % length) * BEAT_BYTES));
}

/** The write with which a core gives up a modified line. */
function pushOf(transaction: BusTransaction, master: number, data: Uint8Array): BusTransaction {
  const flags = { isGlobal: false, isInhibited: false, isWriteThrough: false, isDevice: false, isShared: false };
  return {
    ...flags,
    time: transaction.time,
    master,
    type: 'writeWithKill',
    address: lineOf(transaction) * LINE_BYTES,
    data,
  };
}

export class Arbiter {
  private now = 0;
  /** The pins of cycles to come. */
  private readonly planned = new Map<number, Pins>();
  /** In the order of their address tenures. */
  private readonly outstanding: Outstanding[] = [];
  /** By core: its count as ODT shows it, and the changes that it has yet to show. */
  private readonly odt: number[];
  private odtChanges: { cycle: number; core: number; by: number }[] = [];
  private nextGrant = IDLE_CYCLES;
  private nextDataGrant = 0;
  private lastMaster?: number;

  constructor(
    cores: number,
    private readonly delaysOdt: boolean,
    /** Long idle times are left out. */
    private readonly onCycle: (cycle: number, pins: Pins) => void,
  ) {
    this.odt = Array<number>(cores).fill(0);
  }

  submit(transaction: BusTransaction): void {
    this.idleUntil(Math.ceil(transaction.time / BUS_CYCLE));
    const { modifiedIn } = transaction;
    const intervenes = modifiedIn && hasData(transaction) && isRead(transaction) && isBurst(transaction);
    if (modifiedIn && !intervenes) {
      this.addressTenure(transaction, 'retried');
      this.complete(pushOf(transaction, modifiedIn.master, modifiedIn.line));
    }
    this.complete(transaction, intervenes ? modifiedIn.master : undefined);
  }

  /** Runs until all data has moved. */
  finish(): void {
    while (this.isBusy) this.step();
    for (let idle = 0; idle < IDLE_CYCLES; idle++) this.step();
  }

  private get isBusy(): boolean {
    return this.outstanding.length > 0 || this.planned.size > 0;
  }

  private idleUntil(cycle: number): void {
    while (this.now < cycle && this.isBusy) this.step();
    if (cycle - this.now > 2 * IDLE_CYCLES) {
      this.finish();
      this.now = cycle - IDLE_CYCLES;
    }
    while (this.now < cycle) this.step();
  }

  /** A line that is still on its way to or from another core cannot be snooped. */
  private complete(transaction: BusTransaction, intervener?: number): void {
    const collides = ({ transaction: other }: Outstanding): boolean =>
      transaction.isGlobal &&
      isBurst(other) &&
      other.master !== transaction.master &&
      lineOf(other) === lineOf(transaction);
    const cores = intervener === undefined ? [transaction.master] : [transaction.master, intervener];
    const isFull = (core: number): boolean => this.queueOf(core).length === MOST_OUTSTANDING;
    while (cores.some(isFull)) this.step();
    while (this.outstanding.some(collides)) this.addressTenure(transaction, 'retried');
    const response = this.addressTenure(transaction, 'accepted');
    if (transaction.isShared) this.drive(response, { SHD: true });
    if (!hasData(transaction)) return;
    const source =
      intervener !== undefined
        ? 'intervention'
        : transaction.isDevice
          ? 'device'
          : isRead(transaction)
            ? 'memory'
            : 'write';
    const readyAt = response + LATENCY[source];
    this.outstanding.push({ transaction, cores, readyAt });
    if (intervener === undefined) return;
    this.drive(response, { [`HIT${intervener}`]: true });
    this.drive(readyAt - 1, { [`DRDY${intervener}`]: true });
    this.count(response, intervener, 1);
  }

  /** Returns the cycle of the snoop response. */
  private addressTenure(transaction: BusTransaction, outcome: 'accepted' | 'retried'): number {
    const { master, type, address, data } = transaction;
    // Another master needs a cycle to turn the bus round.
    const start = this.nextGrant + (master === this.lastMaster ? 0 : 1);
    while (this.now < start || (hasData(transaction) && this.queueOf(master).length === MOST_OUTSTANDING)) this.step();
    const { now } = this;
    if (master !== BRIDGE) {
      this.drive(now, { [`BG${master}`]: true });
      this.drive(this.delaysOdt ? now + 1 : now, { ODT: this.odt[master] });
    }
    const attributes = {
      A: isBurst(transaction) ? address - (address % BEAT_BYTES) : address,
      TT: TRANSFER_TYPE[type],
      TBST: data.length > BEAT_BYTES,
      TSIZ: isBurst(transaction) ? BURST_TSIZ : data.length > BEAT_BYTES ? 1 : data.length % BEAT_BYTES,
      GBL: transaction.isGlobal,
      CI: transaction.isInhibited,
      WT: transaction.isWriteThrough,
    };
    this.drive(now + AFTER_GRANT.ts, { ...attributes, TS: true });
    this.drive(now + AFTER_GRANT.aack, { ...attributes, AACK: true });
    const response = now + AFTER_GRANT.response;
    if (hasData(transaction)) this.count(now + AFTER_GRANT.ts, master, 1);
    if (outcome === 'retried') this.drive(response, { ARTRY: true });
    if (outcome === 'retried' && hasData(transaction)) this.count(response, master, -1);
    this.nextGrant = now + (outcome === 'retried' ? AFTER_GRANT.regrant : AFTER_GRANT.aack);
    this.lastMaster = master;
    return response;
  }

  private queueOf(core: number): Outstanding[] {
    return this.outstanding.filter(({ cores }) => cores.includes(core));
  }

  /** The oldest tenure that is ready goes first. It passes none for its own line, and devices keep their order. */
  private grantDataBus(): void {
    const { now, outstanding } = this;
    const waitsFor = (a: BusTransaction, b: BusTransaction): boolean =>
      lineOf(a) === lineOf(b) || (a.isDevice && b.isDevice);
    const index = outstanding.findIndex(
      ({ transaction, readyAt }, place) =>
        readyAt <= now && !outstanding.slice(0, place).some((older) => waitsFor(transaction, older.transaction)),
    );
    if (index < 0) return;
    const chosen = outstanding[index];
    for (const core of chosen.cores) {
      this.drive(now, { [`DTI${core}`]: this.queueOf(core).indexOf(chosen) });
      this.drive(now + 1, { [`DBG${core}`]: true });
      this.count(now + 1, core, -1);
    }
    outstanding.splice(index, 1);
    const beats = beatsOf(chosen.transaction);
    beats.forEach((D, beat) => this.drive(now + 2 + beat, { TA: true, D }));
    this.nextDataGrant = now + beats.length + 1;
  }

  private drive(cycle: number, pins: Pins): void {
    this.planned.set(cycle, Object.assign(this.planned.get(cycle) ?? {}, pins));
  }

  private count(cycle: number, core: number, by: number): void {
    this.odtChanges.push({ cycle: cycle + ODT_LAG, core, by });
  }

  private step(): void {
    if (this.now >= this.nextDataGrant) this.grantDataBus();
    this.onCycle(this.now, this.planned.get(this.now) ?? {});
    this.planned.delete(this.now++);
    for (const { cycle, core, by } of this.odtChanges) if (cycle <= this.now) this.odt[core] += by;
    this.odtChanges = this.odtChanges.filter(({ cycle }) => cycle > this.now);
  }
}
