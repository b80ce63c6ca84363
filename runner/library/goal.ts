// The condition of `runUntil`.
import { CHECKPOINT_PERIOD } from '../../fabric/coordinator.js';
import { naming } from '../../sim/errors.js';
import { SECOND, type Ticks } from '../../sim/time.js';
import { blankReport } from '../report.js';
import { evaluate, parseExpectation } from '../scenario/expectation.js';
import { conform, mapping, text, time } from '../scenario/fields.js';
import { Problems } from '../scenario/problems.js';
import type { Scenario } from '../scenario/scenario.js';
import type { System } from './api.js';
import { checked } from './arguments.js';

const PATIENCE = mapping({ limit: time(0).optional(), every: time(1).optional() });
const LONGEST_SHOWN = 200;

export interface Goal {
  holds(): boolean;
  /** Says that it did not hold in this much time. */
  failure(limit: string): string;
}

export function patienceOf(options: unknown): { limit: Ticks; every: Ticks } {
  const { limit = SECOND, every = CHECKPOINT_PERIOD } = conform(PATIENCE, options, new Problems());
  return { limit, every };
}

/** An expectation starts with a letter or a bracket. */
export function isTime(goal: unknown): boolean {
  return typeof goal === 'number' || (typeof goal === 'string' && /^\s*[\d.+-]/.test(goal));
}

export function goalOf(goal: unknown, system: System, { plan, nodes }: Scenario): Goal {
  if (typeof goal === 'function') {
    const condition = goal as (system: System) => boolean;
    const shown = String(goal).replace(/\s+/g, ' ').slice(0, LONGEST_SHOWN);
    return { holds: () => condition(system), failure: (limit) => `this did not hold within ${limit}: ${shown}` };
  }
  const written = checked('runUntil', text('a time, an expectation or a function'), goal);
  const expectation = naming('runUntil', () => parseExpectation(written, blankReport(plan, nodes)));
  let actual: unknown;
  return {
    holds() {
      const result = evaluate(expectation, system.report());
      actual = typeof result.actual === 'string' ? result.actual.slice(-LONGEST_SHOWN) : result.actual;
      return result.passed;
    },
    failure: (limit) => `this did not hold within ${limit}: ${written}; at the end it was ${JSON.stringify(actual)}`,
  };
}
