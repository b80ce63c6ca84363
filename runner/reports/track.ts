import { NANOSECOND, type Ticks } from '../../sim/time.js';

const BINS = 1000;
const GROWTH = 10;
const MOST_POINTS = 250;

/** A round length that cuts `span` into 100 to 250 intervals, and is a whole number of any track's bins. */
export function intervalFor(span: Ticks): Ticks {
  let bin = NANOSECOND;
  while (span >= BINS * bin) bin *= GROWTH;
  return [1, 2, 5].map((bins) => bins * bin).find((interval) => span <= MOST_POINTS * interval)!;
}

/** An amount over simulated time, in bins that widen as the run goes on, so that its size is fixed. */
export class Track {
  total = 0;
  /** When the latest amount was complete. */
  lastTime: Ticks = 0;
  /** Made on first use. */
  private bins?: Float64Array;
  private width: Ticks = NANOSECOND;

  /** Spreads the amount evenly from `since` to `time`. Calls may come in any order. */
  add(amount: number, time: Ticks, since = time): void {
    const bins = (this.bins ??= new Float64Array(BINS));
    while (time >= BINS * this.width) this.widen(bins);
    this.total += amount;
    this.lastTime = Math.max(this.lastTime, time);
    const { width } = this;
    if (since >= time) bins[Math.floor(time / width)] += amount;
    for (let from = since, to; from < time; from = to) {
      const bin = Math.floor(from / width);
      to = Math.min(time, (bin + 1) * width);
      bins[bin] += (amount * (to - from)) / (time - since);
    }
  }

  /** The amount in each interval of a span that reaches `lastTime`. */
  amounts(span: Ticks): number[] {
    const interval = intervalFor(span);
    const amounts = new Array<number>(Math.ceil(span / interval)).fill(0);
    this.bins?.forEach((amount, bin) => {
      amounts[Math.min(Math.floor((bin * this.width) / interval), amounts.length - 1)] += amount;
    });
    return amounts;
  }

  private widen(bins: Float64Array): void {
    const narrow = bins.slice();
    bins.fill(0);
    narrow.forEach((amount, bin) => (bins[Math.floor(bin / GROWTH)] += amount));
    this.width *= GROWTH;
  }
}
