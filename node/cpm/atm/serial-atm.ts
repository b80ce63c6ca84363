// An SCC as a serial ATM port: it takes the commands, and hands its line's cells on (manual, 36.7, 39.3 and 42.3).
import { type Burst, bytesOf, durationOf } from '../../../proto/serial/burst.js';
import { bit, field } from '../../../sim/registers.js';
import { NEVER, SECOND } from '../../../sim/time.js';
import { swapBytes } from '../../bits.js';
import type { Protocol } from '../channel.js';
import type { Scc } from '../scc.js';
import { CarrierSense } from '../synchronous/carrier-sense.js';
import { JUST_STARTED, NO_RING } from '../synchronous/stream.js';
import { type Cell, CELL_BITS, MIRRORED, Scrambler } from './cell.js';
import { CellSender } from './cell-sender.js';
import { Delineation, type DelineationClient } from './delineation.js';
import { PaceController } from './pace-controller.js';
import { Reassembly } from './reassembly.js';
import { Segmentation } from './segmentation.js';
import { ASTATUS, change, PARAMETERS, PSMR, SCCE, STATE } from './tables.js';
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

/** The CP handles 32 Mbit/s, both directions together, at 80 MHz (36.3). An idle cell is as much work as any. */
const CLOCKS_PER_BIT = 2.5;
const PDPAR_OFFSET = 0x972;
const PDPAR_ATM = bit(0, 16);

export class SerialAtm implements Protocol, DelineationClient {
  readonly txFormat = NO_RING;
  readonly rxFormat = NO_RING;
  readonly pollInterval = NEVER;
  readonly hasOwnDescriptors = true;

  private readonly queue: TransmitQueue;
  private readonly segmentation: Segmentation;
  private readonly paceController: PaceController;
  private readonly sender: CellSender;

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
    this.paceController = new PaceController(scc, this.segmentation, this.queue, () => this.sender.wake());
    this.reassembly = new Reassembly(scc);
    this.carrier = new CarrierSense(scc);
    this.sender = new CellSender(scc, this.queue, this.segmentation, () => this.outrunsCp);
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
    if (command === Command.restartTransmit) this.sender.recoverFromUnderrun();
    this.sender.wake();
    return true;
  }

  reset(): void {
    this.paceController.reset();
    this.segmentation.reset();
  }

  onConfigured(): void {
    const { transmitter, receiver, line, shared } = this.scc;
    const { sender, isReceiving } = this;
    sender.run(transmitter.isRunning(this) && line.bitTicks('tx') !== NEVER);
    this.isReceiving = receiver.isRunning(this);
    if (!this.isReceiving) this.carrier.reset();
    if (sender.isSending || this.isReceiving) this.checkSettings();
    if (this.isReceiving && !isReceiving) {
      this.lastHeardAt = shared.clock.now;
      this.delineation.reset();
      change(this.scc.parameters, PARAMETERS.ASTATUS, 0, ASTATUS.LOCK);
      this.reassembly.resumeAll();
    }
    if (sender.isFirstCell || (this.isReceiving && !isReceiving)) sender.sendRealCells(true);
  }

  /** The commands of other protocols have nothing to act on. */
  onCommand(): void {}

  /** The descriptors are no ring in the dual-port RAM, so the channel's transmitter never starts anything. */
  transmit(): void {}

  abortTransmit(): void {
    this.sender.abort();
  }

  /** Firmware may write to the transmit queue itself (40.2). */
  checkDescriptor(): void {
    this.sender.wake();
  }

  onModemChange(): void {
    const { line, shared } = this.scc;
    const { hasPartner } = line.port;
    if (hasPartner === this.hadPartner) return;
    this.hadPartner = hasPartner;
    if (line.isMultiplexed || line.diagnostic !== 0) return;
    this.lastHeardAt = shared.clock.now;
    if (hasPartner) return this.sender.sendRealCells(true);
    this.carrier.show(false);
    if (this.isReceiving) this.delineation.lose();
  }

  onBurst(burst: Burst): void {
    const { receiver, shared } = this.scc;
    const hasJustStarted = ((burst.sideband ?? 0) & JUST_STARTED) !== 0;
    if (hasJustStarted) this.sender.sendRealCells(false);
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
    } else if (header === swapBytes(parameters.get(PARAMETERS.EHEAD))) {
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
    this.sender.sendRealCells(true);
  }

  private get isScrambled(): boolean {
    return this.scc.registers.PSMR.has(PSMR.SCRAM);
  }

  private get outrunsCp(): boolean {
    const { line, shared } = this.scc;
    const bitsPerTick =
      Number(this.sender.isSending) / line.bitTicks('tx') + Number(this.isReceiving) / line.bitTicks('rx');
    return Math.round(bitsPerTick * SECOND) * CLOCKS_PER_BIT > shared.hertz;
  }

  private overrun(): void {
    change(this.scc.parameters, PARAMETERS.ASTATUS, ASTATUS.ORUN);
    this.scc.events.raise(SCCE.GOV);
    this.reassembly.haltAll();
  }

  private checkSettings(): void {
    const { parameters, shared } = this.scc;
    if (!(shared.bank.read(PDPAR_OFFSET, 2)! & PDPAR_ATM)) {
      this.scc.warn('transparent mode with MRBLR = 0 is serial ATM, but PDPAR[ATM] is clear');
    } else if (!(parameters.get(PARAMETERS.SRSTATE) & parameters.get(PARAMETERS.STSTATE) & STATE.SER)) {
      this.scc.warn('serial ATM needs SRSTATE[SER] and STSTATE[SER]');
    }
  }
}
