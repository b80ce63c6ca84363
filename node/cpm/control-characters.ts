// The table of control characters that UART and BISYNC mode have alike: eight entries, and then the mask RCCM.
import { bit } from '../../sim/registers.js';
import type { ParameterRam } from './dual-port-ram.js';

const ENTRIES = 8;
/** It ends the table. */
const E = bit(0, 16);

/** The first entry that matches, of the table at offset `table`. */
export function controlEntryOf(parameters: ParameterRam, table: number, character: number): number | undefined {
  const mask = parameters.get([table + 2 * ENTRIES, 2]) & 0xff;
  for (let index = 0; index < ENTRIES; index++) {
    const entry = parameters.get([table + 2 * index, 2]);
    if (entry & E) break;
    if (((entry ^ character) & mask) === 0) return entry;
  }
  return undefined;
}
