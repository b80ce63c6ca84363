// The processor bus between the caches of a board's cores, its memory and its DMA.
import { NO_BYTES } from '../../../sim/bytes.js';
import type { Ticks } from '../../../sim/time.js';
import type { Bus } from '../../memory/bus.js';
import { BRIDGE, type BusTransaction, type TransferType } from '../../memory/transactions.js';
import { WIM } from '../mmu.js';
import { State } from './cache.js';
import type { CoreCaches } from './core-caches.js';
import { LatestWrites, type Write } from './latest-writes.js';
import { warnOfStaleDma } from './warnings.js';

/** How the other caches answered. */
export type Response = Pick<BusTransaction, 'isShared' | 'modifiedIn'>;

export const NO_RESPONSE: Response = { isShared: false };

/** What a snoop does to a line: `share` and `clean` keep it, and only `discard` loses what was modified. */
type Effect = 'share' | 'clean' | 'flush' | 'discard';

const EFFECTS: Partial<Record<TransferType, Effect>> = {
  read: 'share',
  readAtomic: 'share',
  readWithIntentToModify: 'flush',
  readWithIntentToModifyAtomic: 'flush',
  writeWithFlush: 'flush',
  writeWithFlushAtomic: 'flush',
  writeWithKill: 'discard',
  clean: 'clean',
  flush: 'flush',
  kill: 'discard',
};

export class SnoopingBus {
  readonly cores: CoreCaches[] = [];
  readonly latest: LatestWrites;
  /** The device whose DMA this is, for warnings. */
  dmaMaster = 'a device';

  constructor(
    private readonly bus: Bus,
    private readonly lineBytes: number,
    /** The partition's time, at which DMA happens. */
    private readonly now: () => Ticks,
  ) {
    this.latest = new LatestWrites(lineBytes);
  }

  /** Shows the address of a transaction to the caches. It comes before the data moves, since they may write a line back. */
  snoop(master: CoreCaches | undefined, type: TransferType, address: number, wim: number): Response {
    let response = NO_RESPONSE;
    if (!(wim & WIM.coherent)) return response;
    for (const core of this.cores) {
      if (core === master || !core.snoops) continue;
      if (type === 'icbi') core.invalidateInstructions(address);
      else response = this.snoopData(core, EFFECTS[type], address, wim) ?? response;
    }
    return response;
  }

  /** Counts a core's transaction, and shows it to whoever watches. */
  report(
    master: CoreCaches,
    type: TransferType,
    physical: number,
    data: Uint8Array,
    wim: number,
    response = NO_RESPONSE,
    isDevice = false,
  ): void {
    master.noteChange();
    (data.length > 0 ? master.counts.busTransfers : master.counts.broadcasts).value++;
    if (this.bus.onTransaction) this.tell(master.now, master.number, type, physical, data, wim, response, isDevice);
  }

  /** Comes before DMA reads or writes memory. */
  snoopDma(address: number, length: number, isWrite: boolean): void {
    if (!this.cores[0].spec.protocol) return;
    this.forEachLine(address, length, (at, bytes) => {
      const type = !isWrite ? 'read' : bytes === this.lineBytes ? 'writeWithKill' : 'writeWithFlush';
      const response = this.snoop(undefined, type, at, WIM.coherent);
      this.tell(this.now(), BRIDGE, type, at, NO_BYTES, WIM.coherent, response, false);
    });
  }

  /** Comes after it. */
  noteDma(address: number, data: Uint8Array, isWrite: boolean): void {
    const write = { by: this.dmaMaster };
    this.forEachLine(address, data.length, (at, bytes) => {
      const piece = data.subarray(at - address, at - address + bytes);
      if (isWrite) return this.noteWrite(at, piece, write);
      const stale = this.latest.staleIn(at, piece);
      if (stale) warnOfStaleDma(this.cores[0], this.dmaMaster, address, data.length, stale);
    });
  }

  /** A write within one line has taken effect, in a cache or in memory. */
  noteWrite(address: number, bytes: Uint8Array, write: Write): void {
    let isCached = false;
    for (const core of this.cores) {
      if (!core.holds(address)) continue;
      isCached = true;
      // A loop that waits there must go round again, to be warned.
      if (core !== write.by) core.noteChange();
    }
    if (isCached || this.latest.has(address)) this.latest.note(address, bytes, write);
    if (!isCached) this.release(address);
  }

  /** A line may have left its last cache. */
  release(address: number): void {
    if (!this.latest.has(address) || this.cores.some((core) => core.holds(address))) return;
    this.latest.release(address, (start) => {
      const line = new Uint8Array(this.lineBytes);
      this.bus.ram.readBytes(start, line);
      return line;
    });
  }

  /** A debugger's write reaches every copy. */
  patch(address: number, byte: number): void {
    this.latest.forget(address, 1);
    for (const cache of this.cores.flatMap(({ data, instructions }) => (data ? [data, instructions] : instructions))) {
      const line = cache.find(address);
      if (line) line.data[cache.offsetOf(address)] = byte;
    }
  }

  forEachLine(address: number, length: number, visit: (address: number, bytes: number) => void): void {
    for (let at = address; at < address + length;) {
      const bytes = Math.min(this.lineBytes - (at % this.lineBytes), address + length - at);
      visit(at, bytes);
      at += bytes;
    }
  }

  private snoopData(core: CoreCaches, asked: Effect | undefined, address: number, wim: number): Response | undefined {
    const line = core.data?.find(address);
    if (asked)
      core.cpu.monitor?.dataSnooped?.(!line ? 'nothing' : line.state === State.modified ? 'modified' : 'clean');
    if (!line || !asked) return undefined;
    // MEI cannot share a line, but keeps it if the reader will not (the 603e's multiprocessing note, 1.1).
    const effect =
      asked === 'share' && core.spec.protocol === 'MEI' ? (wim & WIM.inhibited ? 'clean' : 'flush') : asked;
    core.noteChange();
    if (effect === 'discard') return void core.discard(line);
    const modifiedIn = line.state === State.modified ? { master: core.number, line: line.data } : undefined;
    if (modifiedIn) {
      core.writeBack(line);
      core.counts.busTransfers.value++;
    }
    if (effect === 'flush') core.data!.drop(line);
    if (effect === 'share') line.state = State.shared;
    return { isShared: effect === 'share', modifiedIn };
  }

  private tell(
    time: Ticks,
    master: number,
    type: TransferType,
    address: number,
    data: Uint8Array,
    wim: number,
    response: Response,
    isDevice: boolean,
  ): void {
    this.bus.onTransaction?.({
      ...{ time, master, type, address, data, isDevice, ...response },
      isGlobal: (wim & WIM.coherent) !== 0,
      isInhibited: (wim & WIM.inhibited) !== 0,
      isWriteThrough: (wim & WIM.writeThrough) !== 0,
    });
  }
}
