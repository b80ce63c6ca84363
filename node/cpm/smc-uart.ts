// An SMC in UART mode (manual, 30.3). The far end always has the same speed and format, so no character is damaged.
import { Queue } from '../../sim/queue.js';
import { bit, field, type Register } from '../../sim/registers.js';
import type { Alarm } from '../../sim/scheduler.js';
import type { Ticks } from '../../sim/time.js';
import { type Channel, Opcode, type Protocol } from './channel.js';
import type { StatusFormat } from './descriptor-ring.js';
import type { Parameter } from './dual-port-ram.js';

const MAX_IDL: Parameter = [0x28, 2];
const BRKLN: Parameter = [0x2c, 2];
const BRKEC: Parameter = [0x2e, 2];
const BRKCR: Parameter = [0x30, 2];

const SMCMR = { SL: bit(5, 16), PEN: bit(6, 16), LOOPBACK: bit(13, 16), ECHO: bit(12, 16) };
const SMCE = { BRKE: bit(1, 8), BRK: bit(3, 8) };
const CM = bit(6, 16);
const TXBD = { P: bit(7, 16) };
const RXBD = { ID: bit(7, 16), BR: bit(10, 16), FR: bit(11, 16), PR: bit(12, 16), OV: bit(14, 16) };
const RX_ERRORS = RXBD.BR | RXBD.FR | RXBD.PR | RXBD.OV;

const CLOCKS_PER_BIT = 16;
const MIN_DATA_BITS = 5;

/** What fills one character time on the line: a character, or all zeros, or all ones. */
type LineSymbol = number;
const BREAK: LineSymbol = -1;
const IDLE: LineSymbol = -2;

export class SmcUart implements Protocol {
  readonly txFormat: StatusFormat = { reported: 0, continuous: CM, errors: 0 };
  readonly rxFormat: StatusFormat = { reported: RXBD.ID | RX_ERRORS, continuous: CM, errors: RX_ERRORS };

  /** TBPTR, once the transmitter has started on that descriptor. */
  private descriptorInHand?: number;
  private bytesSent = 0;
  /** What is left of a break and the idle character that ends it. */
  private breakSymbolsLeft = 0;
  private readonly symbolLeaves: Alarm;

  private readonly incoming = new Queue<LineSymbol>();
  private breakLength = 0;
  private readonly symbolArrives: Alarm;
  private readonly idleTimeout: Alarm;

  constructor(
    private readonly channel: Channel,
    private readonly mode: Register,
    private readonly sendCharacter: (character: number) => void,
  ) {
    const { clock } = channel.shared;
    this.symbolLeaves = clock.alarm(() => channel.transmitter.lineIsFree());
    this.symbolArrives = clock.alarm(() => this.finishReceiving());
    this.idleTimeout = clock.alarm(() => channel.receiver.closeIfOpen(this.rxFormat, RXBD.ID));
  }

  get pollInterval(): Ticks {
    return this.characterTime;
  }

  get hasOutOfSequence(): boolean {
    return this.breakSymbolsLeft > 0;
  }

  /** Characters for the receive pin. They wait until the receiver runs, and then arrive at the line's speed. */
  type(characters: Uint8Array): void {
    if (this.mode.has(SMCMR.LOOPBACK)) return;
    for (const character of characters) this.incoming.push(character);
    this.startReceiving();
  }

  onConfigured(): void {
    const { receiver, transmitter } = this.channel;
    if ((transmitter.isEnabled || receiver.isRunning(this)) && this.dataBits < MIN_DATA_BITS) {
      this.channel.warn(`SMCMR[CLEN] leaves fewer than ${MIN_DATA_BITS} data bits`);
    }
    if (receiver.isRunning(this)) return this.startReceiving();
    this.symbolArrives.cancel();
    this.idleTimeout.cancel();
    this.breakLength = 0;
  }

  onCommand(opcode: Opcode): void {
    const { parameters, transmitter } = this.channel;
    if (opcode !== Opcode.stopTx || !transmitter.isEnabled || parameters.get(BRKCR) === 0) return;
    this.breakSymbolsLeft = parameters.get(BRKCR) + 1;
    transmitter.watch();
  }

  transmit(): void {
    this.symbolLeaves.after(this.characterTime);
    const symbol = this.nextSymbol();
    if (this.mode.has(SMCMR.LOOPBACK)) this.loopBack(symbol);
    else if (symbol >= 0 && !this.mode.has(SMCMR.ECHO)) this.sendCharacter(symbol);
  }

  abortTransmit(): void {
    this.breakSymbolsLeft = 0;
    this.forgetDescriptor();
  }

  checkDescriptor(): void {
    if (this.descriptorInHand === undefined) return;
    const { ring } = this.channel.transmitter;
    if (!ring.isOwned || ring.current !== this.descriptorInHand) this.forgetDescriptor();
  }

  private forgetDescriptor(): void {
    this.descriptorInHand = undefined;
    this.bytesSent = 0;
  }

  private get characterBits(): number {
    return field(this.mode.value, 1, 4, 16) + 1;
  }

  private get dataBits(): number {
    const stopBits = this.mode.has(SMCMR.SL) ? 2 : 1;
    return Math.max(0, this.characterBits - 1 - Number(this.mode.has(SMCMR.PEN)) - stopBits);
  }

  private get characterTime(): Ticks {
    return Math.max(1, Math.round(this.channel.line.cycleTicks('tx') * CLOCKS_PER_BIT * this.characterBits));
  }

  private dataOf(character: number): number {
    return character & ((1 << this.dataBits) - 1);
  }

  private nextSymbol(): LineSymbol {
    if (this.breakSymbolsLeft > 0) return --this.breakSymbolsLeft > 0 ? BREAK : IDLE;
    const { transmitter } = this.channel;
    const { current, status, length } = transmitter.ring;
    const needsPreamble = status & TXBD.P && this.descriptorInHand === undefined;
    const symbol = needsPreamble || this.bytesSent >= length ? IDLE : this.fetchCharacter();
    this.descriptorInHand = current;
    // A descriptor closes as its last character starts, which leaves firmware time to follow on without a gap.
    if (this.bytesSent >= length) {
      this.forgetDescriptor();
      transmitter.closeBuffer();
    }
    return symbol;
  }

  private fetchCharacter(): LineSymbol {
    const bytes = this.channel.transmitter.fetch(this.bytesSent, this.dataBits > 8 ? 2 : 1);
    if (!bytes) return IDLE;
    this.bytesSent += bytes.length;
    return this.dataOf(bytes.reduce((character, byte) => (character << 8) | byte));
  }

  private loopBack(symbol: LineSymbol): void {
    if (!this.channel.receiver.isRunning(this)) return;
    this.incoming.push(symbol);
    this.startReceiving();
  }

  private startReceiving(): void {
    if (this.symbolArrives.isSet || this.incoming.length === 0 || !this.channel.receiver.isRunning(this)) return;
    if (this.incoming.peek() !== IDLE) this.idleTimeout.cancel();
    this.symbolArrives.after(this.characterTime);
  }

  private finishReceiving(): void {
    if (!this.channel.receiver.isRunning(this)) return;
    const symbol = this.incoming.shift()!;
    if (symbol === BREAK) this.continueBreak();
    else if (this.breakLength > 0) this.endBreak();
    if (symbol >= 0) this.receiveCharacter(this.dataOf(symbol));
    this.startReceiving();
  }

  private receiveCharacter(character: number): void {
    const { receiver, parameters } = this.channel;
    if (this.mode.has(SMCMR.ECHO)) this.sendCharacter(character);
    const bytes = this.dataBits > 8 ? Uint8Array.of(character >> 8, character) : Uint8Array.of(character);
    receiver.storeCharacter(this.rxFormat, bytes);
    const idleCharacters = parameters.get(MAX_IDL);
    if (idleCharacters > 0) this.idleTimeout.after(idleCharacters * this.characterTime);
  }

  private continueBreak(): void {
    if (this.breakLength++ > 0) return;
    this.channel.parameters.increment(BRKEC);
    this.channel.receiver.closeIfOpen(this.rxFormat, RXBD.BR);
    this.channel.events.raise(SMCE.BRK);
  }

  private endBreak(): void {
    this.channel.parameters.set(BRKLN, this.breakLength);
    this.breakLength = 0;
    this.channel.events.raise(SMCE.BRKE);
  }
}
