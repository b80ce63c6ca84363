// The board's EEPROM on I2C, a 24xx256.
import type { SharedParts } from '../shared-parts.js';
import { ADDRESS_BYTES, Cells } from './eeprom-cells.js';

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
