import type { CoreClock } from '../cpu/clock.js';

/**
 * Gives a function that has `act` run once the core's clock is up to date: after the instruction in progress, or when
 * the cycles of a sleeping core, which lag, have caught up.
 */
export function deferred(clock: CoreClock, act: () => void): () => void {
  const alarm = clock.alarm(() => {
    const present = clock.timeOf(clock.cycles);
    if (clock.now < present) alarm.at(present);
    else act();
  });
  return () => alarm.at(clock.now);
}
