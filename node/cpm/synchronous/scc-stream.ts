// What BISYNC and transparent mode share on an SCC: the sync pattern, the modem signals, and hunting.
import type { Burst, Framing } from '../../../proto/serial/burst.js';
import { bit, field } from '../../../sim/registers.js';
import { NEVER, type Ticks } from '../../../sim/time.js';
import type { Protocol } from '../channel.js';
import { CM, type StatusFormat } from '../descriptor-ring.js';
import { TXE } from '../events.js';
import { Opcode } from '../opcodes.js';
import { FIRST, LAST } from '../receiver.js';
import type { Scc } from '../scc.js';
import { CarrierSense } from './carrier-sense.js';
import { StreamReceiver, type StreamSink, type SyncPattern } from './stream-receiver.js';
import { type Piece, StreamSender, type StreamSource } from './stream-sender.js';

const TXBD = { UN: bit(14, 16), CT: bit(15, 16) };
export const RXBD = {
  DE: bit(8, 16),
  NO: bit(11, 16),
  PR: bit(12, 16),
  CR: bit(13, 16),
  OV: bit(14, 16),
  CD: bit(15, 16),
};
const RX_ERRORS = Object.values(RXBD).reduce((all, error) => all | error);

/** By GSMR_H[SYNL]. */
const SYNC_BITS = [0, 4, 8, 16];
const POLL_BITS = 64;

export abstract class SccStream implements Protocol, StreamSource, StreamSink {
  readonly txFormat: StatusFormat = { reported: TXBD.UN | TXBD.CT, continuous: CM, errors: TXBD.UN | TXBD.CT };
  readonly rxFormat: StatusFormat = { reported: FIRST | LAST | RX_ERRORS, continuous: CM, errors: RX_ERRORS };
  readonly characterBits = 8;
  readonly gapBits = 8;
  abstract readonly framing: Framing;
  abstract readonly bytesPerBurst: number;

  protected readonly sender: StreamSender;
  protected readonly stream: StreamReceiver;
  private readonly carrier: CarrierSense;
  /** FIRST until a buffer of the frame has closed. */
  protected first = FIRST;

  constructor(
    protected readonly scc: Scc,
    mostBitsPerSecond: number,
  ) {
    this.sender = new StreamSender(scc, this);
    this.stream = new StreamReceiver(scc, this, mostBitsPerSecond);
    this.carrier = new CarrierSense(scc);
  }

  abstract encode(piece: Piece): Pick<Burst, 'bits' | 'idle'>;
  abstract onUnderrun(): void;
  abstract onCharacter(character: number): void;
  /** CD has ended a frame. */
  protected abstract onCarrierLost(): void;
  protected abstract forgetFrame(): void;

  get sync(): SyncPattern {
    const { DSR, GSMR_H } = this.scc.registers;
    return { DSR: DSR.value, bits: SYNC_BITS[field(GSMR_H.value, 28, 29)] };
  }

  get fifoCharacters(): number {
    return this.scc.fifoBytes('rx');
  }

  get pollInterval(): Ticks {
    return this.maySend ? Math.max(1, Math.round(POLL_BITS * this.scc.line.bitTicks('tx'))) : NEVER;
  }

  get lineStatus(): number {
    return this.carrier.status;
  }

  onConfigured(): void {
    if (this.scc.receiver.isRunning(this)) return;
    this.hunt();
    this.carrier.reset();
  }

  onCommand(opcode: Opcode): void {
    if (opcode === Opcode.stopTx) this.sender.abort();
    if (opcode === Opcode.enterHuntMode || opcode === Opcode.closeRxBd) this.closeBuffer(0);
    if (opcode === Opcode.enterHuntMode) this.hunt();
  }

  transmit(): void {
    this.sender.transmit();
  }

  abortTransmit(): void {
    this.sender.abort();
  }

  onFrameEdge(isSending: boolean): void {
    this.scc.showSending(isSending);
  }

  onBurstSent(): void {
    const { transmitter } = this.scc;
    if (!this.scc.hasLostCts) return;
    if (transmitter.ring.isOwned) transmitter.closeBuffer(TXBD.CT);
    this.failTransmit();
  }

  onBurst(burst: Burst): void {
    if (!this.scc.receiver.isRunning(this)) return;
    this.carrier.hear(burst);
    this.stream.receive(burst);
  }

  onOverrun(): void {
    this.scc.receiver.closeEvenIfEmpty(this.rxFormat, this.first | LAST | RXBD.OV);
    this.hunt();
  }

  onModemChange(): void {
    const { line } = this.scc;
    if (!line.port.hasPartner && !line.isMultiplexed) this.carrier.show(false);
    if (!this.scc.hasLostCd || !this.stream.isSynchronised || !this.scc.receiver.isRunning(this)) return;
    this.onCarrierLost();
    if (!this.stream.isStopped) this.hunt();
  }

  protected get maySend(): boolean {
    return this.scc.line.clearToSend;
  }

  /** Until RESTART TX. */
  protected failTransmit(): void {
    this.sender.abort();
    this.scc.transmitter.stop();
    this.scc.events.raise(TXE);
  }

  protected hunt(): void {
    this.stream.hunt();
    this.first = FIRST;
    this.forgetFrame();
  }

  /** With no buffer, the receiver stops until ENTER HUNT MODE. */
  protected store(bytes: Uint8Array): boolean {
    if (this.scc.receiver.append(bytes)) return true;
    this.scc.line.port.status.dropped++;
    this.stream.stop();
    return false;
  }

  protected closeBuffer(report: number): void {
    const { receiver } = this.scc;
    if (!receiver.isOpen) return;
    receiver.closeIfOpen(this.rxFormat, this.first | report);
    this.first = report & LAST ? FIRST : 0;
  }
}
