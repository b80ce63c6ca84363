// The cache control registers: section 7.3 of the MPC850 manual. No cache stands behind them, so only their switches act.
import { bit, field } from '../../../sim/registers.js';
import { series, type SprTable, UNMODELLED } from '../cores/spr-tables.js';
import type { Cpu } from '../cpu.js';

const [IC_CST, DC_CST] = [560, 568];
const [ENABLED, FORCED_WRITE_THROUGH] = [bit(0), bit(1)];

interface Command {
  readonly sets?: number;
  readonly clears?: number;
  /** What to name in a warning. */
  readonly unmodelled?: string;
}

/** By bits 4 to 7. The others unlock, invalidate or flush, and find nothing to do. */
type Commands = Record<number, Command | undefined>;

const SHARED_COMMANDS: Commands = {
  0b0010: { sets: ENABLED },
  0b0100: { clears: ENABLED },
  0b0110: { unmodelled: 'locking a cache line' },
};

const DATA_COMMANDS: Commands = {
  ...SHARED_COMMANDS,
  0b0001: { sets: FORCED_WRITE_THROUGH },
  0b0011: { clears: FORCED_WRITE_THROUGH },
  0b0101: { unmodelled: 'true little-endian mode' },
};

function cacheSprs(first: number, prefix: string, commandOf: (value: number) => Command | undefined): SprTable {
  const name = `${prefix}CST`;
  const write = (cpu: Cpu, value: number): void => {
    const { sets = 0, clears = 0, unmodelled } = commandOf(value) ?? {};
    if (unmodelled) cpu.warn(`${unmodelled} (${name}) is not modelled`);
    cpu.setSpr(first, (cpu.spr(first) | sets) & ~clears);
    // The engine remembers where `dcbz` may act.
    if (first === DC_CST && clears & ENABLED) cpu.memory.forgetAll();
  };
  return {
    [first]: { name, write },
    ...series(first + 1, `${prefix}ADR`),
    ...series(first + 2, `${prefix}DAT`, UNMODELLED),
  };
}

/** Bit 7 is reserved here. */
export function instructionCacheSprs(prefix: string): SprTable {
  return cacheSprs(IC_CST, prefix, (value) => SHARED_COMMANDS[2 * field(value, 4, 6)]);
}

export const DATA_CACHE_SPRS = cacheSprs(DC_CST, 'DC_', (value) => DATA_COMMANDS[field(value, 4, 7)]);

export function enableCaches(cpu: Cpu): void {
  for (const number of [IC_CST, DC_CST]) cpu.setSpr(number, ENABLED);
}

export function isDataCacheEnabled(cpu: Cpu): boolean {
  return (cpu.spr(DC_CST) & ENABLED) !== 0;
}
