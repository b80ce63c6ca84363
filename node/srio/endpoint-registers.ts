// The CARs and CSRs that an endpoint has and a switch lacks (Part 1, chapter 5, and Part 3, 3.5).
import { constant, FEATURES, SERIAL_BLOCK, timeoutRegister } from '../../proto/rapidio/config-space.js';
import { ADDRESS_SIZES, type AddressBits, type PacketType } from '../../proto/rapidio/formats.js';
import { bit, field, type Register, type RegisterBank } from '../../sim/registers.js';
import type { Ticks } from '../../sim/time.js';

/** The bits of the Source and Destination Operations CARs. */
const OPERATIONS: Partial<Record<PacketType, number>> = {
  STREAM_SINGLE: bit(13),
  NREAD: bit(16),
  NWRITE: bit(17),
  SWRITE: bit(18),
  NWRITE_R: bit(19),
  MESSAGE: bit(20),
  DOORBELL: bit(21),
  ATOMIC_COMPARE_SWAP: bit(22),
  ATOMIC_TEST_SWAP: bit(23),
  ATOMIC_INCREMENT: bit(24),
  ATOMIC_DECREMENT: bit(25),
  ATOMIC_SET: bit(26),
  ATOMIC_CLEAR: bit(27),
  ATOMIC_SWAP: bit(28),
  PORT_WRITE: bit(29),
};

/** By address size: its bit in the Features CAR, which is also its value in the Logical Layer Control CSR. */
export const ADDRESSING = { 34: FEATURES.addresses34, 50: FEATURES.addresses50, 66: FEATURES.addresses66 };
const FEATURES_CAR = 0x10;

export interface RegisterPresets {
  id: number;
  addressBits: AddressBits;
  responseTimeout: Ticks;
  /** The offsets of registers whose values a device's preset gives. */
  fixed: number[];
}

export class EndpointRegisters {
  addressBits: AddressBits;
  readonly addressingListeners: (() => void)[] = [];
  private responseTimeout: Ticks;
  private readonly timeoutListeners: ((timeout: Ticks) => void)[] = [];
  private readonly registers: Record<'source' | 'destination' | 'baseDeviceId', Register>;

  constructor(
    private readonly bank: RegisterBank,
    private readonly presets: RegisterPresets,
  ) {
    const { id, addressBits, responseTimeout } = presets;
    const announce = (): void => this.addressingListeners.forEach((listener) => listener());
    this.addressBits = addressBits;
    this.responseTimeout = responseTimeout;
    this.registers = bank.add({
      source: constant(0x18, 0),
      destination: constant(0x1c, 0),
      logicalLayerControl: {
        offset: 0x4c,
        read: () => ADDRESSING[this.addressBits],
        write: (value) => {
          this.chooseAddressSize(value & 7);
          announce();
        },
      },
      baseDeviceId: { offset: 0x60, reset: ((id & 0xff) << 16) | id, writable: 0x00ff_ffff, write: announce },
      responseTimeout: timeoutRegister(SERIAL_BLOCK + 0x24, responseTimeout, (timeout) => {
        this.responseTimeout = timeout;
        for (const listener of this.timeoutListeners) listener(timeout);
      }),
    });
  }

  idFor(tt: number): number {
    const { value } = this.registers.baseDeviceId;
    return tt === 0 ? field(value, 8, 15) : field(value, 16, 31);
  }

  /** Shows an operation in the Source or the Destination Operations CAR. */
  claim(role: 'source' | 'destination', type: PacketType): void {
    const register = this.registers[role];
    if (!this.presets.fixed.includes(register.offset)) register.set(OPERATIONS[type] ?? 0);
  }

  onTimeoutChange(listener: (timeout: Ticks) => void): void {
    this.timeoutListeners.push(listener);
    listener(this.responseTimeout);
  }

  /** A reserved code, or a size that the Features CAR does not claim, changes nothing. */
  private chooseAddressSize(code: number): void {
    const supported = this.bank.read(FEATURES_CAR, 4)!;
    this.addressBits = ADDRESS_SIZES.find((bits) => ADDRESSING[bits] === code && supported & code) ?? this.addressBits;
  }
}
