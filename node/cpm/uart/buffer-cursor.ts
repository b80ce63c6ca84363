// How far a start-stop transmitter has come in its current buffer.
import { bitsOfBytes } from '../../../sim/bytes.js';
import type { Transmitter } from '../transmitter.js';

export class BufferCursor {
  /** TBPTR, once the transmitter has started on that descriptor. */
  private descriptor?: number;
  private bytesSent = 0;

  constructor(private readonly transmitter: Transmitter) {}

  get hasStarted(): boolean {
    return this.descriptor !== undefined;
  }

  get isAtEnd(): boolean {
    return this.bytesSent >= this.transmitter.ring.length;
  }

  start(): void {
    this.descriptor = this.transmitter.ring.current;
  }

  /** The next character, of one or two bytes. Undefined at the buffer's end, and after a bus error. */
  take(size = 1): number | undefined {
    this.start();
    const bytes = this.isAtEnd ? undefined : this.transmitter.fetch(this.bytesSent, size);
    if (!bytes) return undefined;
    this.bytesSent += size;
    return bitsOfBytes(bytes);
  }

  close(report = 0): void {
    this.forget();
    this.transmitter.closeBuffer(report);
  }

  forget(): void {
    this.descriptor = undefined;
    this.bytesSent = 0;
  }

  /** Firmware may have taken the descriptor back, or moved TBPTR away from it. */
  check(): void {
    if (this.descriptor === undefined) return;
    const { ring } = this.transmitter;
    if (!ring.isOwned || ring.current !== this.descriptor) this.forget();
  }
}
