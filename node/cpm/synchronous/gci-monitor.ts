// The handshake of the GCI monitor channel (manual, 30.5.2). The sender holds E low during a message, and the receiver
// A. One frame high marks a new byte on E and acknowledges it on A. Two end the message on E and ask to abort it on A.
import { bit } from '../../../sim/registers.js';
import type { Channel } from '../channel.js';
import type { Parameter } from '../dual-port-ram.js';

/** R or E. */
export const OWNED = bit(0, 16);

const M_RXBD: Parameter = [0x00, 2];
const M_TXBD: Parameter = [0x02, 2];
const L = bit(1, 16);
const RXBD = { ER: bit(2, 16), MS: bit(3, 16) };
const TXBD = { AR: bit(2, 16) };
const SMCE = { MTXB: bit(6, 8), MRXB: bit(7, 8) };
const NO_BYTE = 0xff;
/** Frames high that are more than a pulse. */
const HELD = 2;

export class MonitorTransmitter {
  private state: 'idle' | 'first-byte' | 'later-byte' | 'acknowledged' = 'idle';
  private byte = NO_BYTE;
  private framesOfEndLeft = 0;
  private framesHigh = HELD;

  constructor(private readonly channel: Channel) {}

  get hasWork(): boolean {
    const waits = this.state === 'first-byte' || this.state === 'later-byte';
    return !waits && (this.channel.parameters.get(M_TXBD) & OWNED) !== 0;
  }

  /** What the next frame carries. */
  next(): { byte: number; e: number } {
    if (this.framesOfEndLeft > 0) {
      this.framesOfEndLeft--;
    } else if (this.hasWork && (this.state === 'acknowledged' || this.framesHigh >= HELD)) {
      this.byte = this.channel.parameters.get(M_TXBD) & 0xff;
      this.state = this.state === 'idle' ? 'first-byte' : 'later-byte';
      if (this.state === 'later-byte') return { byte: this.byte, e: 1 };
    }
    return { byte: this.byte, e: this.state === 'idle' ? 1 : 0 };
  }

  hear(a: number): void {
    const hasFallen = a === 0 && this.framesHigh > 0;
    this.framesHigh = a ? this.framesHigh + 1 : 0;
    if (this.state === 'idle') return;
    if (hasFallen && this.state !== 'acknowledged') {
      this.state = 'acknowledged';
      if (this.channel.parameters.get(M_TXBD) & L) this.endMessage();
      this.close(0);
    } else if (this.framesHigh >= HELD && this.state !== 'first-byte') {
      this.endMessage();
      this.close(TXBD.AR);
    }
  }

  /** The TIMEOUT command. It gives back a byte that nobody has acknowledged. */
  timeOut(): void {
    if (this.state === 'first-byte' || this.state === 'later-byte') this.close(0);
    this.endMessage();
  }

  private endMessage(): void {
    this.state = 'idle';
    this.byte = NO_BYTE;
    this.framesOfEndLeft = HELD;
  }

  private close(report: number): void {
    const { parameters, events } = this.channel;
    parameters.set(M_TXBD, (parameters.get(M_TXBD) & ~OWNED & ~TXBD.AR) | report);
    events.raise(SMCE.MTXB);
  }
}

export class MonitorReceiver {
  private state: 'idle' | 'first-byte' | 'later-byte' | 'received' | 'aborted' = 'idle';
  private framesHigh = HELD;
  private lastByte?: number;
  /** What the RxBD will get once it is empty. A byte is acknowledged only then, which holds the sender back. */
  private waiting: number[] = [];
  private error = 0;
  private isAcknowledging = false;
  private hasPulseToSend = false;

  constructor(private readonly channel: Channel) {}

  get hasWork(): boolean {
    return this.waiting.length > 0 && (this.channel.parameters.get(M_RXBD) & OWNED) !== 0;
  }

  /** The next frame's A. */
  next(): number {
    this.deliver();
    const isHigh = this.hasPulseToSend || !this.isAcknowledging;
    this.hasPulseToSend = false;
    return Number(isHigh);
  }

  hear(byte: number, e: number): void {
    this.framesHigh = e ? this.framesHigh + 1 : 0;
    if (this.framesHigh >= HELD) this.hearEnd();
    else if (e) this.hearNewByte(byte);
    else this.hearByte(byte);
    this.deliver();
  }

  /** The TRANSMIT ABORT REQUEST command. */
  requestAbort(): void {
    if (this.state === 'idle') return;
    this.state = 'aborted';
    this.isAcknowledging = false;
    this.waiting = [];
  }

  private hearEnd(): void {
    if (this.state !== 'idle' && this.isAcknowledging) this.waiting = [L];
    else if (this.state !== 'idle') this.waiting = this.waiting.filter((entry) => entry === L);
    this.state = 'idle';
    this.isAcknowledging = false;
    this.lastByte = undefined;
  }

  private hearNewByte(byte: number): void {
    if (this.state === 'idle' || this.state === 'aborted') return;
    this.state = 'later-byte';
    this.lastByte = byte;
  }

  private hearByte(byte: number): void {
    if (this.state === 'idle') this.state = 'first-byte';
    if (this.state !== 'first-byte' && this.state !== 'later-byte') return;
    const { parameters } = this.channel;
    if (byte === this.lastByte) {
      this.state = 'received';
      if (this.waiting.some((entry) => entry !== L)) this.error = RXBD.ER;
      this.waiting = [...this.waiting.filter((entry) => entry === L), byte];
    } else if (this.lastByte !== undefined && parameters.get(M_RXBD) & OWNED) {
      parameters.set(M_RXBD, parameters.get(M_RXBD) | RXBD.MS);
    }
    this.lastByte = byte;
  }

  private deliver(): void {
    if (!this.hasWork) return;
    const entry = this.waiting.shift()!;
    this.channel.parameters.set(M_RXBD, entry | this.error);
    this.channel.events.raise(SMCE.MRXB);
    this.error = 0;
    if (entry === L) return;
    this.hasPulseToSend = this.isAcknowledging;
    this.isAcknowledging = true;
  }
}
