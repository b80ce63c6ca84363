// An SCC as a serial ATM port: its commands, and the transmission convergence layer (manual, 36.7, 39.3 and 42.3).
// Idle cells are implied. They are real only where a receiver needs them: to gain lock, and to set its descrambler.
import { bitsOf, type Burst, bytesOf, durationOf, MARK } from '../../../proto/serial/burst.js';
import { bit, field } from '../../../sim/registers.js';
import type { Alarm } from '../../../sim/scheduler.js';
import { NEVER, SECOND } from '../../../sim/time.js';
import type { Protocol } from '../channel.js';
import type { Scc } from '../scc.js';
import { CarrierSense } from '../synchronous/carrier-sense.js';
import { JUST_STARTED, mirrored, NO_RING } from '../synchronous/stream.js';
import { bytesOfWord, byteSwapped, type Cell, CELL_BITS, hecOf, PAYLOAD_BYTES, Scrambler } from './cell.js';
import { Delineation, type DelineationClient, DELTA } from './delineation.js';
import { PaceController } from './pace-controller.js';
import { Reassembly } from './reassembly.js';
import { Segmentation } from './segmentation.js';
import { APCST, change, PARAMETERS, SCCE, STATE } from './tables.js';
import { TransmitQueue } from './transmit-queue.js';

/** CPCR[ATM OPCODE]. */
enum Command {
  activate,
  deactivate,
  stopTransmit,
  restartTransmit,
  stopReceive,
  restartReceive,
  bypass,
}

const PSMR = { SCRAM: bit(2, 16), COSET: bit(7, 16) };
const ASTATUS = { ORUN: bit(6, 16), URUN: bit(7, 16), LOCK: bit(15, 16) };
/** The CP handles 32 Mbit/s, both directions together, at 80 MHz (36.3). An idle cell is as much work as any. */
const CLOCKS_PER_BIT = 2.5;
const PDPAR_OFFSET = 0x972;
const PDPAR_ATM = bit(0, 16);
/** Enough to gain lock after a false start. */
const CELLS_FOR_LOCK = 2 * (DELTA + 1);
const MIRRORED = Uint8Array.from({ length: 256 }, (_, byte) => mirrored(byte, 8));

export class SerialAtm implements Protocol, DelineationClient {
  readonly txFormat = NO_RING;
  readonly rxFormat = NO_RING;
  readonly pollInterval = NEVER;
  readonly hasOwnDescriptors = true;

  private readonly queue: TransmitQueue;
  private readonly segmentation: Segmentation;
  private readonly paceController: PaceController;
  private readonly scrambler = new Scrambler();
  private isSending = false;
  private isFirstCell = false;
  private asksForCells = false;
  /** Until APCST[DIS] is cleared. */
  private hasUnderrun = false;
  private realCellsLeft = 0;
  /** When the last real cell ended, or will. Cell slots follow on from there. */
  private lastCellEnd = 0;
  private nextSlotStart = 0;
  private onLine?: Burst;
  private readonly slotEdge: Alarm;

  private readonly reassembly: Reassembly;
  private readonly delineation = new Delineation(this);
  private readonly descrambler = new Scrambler();
  private readonly carrier: CarrierSense;
  private isReceiving = false;
  private lastHeardAt = 0;
  private hadPartner: boolean;

  constructor(private readonly scc: Scc) {
    this.queue = new TransmitQueue(scc);
    this.segmentation = new Segmentation(scc);
    this.paceController = new PaceController(scc, this.segmentation, this.queue, () => this.wake());
    this.reassembly = new Reassembly(scc);
    this.carrier = new CarrierSense(scc);
    this.slotEdge = scc.shared.clock.alarm(() => this.nextSlot());
    this.hadPartner = scc.line.port.hasPartner;
  }

  get lineStatus(): number {
    return this.carrier.status;
  }

  get usesCoset(): boolean {
    return this.scc.registers.PSMR.has(PSMR.COSET);
  }

  /** False for the one ATM opcode that has no meaning. */
  runCommand(cpcr: number): boolean {
    const number = this.scc.parameters.get(PARAMETERS.COMM_CH);
    const command: Command = field(cpcr, 1, 3, 16);
    if (command === Command.activate) this.paceController.activate(number, field(cpcr, 14, 14, 16));
    else if (command === Command.deactivate) this.paceController.deactivate(number);
    else if (command === Command.stopTransmit) this.segmentation.stop(number);
    else if (command === Command.restartTransmit) this.segmentation.restart(number);
    else if (command === Command.stopReceive) this.reassembly.stop(number);
    else if (command === Command.restartReceive) this.reassembly.restart(number);
    else if (command === Command.bypass) this.queue.pushInFront(number);
    else return false;
    if (command === Command.restartTransmit && this.hasUnderrun)
      change(this.scc.parameters, PARAMETERS.APCST, 0, APCST.DIS);
    this.wake();
    return true;
  }

  reset(): void {
    this.paceController.reset();
    this.segmentation.reset();
  }

  onConfigured(): void {
    const { transmitter, receiver, line, shared } = this.scc;
    const { isSending, isReceiving } = this;
    this.isSending = transmitter.isRunning(this) && line.bitTicks('tx') !== NEVER;
    this.isReceiving = receiver.isRunning(this);
    if (!this.isReceiving) this.carrier.reset();
    if (this.isSending || this.isReceiving) this.checkSettings();
    if (this.isSending && !isSending) {
      this.lastCellEnd = shared.clock.now;
      this.isFirstCell = true;
    }
    if (this.isReceiving && !isReceiving) {
      this.lastHeardAt = shared.clock.now;
      this.delineation.reset();
      change(this.scc.parameters, PARAMETERS.ASTATUS, 0, ASTATUS.LOCK);
      this.reassembly.resumeAll();
    }
    if (this.isFirstCell || (this.isReceiving && !isReceiving)) this.sendRealCells(true);
  }

  /** The commands of other protocols have nothing to act on. */
  onCommand(): void {}

  /** The descriptors are no ring in the dual-port RAM, so the channel's transmitter never starts anything. */
  transmit(): void {}

  abortTransmit(): void {
    this.onLine = undefined;
    this.slotEdge.cancel();
  }

  /** Firmware may write to the transmit queue itself (40.2). */
  checkDescriptor(): void {
    this.wake();
  }

  onModemChange(): void {
    const { line, shared } = this.scc;
    const { hasPartner } = line.port;
    if (hasPartner === this.hadPartner) return;
    this.hadPartner = hasPartner;
    if (line.isMultiplexed || line.diagnostic !== 0) return;
    this.lastHeardAt = shared.clock.now;
    if (hasPartner) return this.sendRealCells(true);
    this.carrier.show(false);
    if (this.isReceiving) this.delineation.lose();
  }

  onBurst(burst: Burst): void {
    const { receiver, shared } = this.scc;
    const hasJustStarted = ((burst.sideband ?? 0) & JUST_STARTED) !== 0;
    if (hasJustStarted) this.sendRealCells(false);
    if (!receiver.isRunning(this)) return;
    // Idle cells keep the carrier up between bursts.
    this.carrier.show(true);
    if (this.outrunsCp) return this.overrun();
    const pause = shared.clock.now - durationOf(burst) - this.lastHeardAt;
    this.lastHeardAt = shared.clock.now;
    const octets = bytesOf(burst.bits).map((byte) => MIRRORED[byte]);
    this.delineation.receive(octets, hasJustStarted ? 0 : Math.round(pause / (CELL_BITS * burst.bitTicks)));
  }

  onCell({ header, payload }: Cell, hasGoodHec: boolean): void {
    const { parameters, line } = this.scc;
    const cell = { header, payload: this.isScrambled ? this.descrambler.descramble(payload) : payload };
    if (!hasGoodHec) {
      parameters.increment(PARAMETERS.HEC_ERR);
      line.port.status.invalidCharacters++;
    } else if (header === byteSwapped(parameters.get(PARAMETERS.EHEAD))) {
      return;
    }
    if (hasGoodHec && this.delineation.isLocked) this.reassembly.receive(cell);
    else this.reassembly.receiveUnrouted(cell, hasGoodHec);
  }

  onLockChange(): void {
    const { isLocked } = this.delineation;
    change(this.scc.parameters, PARAMETERS.ASTATUS, isLocked ? ASTATUS.LOCK : 0, ASTATUS.LOCK);
    this.scc.events.raise(SCCE.SYNC);
    if (isLocked) return;
    this.reassembly.haltAll();
    this.sendRealCells(true);
  }

  private get isScrambled(): boolean {
    return this.scc.registers.PSMR.has(PSMR.SCRAM);
  }

  private get outrunsCp(): boolean {
    const { line, shared } = this.scc;
    const bitsPerTick = Number(this.isSending) / line.bitTicks('tx') + Number(this.isReceiving) / line.bitTicks('rx');
    return Math.round(bitsPerTick * SECOND) * CLOCKS_PER_BIT > shared.hertz;
  }

  private overrun(): void {
    change(this.scc.parameters, PARAMETERS.ASTATUS, ASTATUS.ORUN);
    this.scc.events.raise(SCCE.GOV);
    this.reassembly.haltAll();
  }

  private underrun(): void {
    this.hasUnderrun = true;
    change(this.scc.parameters, PARAMETERS.ASTATUS, ASTATUS.URUN);
    change(this.scc.parameters, PARAMETERS.APCST, APCST.DIS);
    this.scc.events.raise(SCCE.GUN);
  }

  private checkSettings(): void {
    const { parameters, shared } = this.scc;
    if (!(shared.bank.read(PDPAR_OFFSET, 2)! & PDPAR_ATM)) {
      this.scc.warn('transparent mode with MRBLR = 0 is serial ATM, but PDPAR[ATM] is clear');
    } else if (!(parameters.get(PARAMETERS.SRSTATE) & parameters.get(PARAMETERS.STSTATE) & STATE.SER)) {
      this.scc.warn('serial ATM needs SRSTATE[SER] and STSTATE[SER]');
    }
  }

  private sendRealCells(asksForCells: boolean): void {
    this.realCellsLeft = CELLS_FOR_LOCK;
    this.asksForCells ||= asksForCells;
    this.wake();
  }

  private get cellTicks(): number {
    return CELL_BITS * this.scc.line.bitTicks('tx');
  }

  private wake(): void {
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
    if (this.outrunsCp) return this.underrun();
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
    const filler = bytesOfWord(byteSwapped(parameters.get(PARAMETERS.EPAYLOAD)));
    const payload = new Uint8Array(PAYLOAD_BYTES).map((_, index) => filler[index % filler.length]);
    return { header: byteSwapped(parameters.get(PARAMETERS.EHEAD)), payload };
  }

  private octetsOf({ header, payload }: Cell): number[] {
    const onLine = this.isScrambled ? this.scrambler.scramble(payload) : payload;
    return [...bytesOfWord(header), hecOf(header, this.usesCoset), ...onLine];
  }
}
