// What an SCC in HDLC mode does with the bits that it receives (manual, 23.3, 23.7 and 23.12).
import { bitsOf, type Burst, MARK } from '../../../proto/serial/burst.js';
import { type Crc, CRC_32, CRC_CCITT } from '../../../proto/serial/crc.js';
import { Deframer, type HdlcFrame } from '../../../proto/serial/hdlc.js';
import { bit, field } from '../../../sim/registers.js';
import type { Alarm } from '../../../sim/scheduler.js';
import type { Ticks } from '../../../sim/time.js';
import { CM, type StatusFormat } from '../descriptor-ring.js';
import type { Parameter } from '../dual-port-ram.js';
import { ReceiveFifo } from '../receive-fifo.js';
import { FIRST, LAST } from '../receiver.js';
import type { Scc } from '../scc.js';
import { countFrame } from './frame-count.js';

export const C_MASK: Parameter = [0x34, 4];
export const C_PRES: Parameter = [0x38, 4];
const DISFC: Parameter = [0x3c, 2];
const CRCEC: Parameter = [0x3e, 2];
const ABTSC: Parameter = [0x40, 2];
const NMARC: Parameter = [0x42, 2];
const MFLR: Parameter = [0x46, 2];
const HMASK: Parameter = [0x4e, 2];
const HADDR = Array.from({ length: 4 }, (_, index): Parameter => [0x50 + 2 * index, 2]);

const RXBD = { LG: bit(10, 16), NO: bit(11, 16), AB: bit(12, 16), CR: bit(13, 16), OV: bit(14, 16), CD: bit(15, 16) };
const ERRORS = 0x00bf;
export const HDLC_RX_FORMAT: StatusFormat = { reported: LAST | FIRST | ERRORS, continuous: CM, errors: ERRORS };

const SCCS = { FG: bit(5, 8), CS: bit(6, 8), ID: bit(7, 8) };
const SCCE = { DCC: bit(5, 16), FLG: bit(6, 16), IDL: bit(7, 16) };
/** The event for a change of each status bit. */
const STATUS_EVENTS = [
  [SCCS.FG, SCCE.FLG],
  [SCCS.CS, SCCE.DCC],
  [SCCS.ID, SCCE.IDL],
];

/** Table B-1. */
const MOST_BITS_PER_SECOND = 11e6;
/** More of the idle pattern than this changes nothing in the receiver. */
const IDLE_BYTES = 2;
const ADDRESS_BYTES = 2;

/** By PSMR[CRC]. */
export function crcOf({ registers }: Scc): Crc {
  return registers.PSMR.has(bit(4, 16)) ? CRC_32 : CRC_CCITT;
}

export class HdlcReceiver {
  /** SCCS. */
  status = 0;
  private isRunning = false;
  private hadCarrier = true;
  private deframer: Deframer;
  private readonly fifo: ReceiveFifo;
  /** The time up to which the deframer has had the line's bits. */
  private heardUntil: Ticks = 0;
  private idleBytesHeard = 0;
  private readonly idleByteEnds: Alarm;

  constructor(private readonly scc: Scc) {
    this.deframer = this.newDeframer();
    this.fifo = new ReceiveFifo(scc, MOST_BITS_PER_SECOND);
    this.idleByteEnds = scc.shared.clock.alarm(() => this.hearIdleByte());
  }

  run(isRunning: boolean): void {
    if (isRunning === this.isRunning) return;
    this.isRunning = isRunning;
    this.deframer = this.newDeframer();
    this.status = this.carrierSense(false);
    if (isRunning) this.awaitIdle();
    else this.idleByteEnds.cancel();
  }

  hunt(): void {
    this.deframer.hunt();
    this.scc.line.ignoreUntil(this.now);
    if (this.isRunning) this.awaitIdle();
  }

  onModemChange(): void {
    const hasCarrier = !this.scc.hasLostCd;
    if (this.isRunning && !hasCarrier) {
      const bytes = this.deframer.hunt();
      if (bytes.length > 0 && this.recognises(bytes)) this.store(bytes, RXBD.CD);
    }
    if (this.isRunning && (hasCarrier !== this.hadCarrier || !this.idleByteEnds.isSet)) this.awaitIdle();
    this.hadCarrier = hasCarrier;
  }

  onBurstStart(): void {
    if (!this.isRunning) return;
    this.show(SCCS.FG | this.carrierSense(true));
    this.show(this.carrierSense(true));
    this.idleBytesHeard = 0;
    this.idleByteEnds.after(this.byteTicks);
  }

  onBurst({ bits, bitTicks, idle }: Burst): void {
    if (!this.isRunning) return;
    const gap = Math.min(8 * IDLE_BYTES, Math.round((this.now - this.heardUntil) / bitTicks) - bits.length);
    // A sender finishes the flag that it has begun.
    if (gap > 0) this.deframer.push(bitsOf([idle, idle]).subarray(0, idle === MARK ? gap : 8 * Math.ceil(gap / 8)));
    this.show(this.status & ~SCCS.ID);
    this.deframer.push(bits);
    this.showLine(true);
    this.awaitIdle();
  }

  private get now(): Ticks {
    return this.scc.shared.clock.now;
  }

  private get byteTicks(): Ticks {
    return Math.ceil(8 * this.scc.line.bitTicks('rx'));
  }

  private newDeframer(): Deframer {
    return new Deframer((frame) => this.takeFrame(frame));
  }

  private awaitIdle(): void {
    this.heardUntil = this.now;
    this.idleBytesHeard = 0;
    this.idleByteEnds.after(this.byteTicks);
  }

  private hearIdleByte(): void {
    const { arriving, idle } = this.scc.line;
    if (arriving) return this.idleByteEnds.at(arriving.end + this.byteTicks);
    this.deframer.push(bitsOf([idle]));
    this.heardUntil = Math.min(this.now, this.heardUntil + this.byteTicks);
    this.showLine(idle !== MARK);
    if (++this.idleBytesHeard < IDLE_BYTES) this.idleByteEnds.after(this.byteTicks);
  }

  /** The DPLL's, which GSMR_L[TSNC] = 0 keeps asserted. */
  private carrierSense(hasEdges: boolean): number {
    const { line, registers } = this.scc;
    const isSensed = hasEdges || field(registers.GSMR_L.value, 4, 5) === 0;
    return line.format.rx.clocksPerBit > 1 && isSensed ? SCCS.CS : 0;
  }

  private showLine(hasEdges: boolean): void {
    const { seesFlags, isIdle } = this.deframer;
    this.show((seesFlags ? SCCS.FG : 0) | (isIdle ? SCCS.ID : 0) | this.carrierSense(hasEdges));
  }

  private show(status: number): void {
    for (const [mask, event] of STATUS_EVENTS) if ((status ^ this.status) & mask) this.scc.events.raise(event);
    this.status = status;
  }

  private takeFrame({ bytes, spareBits, aborted }: HdlcFrame): void {
    const { scc } = this;
    const { parameters, line } = scc;
    const whole = spareBits > 0 ? bytes.subarray(0, -1) : bytes;
    const isOurs = whole.length > 0 && this.recognises(whole);
    const kept = this.fifo.bytesBeforeOverrun(line.bitTicks('rx'), scc.fifoBytes('rx'));
    if (whole.length > kept) return void this.store(whole.subarray(0, isOurs ? kept : ADDRESS_BYTES), RXBD.OV);
    // Time slots that nobody drives put ones between frames, of any number.
    if (aborted && bytes.length === 0 && line.isMultiplexed) return;
    if (aborted) {
      parameters.increment(ABTSC);
      line.port.status.invalidCharacters++;
      if (isOurs) this.store(whole, RXBD.AB);
      return;
    }
    if (whole.length === 0) return;

    const isIntact = spareBits === 0 && crcOf(scc).accepts(bytes, parameters.get(C_PRES), parameters.get(C_MASK));
    if (!isIntact) {
      parameters.increment(CRCEC);
      line.port.status.crcErrors++;
    }
    if (!isOurs) return void (isIntact && parameters.increment(NMARC));
    // The odd bits lie at the top of their byte, above a 1 that marks their end (table 23-5).
    if (spareBits > 0) bytes[whole.length] = ((bytes[whole.length] << 1) | 1) << (7 - spareBits);
    const isStored = this.store(bytes, (isIntact ? 0 : RXBD.CR) | (spareBits > 0 ? RXBD.NO : 0));
    if (isIntact && !isStored) parameters.increment(DISFC);
  }

  private recognises(frame: Uint8Array): boolean {
    const { parameters } = this.scc;
    const address = frame[0] | ((frame[1] ?? 0) << 8);
    return HADDR.some((own) => ((parameters.get(own) ^ address) & parameters.get(HMASK)) === 0);
  }

  /** False if the buffers ran out. */
  private store(frame: Uint8Array, errors: number): boolean {
    const { parameters, receiver, line } = this.scc;
    const limit = parameters.get(MFLR);
    const report = errors | (frame.length > limit && errors !== RXBD.CD ? RXBD.LG : 0);
    receiver.beginFrame();
    const isStored =
      receiver.continueFrame(HDLC_RX_FORMAT, frame.subarray(0, limit)) &&
      receiver.endFrame(HDLC_RX_FORMAT, report, frame.length);
    if (isStored) countFrame(this.scc, report !== 0);
    else line.port.status.dropped++;
    return isStored;
  }
}
