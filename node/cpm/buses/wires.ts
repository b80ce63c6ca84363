// What SPI, I2C and USB share in using a link, on which an answer takes longer than on a board's own tracks.
import type { SerialPort } from '../../../proto/serial/port.js';
import type { Ticks } from '../../../sim/time.js';

/** How long after a burst its answer may come: there and back through a bus whose links are as long as this one. */
export function answerTicks(port: SerialPort): Ticks {
  return port.hasPartner ? 4 * port.settings.latency + 1 : 0;
}

export function lateAnswer(name: string): string {
  return `${name}: an answer came too late. Give the master's link at least the latency of the slave's`;
}

/** What open-drain outputs make of a line: any 0 wins. */
export function pullDown(line: Uint8Array, bits: ArrayLike<number>): void {
  for (let index = 0; index < Math.min(line.length, bits.length); index++) line[index] &= bits[index];
}

export function ones(count: number): Uint8Array {
  return new Uint8Array(count).fill(1);
}

/** The low `count` bits of `value`, in the order of sending. */
export function shiftOut(value: number, count: number, msbFirst: boolean): Uint8Array {
  return Uint8Array.from({ length: count }, (_, index) => (value >> (msbFirst ? count - 1 - index : index)) & 1);
}

export function shiftIn(bits: Uint8Array, msbFirst: boolean): number {
  return bits.reduce((value, level, index) => value | (level << (msbFirst ? bits.length - 1 - index : index)), 0);
}

/** Whether a master's clock is faster than a slave can follow, which needs `clocksPerBit` of its BRGCLK. */
export function outruns(bitTicks: number, clocksPerBit: number, cycleTicks: number): boolean {
  return Math.ceil(bitTicks) < Math.floor(clocksPerBit * cycleTicks);
}
