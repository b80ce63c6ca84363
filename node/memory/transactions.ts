// What modelled caches put on the processor bus, for whoever watches it.
import type { Ticks } from '../../sim/time.js';

/** TT[0:4] of the 60x and MPX buses. */
export const TRANSFER_TYPE = {
  clean: 0b00000,
  flush: 0b00100,
  sync: 0b01000,
  kill: 0b01100,
  eieio: 0b10000,
  tlbie: 0b11000,
  tlbsync: 0b01001,
  icbi: 0b01101,
  writeWithFlush: 0b00010,
  writeWithKill: 0b00110,
  read: 0b01010,
  readWithIntentToModify: 0b01110,
  writeWithFlushAtomic: 0b10010,
  readAtomic: 0b11010,
  readWithIntentToModifyAtomic: 0b11110,
} as const;
export type TransferType = keyof typeof TRANSFER_TYPE;

/** The `master` of DMA, which the bridge shows to the caches without a data tenure. Cores count from 0. */
export const BRIDGE = -1;

/** One completed transaction. They are told in the order in which they took effect. */
export interface BusTransaction {
  /** Its master's. The cores take turns, so it may lie a little before that of the one before. */
  readonly time: Ticks;
  readonly master: number;
  readonly type: TransferType;
  readonly address: number;
  /** A whole line from its first byte, or the bytes of a single beat. Empty without a data tenure. Valid during the call. */
  readonly data: Uint8Array;
  /** GBL, CI and WT */
  readonly isGlobal: boolean;
  readonly isInhibited: boolean;
  readonly isWriteThrough: boolean;
  /** A device answered, and not memory. */
  readonly isDevice: boolean;
  /** Another cache keeps a copy. */
  readonly isShared: boolean;
  /** A core that had the line modified. It gave the line up within this transaction, with no other to tell of that. */
  readonly modifiedIn?: { readonly master: number; readonly line: Uint8Array };
}
