import type { Counter } from '../board.js';
import type { ImageSymbol } from '../image/symbols.js';
import type { Bus } from '../memory/bus.js';
import type { CoreClock } from './clock.js';
import type { Cpu } from './cpu.js';
import type { CoreDescription, Exception } from './description.js';

export interface CpuOptions {
  readonly core: CoreDescription;
  /** 1 for the second core of a board. Default 0. */
  readonly number?: number;
  readonly bus: Bus;
  readonly clock: CoreClock;
  readonly instructions: Counter;
  /** Arrivals at an address before it is translated. Infinity leaves all to the interpreter. */
  readonly translateAfter?: number;
  /** Builds the interpreter whole at once, and not anew as each unit is first used. */
  readonly usesEveryUnit?: boolean;
  /** Instead of an assist exception the core gives the IEEE result, as an operating system's handler would. */
  readonly servesAssists?: boolean;
  /** For reports of a crash. */
  readonly symbols?: () => readonly ImageSymbol[];
  /** Only the first message for each topic matters. */
  readonly warn: (topic: string, message: string) => void;
  /** Sees each `sc` first. If it returns true, the call has been served and raises no exception. */
  readonly serveSystemCall?: (cpu: Cpu) => boolean;
  /** Sees each exception before it is taken. `address` is given where an access caused it. */
  readonly onException?: (exception: Exception, address?: number) => void;
}
