// How a channel fills its receive buffers, by character or by frame. Its protocol decides what is received.
import { NO_BYTES } from '../../sim/bytes.js';
import { bit } from '../../sim/registers.js';
import type { Buffers } from './buffers.js';
import type { DescriptorRing, StatusFormat } from './descriptor-ring.js';
import type { Parameter, ParameterRam } from './dual-port-ram.js';
import { BSY, type Events, RX } from './events.js';

export const MRBLR: Parameter = [0x06, 2];

/** L and F, in the descriptors of every protocol that has frames. */
export const LAST = bit(4, 16);
export const FIRST = bit(5, 16);
export const RXF = bit(12, 16);

export interface ReceiveProtocol {
  readonly rxFormat: StatusFormat;
}

export class Receiver {
  /** Undefined while the receiver is disabled. */
  private protocol?: ReceiveProtocol;
  /** Bytes in the current buffer. */
  private filled = 0;
  /** Status bits that the current buffer gets whenever it closes. */
  private marks = 0;

  constructor(
    private readonly sdma: Buffers,
    private readonly events: Events,
    private readonly parameters: ParameterRam,
    readonly ring: DescriptorRing,
  ) {}

  get isEnabled(): boolean {
    return this.protocol !== undefined;
  }

  /** Undefined disables the receiver. An open buffer stays open, for CLOSE RX BD. */
  run(protocol: ReceiveProtocol | undefined): void {
    this.protocol = protocol;
  }

  isRunning(protocol: ReceiveProtocol): boolean {
    return this.protocol === protocol && !this.sdma.halted;
  }

  initialise(): void {
    this.filled = this.marks = 0;
    this.ring.rewind();
  }

  /** A `report` closes the buffer. */
  markBuffer(marks: number): void {
    this.marks = marks;
  }

  /** A `report` closes the buffer. False if the character was lost. */
  storeCharacter(format: StatusFormat, bytes: Uint8Array, report = 0): boolean {
    if (!this.append(bytes)) return false;
    if (report !== 0 || this.room < bytes.length) this.closeIfOpen(format, report);
    return true;
  }

  closeIfOpen(format: StatusFormat, report = 0): void {
    if (this.filled > 0 && !this.sdma.halted && this.close(format, report, this.filled)) this.events.raise(RX);
  }

  /** False, with BSY, if there is no buffer. */
  closeEvenIfEmpty(format: StatusFormat, report: number): boolean {
    if (!this.append(NO_BYTES)) return false;
    if (this.close(format, report, this.filled)) this.events.raise(RX);
    return true;
  }

  /**
   * Spreads `bytes` over as many buffers as they need. The last descriptor gets `report` and `frameLength`, and holds
   * no data if the one before was filled exactly (21.3). False if the frame was lost.
   */
  storeFrame(format: StatusFormat, bytes: Uint8Array, frameLength: number, report: number): boolean {
    this.beginFrame();
    const isStored = this.continueFrame(format, bytes) && this.endFrame(format, report, frameLength);
    if (isStored) this.events.raise(RXF);
    return isStored;
  }

  beginFrame(): void {
    this.filled = 0;
    this.marks = FIRST;
  }

  /** False if the buffers ran out. */
  continueFrame(format: StatusFormat, bytes: Uint8Array): boolean {
    for (let stored = 0; stored < bytes.length;) {
      const part = bytes.subarray(stored, stored + this.room);
      if (!this.append(part)) return false;
      stored += part.length;
      if (this.room === 0) this.closeIfOpen(format);
    }
    return true;
  }

  /** Without `frameLength`, the last buffer has its own length and event like any other. False if there is none. */
  endFrame(format: StatusFormat, report: number, frameLength?: number): boolean {
    if (!this.append(NO_BYTES)) return false;
    const asksForEvent = this.close(format, LAST | report, frameLength ?? this.filled);
    if (asksForEvent && frameLength === undefined) this.events.raise(RX);
    return true;
  }

  /** Whether the current buffer holds data. */
  get isOpen(): boolean {
    return this.filled > 0;
  }

  get room(): number {
    return Math.max(0, this.parameters.get(MRBLR) - this.filled);
  }

  /** False, with BSY, if there is no buffer. */
  append(bytes: Uint8Array): boolean {
    if (!this.ring.isOwned || this.room < Math.max(1, bytes.length)) {
      this.events.raise(BSY);
      return false;
    }
    if (!this.sdma.write(this.ring.buffer + this.filled, bytes)) return false;
    this.filled += bytes.length;
    return true;
  }

  /** Returns whether the descriptor asks for an event. */
  private close(format: StatusFormat, report: number, length: number): boolean {
    const { marks } = this;
    this.filled = this.marks = 0;
    this.ring.length = length;
    return this.ring.close(format, marks | report);
  }
}
