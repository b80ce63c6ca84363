// Puts the transmit queue's cells into the line's cell slots (manual, 36.7.1).
// Idle cells are implied. They are real only where a receiver needs them: to gain lock, and to set its descrambler.
import { bitsOf, type Burst, MARK } from '../../../proto/serial/burst.js';
import type { Alarm } from '../../../sim/scheduler.js';
import { NEVER } from '../../../sim/time.js';
import { swapBytes } from '../../bits.js';
import type { Scc } from '../scc.js';
import { JUST_STARTED } from '../synchronous/stream.js';
import { bytesOfWord, type Cell, CELL_BITS, hecOf, MIRRORED, PAYLOAD_BYTES, Scrambler } from './cell.js';
import { DELTA } from './delineation.js';
import type { Segmentation } from './segmentation.js';
import { APCST, ASTATUS, change, PARAMETERS, PSMR, SCCE } from './tables.js';
import type { TransmitQueue } from './transmit-queue.js';

/** Enough to gain lock after a false start. */
const CELLS_FOR_LOCK = 2 * (DELTA + 1);

export class CellSender {
  private readonly scrambler = new Scrambler();
  isSending = false;
  /** Until a transmitter that has just been enabled starts its first cell. */
  isFirstCell = false;
  private asksForCells = false;
  /** Until APCST[DIS] is cleared. */
  private hasUnderrun = false;
  private realCellsLeft = 0;
  /** When the last real cell ended, or will. Cell slots follow on from there. */
  private lastCellEnd = 0;
  private nextSlotStart = 0;
  private onLine?: Burst;
  private readonly slotEdge: Alarm;

  constructor(
    private readonly scc: Scc,
    private readonly queue: TransmitQueue,
    private readonly segmentation: Segmentation,
    private readonly outrunsCp: () => boolean,
  ) {
    this.slotEdge = scc.shared.clock.alarm(() => this.nextSlot());
  }

  /** Call when the transmitter's enable or clock may have changed. */
  run(isSending: boolean): void {
    if (isSending && !this.isSending) {
      this.lastCellEnd = this.scc.shared.clock.now;
      this.isFirstCell = true;
    }
    this.isSending = isSending;
  }

  abort(): void {
    this.onLine = undefined;
    this.slotEdge.cancel();
  }

  /** RESTART TRANSMIT. */
  recoverFromUnderrun(): void {
    if (this.hasUnderrun) change(this.scc.parameters, PARAMETERS.APCST, 0, APCST.DIS);
  }

  sendRealCells(asksForCells: boolean): void {
    this.realCellsLeft = CELLS_FOR_LOCK;
    this.asksForCells ||= asksForCells;
    this.wake();
  }

  wake(): void {
    this.hasUnderrun &&= (this.scc.parameters.get(PARAMETERS.APCST) & APCST.DIS) !== 0;
    if (!this.isSending || this.hasUnderrun || this.slotEdge.isSet || this.scc.shared.sdma.halted) return;
    if (this.queue.isEmpty && this.realCellsLeft === 0) return;
    const { cellTicks, lastCellEnd } = this;
    if (cellTicks === NEVER) return;
    const { now } = this.scc.shared.clock;
    // Alarms fall on whole ticks and slots need not, so half a tick late is on time.
    this.nextSlotStart = lastCellEnd + Math.max(0, Math.ceil((now - 0.5 - lastCellEnd) / cellTicks)) * cellTicks;
    this.slotEdge.at(Math.max(now, Math.round(this.nextSlotStart)));
  }

  private get cellTicks(): number {
    return CELL_BITS * this.scc.line.bitTicks('tx');
  }

  private underrun(): void {
    this.hasUnderrun = true;
    change(this.scc.parameters, PARAMETERS.ASTATUS, ASTATUS.URUN);
    change(this.scc.parameters, PARAMETERS.APCST, APCST.DIS);
    this.scc.events.raise(SCCE.GUN);
  }

  private nextSlot(): void {
    const finished = this.onLine;
    this.onLine = undefined;
    if (!finished) return this.startCell();
    this.scc.line.send(finished);
    this.wake();
  }

  private startCell(): void {
    const { cellTicks } = this;
    if (!this.isSending || cellTicks === NEVER) return;
    if (this.outrunsCp()) return this.underrun();
    let cell: Cell | undefined;
    if (!this.isFirstCell && !this.queue.isEmpty) cell = this.segmentation.nextCell(this.queue.shift());
    if (this.realCellsLeft > 0) {
      this.realCellsLeft--;
      cell ??= this.idleCell;
    }
    const followsPause = !this.isFirstCell && this.nextSlotStart - this.lastCellEnd > cellTicks / 2;
    this.isFirstCell = false;
    if (!cell) return this.skipSlot();

    const octets = (followsPause ? [this.idleCell, cell] : [cell]).flatMap((each) => this.octetsOf(each));
    const bits = bitsOf(octets.map((octet) => MIRRORED[octet]));
    const sideband = this.asksForCells ? JUST_STARTED : 0;
    this.asksForCells = false;
    this.onLine = { bits, bitTicks: cellTicks / CELL_BITS, idle: MARK, framing: 'atm', sideband };
    this.lastCellEnd = this.nextSlotStart + cellTicks;
    this.slotEdge.at(Math.max(this.scc.shared.clock.now, Math.round(this.lastCellEnd)));
  }

  private skipSlot(): void {
    if (this.queue.isEmpty) return;
    this.nextSlotStart += this.cellTicks;
    this.slotEdge.at(Math.max(this.scc.shared.clock.now, Math.round(this.nextSlotStart)));
  }

  private get idleCell(): Cell {
    const { parameters } = this.scc;
    const filler = bytesOfWord(swapBytes(parameters.get(PARAMETERS.EPAYLOAD)));
    const payload = new Uint8Array(PAYLOAD_BYTES).map((_, index) => filler[index % filler.length]);
    return { header: swapBytes(parameters.get(PARAMETERS.EHEAD)), payload };
  }

  private octetsOf({ header, payload }: Cell): number[] {
    const mode = this.scc.registers.PSMR;
    const onLine = mode.has(PSMR.SCRAM) ? this.scrambler.scramble(payload) : payload;
    return [...bytesOfWord(header), hecOf(header, mode.has(PSMR.COSET)), ...onLine];
  }
}
