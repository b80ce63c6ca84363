import type { Clock } from '../../sim/scheduler.js';
import type { Counter } from '../board.js';
import type { InterruptLine, PendingAccess, Warn } from '../memory/device.js';

/** Each unit has this much of the chip's address space. */
export const UNIT_BYTES = 0x800;

/** What the chip gets from its board, and what each execution unit gets from the chip. */
export interface Mpc180Context {
  readonly clock: Clock;
  readonly hertz: number;
  readonly interrupt: InterruptLine;
  readonly warn: Warn;
  readonly counter: (name: string) => Counter;
}

/** Words, by offset from the start of the unit. Undefined and false say that no register is there. */
export interface Unit {
  read(offset: number): number | undefined;
  write(offset: number, value: number): boolean;
  reset(): void;
  /** Holds up a read by the host that cannot be answered yet. */
  delayRead?(offset: number): PendingAccess | undefined;
  /** An access within the unit's range found no register. */
  onAddressError?(): void;
}

/** A unit that the bus interface can feed and drain in FIFO mode, with the handshake for that. */
export interface ExecutionUnit extends Unit {
  readonly isBusy: boolean;
  acceptsInput(offset: number): boolean;
  /** `isFed` says that all the input of the operation has been delivered. */
  hasOutput(isFed: boolean): boolean;
  /** In place of `write`, for a unit that treats the last word of an operation differently. */
  writeBeforeLast?(offset: number, value: number): boolean;
}
