import { MICROSECOND, MILLISECOND, NANOSECOND, type Ticks } from '../../sim/time.js';
import type { SymbolLength } from './symbol-forms.js';

export type IdBits = 8 | 16;
export type FlowControl = 'receiver-controlled' | 'transmitter-controlled';

/** What a link's wiring fixes, and what boot software would preset, at one of its ends. */
export interface RapidIoSettings {
  lanes: number;
  gbaud: number;
  latency: Ticks;
  /** Long symbols come with IDLE2 and scrambling. */
  symbols: SymbolLength;
  linkTimeout: Ticks;
  /** How many link-requests go unanswered before the port fails. Infinity for never. */
  linkRequests: number;
  responseTimeout: Ticks;
  /** Receive buffers. At least 4, since one is kept back for each higher priority. */
  buffers: number;
  transmitBuffers: number;
  /** What the port offers. Transmitter control is used only if both ends do. */
  flowControl: FlowControl;
  /** Under transmitter control: how many of the partner's buffers must be free for priority 0, 1 and 2. */
  watermarks: number[];
  /** What training before time 0 would have learnt: the partner's buffers, or 0 if it does not report them. */
  partnerBuffers: number;
  /** The count of invalid code groups at which a lane loses sync. */
  invalidLimit: number;
  /** One end is external or starts from a ROM, so nothing has trained the link before time 0. */
  startsUntrained?: boolean;
  /** This end is an outside partner's. Never sent to a node's process. */
  isExternal?: boolean;
}

export const LANE_COUNTS = [1, 2, 4] as const;
export const LANE_RATES = [1.25, 2.5, 3.125, 5, 6.25] as const;
/** Above this rate IDLE2, and so long symbols, are required (Part 6, 4.7). */
export const FASTEST_IDLE1_GBAUD = 5.5;

/** One count of the 24-bit timeout registers, whose largest value must come to 3 to 6 s (Part 6, 6.6). */
export const TIMEOUT_COUNT: Ticks = 200 * NANOSECOND;
export const LONGEST_TIMEOUT: Ticks = 0xffffff * TIMEOUT_COUNT;

/** Enough for a full window of unacknowledged packets and the next two, at any priority. */
const TRANSMIT_BUFFERS = { short: 36, long: 68 };

export function rapidIoSettings(given: Partial<RapidIoSettings> = {}): RapidIoSettings {
  const { latency = 500 * NANOSECOND, gbaud = 3.125, buffers = 8, flowControl = 'receiver-controlled' } = given;
  const symbols = given.symbols ?? (gbaud > FASTEST_IDLE1_GBAUD ? 'long' : 'short');
  return {
    lanes: given.lanes ?? 4,
    gbaud,
    latency,
    symbols,
    linkTimeout: given.linkTimeout ?? 20 * MICROSECOND + 2 * latency,
    linkRequests: given.linkRequests ?? 4,
    responseTimeout: given.responseTimeout ?? 10 * MILLISECOND,
    buffers,
    transmitBuffers: given.transmitBuffers ?? TRANSMIT_BUFFERS[symbols],
    flowControl,
    watermarks: given.watermarks ?? [4, 3, 2],
    partnerBuffers: given.partnerBuffers ?? (flowControl === 'transmitter-controlled' ? buffers : 0),
    invalidLimit: given.invalidLimit ?? 6,
  };
}

/** How long one lane takes for a 10-bit code group. */
export function characterTime({ gbaud }: RapidIoSettings): Ticks {
  return Math.round((10 * NANOSECOND) / gbaud);
}

/** How long `width` lanes take for four characters. Packets and symbols are whole words, and start on multiples of this. */
export function wordTime(settings: RapidIoSettings, width = settings.lanes): Ticks {
  return (characterTime(settings) * 4) / width;
}
