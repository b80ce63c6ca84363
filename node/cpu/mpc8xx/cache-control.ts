// The cache control registers: section 7.3 of the MPC850 manual.
import { readUint32 } from '../../../sim/bytes.js';
import { bit, field } from '../../../sim/registers.js';
import { perCore } from '../classic/per-core.js';
import { series, type SprTable } from '../cores/spr-tables.js';
import type { Cpu } from '../cpu.js';
import { Access } from '../mmu.js';
import { CacheLines } from './cache-lines.js';
import { CST, DC_CST, IC_CST } from './cache-registers.js';

/** In IC_ADR and DC_ADR: read data, and not a tag. */
const READS_DATA = bit(18);

const instructionLines = perCore((cpu) => new CacheLines(cpu, Access.fetch));
const dataLines = perCore((cpu) => new CacheLines(cpu, Access.load));

/** By bits 4 to 7. Each is given the value of ADR, and may return bits of CST to change. */
type Commands = Record<number, ((cpu: Cpu, address: number) => { sets?: number; clears?: number } | void) | undefined>;

const SWITCHES: Commands = { 0b0010: () => ({ sets: CST.ENABLED }), 0b0100: () => ({ clears: CST.ENABLED }) };

function lineCommands(linesOf: (cpu: Cpu) => CacheLines, busError: number): Commands {
  const errors = { done: 0, 'bus error': busError, 'no way': CST.CCER2 };
  return {
    ...SWITCHES,
    0b0110: (cpu, address) => ({ sets: errors[linesOf(cpu).loadAndLock(address)] }),
    0b1000: (cpu, address) => linesOf(cpu).unlock(address),
    0b1010: (cpu) => linesOf(cpu).unlockAll(),
    0b1100: (cpu) => linesOf(cpu).invalidateAll(),
  };
}

const DATA_COMMANDS: Commands = {
  ...lineCommands(dataLines, CST.CCER2),
  0b0001: () => ({ sets: CST.DFWT }),
  0b0011: () => ({ clears: CST.DFWT }),
  0b0101: () => ({ sets: CST.LES }),
  0b0111: () => ({ clears: CST.LES }),
  0b1110: (cpu, address) => dataLines(cpu).flush(address),
};

function controlSprs(first: number, prefix: string, commands: Commands): SprTable {
  const isData = first === DC_CST;
  const read = (cpu: Cpu): number => {
    const status = cpu.spr(first);
    cpu.setSpr(first, status & ~(CST.CCER1 | CST.CCER2));
    return status;
  };
  const write = (cpu: Cpu, value: number): void => {
    if (isData) cpu.memory.cached?.caches.takeOver();
    // Bit 7 of IC_CST is reserved.
    const command = commands[field(value, 4, 7) & (isData ? ~0 : ~1)];
    const { sets = 0, clears = 0 } = command?.(cpu, cpu.spr(first + 1)) ?? {};
    cpu.setSpr(first, (cpu.spr(first) | sets) & ~clears);
    if (!isData) return;
    cpu.memory.setByteSwapping((cpu.spr(first) & CST.LES) !== 0);
    // The engine remembers where `dcbz` may act.
    if (clears & CST.ENABLED) cpu.memory.forgetAll();
  };
  return { [first]: { name: `${prefix}CST`, read, write }, ...series(first + 1, `${prefix}ADR`) };
}

/** Tables 7-4 and 7-5, and the MPC505's 29 and 30. */
function readInstructionCache(cpu: Cpu): number {
  const selector = cpu.spr(IC_CST + 1);
  const { line, tag, lru } = instructionLines(cpu).select(selector);
  if (selector & READS_DATA) return line ? readUint32(line.data, 4 * field(selector, 28, 29)) : 0;
  return tag | (line ? bit(22) : 0) | (line?.isLocked ? bit(23) : 0) | (lru * bit(24));
}

/** Tables 7-9 to 7-11. */
function readDataCache(cpu: Cpu): number {
  const [lines, selector] = [dataLines(cpu), cpu.spr(DC_CST + 1)];
  if (selector & READS_DATA) return lines.copybackBuffer[field(selector, 23, 27)] ?? 0;
  const { line, tag, lru } = lines.select(selector);
  const state = line ? (line.isLocked ? bit(23) : 0) | (lines.isModified(line) ? bit(25) : 0) | bit(26) : 0;
  return tag | state | (lru * bit(24));
}

export const CACHE_SPRS: SprTable = {
  ...controlSprs(IC_CST, 'IC_', lineCommands(instructionLines, CST.CCER1)),
  [IC_CST + 2]: { name: 'IC_DAT', read: readInstructionCache, write() {} },
  ...controlSprs(DC_CST, 'DC_', DATA_COMMANDS),
  [DC_CST + 2]: { name: 'DC_DAT', read: readDataCache, write() {} },
};

export const MPC505_CACHE_SPRS: SprTable = {
  ...controlSprs(IC_CST, 'IC', lineCommands(instructionLines, CST.CCER1)),
  [IC_CST + 2]: { name: 'ICDAT', only: 'read', read: readInstructionCache },
};

export function enableCaches(cpu: Cpu): void {
  for (const number of [IC_CST, DC_CST]) cpu.setSpr(number, CST.ENABLED);
}

export function isDataCacheEnabled(cpu: Cpu): boolean {
  return (cpu.spr(DC_CST) & CST.ENABLED) !== 0;
}
