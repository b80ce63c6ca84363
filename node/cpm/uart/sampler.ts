// The receiving side that the start-stop protocols share. It lays the bursts out in time, and samples that waveform by
// the receiver's own clock and format, whatever the sender's were (manual, 22.2).
import type { Burst } from '../../../proto/serial/burst.js';
import type { Alarm, Clock } from '../../../sim/scheduler.js';
import { NEVER, type Ticks } from '../../../sim/time.js';
import type { Line } from '../line.js';

export interface CharacterFormat {
  readonly bitTicks: number;
  /** With more than one, each bit is the majority of three samples. */
  readonly clocksPerBit: number;
  /** The bits between the start bit and the stop bit. */
  readonly width: number;
  readonly stopBits: number;
  /** PSMR[RZS]: a stop bit of 0 is the next character's start bit. */
  readonly takesZeroStopBits?: boolean;
}

export interface Character {
  /** All `width` bits. */
  readonly value: number;
  readonly lacksStopBit: boolean;
  readonly isNoisy: boolean;
}

export interface SamplerClient {
  readonly characterFormat: CharacterFormat;
  onCharacter(character: Character): void;
  onBreakStart(): void;
  /** The break lasted for whole characters and then some bits. */
  onBreakEnd(characters: number, bits: number): void;
  /** The line has been high for a character time, or no longer is. */
  onIdleChange?(): void;
  /** MAX_IDL, after which `onIdleTimeout` runs. */
  readonly idleLimit?: number;
  onIdleTimeout?(): void;
}

/** Senders round their times to ticks. */
const ROUNDING: Ticks = 2;

export class CharacterSampler {
  isIdle = false;
  private isRunning = false;
  /** The stretches for which the line was low, and that are not yet dealt with. */
  private lows: { from: number; to: number }[] = [];
  /** The search for the next start bit begins here. */
  private cursor = 0;
  private announcedAt = -Infinity;
  private lastEnd = -Infinity;
  private breakStart?: number;
  private followsZeroCharacter = false;
  private quietSince = 0;
  private readonly resume: Alarm;
  private readonly idleTimer: Alarm;

  constructor(
    private readonly clock: Clock,
    private readonly line: Line,
    private readonly client: SamplerClient,
  ) {
    this.resume = clock.alarm(() => this.sample());
    this.idleTimer = clock.alarm(() => this.countIdle());
  }

  /** Call when the receiver's enable or clock may have changed. */
  run(isEnabled: boolean): void {
    const isRunning = isEnabled && this.client.characterFormat.bitTicks !== NEVER;
    if (isRunning === this.isRunning) return;
    this.isRunning = isRunning;
    this.isIdle = false;
    this.restart();
  }

  /** Forgets what has arrived. True if that cuts a character short. */
  restart(): boolean {
    const wasInCharacter = this.lows.length > 0;
    this.lows = [];
    this.breakStart = undefined;
    this.resume.cancel();
    this.idleTimer.cancel();
    if (this.isRunning && (wasInCharacter || this.client.onIdleChange)) this.startIdleCount(this.clock.now);
    return wasInCharacter;
  }

  onBurstStart(): void {
    this.announcedAt = this.clock.now;
    if (this.isRunning && this.line.carrierDetect) this.setIdle(false);
  }

  onBurst({ bits, bitTicks }: Burst): void {
    if (!this.isRunning) return;
    // A shaved stop bit makes a burst end early, so its announcement tells its start better.
    const reckoned = this.clock.now - bits.length * bitTicks;
    const own = Math.abs(this.announcedAt - reckoned) < bitTicks / 2 ? this.announcedAt : reckoned;
    // Bursts that a link has held back arrive in a bunch, and are taken one after another.
    const start = own < this.lastEnd - bitTicks / 2 ? this.lastEnd : own;
    this.lastEnd = start + bits.length * bitTicks;
    bits.forEach((bit, index) => bit || this.addLow(start + index * bitTicks, start + (index + 1) * bitTicks));
    if (this.lows.length === 0) return;
    this.idleTimer.cancel();
    this.setIdle(false);
    this.sample();
  }

  private addLow(from: number, to: number): void {
    const last = this.lows.at(-1);
    if (last && from <= last.to + ROUNDING) last.to = Math.max(last.to, to);
    else this.lows.push({ from, to });
  }

  private sample(): void {
    while (this.lows.length > 0) {
      const format = this.client.characterFormat;
      if (!(this.breakStart === undefined ? this.takeCharacter(format) : this.takeBreak(format))) return;
      while (this.lows.length > 0 && this.lows[0].to <= this.cursor + ROUNDING) this.lows.shift();
    }
    if (this.isRunning) this.startIdleCount(this.cursor);
  }

  /** False if that has to wait for more of the line. */
  private takeCharacter({ bitTicks, clocksPerBit, width, takesZeroStopBits }: CharacterFormat): boolean {
    const start = Math.max(this.lows[0].from, this.cursor);
    const spread = clocksPerBit > 1 ? bitTicks / clocksPerBit : 0;
    const stopBit = start + (1 + width) * bitTicks;
    if (!this.knowsLineUntil(stopBit + bitTicks / 2 + spread)) return false;

    let levels = 0;
    let isNoisy = false;
    for (let index = 0; index < width + 2; index++) {
      const middle = start + (index + 0.5) * bitTicks;
      const highs = this.levelAt(middle - spread) + this.levelAt(middle) + this.levelAt(middle + spread);
      levels |= Number(highs >= 2) << index;
      isNoisy ||= highs % 3 !== 0;
    }
    if (levels & 1) {
      this.cursor = Math.max(this.lows[0].to, start + bitTicks / 2);
      return true;
    }

    const lacksStopBit = levels >> (width + 1) === 0;
    // After a good stop bit the next start bit may come early. After a bad one it needs an edge, or the bit's end.
    if (!lacksStopBit) this.cursor = stopBit + bitTicks / 2;
    else this.cursor = takesZeroStopBits ? stopBit : stopBit + bitTicks;
    const isBreak = levels === 0 && (!takesZeroStopBits || this.followsZeroCharacter);
    this.followsZeroCharacter = levels === 0 && !isBreak;
    if (isBreak) {
      this.breakStart = Math.max(this.lows[0].from, takesZeroStopBits ? start - (1 + width) * bitTicks : start);
      this.cursor = stopBit;
      this.client.onBreakStart();
    } else {
      this.client.onCharacter({ value: (levels >> 1) & ((1 << width) - 1), lacksStopBit, isNoisy });
    }
    return true;
  }

  private takeBreak({ bitTicks, width, stopBits }: CharacterFormat): boolean {
    const end = this.lows[0].to;
    if (!this.knowsLineUntil(end + bitTicks / 2)) return false;
    const bits = Math.round((end - this.breakStart!) / bitTicks);
    const characterBits = 1 + width + stopBits;
    this.breakStart = undefined;
    this.cursor = end;
    this.client.onBreakEnd(Math.max(1, Math.floor(bits / characterBits)), bits % characterBits);
    return true;
  }

  /** If not, sampling resumes when it will be. */
  private knowsLineUntil(time: number): boolean {
    const { arriving } = this.line;
    if (time <= (arriving?.start ?? this.clock.now) + ROUNDING) return true;
    this.resume.at(arriving ? arriving.end + 1 : Math.ceil(time));
    return false;
  }

  private levelAt(time: number): number {
    return Number(!this.lows.some(({ from, to }) => time >= from + ROUNDING && time < to + ROUNDING));
  }

  private get characterTicks(): number {
    const { bitTicks, width, stopBits } = this.client.characterFormat;
    return (1 + width + stopBits) * bitTicks;
  }

  private startIdleCount(since: number): void {
    this.quietSince = Math.max(since, this.clock.now);
    this.idleTimer.at(this.timeAfterIdles(1));
  }

  private timeAfterIdles(count: number): Ticks {
    return Math.round(this.quietSince + count * this.characterTicks) + ROUNDING;
  }

  private countIdle(): void {
    const { arriving } = this.line;
    if (arriving) return this.idleTimer.at(arriving.end + 1);
    this.setIdle(true);
    const { idleLimit = 0 } = this.client;
    if (idleLimit === 0) return;
    const timeout = this.timeAfterIdles(idleLimit);
    if (timeout > this.clock.now) this.idleTimer.at(timeout);
    else this.client.onIdleTimeout?.();
  }

  private setIdle(isIdle: boolean): void {
    if (isIdle === this.isIdle) return;
    this.isIdle = isIdle;
    this.client.onIdleChange?.();
    const { arriving } = this.line;
    if (arriving && !this.idleTimer.isSet && this.lows.length === 0) this.startIdleCount(arriving.end);
  }
}
