// One run of a sweep, as plain data that can be sent to a worker, and what comes back.
import type { Fault } from '../../fabric/plan.js';
import type { Report } from '../report.js';

export interface Trial {
  /** A scenario's data. Paths in it are relative to `file`. */
  source: Record<string, unknown>;
  file: string;
  /** Replaces the scenario's own. */
  seed?: number;
  /** Asks for the last `most` hits of the fault at this place in the list. */
  pin?: { fault: number; most: number };
}

export interface Finished {
  report: Report;
  /** A fault for each hit that was asked for. */
  pins: Fault[];
}

export type Outcome = Finished | { breakage: string };

/** To a worker: its next trial, or word that the one in hand is no longer wanted. */
export type Order = Trial | 'cancel';
