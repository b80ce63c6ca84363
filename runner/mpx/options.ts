export const ODT_TIMINGS = ['same', 'delayed'] as const;
/** ODT comes in the cycle of BG (1.2.1), or in the next (1.2.4). */
export type OdtTiming = (typeof ODT_TIMINGS)[number];

export const RADIXES = { bin: 2, dec: 10, hex: 16 } as const;

export interface TraceOptions {
  /** Default: same, unless only the other fits the trace. */
  odt?: OdtTiming;
  /** Default: DTI comes in the cycle before DBG (1.1). */
  dti?: 'before' | 'same';
  /** Each is SIGNAL=COLUMN. */
  signal?: string[];
  /** Each is a signal, several with commas, or "all". */
  activeHigh?: string[];
  activeLow?: string[];
  /** Each is SIGNAL=RADIX. */
  radix?: string[];
  /** Of a bus in single bits, bit 0 is the least significant. */
  lsb0?: boolean;
  /** Of a VCD without a clock, in its own unit. */
  period?: number;
  /** Keeps the queue after each event. */
  queue?: boolean;
}
