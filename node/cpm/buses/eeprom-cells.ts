// What the board's two serial EEPROMs of 32 KiB have alike.
import type { Clock } from '../../../sim/scheduler.js';
import { MILLISECOND, type Ticks } from '../../../sim/time.js';
import type { SharedParts } from '../shared-parts.js';

export const BYTES = 0x8000;
const PAGE_BYTES = 64;
export const ADDRESS_BYTES = 2;
const WRITE_TIME = 5 * MILLISECOND;

/** What outlives the board. */
interface Contents {
  readonly bytes: Uint8Array;
  busyUntil: Ticks;
  /** The lasting bits of the 25xx's status register. */
  status: number;
}

/** The array, its address counter and its page buffer. */
export class Cells {
  address = 0;
  private readonly page = new Map<number, number>();
  private readonly clock: Clock;
  private kept?: Contents;

  constructor(
    private readonly shared: SharedParts,
    private readonly name: string,
  ) {
    this.clock = shared.clock;
  }

  get contents(): Contents {
    const erased = (): Contents => ({ bytes: new Uint8Array(BYTES).fill(0xff), busyUntil: 0, status: 0 });
    return (this.kept ??= this.shared.retained(this.name, erased));
  }

  get isBusy(): boolean {
    return this.clock.now < this.contents.busyUntil;
  }

  shiftAddress(byte: number): void {
    this.address = ((this.address << 8) | byte) % BYTES;
  }

  read(): number {
    const byte = this.contents.bytes[this.address];
    this.address = (this.address + 1) % BYTES;
    return byte;
  }

  /** The address wraps within its page. */
  latch(byte: number): void {
    this.page.set(this.address, byte);
    this.address += (this.address + 1) % PAGE_BYTES === 0 ? 1 - PAGE_BYTES : 1;
  }

  discard(): void {
    this.page.clear();
  }

  /** False if nothing was latched. */
  program(): boolean {
    if (this.page.size === 0) return false;
    for (const [address, byte] of this.page) this.contents.bytes[address] = byte;
    this.discard();
    this.beBusy();
    return true;
  }

  beBusy(): void {
    this.contents.busyUntil = this.clock.now + WRITE_TIME;
  }
}
