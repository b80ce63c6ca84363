// Which level asserts each pin: as the user says, as its name is marked, or as the level at which it rests suggests.
import type { TraceOptions } from './options.js';
import type { Row } from './table.js';
import { type Level, pinLevelIn } from './values.js';
import { type Probe, signalNamed } from './wiring.js';

/** Counts of 0 and 1 that differ by less than this share of both tell nothing of polarity. */
const CLOSE_MARGIN = 0.2;

export class Polarity {
  private readonly statedLevels = new Map<Probe, Level>();
  private readonly unmarkedLevel: Level;

  /** It judges by the `first` rows. */
  constructor(
    pins: Probe[],
    private readonly first: Row[],
    options: TraceOptions,
    note: (text: string) => void,
  ) {
    this.statePolarity(pins, options);
    const open = pins.filter((pin) => !this.statedLevels.has(pin));
    const unmarked = open.filter(({ isMarkedLow }) => !isMarkedLow);
    this.unmarkedLevel = this.restsLow(unmarked) ? 1 : 0;
    if (this.unmarkedLevel === 1) {
      const names = [...new Set(unmarked.map(({ signal }) => signal))].join(', ');
      note(`${names} rest at 0, so 1 is taken as asserted; --active-low says otherwise`);
    }
    if (this.restsLow(open.filter(({ isMarkedLow }) => isMarkedLow))) {
      note('the pins that are named as active low rest at 0; if 1 means asserted, say --active-high all');
    }
  }

  activeLevelOf(pin: Probe): Level {
    return this.statedLevels.get(pin) ?? (pin.isMarkedLow ? 0 : this.unmarkedLevel);
  }

  /** "all" comes first, so that a named signal is an exception to it. */
  private statePolarity(pins: Probe[], { activeHigh = [], activeLow = [] }: TraceOptions): void {
    const statements = [activeLow, activeHigh].flatMap((lists, level) =>
      lists.flatMap((list) => list.split(',')).map((name) => ({ name, level: level as Level })),
    );
    for (const { name, level } of statements.sort((a, b) => Number(b.name === 'all') - Number(a.name === 'all'))) {
      const meant = name === 'all' ? undefined : signalNamed(level ? '--active-high' : '--active-low', name);
      for (const pin of pins) {
        const processor = meant?.processor ?? meant?.number ?? pin.processor;
        if (!meant || (meant.signal === pin.signal && processor === pin.processor)) this.statedLevels.set(pin, level);
      }
    }
  }

  /** Pins are negated most of the time, but for a BG that is parked and a TA that streams. */
  private restsLow(pins: Probe[]): boolean {
    const countsOf = (some: Probe[]): Record<Level, number> => {
      const levels = { 0: 0, 1: 0, x: 0, z: 0 };
      for (const row of this.first) for (const pin of some) levels[pinLevelIn(row, pin)]++;
      return levels;
    };
    const pulsed = countsOf(pins.filter(({ signal }) => signal !== 'BG' && signal !== 'TA'));
    // A listing with an event in each row, such as Table 1, leaves TS and DBG no rest.
    const isClose = Math.abs(pulsed[0] - pulsed[1]) < (pulsed[0] + pulsed[1]) * CLOSE_MARGIN;
    const counts = isClose ? countsOf(pins) : pulsed;
    // Where cells are left blank, the level that is written is the asserted one.
    return counts.z > counts[0] + counts[1] ? counts[1] > 0 && counts[0] === 0 : counts[0] > counts[1];
  }
}
