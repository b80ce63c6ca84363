// A port's part of the Error Management Extensions (Part 8, 1.2): detection, capture and the error rate counter.
import { bit, field, type RegisterSpec } from '../../../sim/registers.js';
import type { Clock } from '../../../sim/scheduler.js';
import { MILLISECOND, NEVER, type Ticks } from '../../../sim/time.js';
import { ERROR_AND_STATUS } from './errors.js';

/** What an error was found in. */
export interface Evidence {
  kind: 'packet' | 'short' | 'long';
  bytes: ArrayLike<number>;
}

const CAPTURE_KINDS = { packet: 0, short: 2, long: 3, none: 4 };
const CAPTURE_VALID = bit(31);
const MOST_ERRORS = 0xff;
/** By the Error Rate Recovery field: how far the counter may climb past the failed threshold. */
const OVERSHOOTS = [2, 4, 16, MOST_ERRORS];

export class PortErrors {
  /** The Port Error Detect CSR. */
  detect = 0;
  /** The sticky bits of the Error and Status CSR. */
  encountered = 0;
  /** Software is to be told: a threshold was reached, or a packet was dropped for its age. */
  onReport?: () => void;
  /** Software cleared sticky bits. */
  onCleared?: () => void;
  /** The failed bit was set. */
  onFailed?: () => void;
  private enabled = 0;
  private attributes = 0;
  private readonly captured = [0, 0, 0, 0];
  private bias = 0x80;
  private recovery = 0;
  private peak = 0;
  private count = 0;
  /** The counter is not ticked down: it is brought up to date when it is looked at. */
  private countedAt: Ticks;
  private failedThreshold = MOST_ERRORS;
  private degradedThreshold = MOST_ERRORS;

  constructor(private readonly clock: Clock) {
    this.countedAt = clock.now;
  }

  get hasFailed(): boolean {
    return (this.encountered & ERROR_AND_STATUS.outputFailedEncountered) !== 0;
  }

  /** The degraded or the failed one, since software last cleared its bit. */
  get hasMetThreshold(): boolean {
    return this.hasFailed || (this.encountered & ERROR_AND_STATUS.outputDegradedEncountered) !== 0;
  }

  get isAtFailedThreshold(): boolean {
    return this.failedThreshold !== 0 && this.counter >= this.failedThreshold;
  }

  /** Records one error, given as bits of `DETECT`. */
  log(bits: number, evidence?: Evidence): void {
    this.detect |= bits;
    const enabledBits = bits & this.enabled;
    if (enabledBits === 0) return;
    if (!(this.attributes & CAPTURE_VALID)) this.capture(Math.clz32(enabledBits), evidence);
    this.countOne();
  }

  /** Offsets are those of port 0, from the start of the error management block. */
  registers(): Record<string, RegisterSpec> {
    const capture = (index: number): RegisterSpec => ({
      offset: 0x4c + 4 * index,
      read: () => this.captured[index],
      write: (value) => (this.captured[index] = value),
    });
    return {
      portErrorDetect: { offset: 0x40, read: () => this.detect, write: (value) => this.writeDetect(value) },
      errorRateEnable: { offset: 0x44, write: (_written, _previous, stored) => (this.enabled = stored) },
      attributesCapture: { offset: 0x48, read: () => this.attributes, write: (value) => (this.attributes = value) },
      ...Object.fromEntries([0, 1, 2, 3].map((index) => [`capture${index}`, capture(index)])),
      errorRate: {
        offset: 0x68,
        read: () => (this.bias << 24) | (this.recovery << 16) | (this.peak << 8) | this.counter,
        write: (value) => this.writeErrorRate(value),
      },
      errorRateThreshold: {
        offset: 0x6c,
        reset: 0xffff_0000,
        writable: 0xffff_0000,
        write: (_written, _previous, stored) => {
          this.failedThreshold = field(stored, 0, 7);
          this.degradedThreshold = field(stored, 8, 15);
        },
      },
    };
  }

  private get counter(): number {
    // Each bit of the bias stands for ten times the period of the one below it.
    const period = this.bias === 0 ? NEVER : MILLISECOND * 10 ** (31 - Math.clz32(this.bias));
    const periods = Math.floor((this.clock.now - this.countedAt) / period);
    if (periods > 0) {
      this.count = Math.max(this.count - periods, 0);
      this.countedAt += periods * period;
    }
    return this.count;
  }

  private capture(errorType: number, evidence?: Evidence): void {
    this.attributes = (CAPTURE_KINDS[evidence?.kind ?? 'none'] << 29) | (errorType << 24) | CAPTURE_VALID;
    const byteAt = (offset: number): number => (evidence?.bytes[offset] ?? 0) & 0xff;
    for (let word = 0; word < 4; word++) {
      this.captured[word] = [0, 1, 2, 3].reduce((value, byte) => (value << 8) | byteAt(4 * word + byte), 0);
    }
  }

  private countOne(): void {
    const ceiling = this.failedThreshold === 0 ? MOST_ERRORS : this.failedThreshold + OVERSHOOTS[this.recovery];
    if (this.counter >= Math.min(ceiling, MOST_ERRORS)) return;
    this.peak = Math.max(this.peak, ++this.count);
    const reached =
      (this.count === this.degradedThreshold ? ERROR_AND_STATUS.outputDegradedEncountered : 0) |
      (this.count === this.failedThreshold ? ERROR_AND_STATUS.outputFailedEncountered : 0);
    // Software is told once. Hovering round a threshold says no more until it has cleared the bit.
    if ((reached & ~this.encountered) === 0) return;
    this.encountered |= reached;
    this.onReport?.();
    if (this.hasFailed) this.onFailed?.();
  }

  /** Writing enabled bits stands for an error, so that handlers can be tested (Part 8, 1.5). */
  private writeDetect(value: number): void {
    this.detect = value;
    if (value & this.enabled) this.countOne();
  }

  private writeErrorRate(value: number): void {
    this.bias = field(value, 0, 7);
    this.recovery = field(value, 14, 15);
    this.peak = field(value, 16, 23);
    this.count = field(value, 24, 31);
    this.countedAt = this.clock.now;
  }
}
