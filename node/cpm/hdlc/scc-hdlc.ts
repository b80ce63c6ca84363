// An SCC in HDLC mode (manual, chapter 23), which AppleTalk (24) and IrDA's middle speed (29.2) are settings of.
import { bitsOf, type Burst, MARK } from '../../../proto/serial/burst.js';
import { ABORT, FLAG, flags, stuffed } from '../../../proto/serial/hdlc.js';
import { concatenate, NO_BYTES } from '../../../sim/bytes.js';
import { bit, field } from '../../../sim/registers.js';
import { NEVER, type Ticks } from '../../../sim/time.js';
import type { Protocol } from '../channel.js';
import type { Parameter } from '../dual-port-ram.js';
import { FRAME_TX_FORMAT, type Framer, FrameSender, TXBD } from '../frame-sender.js';
import { Opcode } from '../opcodes.js';
import type { Scc } from '../scc.js';
import { HdlcBus } from './bus.js';
import { C_PRES, crcOf, HDLC_RX_FORMAT, HdlcReceiver } from './receiver.js';

const RETRC: Parameter = [0x44, 2];
const PSMR = { RESERVED_CRC: bit(5, 16), RTE: bit(6, 16), FSE: bit(8, 16), DRT: bit(9, 16), BUS: bit(10, 16) };

/** LocalTalk ends each frame with 12 to 18 ones (figure 24-1). */
export const LOCALTALK_POSTAMBLE_BITS = 16;

export class SccHdlc implements Protocol, Framer {
  readonly txFormat = FRAME_TX_FORMAT;
  readonly rxFormat = HDLC_RX_FORMAT;
  readonly abortSequence = bitsOf([ABORT]);

  private readonly sender: FrameSender;
  private readonly receiving: HdlcReceiver;
  private readonly bus: HdlcBus;
  private lastEnd = -Infinity;
  /** The last burst ended with a flag. */
  private hasClosingFlag = false;
  private shownIdle = MARK;

  constructor(
    private readonly scc: Scc,
    private readonly postambleBits = 0,
  ) {
    this.sender = new FrameSender(scc, this);
    this.receiving = new HdlcReceiver(scc);
    this.bus = new HdlcBus(scc.shared.clock);
  }

  get pollInterval(): Ticks {
    return this.sender.pollInterval;
  }

  get hasOutOfSequence(): boolean {
    return this.scc.infrared?.wantsPulse ?? false;
  }

  get lineStatus(): number {
    return this.receiving.status;
  }

  get isHalfDuplex(): boolean {
    return this.has(PSMR.DRT) || (this.scc.infrared?.isHalfDuplex ?? false);
  }

  /** Flags between frames are whole, and so is a short run of ones, lest it be taken for an abort. */
  get earliestStart(): Ticks {
    const { bitTicks, lastEnd, now } = this;
    if (this.has(PSMR.BUS)) return this.bus.earliestStart(bitTicks);
    const bytes = Math.ceil((now - lastEnd - 1) / (8 * bitTicks));
    const isAligned = bytes !== Infinity && (bytes === 1 || this.idle === FLAG);
    return isAligned ? lastEnd + Math.round(8 * bytes * bitTicks) : now;
  }

  onConfigured(): void {
    const { scc } = this;
    const isReceiving = scc.receiver.isRunning(this);
    if ((isReceiving || scc.transmitter.isRunning(this)) && this.has(PSMR.RESERVED_CRC)) {
      scc.warn('PSMR[CRC] has a reserved value, whose low bit is ignored');
    }
    this.receiving.run(isReceiving && scc.line.bitTicks('rx') !== NEVER);
    this.sender.checkLine();
    this.showIdle();
  }

  onCommand(opcode: Opcode): void {
    if (opcode === Opcode.stopTx) this.sender.abort(true);
    if (opcode === Opcode.enterHuntMode) this.receiving.hunt();
  }

  onModemChange(): void {
    this.sender.checkLine();
    this.receiving.onModemChange();
  }

  onBurstStart(burst: Burst): void {
    this.receiving.onBurstStart();
    if (this.sharesBus && this.bus.onBurstStart(burst, this.sender.burst, this.bitTicks)) this.sender.collide();
  }

  onBurst(burst: Burst): void {
    if (this.sharesBus) {
      this.bus.onBurst(burst, this.bitTicks);
      this.sender.reconsiderStart();
    }
    this.receiving.onBurst(burst);
  }

  transmit(): void {
    if (this.hasOutOfSequence) this.sender.sendBurst(this.scc.infrared!.takePulse(this.bitTicks));
    else this.sender.sendFrame();
  }

  abortTransmit(): void {
    this.sender.abort(false);
  }

  opening(): Burst {
    const { scc, bitTicks, idle } = this;
    const { preamble } = scc;
    const followsFlag = this.hasClosingFlag && this.now === this.lastEnd && preamble.length === 0;
    const sharesFlag = followsFlag && this.has(PSMR.FSE) && scc.fillsBetweenFrames;
    const bits = concatenate([preamble, flags(field(scc.registers.PSMR.value, 0, 3, 16) + 1 - Number(sharesFlag))]);
    const stamp = this.has(PSMR.BUS) ? this.bus.stamp(bitTicks) : 0;
    return { bits, bitTicks, idle, framing: 'hdlc', sideband: stamp + crcOf(scc).bytes };
  }

  body(contents: Uint8Array, lastStatus?: number, sent = NO_BYTES): Uint8Array {
    if (lastStatus === undefined) return stuffed(contents, sent.length - 1 - sent.lastIndexOf(0));
    const frame = lastStatus & TXBD.TC ? crcOf(this.scc).withFcs(contents, this.scc.parameters.get(C_PRES)) : contents;
    return concatenate([stuffed(frame), flags(1), new Uint8Array(this.postambleBits).fill(1)]);
  }

  retransmits(): boolean {
    if (this.has(PSMR.RTE)) {
      this.scc.parameters.increment(RETRC);
      this.scc.line.port.status.retransmissions++;
    }
    return this.has(PSMR.RTE);
  }

  onSent(burst: Burst): void {
    this.lastEnd = this.now;
    this.shownIdle = burst.idle;
    this.hasClosingFlag = flags(1).every((bit, index) => bit === burst.bits.at(index - 8));
    if (!this.sharesBus) return;
    this.bus.onSent(burst);
    // RXD is on the bus too (figure 23-10).
    if (!this.isHalfDuplex) this.receiving.onBurst(burst);
  }

  /** On a bus, RTS only enables the station's own driver. */
  showSending(isSending: boolean): void {
    if (!this.has(PSMR.BUS)) this.scc.showSending(isSending);
    if (!isSending) this.showIdle();
  }

  private has(mask: number): boolean {
    return this.scc.registers.PSMR.has(mask);
  }

  private get now(): Ticks {
    return this.scc.shared.clock.now;
  }

  private get bitTicks(): number {
    return this.scc.line.bitTicks('tx');
  }

  private get sharesBus(): boolean {
    return this.has(PSMR.BUS) && this.scc.line.diagnostic === 0 && this.bitTicks !== NEVER;
  }

  private get idle(): number {
    return this.scc.fillsBetweenFrames && this.scc.transmitter.isRunning(this) ? FLAG : MARK;
  }

  /** An announcement without a burst tells the far end that flags have begun or ended. */
  private showIdle(): void {
    const { idle, bitTicks } = this;
    if (idle === this.shownIdle || bitTicks === NEVER || this.scc.transmitter.isBusy) return;
    this.shownIdle = idle;
    this.scc.line.announce({ bits: Uint8Array.of(1), bitTicks, idle, framing: 'hdlc' });
  }
}
