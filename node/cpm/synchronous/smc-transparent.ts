// An SMC in transparent mode (manual, 30.4). SMSYN counts as asserted at the first bit that arrives.
import { type Burst, MARK } from '../../../proto/serial/burst.js';
import { bit, field, type Register } from '../../../sim/registers.js';
import type { Ticks } from '../../../sim/time.js';
import { mirrored } from '../../bits.js';
import type { Channel, Protocol } from '../channel.js';
import { CM, type StatusFormat } from '../descriptor-ring.js';
import { TXE } from '../events.js';
import { Opcode } from '../opcodes.js';
import { bitsOfCharacters } from './stream.js';
import { EXTERNAL_SYNC, StreamReceiver, type StreamSink } from './stream-receiver.js';
import { type Piece, StreamSender, type StreamSource } from './stream-sender.js';

const SMCMR = { BS: bit(6, 16), REVD: bit(7, 16) };
/** UN and OV. */
const FIFO_ERROR = bit(14, 16);
const FORMAT: StatusFormat = { reported: FIFO_ERROR, continuous: CM, errors: FIFO_ERROR };
const FIFO_CHARACTERS = 2;
/** Table B-1. */
const MOST_BITS_PER_SECOND = 1.5e6;
const MIN_CHARACTER_BITS = 4;

export class SmcTransparent implements Protocol, StreamSource, StreamSink {
  readonly txFormat = FORMAT;
  readonly rxFormat = FORMAT;
  readonly framing = 'transparent';
  readonly sync = EXTERNAL_SYNC;
  readonly fifoCharacters = FIFO_CHARACTERS;
  private readonly sender: StreamSender;
  private readonly stream: StreamReceiver;

  constructor(
    private readonly channel: Channel,
    private readonly mode: Register,
  ) {
    this.sender = new StreamSender(channel, this);
    this.stream = new StreamReceiver(channel, this, MOST_BITS_PER_SECOND);
  }

  get characterBits(): number {
    return field(this.mode.value, 1, 4, 16) + 1;
  }

  get bytesPerBurst(): number {
    return FIFO_CHARACTERS * this.characterBytes;
  }

  get gapBits(): number {
    return this.characterBits;
  }

  get pollInterval(): Ticks {
    return Math.max(1, Math.round(this.characterBits * this.channel.line.bitTicks('tx')));
  }

  onConfigured(): void {
    const { receiver, transmitter } = this.channel;
    if (!receiver.isRunning(this)) this.stream.hunt();
    if ((receiver.isEnabled || transmitter.isEnabled) && this.characterBits < MIN_CHARACTER_BITS) {
      this.channel.warn(`SMCMR[CLEN] gives a character fewer than ${MIN_CHARACTER_BITS} bits`);
    }
  }

  onCommand(opcode: Opcode): void {
    if (opcode === Opcode.stopTx) this.sender.abort();
    if (opcode === Opcode.enterHuntMode) this.stream.hunt();
  }

  transmit(): void {
    this.sender.transmit();
  }

  abortTransmit(): void {
    this.sender.abort();
  }

  encode({ bytes }: Piece): Pick<Burst, 'bits' | 'idle'> {
    const characters: number[] = [];
    for (let at = 0; at + this.characterBytes <= bytes.length; at += this.characterBytes) {
      characters.push(this.reordered(this.characterBytes === 1 ? bytes[at] : (bytes[at] << 8) | bytes[at + 1]));
    }
    return { bits: bitsOfCharacters(characters, this.characterBits), idle: MARK };
  }

  /** A buffer that comes later is sent without RESTART TX (30.4.6). */
  onUnderrun(): void {
    this.sender.abort();
    this.channel.events.raise(TXE);
  }

  onBurst(burst: Burst): void {
    if (this.channel.receiver.isRunning(this)) this.stream.receive(burst);
  }

  onCharacter(onLine: number): void {
    const character = this.reordered(onLine);
    const bytes = this.characterBytes === 1 ? Uint8Array.of(character) : Uint8Array.of(character >> 8, character);
    this.channel.receiver.storeCharacter(this.rxFormat, bytes);
  }

  onOverrun(): void {
    this.channel.receiver.closeEvenIfEmpty(this.rxFormat, FIFO_ERROR);
  }

  private get characterBytes(): number {
    return Math.ceil(this.characterBits / 8);
  }

  /** Between memory and the line, either way. */
  private reordered(character: number): number {
    if (!this.mode.has(SMCMR.REVD)) return character;
    const mirror = mirrored(character, this.characterBits);
    const keepsByteOrder = this.characterBits === 16 && !this.mode.has(SMCMR.BS);
    return keepsByteOrder ? ((mirror & 0xff) << 8) | (mirror >> 8) : mirror;
  }
}
