// The options that put boards under GDB, and what the user is told about connecting.
import { InvalidArgumentError } from 'commander';
import type { DebugOptions } from '../runner/debugging.js';
import type { Scenario } from '../runner/scenario/scenario.js';
import { shellWord } from './output/format.js';

export type GdbFlags = Pick<DebugOptions, 'gdb' | 'stopAt'>;

export function collectGdbPort(text: string, ports: Record<string, number> = {}): Record<string, number> {
  const [, node, port] = /^([^:]+):(\d+)$/.exec(text) ?? [];
  if (node === undefined) {
    throw new InvalidArgumentError('It must be NODE:PORT, such as alpha:1234. GDB is served on loopback only.');
  }
  if (Object.hasOwn(ports, node)) throw new InvalidArgumentError(`"${node}" already has a port.`);
  return { ...ports, [node]: Number(port) };
}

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
