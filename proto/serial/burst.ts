// What crosses a serial line: a run of real line bits, such as one character or one stuffed frame with its flags.
import { END_OF_TIME, type Ticks } from '../../sim/time.js';
import { type LineEvent, lineEvent, type LineEventKind } from '../line.js';

/** The order is that of the wire protocol. */
export const FRAMINGS = ['transparent', 'uart', 'hdlc', 'bisync', 'atm', 'spi', 'i2c', 'usb'] as const;
export type Framing = (typeof FRAMINGS)[number];

/** An idle line of ones. */
export const MARK = 0xff;

export interface Burst {
  /** One bit in each element, in the order of sending. Faults act on these alone. */
  readonly bits: Uint8Array;
  /** How long a bit takes. It need not be whole. */
  readonly bitTicks: number;
  /** The byte that the sender repeats before and after it, least significant bit first. */
  readonly idle: number;
  /** What the sender meant, so that a capture can show it. A receiver goes by the bits. */
  readonly framing: Framing;
  /** 32 bits for what a real line says by other wires or by timing, such as a select or the time slots. Default 0. */
  readonly sideband?: number;
}

const HEADER = { framing: 0, idle: 1, spareBits: 2, sideband: 3, bytes: 7 };
const LARGEST_EVENT_BYTES = 2 ** 20;

/** Least significant bit first, as most lines send them. */
export function bitsOf(bytes: ArrayLike<number>): Uint8Array {
  const bits = new Uint8Array(8 * bytes.length);
  for (let index = 0; index < bits.length; index++) bits[index] = (bytes[index >> 3] >> (index & 7)) & 1;
  return bits;
}

/** The reverse. A last byte that is not whole is filled with zeros. */
export function bytesOf(bits: ArrayLike<number>): Uint8Array {
  const bytes = new Uint8Array(Math.ceil(bits.length / 8));
  for (let index = 0; index < bits.length; index++) bytes[index >> 3] |= bits[index] << (index & 7);
  return bytes;
}

export function durationOf({ bits, bitTicks }: Pick<Burst, 'bits' | 'bitTicks'>): Ticks {
  return Math.max(1, Math.round(bits.length * bitTicks));
}

export function burstEvent(time: Ticks, kind: LineEventKind, burst: Burst): LineEvent {
  const packed = bytesOf(burst.bits);
  const data = new Uint8Array(HEADER.bytes + packed.length);
  data.set([FRAMINGS.indexOf(burst.framing), burst.idle, -burst.bits.length & 7]);
  new DataView(data.buffer).setUint32(HEADER.sideband, burst.sideband ?? 0);
  data.set(packed, HEADER.bytes);
  return lineEvent(time, kind, burst.bitTicks, data);
}

/** The bits of an event as it holds them, the first in the least significant place. They share its memory. */
export function packedBitsIn({ data }: LineEvent): { bytes: Uint8Array; bits: number } {
  const bytes = data.subarray(HEADER.bytes);
  return { bytes, bits: 8 * bytes.length - data[HEADER.spareBits] };
}

export function isWellFormedBurst(event: LineEvent): boolean {
  const { value, data } = event;
  if (data.length < HEADER.bytes || data.length > LARGEST_EVENT_BYTES || !(value > 0 && value <= END_OF_TIME))
    return false;
  return data[HEADER.framing] < FRAMINGS.length && data[HEADER.spareBits] < 8 && packedBitsIn(event).bits >= 0;
}

export function burstIn({ value, data }: LineEvent): Required<Burst> {
  const bits = bitsOf(data.subarray(HEADER.bytes));
  return {
    bits: bits.subarray(0, bits.length - data[HEADER.spareBits]),
    bitTicks: value,
    idle: data[HEADER.idle],
    framing: FRAMINGS[data[HEADER.framing]] ?? 'transparent',
    sideband: new DataView(data.buffer, data.byteOffset).getUint32(HEADER.sideband),
  };
}
