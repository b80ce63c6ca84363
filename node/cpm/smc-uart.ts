// An SMC in UART mode (manual, 30.3), on a serial link or with a console. The console always has the SMC's own speed
// and format, so it deals in whole characters.
import type { Burst } from '../../proto/serial/burst.js';
import { Queue } from '../../sim/queue.js';
import { bit, field, type Register } from '../../sim/registers.js';
import type { Alarm } from '../../sim/scheduler.js';
import type { Ticks } from '../../sim/time.js';
import type { Channel, Protocol } from './channel.js';
import { CM, type StatusFormat } from './descriptor-ring.js';
import type { Parameter } from './dual-port-ram.js';
import { Opcode } from './opcodes.js';
import { ReceiveFifo } from './receive-fifo.js';
import { BufferCursor } from './uart/buffer-cursor.js';
import { characterBits, hasParityError, lowBits, Parity } from './uart/character.js';
import { type Character, type CharacterFormat, CharacterSampler, type SamplerClient } from './uart/sampler.js';
import { CharacterSender } from './uart/sender.js';

const MAX_IDL: Parameter = [0x28, 2];
const BRKLN: Parameter = [0x2c, 2];
const BRKEC: Parameter = [0x2e, 2];
const BRKCR: Parameter = [0x30, 2];

const SMCMR = { SL: bit(5, 16), PEN: bit(6, 16), PM: bit(7, 16), LOOPBACK: bit(13, 16), ECHO: bit(12, 16) };
const SMCE = { BRKE: bit(1, 8), BRK: bit(3, 8) };
const TXBD = { P: bit(7, 16) };
const RXBD = { ID: bit(7, 16), BR: bit(10, 16), FR: bit(11, 16), PR: bit(12, 16), OV: bit(14, 16) };
const RX_ERRORS = RXBD.BR | RXBD.FR | RXBD.PR | RXBD.OV;

const CLOCKS_PER_BIT = 16;
const MIN_DATA_BITS = 5;
const FIFO_CHARACTERS = 2;
/** Table B-1. */
const MOST_BITS_PER_SECOND = 220e3;

/** What fills one character time on the line: a character, or all zeros, or all ones. */
type LineSymbol = number;
const BREAK: LineSymbol = -1;
const IDLE: LineSymbol = -2;

export class SmcUart implements Protocol, SamplerClient {
  readonly txFormat: StatusFormat = { reported: 0, continuous: CM, errors: 0 };
  readonly rxFormat: StatusFormat = { reported: RXBD.ID | RX_ERRORS, continuous: CM, errors: RX_ERRORS };
  readonly isAsynchronous = true;

  private readonly sender: CharacterSender;
  private readonly cursor: BufferCursor;
  /** What is left of a break and the idle character that ends it. */
  private breakSymbolsLeft = 0;

  private readonly sampler: CharacterSampler;
  private readonly fifo: ReceiveFifo;
  private readonly typed = new Queue<number>();
  private readonly typedArrives: Alarm;
  private readonly typingPauses: Alarm;

  constructor(
    private readonly channel: Channel,
    private readonly mode: Register,
    private readonly sendCharacter: (character: number) => void,
  ) {
    const { clock } = channel.shared;
    this.sender = new CharacterSender(channel);
    this.cursor = new BufferCursor(channel.transmitter);
    this.typedArrives = clock.alarm(() => this.receiveTyped());
    this.typingPauses = clock.alarm(() => this.onIdleTimeout());
    this.sampler = new CharacterSampler(clock, channel.line, this);
    this.fifo = new ReceiveFifo(channel, MOST_BITS_PER_SECOND);
  }

  get pollInterval(): Ticks {
    return this.characterTime;
  }

  get hasOutOfSequence(): boolean {
    return this.breakSymbolsLeft > 0;
  }

  get characterFormat(): CharacterFormat {
    const width = this.dataBits + Number(this.mode.has(SMCMR.PEN));
    return { bitTicks: this.bitTicks, clocksPerBit: CLOCKS_PER_BIT, width, stopBits: this.stopBits };
  }

  get idleLimit(): number {
    return this.channel.parameters.get(MAX_IDL);
  }

  /** Characters from the console. They wait until the receiver runs, and then arrive at the line's speed. */
  type(characters: Uint8Array): void {
    if (this.mode.has(SMCMR.LOOPBACK)) return;
    for (const character of characters) this.typed.push(character);
    this.awaitTyped();
  }

  onConfigured(): void {
    const { receiver, transmitter } = this.channel;
    if ((transmitter.isEnabled || receiver.isRunning(this)) && this.dataBits < MIN_DATA_BITS) {
      this.channel.warn(`SMCMR[CLEN] leaves fewer than ${MIN_DATA_BITS} data bits`);
    }
    this.sampler.run(receiver.isRunning(this));
    if (receiver.isRunning(this)) return this.awaitTyped();
    this.typedArrives.cancel();
    this.typingPauses.cancel();
  }

  onCommand(opcode: Opcode): void {
    const { parameters, transmitter } = this.channel;
    if (opcode !== Opcode.stopTx || !transmitter.isEnabled || parameters.get(BRKCR) === 0) return;
    this.breakSymbolsLeft = parameters.get(BRKCR) + 1;
    transmitter.watch();
  }

  transmit(): void {
    const { sender, mode, dataBits } = this;
    const symbol = this.nextSymbol();
    if (symbol >= 0 && !mode.has(SMCMR.LOOPBACK | SMCMR.ECHO)) this.sendCharacter(symbol);
    if (symbol === IDLE || !this.channel.line.isConnected) sender.pause(this.characterTime);
    else if (symbol === BREAK) sender.send(new Uint8Array(this.characterLength), dataBits, this.bitTicks);
    else sender.send(characterBits(symbol, dataBits, this.parity, this.stopBits), dataBits, this.bitTicks);
  }

  abortTransmit(): void {
    this.breakSymbolsLeft = 0;
    this.cursor.forget();
  }

  checkDescriptor(): void {
    this.cursor.check();
  }

  onBurstStart(): void {
    this.sampler.onBurstStart();
  }

  onBurst(burst: Burst): void {
    this.sampler.onBurst(burst);
  }

  onCharacter({ value, lacksStopBit }: Character): void {
    const { status } = this.channel.line.port;
    const damage = lacksStopBit ? RXBD.FR : hasParityError(value, this.dataBits, this.parity) ? RXBD.PR : 0;
    const fits = this.mode.has(SMCMR.LOOPBACK) || this.fifo.accepts(this.characterLength, FIFO_CHARACTERS);
    if (damage) status.invalidCharacters++;
    if (!this.store(value, damage | (fits ? 0 : RXBD.OV))) status.dropped++;
  }

  onBreakStart(): void {
    this.channel.parameters.increment(BRKEC);
    this.channel.receiver.closeIfOpen(this.rxFormat, RXBD.BR);
    this.channel.events.raise(SMCE.BRK);
  }

  onBreakEnd(characters: number): void {
    this.channel.parameters.set(BRKLN, characters);
    this.channel.events.raise(SMCE.BRKE);
  }

  onIdleTimeout(): void {
    this.channel.receiver.closeIfOpen(this.rxFormat, RXBD.ID);
  }

  private get characterLength(): number {
    return field(this.mode.value, 1, 4, 16) + 1;
  }

  private get stopBits(): number {
    return this.mode.has(SMCMR.SL) ? 2 : 1;
  }

  private get dataBits(): number {
    return Math.max(0, this.characterLength - 1 - Number(this.mode.has(SMCMR.PEN)) - this.stopBits);
  }

  private get parity(): Parity | undefined {
    if (!this.mode.has(SMCMR.PEN)) return undefined;
    return this.mode.has(SMCMR.PM) ? Parity.even : Parity.odd;
  }

  private get bitTicks(): number {
    return this.channel.line.cycleTicks('tx') * CLOCKS_PER_BIT;
  }

  private get characterTime(): Ticks {
    return Math.max(1, Math.round(this.bitTicks * this.characterLength));
  }

  private nextSymbol(): LineSymbol {
    if (this.breakSymbolsLeft > 0) return --this.breakSymbolsLeft > 0 ? BREAK : IDLE;
    const { cursor, dataBits } = this;
    const needsPreamble = this.channel.transmitter.ring.status & TXBD.P && !cursor.hasStarted;
    const character = needsPreamble ? undefined : cursor.take(dataBits > 8 ? 2 : 1);
    cursor.start();
    // A descriptor closes as its last character starts, which leaves firmware time to follow on without a gap.
    if (cursor.isAtEnd) cursor.close();
    return character === undefined ? IDLE : lowBits(character, dataBits);
  }

  private store(value: number, report: number): boolean {
    const character = lowBits(value, this.dataBits);
    const bytes = this.dataBits > 8 ? Uint8Array.of(character >> 8, character) : Uint8Array.of(character);
    return this.channel.receiver.storeCharacter(this.rxFormat, bytes, report);
  }

  private awaitTyped(): void {
    if (this.typedArrives.isSet || this.typed.length === 0 || !this.channel.receiver.isRunning(this)) return;
    this.typingPauses.cancel();
    this.typedArrives.after(this.characterTime);
  }

  private receiveTyped(): void {
    if (!this.channel.receiver.isRunning(this)) return;
    const character = lowBits(this.typed.shift()!, this.dataBits);
    if (this.mode.has(SMCMR.ECHO)) this.sendCharacter(character);
    this.store(character, 0);
    if (this.idleLimit > 0) this.typingPauses.after(this.idleLimit * this.characterTime);
    this.awaitTyped();
  }
}
