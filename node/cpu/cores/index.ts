import type { CoreDescription } from '../description.js';
import type { Revision } from '../errata/revisions.js';
import { MPC505 } from './mpc505.js';
import { E600, MPC7450, mpc7450 } from './mpc7450.js';
import { MPC850 } from './mpc850.js';
import { PPC603, PPC603E } from './ppc603.js';
import { PPC604E } from './ppc604e.js';

export const CORES: readonly CoreDescription[] = [MPC850, MPC505, PPC603, PPC603E, PPC604E, MPC7450, E600];

/** `revision` applies to the mpc7450, which is otherwise a 2.3. */
export function coreNamed(name: string, revision?: string): CoreDescription {
  const core = CORES.find((candidate) => candidate.name === name);
  if (!core) throw new Error(`this version of riolab has no core "${name}"`);
  return core === MPC7450 && revision ? mpc7450(revision as Revision) : core;
}
