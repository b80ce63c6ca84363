// The I2C controller when it is addressed, by another master or by itself (manual, 33.3).
import { bit, type Register } from '../../../sim/registers.js';
import { TXE } from '../events.js';
import { LAST } from '../receiver.js';
import { Step, type Transfer } from './i2c-bus.js';
import { OV, type Rings, UN } from './rings.js';
import { ones, outruns, shiftIn, shiftOut } from './wires.js';

export const REVD = bit(2, 8);
const GCD = bit(3, 8);
/** In a TxBD. */
export const NAK = bit(13, 16);
const SLAVE_CLOCKS_PER_BIT = 48;

export class I2cSlave {
  private role?: 'receiver' | 'transmitter';

  constructor(
    private readonly rings: Rings,
    private readonly registers: Record<'I2MOD' | 'I2ADD', Register>,
  ) {}

  /** What it puts on the line in answer. Undefined if it keeps out. */
  answer({ step, bits, bitTicks }: Transfer, isOwn: boolean, cycleTicks: number): Uint8Array | undefined {
    const msbFirst = !this.registers.I2MOD.has(REVD);
    if (step === Step.address || step === Step.stop) this.release();
    if (step === Step.address) return this.recognise(shiftIn(bits, true), isOwn) ? Uint8Array.of(0) : undefined;
    if (step === Step.read && this.role === 'transmitter') return this.transmit(bits[0] === 0, msbFirst);
    if (step !== Step.write || this.role !== 'receiver') return undefined;
    const overrun = !isOwn && outruns(bitTicks, SLAVE_CLOCKS_PER_BIT, cycleTicks);
    this.rings.store(Uint8Array.of(shiftIn(bits, msbFirst)), overrun ? OV | LAST : 0);
    return overrun ? undefined : Uint8Array.of(0);
  }

  release(): void {
    if (this.role === 'receiver') this.rings.closeRxBuffer(LAST);
    this.role = undefined;
  }

  private recognise(byte: number, isOwn: boolean): boolean {
    const { I2MOD, I2ADD } = this.registers;
    const isRead = (byte & 1) !== 0;
    const matches = byte >> 1 === 0 ? !isRead && !isOwn && !I2MOD.has(GCD) : byte >> 1 === I2ADD.value >> 1;
    if (!matches || (isRead && isOwn)) return false;
    if (isRead && !this.rings.canSend) this.rings.events.raise(TXE);
    else this.role = isRead ? 'transmitter' : 'receiver';
    return this.role !== undefined;
  }

  /** A master that ends its read with the last byte of a buffer has done nothing wrong. */
  private transmit(isAcknowledged: boolean, msbFirst: boolean): Uint8Array {
    const { rings } = this;
    if (!rings.canSend) return ones(8);
    const byte = rings.take(1)?.[0] ?? 0xff;
    if (!isAcknowledged) rings.closeTxBuffer(rings.isAtEndOfBuffer ? 0 : NAK);
    else if (rings.isAtEndOfBuffer) rings.closeTxBuffer(!rings.isLastBuffer && rings.tx.nextIsOwned ? 0 : UN);
    if (!isAcknowledged) this.role = undefined;
    return shiftOut(byte, 8, msbFirst);
  }
}
