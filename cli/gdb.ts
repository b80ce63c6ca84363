// The options that put boards under GDB, and what the user is told about connecting.
import type { DebugOptions } from '../runner/debugging.js';
import type { Scenario } from '../runner/scenario/scenario.js';
import { collectByNode } from './options.js';
import { shellWord } from './output/format.js';

export type GdbFlags = Pick<DebugOptions, 'gdb' | 'stopAt'>;

export const collectGdbPort = collectByNode(
  /^([^:]+):(\d+)$/,
  'NODE:PORT, such as alpha:1234. GDB is served on loopback only',
  'port',
  Number,
);

export function debugOptions({ gdb, stopAt }: GdbFlags, scenario: Scenario, say: (line: string) => void): DebugOptions {
  return {
    gdb,
    stopAt,
    onGdbListening: (node, address) => {
      const elf = scenario.elfFiles.get(node);
      // Without a file, GDB would take the byte order to be its host's.
      const symbols = elf === undefined ? '-ex "set endian big"' : shellWord(elf);
      say(`To debug ${node}: gdb-multiarch ${symbols} -ex "target remote ${address}"`);
    },
    onGdbAwaited: (node) => say(`${node} is stopped, and the run waits for GDB.`),
  };
}
