// Breakpoints and watchpoints, of the core or of a debugger.
import type { Access, Fault } from './mmu.js';

/** A load or store of 1, 2 or 4 bytes. */
export interface Transferred {
  readonly address: number;
  readonly bytes: number;
  readonly value: number;
  readonly isStore: boolean;
}

export interface Watch {
  /** Effective addresses, up to but without `end`. */
  readonly start: number;
  readonly end: number;
  readonly accesses: readonly (Access.fetch | Access.load | Access.store)[];
  /** Called after translation, and before an access that touches the range. A fault takes the place of the access. */
  onHit(address: number, access: Access): Fault | undefined;
  /** Called for each piece that has moved, and again if its instruction has to start again. */
  onTransfer?(piece: Transferred): void;
}

export function watchesFor(watches: ReadonlySet<Watch>, access: Access): Watch[] {
  return [...watches].filter(({ accesses }) => (accesses as readonly Access[]).includes(access));
}

export function watchesHitBy(watches: ReadonlySet<Watch>, address: number, bytes: number, access: Access): Watch[] {
  return watchesFor(watches, access).filter(({ start, end }) => address < end && address + bytes > start);
}
