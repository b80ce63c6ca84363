// The board's two serial EEPROMs of 32 KiB: a 25xx256 on SPI and a 24xx256 on I2C.
import type { Clock } from '../../../sim/scheduler.js';
import { MILLISECOND, type Ticks } from '../../../sim/time.js';
import type { SharedParts } from '../channel.js';

const BYTES = 0x8000;
const PAGE_BYTES = 64;
const ADDRESS_BYTES = 2;
const WRITE_TIME = 5 * MILLISECOND;

/** What outlives the board. */
interface Contents {
  readonly bytes: Uint8Array;
  busyUntil: Ticks;
  /** The lasting bits of the 25xx's status register. */
  status: number;
}

/** The array, its address counter and its page buffer. */
class Cells {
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

const INSTRUCTION = { WRSR: 1, WRITE: 2, READ: 3, WRDI: 4, RDSR: 5, WREN: 6 };
const [WIP, WEL, WPEN_AND_BP] = [0x01, 0x02, 0x8c];
/** By BP1 and BP0. */
const FIRST_PROTECTED = [BYTES, (3 * BYTES) / 4, BYTES / 2, 0];

export class SpiEeprom {
  private readonly cells: Cells;
  private mayWrite = false;
  /** Undefined for one that came during a write cycle. */
  private instruction?: number;
  /** Since it was selected. */
  private bits = 0;
  private input = 0;
  private output = 0xff;

  constructor(shared: SharedParts) {
    this.cells = new Cells(shared, 'spiEeprom');
  }

  /** One clock while it is selected. Returns its output. */
  shift(level: number): number {
    const output = (this.output >> (7 - (this.bits % 8))) & 1;
    this.input = ((this.input << 1) | level) & 0xff;
    if (++this.bits % 8 === 0) this.output = this.answer(this.bits / 8 - 1, this.input);
    return output;
  }

  /** An instruction takes effect only if it ends after a whole byte. */
  deselect(): void {
    if (this.bits > 0 && this.bits % 8 === 0) this.carryOut(this.bits / 8);
    this.cells.discard();
    this.bits = 0;
    this.output = 0xff;
  }

  private get status(): number {
    return this.cells.contents.status | (this.cells.isBusy ? WIP | WEL : 0) | (this.mayWrite ? WEL : 0);
  }

  /** Returns the byte that it sends next. */
  private answer(index: number, byte: number): number {
    const { cells } = this;
    if (index === 0) this.instruction = cells.isBusy && byte !== INSTRUCTION.RDSR ? undefined : byte;
    if (this.instruction === INSTRUCTION.RDSR) return this.status;
    if (index === 0 || (this.instruction !== INSTRUCTION.READ && this.instruction !== INSTRUCTION.WRITE)) return 0xff;
    if (index <= ADDRESS_BYTES) cells.shiftAddress(byte);
    else if (this.instruction === INSTRUCTION.WRITE) cells.latch(byte);
    return this.instruction === INSTRUCTION.READ && index >= ADDRESS_BYTES ? cells.read() : 0xff;
  }

  private carryOut(bytes: number): void {
    const { cells, instruction } = this;
    if (bytes === 1 && (instruction === INSTRUCTION.WREN || instruction === INSTRUCTION.WRDI)) {
      this.mayWrite = instruction === INSTRUCTION.WREN;
    } else if (this.mayWrite && instruction === INSTRUCTION.WRSR && bytes === 2) {
      cells.contents.status = this.input & WPEN_AND_BP;
      cells.beBusy();
      this.mayWrite = false;
    } else if (this.mayWrite && cells.address < FIRST_PROTECTED[(cells.contents.status >> 2) & 3]) {
      this.mayWrite = !cells.program();
    }
  }
}

const I2C_ADDRESS = 0x50;

/** The methods that return a boolean tell whether it acknowledges. */
export class I2cEeprom {
  private readonly cells: Cells;
  private role?: 'receiver' | 'transmitter';
  private received = 0;

  constructor(shared: SharedParts) {
    this.cells = new Cells(shared, 'i2cEeprom');
  }

  /** A start condition and the byte after it. It does not answer during a write cycle. */
  start(byte: number): boolean {
    this.cells.discard();
    this.received = 0;
    const isAddressed = byte >> 1 === I2C_ADDRESS && !this.cells.isBusy;
    this.role = isAddressed ? (byte & 1 ? 'transmitter' : 'receiver') : undefined;
    return isAddressed;
  }

  write(byte: number): boolean {
    if (this.role !== 'receiver') return false;
    if (this.received++ < ADDRESS_BYTES) this.cells.shiftAddress(byte);
    else this.cells.latch(byte);
    return true;
  }

  read(): number | undefined {
    return this.role === 'transmitter' ? this.cells.read() : undefined;
  }

  stop(): void {
    this.cells.program();
    this.role = undefined;
  }
}
