// An SCC in transparent mode, on either side or both (manual, chapter 28).
import { bitsOf, type Burst, MARK } from '../../../proto/serial/burst.js';
import { type Crc, CRC_CCITT } from '../../../proto/serial/crc.js';
import { NO_BYTES } from '../../../sim/bytes.js';
import { bit } from '../../../sim/registers.js';
import { mirrored } from '../../bits.js';
import { LAST } from '../receiver.js';
import type { Scc } from '../scc.js';
import { checkBytesOf, CRC_C, CRC_P, transparentCrcOf } from '../transparent-crc.js';
import { RXBD, SccStream } from './scc-stream.js';
import type { Piece } from './stream-sender.js';

/** Table B-1. */
const MOST_BITS_PER_SECOND = 8e6;
const GSMR_H = { REVD: bit(18), TXSY: bit(27) };
const TC = bit(5, 16);
/** What may still leave after STOP TX. */
const BURST_BYTES = 8;

export class SccTransparent extends SccStream {
  readonly framing = 'transparent';
  private txCrc = 0;
  private rxCrc = 0;
  private frameHasData = false;

  constructor(scc: Scc) {
    super(scc, MOST_BITS_PER_SECOND);
  }

  get bytesPerBurst(): number {
    return Math.min(BURST_BYTES, this.scc.fifoBytes('tx'));
  }

  encode({ bytes, status, startsFrame, endsBuffer }: Piece): Pick<Burst, 'bits' | 'idle'> {
    const { crc, scc } = this;
    const data = bytes.map((byte) => this.reordered(byte));
    this.txCrc = crc.over(data, startsFrame ? scc.parameters.get(CRC_P) : this.txCrc);
    let check = NO_BYTES;
    if (endsBuffer && status & TC) {
      check = checkBytesOf(crc, this.txCrc);
      this.txCrc = scc.parameters.get(CRC_P);
    }
    return { bits: Uint8Array.of(...(startsFrame ? scc.preamble : []), ...bitsOf([...data, ...check])), idle: MARK };
  }

  onUnderrun(): void {
    this.failTransmit();
  }

  onSynchronised(): void {
    this.rxCrc = this.scc.parameters.get(CRC_P);
    this.scc.transmitter.watch();
  }

  onCharacter(onLine: number): void {
    if (!this.store(Uint8Array.of(this.reordered(onLine)))) return;
    this.rxCrc = this.crc.over([onLine], this.rxCrc);
    this.frameHasData = true;
    if (this.scc.receiver.room === 0) this.closeBuffer(0);
  }

  protected override get maySend(): boolean {
    return super.maySend && (this.stream.isSynchronised || !this.scc.registers.GSMR_H.has(GSMR_H.TXSY));
  }

  /** CD is how a frame ends, so it is an error only when the partner has gone. */
  protected onCarrierLost(): void {
    const { receiver, line, parameters } = this.scc;
    if (!this.frameHasData) return;
    const isRight = this.crc.accepts([], this.rxCrc, parameters.get(CRC_C));
    const checks = (isRight ? 0 : RXBD.CR) | (this.stream.isWithinCharacter ? RXBD.NO : 0);
    const errors = line.port.hasPartner ? checks : RXBD.CD;
    if (errors & RXBD.CR) line.port.status.crcErrors++;
    // The length is the buffer's own (21.3), although table 28-7 says the frame's.
    if (!receiver.closeEvenIfEmpty(this.rxFormat, this.first | LAST | errors)) this.stream.stop();
  }

  protected forgetFrame(): void {
    this.frameHasData = false;
  }

  private get crc(): Crc {
    const crc = transparentCrcOf(this.scc);
    if (!crc) this.scc.warn('GSMR_H[TCRC] has a reserved value, which is taken as the 16-bit CCITT CRC');
    return crc ?? CRC_CCITT;
  }

  private reordered(byte: number): number {
    return this.scc.registers.GSMR_H.has(GSMR_H.REVD) ? mirrored(byte, 8) : byte;
  }
}
