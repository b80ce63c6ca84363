// The ATM pace controller, or APC (manual, chapter 40). Time slots in which nothing is scheduled are only counted.
import { bit } from '../../../sim/registers.js';
import type { Alarm } from '../../../sim/scheduler.js';
import { NEVER } from '../../../sim/time.js';
import type { Channel } from '../channel.js';
import { type DualPortRam, type Parameter, ParameterRam } from '../dual-port-ram.js';
import type { Watcher } from '../unit.js';
import { NO_BEAT } from '../timers/timeouts.js';
import type { Segmentation } from './segmentation.js';
import { APCST, change, EXCEPTION, PARAMETERS, TCT } from './tables.js';
import type { TransmitQueue } from './transmit-queue.js';

const APCT = { BASE: [0, 2], END: [2, 2], PTR: [4, 2], SPTR: [6, 2] } satisfies Record<string, Parameter>;
const APC_MI: Parameter = [0x10, 2];
const NCITS: Parameter = [0x12, 2];
const APCNT: Parameter = [0x14, 2];
const LEVEL_BYTES = 0x20;

const OUT = bit(0, 16);
const NO_CHANNEL = 0xffff;
const SLOT_BYTES = 2;
/** TGCR to TCN4, from IMMR. */
const TIMER_REGISTERS = { first: 0x980, last: 0x9af };

/** One priority's scheduling table. Each slot is the head of a list that runs through the TCTs. */
class Level extends ParameterRam {
  constructor(
    private readonly memory: DualPortRam,
    readonly place: number,
  ) {
    super(memory, place);
  }

  get slots(): number {
    return Math.max(1, (this.get(APCT.END) - this.get(APCT.BASE)) >> 1);
  }

  get isUpToDate(): boolean {
    return this.get(APCT.SPTR) === this.get(APCT.PTR);
  }

  /** How many time slots will pass before there is something to do. */
  get quietSlots(): number {
    if (!this.isUpToDate) return 0;
    const [current, slots] = [this.get(APCT.PTR), this.slots];
    for (let count = 0; count < slots; count++) if (this.head(this.after(current, count)) !== NO_CHANNEL) return count;
    return Infinity;
  }

  after(slot: number, count: number): number {
    const base = this.get(APCT.BASE);
    return base + SLOT_BYTES * ((((slot - base) >> 1) + count) % this.slots);
  }

  advance(pointer: Parameter, count = 1): void {
    this.set(pointer, this.after(this.get(pointer), count));
  }

  head(slot: number): number {
    return this.memory.read(slot, SLOT_BYTES);
  }

  setHead(slot: number, number: number): void {
    this.memory.write(slot, SLOT_BYTES, number);
  }
}

export class PaceController implements Watcher {
  /** `next` is the first time slot that has not been counted. */
  private beat = NO_BEAT;
  private readonly slot: Alarm;

  constructor(
    private readonly channel: Channel,
    private readonly segmentation: Segmentation,
    private readonly queue: TransmitQueue,
    private readonly onQueued: () => void,
  ) {
    this.slot = channel.shared.clock.alarm(() => this.runSlot());
  }

  activate(number: number, level: number): void {
    const { apcTimer, watchers } = this.channel.shared;
    if (!apcTimer.listeners.has(this.onTimerChanged)) this.beat = apcTimer.beat;
    apcTimer.listeners.add(this.onTimerChanged);
    watchers.set(this, true);
    this.skipQuietSlots();
    const table = this.level(level);
    if (level > 0 && this.levels.length === 1)
      this.channel.warn('a channel joins the second APC level without APCST[PL2]');
    this.insert(table, table.get(APCT.SPTR), number);
    this.plan();
  }

  deactivate(number: number): void {
    change(this.segmentation.tables.connection(number).table, TCT.APCP, OUT);
  }

  facesLink(offset: number, isWrite: boolean): boolean {
    return isWrite && offset >= TIMER_REGISTERS.first && offset <= TIMER_REGISTERS.last;
  }

  reset(): void {
    const { apcTimer, watchers } = this.channel.shared;
    apcTimer.listeners.delete(this.onTimerChanged);
    watchers.set(this, false);
    this.slot.cancel();
  }

  private readonly onTimerChanged = (): void => {
    this.skipQuietSlots();
    this.beat = this.channel.shared.apcTimer.beat;
    this.plan();
  };

  private level(index: number): Level {
    const { parameters, shared } = this.channel;
    return new Level(shared.ram, parameters.get(PARAMETERS.APCPTR) + LEVEL_BYTES * index);
  }

  private get levels(): Level[] {
    const hasSecond = this.channel.parameters.get(PARAMETERS.APCST) & APCST.PL2;
    return hasSecond ? [this.level(0), this.level(1)] : [this.level(0)];
  }

  private plan(): void {
    const { next, period } = this.beat;
    const quiet = Math.min(...this.levels.map((level) => level.quietSlots));
    const time = next === NEVER ? NEVER : Math.ceil(next + quiet * period);
    this.slot.at(Math.max(time, this.channel.shared.clock.now));
  }

  /** Moves the pointers over the time slots that have passed before this instant. */
  private skipQuietSlots(): void {
    const { next, period } = this.beat;
    if (next === NEVER) return;
    const { levels } = this;
    const passed = Math.max(0, Math.floor((this.channel.shared.clock.now - 1 - next) / period) + 1);
    this.beat = { next: next + passed * period, period };
    levels[0].set(APCNT, (levels[0].get(APCNT) + (passed % 256) * levels[0].get(NCITS)) % 256);
    for (const level of levels) for (const pointer of [APCT.PTR, APCT.SPTR]) level.advance(pointer, passed);
  }

  private runSlot(): void {
    this.skipQuietSlots();
    this.beat = { ...this.beat, next: this.beat.next + this.beat.period };
    const { parameters, shared } = this.channel;
    if (shared.sdma.halted) return;
    if (!(parameters.get(PARAMETERS.APCST) & APCST.DIS)) this.schedule(this.levels);
    this.plan();
    this.onQueued();
  }

  private schedule(levels: Level[]): void {
    const [first] = levels;
    const credit = first.get(APCNT) + first.get(NCITS);
    first.set(APCNT, credit % 256);
    const left = { cells: credit >> 8, steps: first.get(APC_MI) };
    for (const level of levels) {
      this.serve(level, left);
      const isServed = level.isUpToDate && level.head(level.get(APCT.PTR)) === NO_CHANNEL;
      level.advance(APCT.PTR);
      if (isServed) level.advance(APCT.SPTR);
      else if (level.isUpToDate) this.segmentation.tables.queueException(EXCEPTION.APCO, level.get(APCT.BASE));
    }
  }

  /** Takes channels from the service pointer on, as far as the present. */
  private serve(level: Level, left: { cells: number; steps: number }): void {
    for (;;) {
      const slot = level.get(APCT.SPTR);
      if (level.head(slot) !== NO_CHANNEL) {
        if (left.cells === 0 || this.queue.isFull) return;
        left.cells--;
        this.giveTurn(level, slot);
      } else {
        if (level.isUpToDate || left.steps === 0) return;
        left.steps--;
        level.advance(APCT.SPTR);
      }
    }
  }

  private giveTurn(level: Level, slot: number): void {
    const number = level.head(slot);
    const connection = this.segmentation.tables.connection(number);
    const { table } = connection;
    level.setHead(slot, table.get(TCT.APCL));
    table.set(TCT.APCL, NO_CHANNEL);
    if (table.get(TCT.APCP) & OUT) return change(table, TCT.APCP, 0, OUT);

    const fraction = table.get(TCT.APCPR) + table.get(TCT.APCPF);
    table.set(TCT.APCPR, fraction);
    const pace = table.get(TCT.APCP) + (fraction >> 16);
    if (pace < 1 || pace >= level.slots) this.channel.warn("a channel's APC pace does not fit its scheduling table");
    this.insert(level, level.after(slot, pace), number);
    if (this.segmentation.takesTurn(connection)) this.queue.push(number);
  }

  private insert(level: Level, slot: number, number: number): void {
    this.segmentation.tables.connection(number).table.set(TCT.APCL, level.head(slot));
    level.setHead(slot, number);
  }
}
