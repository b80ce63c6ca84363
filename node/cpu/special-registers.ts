// `mfspr` and `mtspr`, for all but XER, LR and CTR.
import type { Cpu } from './cpu.js';
import type { SprSpec } from './description.js';
import type { Emitter } from './instructions/instruction.js';
import { MSR, Slot } from './state.js';
import type { Value } from './wasm/value.js';

type Direction = 'read' | 'write';

const PRIVILEGED = 0x10;
const PLAIN_TABLES = { read: Slot.plainReads, write: Slot.plainWrites };

/** Gives the registers their reset values, and marks those that the engine may move by itself. */
export function resetSprs(cpu: Cpu): void {
  for (const [key, spr] of Object.entries(cpu.core.sprs)) {
    const number = Number(key);
    cpu.setSpr(number, spr?.reset ?? 0);
    for (const direction of ['read', 'write'] as const) {
      const isPlain = allows(spr, direction) && !spr.unmodelled && !spr[direction];
      if (isPlain) cpu.registers[PLAIN_TABLES[direction] + (number >>> 5)] |= 1 << number;
    }
  }
}

/** Not 0 unless the move is a mere copy, which the present mode allows. */
export function needsHost(e: Emitter, number: Value, direction: Direction): Value {
  const isPlain = e.get(number.shiftRight(5).add(PLAIN_TABLES[direction])).shiftRight(number).and(1);
  return isPlain.isZero().or(number.and(PRIVILEGED).choose(e.get(Slot.msr).and(MSR.PR), 0));
}

export function moveFromSpr(cpu: Cpu, number: number, gpr: number): void {
  const spr = admit(cpu, number, 'read');
  if (spr) cpu.registers[gpr] = spr.read ? spr.read(cpu) : cpu.spr(number);
}

export function moveToSpr(cpu: Cpu, number: number, gpr: number): void {
  const spr = admit(cpu, number, 'write');
  if (spr?.write) spr.write(cpu, cpu.registers[gpr]);
  else if (spr) cpu.setSpr(number, cpu.registers[gpr]);
}

const ABSENT: SprSpec = { name: 'none', read: () => 0, write() {} };

function allows(spr: SprSpec | undefined, direction: Direction): spr is SprSpec {
  return spr !== undefined && (spr.only ?? direction) === direction;
}

function admit(cpu: Cpu, number: number, direction: Direction): SprSpec | undefined {
  const spr = cpu.core.sprs[number];
  if (number & PRIVILEGED && cpu.inUserMode) return void cpu.raise('privileged instruction');
  if (!allows(spr, direction)) return cpu.core.ignoresUnknownSprs ? ABSENT : void cpu.raise('illegal instruction');
  if (spr.unmodelled) cpu.warn(`special register ${spr.name} is not modelled`);
  return spr;
}
