// How I2C's two wires cross a link: the master sends its part of each nine clocks, and slaves answer with theirs.
import { type Burst, MARK } from '../../../proto/serial/burst.js';

/** The low byte of a burst's sideband. Above it is the count of bytes since the bus was last free. */
export enum Step {
  /** A start condition and eight bits. The answer is the acknowledge bit. */
  address,
  /** Eight bits. The answer is the acknowledge bit. */
  write,
  /** The master's acknowledge bit. The answer is the eight bits before it. */
  read,
  stop,
  answer,
}

export interface Transfer {
  readonly step: Step;
  readonly index: number;
  readonly bits: Uint8Array;
  readonly bitTicks: number;
}

export const CLOCKS_PER_BYTE = 9;
const INDEX_SHIFT = 8;

export function burstOf({ step, index, bits, bitTicks }: Transfer): Burst {
  return { bits, bitTicks, idle: MARK, framing: 'i2c', sideband: ((index << INDEX_SHIFT) | step) >>> 0 };
}

export function transferIn({ bits, bitTicks, sideband }: Required<Burst>): Transfer {
  return { step: sideband & 0xff, index: sideband >>> INDEX_SHIFT, bits, bitTicks };
}

/** Whether `rival` is the first to pull the line down where the two differ. */
export function prevails(rival: Uint8Array, own: Uint8Array): boolean {
  return own[own.findIndex((level, index) => level !== rival[index])] === 1;
}
