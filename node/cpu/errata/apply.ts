// Makes one revision's description from that of a flawless core.
import type { CoreDescription, SprSpec } from '../description.js';
import type { Emitter, Instruction } from '../instructions/instruction.js';
import { Slot } from '../state.js';
import type { Erratum, InstructionHook } from './erratum.js';
import type { Revision } from './revisions.js';
import { ERRATA } from './table.js';
import { errataOf, ErrataWatcher, instructionHooksOf } from './watcher.js';

const CONTROL_REGISTERS = /^(HID[01]|MSSCR0|L[23]CR|LDSTDB|MMCR0|DBAT.*)$/;

function watched(number: number, spr: SprSpec | undefined): SprSpec | undefined {
  if (!spr || !CONTROL_REGISTERS.test(spr.name)) return spr;
  return {
    ...spr,
    write(cpu, value) {
      const before = cpu.spr(number);
      if (spr.write) spr.write(cpu, value);
      else cpu.setSpr(number, value);
      errataOf(cpu)!.written(number, value, before);
    },
  };
}

function emitHook(e: Emitter, { needsMsr, guard }: InstructionHook, number: number): void {
  const notifyIfArmed = (): void => e.when(e.get(Slot.armedHooks).and(1 << number), () => e.notify(number));
  const guarded = (): void => (guard ? e.when(guard(e), notifyIfArmed) : notifyIfArmed());
  if (needsMsr) e.when(e.get(Slot.msr).and(needsMsr), guarded);
  else guarded();
}

function hooked(instructions: readonly Instruction[], rows: readonly Erratum[]): Instruction[] {
  const hooks = instructionHooksOf(rows).map(({ hook }, number) => ({ ...hook, number }));
  if (hooks.length > 32) throw new Error('there are more instruction hooks than bits to arm them');
  return instructions.map((instruction) => {
    const own = hooks.filter(({ mnemonics }) => mnemonics.includes(instruction.mnemonic));
    const emit = (e: Emitter): void => {
      for (const hook of own) emitHook(e, hook, hook.number);
      instruction.emit?.(e);
    };
    return own.length > 0 ? { ...instruction, emit } : instruction;
  });
}

export function withErrata(flawless: CoreDescription, revision: Revision): CoreDescription {
  const rows = ERRATA.filter((row) => row.status !== 'left out').filter((row) => row.revisions.includes(revision));
  const core = rows.reduce((altered, { alter }) => ({ ...altered, ...alter?.(altered) }), flawless);
  return {
    ...core,
    instructions: hooked(core.instructions, rows),
    sprs: Object.fromEntries(Object.entries(core.sprs).map(([number, spr]) => [number, watched(Number(number), spr)])),
    monitor: (cpu) => new ErrataWatcher(cpu, revision, rows),
  };
}
