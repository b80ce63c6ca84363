// What stands between one connection of an outside partner and a link. It is made at connect and thrown away after.

/** The partner's stream cannot be followed any further. The message says why. */
export class StreamError extends Error {}

export interface Partner {
  write(bytes: Uint8Array): void;
  /** It is far behind with reading. */
  readonly isCongested: boolean;
  /** Only the first message for each topic reaches the report. */
  warn(topic: string, message: string): void;
}

export interface Adapter {
  /** Takes any piece of the partner's stream. May throw a StreamError. */
  take(bytes: Uint8Array): void;
  /** So much waits for the line that nothing more should be read. */
  readonly isFull: boolean;
  /** Some of what was taken is still on its way to the line. */
  readonly isSending: boolean;
  /** Marks a step of simulated time in the stream. */
  tick?(): void;
  /** How many ticks the partner has not answered. */
  readonly ticksOwed?: number;
}
