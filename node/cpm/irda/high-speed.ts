// IrDA at 4 Mbit/s: frames in four-position pulse modulation, with transparent mode's descriptors (manual, 29.3).
import { bitsOf, type Burst, bytesOf } from '../../../proto/serial/burst.js';
import { type Crc, CRC_32 } from '../../../proto/serial/crc.js';
import { concatenate } from '../../../sim/bytes.js';
import { bit } from '../../../sim/registers.js';
import type { Ticks } from '../../../sim/time.js';
import type { Protocol } from '../channel.js';
import type { StatusFormat } from '../descriptor-ring.js';
import { FRAME_TX_FORMAT, type Framer, FrameSender, TXBD } from '../frame-sender.js';
import { Opcode } from '../opcodes.js';
import { FIRST, LAST } from '../receiver.js';
import type { Scc } from '../scc.js';
import { checkBytesOf, CRC_C, CRC_P, transparentCrcOf } from '../transparent-crc.js';
import type { Infrared } from './infrared.js';

const RXBD = { CM: bit(6, 16), DE: bit(8, 16), NO: bit(11, 16), CR: bit(13, 16) };
const ERRORS = 0x0097;

/** Figures 29-7 to 29-9, and table 29-1 by the value of a pair of bits. */
const PREAMBLE = '1000000010101000';
const START_FLAG = '00001100000011000110000001100000';
const STOP_FLAG = '00001100000011000000110000001100';
const SYMBOLS = ['1000', '0100', '0010', '0001'];
const SYMBOL_CHIPS = 4;

function chipsOf(text: string): Uint8Array {
  return Uint8Array.from(text, Number);
}

export class HighSpeedIrda implements Protocol, Framer {
  readonly txFormat = FRAME_TX_FORMAT;
  readonly rxFormat: StatusFormat = { reported: LAST | FIRST | ERRORS, continuous: RXBD.CM, errors: ERRORS };
  /** Two dark symbols, which are not data. */
  readonly abortSequence = new Uint8Array(2 * SYMBOL_CHIPS);
  private readonly sender: FrameSender;

  constructor(
    private readonly scc: Scc,
    private readonly infrared: Infrared,
  ) {
    this.sender = new FrameSender(scc, this);
  }

  get pollInterval(): Ticks {
    return this.sender.pollInterval;
  }

  get hasOutOfSequence(): boolean {
    return this.infrared.wantsPulse;
  }

  get isHalfDuplex(): boolean {
    return this.infrared.isHalfDuplex;
  }

  onConfigured(): void {
    this.sender.checkLine();
  }

  onModemChange(): void {
    this.sender.checkLine();
  }

  onCommand(opcode: Opcode): void {
    if (opcode === Opcode.stopTx) this.sender.abort(true);
    if (opcode === Opcode.enterHuntMode) this.scc.line.ignoreUntil(this.scc.shared.clock.now);
  }

  transmit(): void {
    if (this.hasOutOfSequence) this.sender.sendBurst(this.infrared.takePulse(this.scc.line.bitTicks('tx')));
    else this.sender.sendFrame();
  }

  abortTransmit(): void {
    this.sender.abort(false);
  }

  showSending(isSending: boolean): void {
    this.scc.showSending(isSending);
  }

  opening(): Burst {
    const bits = chipsOf(PREAMBLE.repeat(this.infrared.preambles) + START_FLAG);
    return { bits, bitTicks: this.scc.line.bitTicks('tx'), idle: 0, framing: 'transparent' };
  }

  body(contents: Uint8Array, lastStatus?: number): Uint8Array {
    const bits = bitsOf(lastStatus && lastStatus & TXBD.TC ? this.withCrc(contents) : contents);
    const chips = new Uint8Array(2 * bits.length);
    for (let index = 0; index < bits.length; index += 2) chips[2 * index + bits[index] + 2 * bits[index + 1]] = 1;
    return lastStatus === undefined ? chips : concatenate([chips, chipsOf(STOP_FLAG)]);
  }

  onBurst({ bits }: Burst): void {
    if (!this.scc.receiver.isRunning(this)) return;
    const chips = bits.join('');
    for (let at = chips.indexOf(START_FLAG); at >= 0; at = chips.indexOf(START_FLAG, at)) {
      const data: number[] = [];
      for (at += START_FLAG.length; ; at += SYMBOL_CHIPS) {
        const pair = SYMBOLS.indexOf(chips.slice(at, at + SYMBOL_CHIPS));
        if (pair < 0) break;
        data.push(pair & 1, pair >> 1);
      }
      const frame = bytesOf(data);
      this.store(frame, chips.startsWith(STOP_FLAG, at) ? this.errorsIn(frame, data.length) : RXBD.DE);
    }
  }

  private get crc(): Crc {
    return transparentCrcOf(this.scc) ?? CRC_32;
  }

  private withCrc(contents: Uint8Array): Uint8Array {
    const { crc } = this;
    const preset = this.scc.parameters.get(CRC_P);
    return concatenate([contents, checkBytesOf(crc, crc.over(contents, preset))]);
  }

  private errorsIn(frame: Uint8Array, bits: number): number {
    const { parameters } = this.scc;
    const isIntact = this.crc.accepts(frame, parameters.get(CRC_P), parameters.get(CRC_C));
    return (isIntact ? 0 : RXBD.CR) | (bits % 8 === 0 ? 0 : RXBD.NO);
  }

  private store(frame: Uint8Array, report: number): void {
    const { receiver, line } = this.scc;
    const { status } = line.port;
    if (report & RXBD.CR) status.crcErrors++;
    if (report & RXBD.DE) status.invalidCharacters++;
    receiver.beginFrame();
    if (!receiver.continueFrame(this.rxFormat, frame) || !receiver.endFrame(this.rxFormat, report)) status.dropped++;
  }
}
