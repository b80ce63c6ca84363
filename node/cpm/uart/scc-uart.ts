// An SCC in UART mode (manual, chapter 22): its settings, and what it sends.
import type { Burst } from '../../../proto/serial/burst.js';
import { bit, field } from '../../../sim/registers.js';
import { NEVER, type Ticks } from '../../../sim/time.js';
import type { Protocol } from '../channel.js';
import type { StatusFormat } from '../descriptor-ring.js';
import type { Parameter } from '../dual-port-ram.js';
import { TX } from '../events.js';
import { Opcode } from '../opcodes.js';
import type { Scc } from '../scc.js';
import { BufferCursor } from './buffer-cursor.js';
import { characterBits, lowBits } from './character.js';
import { SccUartReceiver, UART_RX_FORMAT } from './scc-receiver.js';
import { PSMR, UartSettings } from './scc-settings.js';
import { CharacterSender } from './sender.js';

const BRKCR: Parameter = [0x3c, 2];
const TOSEQ: Parameter = [0x4e, 2];
const OUT_OF_SEQUENCE = { REA: bit(2, 16), I: bit(3, 16), CT: bit(4, 16), A: bit(7, 16) };
const TXBD = { CR: bit(4, 16), A: bit(5, 16), CM: bit(6, 16), P: bit(7, 16), NS: bit(8, 16), CT: bit(15, 16) };

const CLOCKS_PER_POLL = 8;
/** After a buffer with TxBD[CR]. */
const IDLE_BITS_AFTER_REPORT = 3;

export class SccUart implements Protocol {
  readonly txFormat: StatusFormat = { reported: TXBD.CT, continuous: TXBD.CM, errors: TXBD.CT };
  readonly rxFormat = UART_RX_FORMAT;
  readonly isAsynchronous = true;
  readonly polledParameter = TOSEQ;

  private readonly settings: UartSettings;
  private readonly receiving: SccUartReceiver;
  private readonly sender: CharacterSender;
  private readonly cursor: BufferCursor;
  /** What is left of a break and the high bit that ends it. */
  private breakStepsLeft = 0;
  private isSendingToseq = false;

  constructor(private readonly scc: Scc) {
    this.settings = new UartSettings(scc);
    this.receiving = new SccUartReceiver(scc, this.settings);
    this.cursor = new BufferCursor(scc.transmitter);
    this.sender = new CharacterSender(scc, {
      onSent: () => this.finishToseq(),
      onQuiet: () => scc.showSending(false),
    });
  }

  get pollInterval(): Ticks {
    const { line } = this.scc;
    const isFrozen = this.settings.has(PSMR.FRZ) && !this.hasOutOfSequence;
    return isFrozen || !line.clearToSend ? NEVER : Math.ceil(CLOCKS_PER_POLL * line.cycleTicks('tx'));
  }

  get hasOutOfSequence(): boolean {
    return this.breakStepsLeft > 0 || (this.scc.parameters.get(TOSEQ) & OUT_OF_SEQUENCE.REA) !== 0;
  }

  get isInBuffer(): boolean {
    return this.cursor.hasStarted;
  }

  get lineStatus(): number {
    return Number(this.receiving.sampler.isIdle);
  }

  onConfigured(): void {
    const { scc } = this;
    const isReceiving = scc.receiver.isRunning(this);
    if (isReceiving || scc.transmitter.isRunning(this)) this.settings.warnOfMistakes();
    this.receiving.run(isReceiving);
  }

  onCommand(opcode: Opcode): void {
    const { parameters, transmitter } = this.scc;
    if (opcode === Opcode.enterHuntMode) this.receiving.hunt();
    if (opcode !== Opcode.stopTx || !transmitter.isEnabled || parameters.get(BRKCR) === 0) return;
    this.breakStepsLeft = parameters.get(BRKCR) + 1;
    transmitter.watch();
  }

  onBurstStart(burst: Burst): void {
    this.receiving.onBurstStart(burst);
  }

  onBurst(burst: Burst): void {
    this.receiving.onBurst(burst);
  }

  onModemChange(): void {
    const { scc } = this;
    if (scc.hasLostCd) this.receiving.loseCarrier();
    if (!this.sender.isSending || !scc.hasLostCts || this.settings.has(PSMR.FLC)) return;
    if (this.isSendingToseq) scc.parameters.set(TOSEQ, scc.parameters.get(TOSEQ) | OUT_OF_SEQUENCE.CT);
    if (!this.cursor.hasStarted) return;
    this.cursor.close(TXBD.CT);
    scc.transmitter.stop();
  }

  transmit(): void {
    const { scc } = this;
    const toseq = scc.parameters.get(TOSEQ);
    scc.showSending(true);
    if (this.breakStepsLeft > 0) {
      this.continueBreak();
    } else if (toseq & OUT_OF_SEQUENCE.REA) {
      this.isSendingToseq = true;
      this.sendCharacter(toseq, (toseq & OUT_OF_SEQUENCE.A) !== 0, false);
    } else {
      this.continueBuffer();
    }
    if (this.settings.has(PSMR.DRT)) scc.line.ignoreUntil(this.sender.end);
  }

  abortTransmit(): void {
    this.breakStepsLeft = 0;
    this.cursor.forget();
    this.sender.abort();
  }

  checkDescriptor(): void {
    this.cursor.check();
  }

  private get bitTicks(): number {
    return this.scc.line.bitTicks('tx');
  }

  private continueBreak(): void {
    const { sender, settings, bitTicks } = this;
    if (--this.breakStepsLeft === 0) sender.pause(bitTicks);
    else sender.send(new Uint8Array(settings.characterLength), settings.dataBits, bitTicks);
  }

  private continueBuffer(): void {
    const { cursor, sender, bitTicks } = this;
    const { status } = this.scc.transmitter.ring;
    if (cursor.hasStarted && cursor.isAtEnd) {
      cursor.close();
      return sender.pause(IDLE_BITS_AFTER_REPORT * bitTicks);
    }
    const character = status & TXBD.P && !cursor.hasStarted ? undefined : cursor.take();
    cursor.start();
    if (character === undefined) sender.pause(this.settings.characterLength * bitTicks);
    else this.sendCharacter(character, (status & TXBD.A) !== 0, (status & TXBD.NS) !== 0);
    // Without CR a descriptor closes as its last character starts, so that the next can follow without a gap.
    if (cursor.isAtEnd && !(status & TXBD.CR)) cursor.close();
  }

  private sendCharacter(character: number, isAddress: boolean, shortensStop: boolean): void {
    const { settings, bitTicks } = this;
    const { dataBits, isMultidrop } = settings;
    const isSynchronous = settings.has(PSMR.SYN);
    const value = lowBits(character, dataBits) | (Number(isMultidrop && isAddress) << dataBits);
    const stopBits = shortensStop && isSynchronous ? 0 : settings.stopBits;
    const bits = characterBits(value, settings.checkedBits, settings.parity('tx'), stopBits);
    const shaved = shortensStop && !isSynchronous ? this.shavedPartOfStopBit : 0;
    this.sender.send(bits, dataBits, bitTicks, (bits.length - shaved) * bitTicks);
  }

  /** By DSR[FSB] (table 22-6). At most one clock less than half. */
  private get shavedPartOfStopBit(): number {
    const { clocksPerBit } = this.scc.line.format.tx;
    const clocks = 15 - field(this.scc.registers.DSR.value, 1, 4, 16);
    return Math.max(0, Math.min(clocks, clocksPerBit / 2 - 1)) / clocksPerBit;
  }

  private finishToseq(): void {
    if (!this.isSendingToseq) return;
    const { parameters, events } = this.scc;
    const toseq = parameters.get(TOSEQ);
    this.isSendingToseq = false;
    parameters.set(TOSEQ, toseq & ~OUT_OF_SEQUENCE.REA);
    if (toseq & OUT_OF_SEQUENCE.I) events.raise(TX);
  }
}
