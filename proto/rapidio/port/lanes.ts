// Lane synchronisation and alignment (Part 6, 4.12.4). Only invalid code groups are events: the valid ones are time.
import type { Alarm, Clock } from '../../../sim/scheduler.js';
import { NEVER, type Ticks } from '../../../sim/time.js';
import { allLanes } from '../../line.js';
import { type Character, IDLE_A, INVALID } from '../code-groups.js';
import { characterTime, type RapidIoSettings } from '../settings.js';
import { drivenLanesOf, widthOf } from '../signal.js';

/** Sync takes 127 commas with no invalid code group, and about half of the idle characters are commas. */
const CHARACTERS_TO_SYNC = 2 * 127;
/** So many valid code groups make up for an invalid one. */
const CHARACTERS_TO_FORGIVE = 255;
/** Four columns of A, which come once in 17 to 32. */
const CHARACTERS_TO_ALIGN = 4 * 24;
const MOST_DECODING_ERRORS = 15;

export class Lane {
  /** When it gained sync, or will if nothing goes wrong. NEVER without a signal. */
  syncAt: Ticks;
  // For the Lane Status CSR, which clears them.
  decodingErrors = 0;
  syncChanged = false;
  invalidCount = 0;
  lastInvalidAt: Ticks = 0;

  constructor(trained: boolean) {
    this.syncAt = trained ? -NEVER : NEVER;
  }
}

export class Lanes {
  readonly each: Lane[];
  /** A bit for each lane that has sync. */
  inSync: number;
  aligned: boolean;
  private partnerRunsNarrow = false;
  private misalignedAt: Ticks = -NEVER;
  private alignmentLostAt: Ticks = -NEVER;
  private readonly characterTime: Ticks;
  private readonly nextGain: Alarm;

  constructor(
    private readonly clock: Clock,
    private readonly settings: RapidIoSettings,
    trained: boolean,
    private readonly onChange: () => void,
  ) {
    this.each = Array.from({ length: settings.lanes }, () => new Lane(trained));
    this.inSync = trained ? allLanes(settings.lanes) : 0;
    this.aligned = trained;
    this.characterTime = characterTime(settings);
    this.nextGain = clock.alarm(() => this.update());
  }

  hasSync(lane: number): boolean {
    return ((this.inSync >> lane) & 1) === 1;
  }

  onSignal(signal: number): void {
    // A wide port that runs at 1x sends the same on two lanes, which its partner can tell from striping.
    this.partnerRunsNarrow = widthOf(signal) === 1;
    this.each.forEach((lane, index) => {
      if (!((drivenLanesOf(signal) >> index) & 1)) lane.syncAt = NEVER;
      else if (lane.syncAt === NEVER) this.startOver(lane);
    });
    this.update();
  }

  /** Looks at received characters, which were striped over these lanes. */
  check(characters: Character[], laneNumbers: number[]): void {
    const width = laneNumbers.length;
    for (let first = 0; first < characters.length; first += width) {
      const column = characters.slice(first, first + width);
      column.forEach((character, index) => {
        if (character & INVALID) this.onInvalid(laneNumbers[index]);
      });
      const aligners = column.filter((character) => character === IDLE_A).length;
      if (aligners > 0 && aligners < width) this.onMisalignment();
    }
  }

  onInvalid(index: number): void {
    const lane = this.each[index];
    const { now } = this.clock;
    if (lane.syncAt === NEVER) return;
    lane.decodingErrors = Math.min(lane.decodingErrors + 1, MOST_DECODING_ERRORS);
    const forgiven = Math.floor((now - lane.lastInvalidAt) / (CHARACTERS_TO_FORGIVE * this.characterTime));
    lane.invalidCount = Math.max(lane.invalidCount - forgiven, 0) + 1;
    lane.lastInvalidAt = now;
    if (this.hasSync(index) && lane.invalidCount < this.settings.invalidLimit) return;
    this.startOver(lane);
    this.update();
  }

  /** A column had A on some lanes only. A second before four good ones loses alignment. */
  onMisalignment(): void {
    const { now } = this.clock;
    const isSecond = now - this.misalignedAt <= CHARACTERS_TO_ALIGN * this.characterTime;
    if (isSecond || !this.aligned) this.alignmentLostAt = now;
    this.misalignedAt = now;
    this.update();
  }

  private startOver(lane: Lane): void {
    lane.syncAt = this.clock.now + CHARACTERS_TO_SYNC * this.characterTime;
    lane.invalidCount = 0;
  }

  private update(): void {
    const { now } = this.clock;
    const syncTimes = this.each.map((lane) => lane.syncAt);
    const allReadyAt = this.partnerRunsNarrow ? NEVER : Math.max(...syncTimes, this.alignmentLostAt);
    const alignAt = allReadyAt + CHARACTERS_TO_ALIGN * this.characterTime;
    this.nextGain.at(Math.min(...[...syncTimes, alignAt].filter((time) => time > now)));

    const inSync = syncTimes.reduce((mask, time, index) => (time <= now ? mask | (1 << index) : mask), 0);
    const aligned = alignAt <= now;
    if (inSync === this.inSync && aligned === this.aligned) return;
    this.each.forEach((lane, index) => (lane.syncChanged ||= (((inSync ^ this.inSync) >> index) & 1) === 1));
    this.inSync = inSync;
    this.aligned = aligned;
    this.onChange();
  }
}
