// An SCC in asynchronous HDLC mode (manual, chapter 25), which IrDA's low speed (29.1) is a setting of.
import type { Burst } from '../../../proto/serial/burst.js';
import { CRC_CCITT } from '../../../proto/serial/crc.js';
import { bit } from '../../../sim/registers.js';
import { NEVER, type Ticks } from '../../../sim/time.js';
import type { Protocol } from '../channel.js';
import type { StatusFormat } from '../descriptor-ring.js';
import type { Parameter } from '../dual-port-ram.js';
import { TXE } from '../events.js';
import { TXBD } from '../frame-sender.js';
import { Opcode } from '../opcodes.js';
import { LAST } from '../receiver.js';
import type { Scc } from '../scc.js';
import { BufferCursor } from '../uart/buffer-cursor.js';
import { characterBits } from '../uart/character.js';
import { CharacterSender } from '../uart/sender.js';
import { ASYNC_RX_FORMAT, AsyncHdlcReceiver, BOF, DATA_BITS, EOF, ESC, ESCAPED, isMapped } from './async-receiver.js';
import { C_PRES } from './receiver.js';

const TXCTL_TBL: Parameter = [0x50, 4];
const NOF: Parameter = [0x58, 2];
const PSMR = { FLC: bit(0, 16), CHLN: bit(2, 16) | bit(3, 16) };
const CLOCKS_PER_POLL = 8;

export class AsyncHdlc implements Protocol {
  readonly txFormat: StatusFormat = { reported: TXBD.CT, continuous: TXBD.CM, errors: TXBD.CT };
  readonly rxFormat = ASYNC_RX_FORMAT;
  readonly isAsynchronous = true;

  private readonly receiving: AsyncHdlcReceiver;
  private readonly sender: CharacterSender;
  private readonly cursor: BufferCursor;
  /** Characters that go before the buffer's next byte. */
  private waiting: number[] = [];
  private state: 'between frames' | 'in frame' | 'closing' | 'aborting' = 'between frames';
  private crc = 0;

  constructor(private readonly scc: Scc) {
    this.receiving = new AsyncHdlcReceiver(scc);
    this.cursor = new BufferCursor(scc.transmitter);
    this.sender = new CharacterSender(scc, {
      onSent: () => this.endFrameIfSent(),
      onQuiet: () => scc.showSending(this.state === 'in frame'),
    });
  }

  get pollInterval(): Ticks {
    const { line } = this.scc;
    return line.clearToSend ? Math.ceil(CLOCKS_PER_POLL * line.cycleTicks('tx')) : NEVER;
  }

  get hasOutOfSequence(): boolean {
    return this.waiting.length > 0;
  }

  get lineStatus(): number {
    return Number(this.receiving.sampler.isIdle);
  }

  onConfigured(): void {
    const { scc, receiving } = this;
    const isReceiving = scc.receiver.isRunning(this);
    if ((isReceiving || scc.transmitter.isRunning(this)) && (scc.registers.PSMR.value & PSMR.CHLN) !== PSMR.CHLN) {
      scc.warn('asynchronous HDLC needs PSMR[CHLN] = 0b11, and is run as if it were');
    }
    if (!isReceiving) receiving.hunt();
    receiving.sampler.run(isReceiving);
  }

  onCommand(opcode: Opcode): void {
    if (opcode === Opcode.stopTx && this.state !== 'between frames') this.sendAbortSequence();
    if (opcode === Opcode.enterHuntMode) this.receiving.hunt();
    if (opcode === Opcode.gracefulStopTx || opcode === Opcode.closeRxBd) {
      this.scc.warn('asynchronous HDLC supports neither GRACEFUL STOP TX nor CLOSE RX BD');
    }
  }

  onBurstStart(): void {
    this.receiving.sampler.onBurstStart();
  }

  onBurst(burst: Burst): void {
    this.receiving.sampler.onBurst(burst);
  }

  onModemChange(): void {
    const { scc } = this;
    if (scc.hasLostCd) this.receiving.loseCarrier();
    if (!this.cursor.hasStarted || !scc.hasLostCts || scc.registers.PSMR.has(PSMR.FLC)) return;
    this.cursor.close(TXBD.CT);
    this.forgetFrame();
    scc.transmitter.stop();
    scc.events.raise(TXE);
  }

  transmit(): void {
    const { scc, sender } = this;
    const bitTicks = scc.line.bitTicks('tx');
    if (this.waiting.length === 0) this.continueBuffer();
    const character = this.waiting.shift();
    scc.showSending(true);
    if (character === undefined) sender.pause(bitTicks);
    else sender.send(characterBits(character, DATA_BITS, undefined, 1), DATA_BITS, bitTicks);
    if (scc.infrared?.isHalfDuplex) scc.line.ignoreUntil(sender.end);
  }

  abortTransmit(): void {
    this.forgetFrame();
    this.sender.abort();
  }

  checkDescriptor(): void {
    this.cursor.check();
  }

  private forgetFrame(): void {
    this.state = 'between frames';
    this.waiting = [];
    this.cursor.forget();
  }

  private sendAbortSequence(): void {
    const { parameters, transmitter } = this.scc;
    this.cursor.forget();
    this.state = 'aborting';
    this.waiting = [parameters.get(ESC), parameters.get(EOF)];
    transmitter.watch();
  }

  private continueBuffer(): void {
    const { parameters, transmitter } = this.scc;
    const { cursor } = this;
    if (this.state !== 'in frame') {
      this.state = 'in frame';
      this.crc = parameters.get(C_PRES);
      this.waiting = new Array<number>(parameters.get(NOF) + 1).fill(parameters.get(BOF));
      return cursor.start();
    }
    const byte = cursor.take();
    if (byte !== undefined) {
      this.crc = CRC_CCITT.over([byte], this.crc);
      this.queue(byte);
    }
    if (!cursor.isAtEnd) return;
    if (!(transmitter.ring.status & LAST)) return cursor.close();
    for (const half of CRC_CCITT.bytesOf(~this.crc)) this.queue(half);
    this.waiting.push(parameters.get(EOF));
    this.state = 'closing';
  }

  /** RFC 1549's transparency (25.4). */
  private queue(byte: number): void {
    const { parameters } = this.scc;
    const isSpecial = [BOF, EOF, ESC].some((special) => parameters.get(special) === byte);
    if (isSpecial || isMapped(byte, parameters.get(TXCTL_TBL))) this.waiting.push(parameters.get(ESC), byte ^ ESCAPED);
    else this.waiting.push(byte);
  }

  private endFrameIfSent(): void {
    if (this.waiting.length > 0 || this.state === 'in frame') return;
    if (this.state === 'closing' && this.cursor.hasStarted) this.cursor.close();
    this.state = 'between frames';
  }
}
