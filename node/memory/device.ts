// All that a device sees of its board, apart from a clock.
import type { AccessSize } from '../../sim/registers.js';
import type { Transaction } from './ecc-registers.js';

/** An access that takes simulated time. The core stalls until the device settles it, which it does later and once. */
export class PendingAccess {
  /** Set by the bus. `value` is undefined for a bus error. */
  onSettled?: (value: number | undefined) => void;

  complete(value = 0): void {
    this.onSettled?.(value);
  }

  /** Ends the access with a bus error, which the core takes as a machine check. */
  fail(): void {
    this.onSettled?.(undefined);
  }
}

/** Stands for an access that ends with a bus error at once. */
export const BUS_ERROR = new PendingAccess();

/**
 * Memory-mapped registers. Values are big-endian and unsigned, and offsets count from where the board maps the device.
 * A `RegisterBank` is one as it stands.
 */
export interface BusDevice {
  /** Undefined where nothing is modelled: the bus then warns, with the program counter. */
  read(offset: number, size: AccessSize): number | undefined | PendingAccess;
  /** False where nothing is modelled. */
  write(offset: number, size: AccessSize, value: number): boolean | PendingAccess;
  /**
   * Whether an access must happen at its exact time on the partition's clock, which ends the core's slice.
   * A device that runs on the core's clock has no need of it.
   */
  facesLink?(offset: number, isWrite: boolean): boolean;
  /** The word at an offset, if that is memory from which code can run. It has no side effects. */
  instructionAt?(offset: number): number | undefined;
  /** The manual's name for what lies at an offset, for the warning about an unmodelled access. */
  nameAt?(offset: number): string | undefined;
}

/** RAM as a bus master sees it, by physical address. Both calls return false for a bus error. */
export interface DmaBus {
  readBytes(address: number, into: Uint8Array): boolean;
  writeBytes(address: number, from: Uint8Array): boolean;
}

/** A device that asks a DMA controller for service, and that the controller's acknowledge selects without an address. */
export interface DmaPeripheral {
  /** How many words it could take or give at once for a request pin. The pin is asserted while there are any. */
  wordsRequested(pin: number): number;
  readWord(): number;
  writeWord(word: number): void;
  /** Set by the controller. */
  onRequestChange?: () => void;
}

/** What checks the data in RAM. `check` and `write` return false if they report an error that they cannot correct. */
export interface MemoryController {
  /** Whether accesses to this page must come to it. All others may go straight to RAM. */
  watches(address: number, isWrite: boolean): boolean;
  /** Comes before a read, which finds the corrected data in RAM. */
  check(address: number, length: number, transaction: Transaction): boolean;
  write(address: number, bytes: Uint8Array, transaction: Transaction): boolean;
  /** Inverts stored bits of a double word. */
  flip(address: number, mask: Uint8Array): void;
}

/** A level-sensitive interrupt request. Repeating the present level does nothing. */
export type InterruptLine = (asserted: boolean) => void;

/** Says that firmware asked for something unmodelled. The board adds the program counter, and reports it once. */
export type Warn = (message: string) => void;
