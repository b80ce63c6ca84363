// System linkage, the machine state and the special registers.
import type { Cpu } from '../cpu.js';
import { Access } from '../mmu.js';
import { moveFromSpr, moveToSpr, needsHost } from '../special-registers.js';
import { Exit, MSR, Slot, SPR } from '../state.js';
import { readTimeBase } from '../timebase.js';
import type { Value } from '../wasm/value.js';
import { extract, type Field, RA, RB, RD, RS, SPR_FIELD, swapSprHalves } from './fields.js';
import { type Emitter, type Encoding, extended, type Instruction, primary } from './instruction.js';
import { read, readXer, write, writeXer } from './operands.js';

type Perform = (cpu: Cpu, word: number) => void;

interface UserSpr {
  readonly number: number;
  readonly get: (e: Emitter) => Value;
  readonly set: (e: Emitter, value: Value) => void;
}

/** Compiled code moves these all the time, so they never leave the engine. */
const USER_SPRS: UserSpr[] = [
  { number: SPR.LR, get: (e) => e.get(Slot.lr), set: (e, value) => e.set(Slot.lr, value) },
  { number: SPR.CTR, get: (e) => e.get(Slot.ctr), set: (e, value) => e.set(Slot.ctr, value) },
  { number: SPR.XER, get: readXer, set: writeXer },
];

function system(mnemonic: string, encoding: Encoding, operands: Field[], perform: Perform): Instruction {
  return { mnemonic, ...encoding, operands, cost: 'serializing', perform };
}

export function privileged(mnemonic: string, encoding: Encoding, operands: Field[], perform: Perform): Instruction {
  return system(mnemonic, encoding, operands, (cpu, word) => {
    if (cpu.inUserMode) cpu.raise('privileged instruction');
    else perform(cpu, word);
  });
}

function sprNumber(word: number): number {
  return swapSprHalves(extract(word, SPR_FIELD));
}

/** The general register that a field names. */
export function gprOf(cpu: Cpu, word: number, field: Field): number {
  return cpu.registers[extract(word, field)];
}

/** The address of an indexed instruction. */
export function addressOf(cpu: Cpu, word: number): number {
  return ((extract(word, RA) && gprOf(cpu, word, RA)) + gprOf(cpu, word, RB)) >>> 0;
}

/** Leaves the instruction to its `perform` function in user mode. */
export function supervisorOnly(e: Emitter): void {
  e.when(e.get(Slot.msr).and(MSR.PR), () => e.leave(Exit.perform));
}

type SprMove = (e: Emitter, spr: Omit<UserSpr, 'number'>) => void;

/** Kernels mask interrupts all the time. Any other change of MSR, or an interrupt let in, is left to `perform`. */
function maskInterrupts(e: Emitter, msr: Value): void {
  const [before, after] = [e.capture(e.get(Slot.msr)), e.capture(msr.and(e.core.msrBits))];
  const otherChanges = before.xor(after).and(~(MSR.EE | MSR.RI));
  const letIn = after.and(MSR.EE).choose(e.get(Slot.pendingInterrupts), 0);
  e.when(otherChanges.or(letIn).or(before.and(MSR.PR | MSR.POW)), () => e.leave(Exit.perform));
  e.set(Slot.msr, after);
  e.finish();
}

/** Registers that the engine moves without their being mere copies, each with how. */
type Shortcuts = (e: Emitter) => [number: number, move: () => void][];

const TIME_BASE_READS: Shortcuts = (e) => [
  [SPR.TBL, () => write(e, RD, readTimeBase(e, 'lower'))],
  [SPR.TBU, () => write(e, RD, readTimeBase(e, 'upper'))],
];

const MSR_COMMANDS: Shortcuts = (e) =>
  Object.entries(e.core.sprs).flatMap(([number, spr]) => {
    if (spr?.setsMsr === undefined) return [];
    const others = e.get(Slot.msr).and(~(MSR.EE | MSR.RI));
    return [[Number(number), () => maskInterrupts(e, others.or(spr.setsMsr!))]];
  });

/** True if the instruction is known to have taken one of them. */
function takeShortcuts(e: Emitter, shortcuts: ReturnType<Shortcuts>): boolean {
  const halves = e.field(SPR_FIELD);
  for (const [number, move] of shortcuts) {
    e.when(halves.equals(swapSprHalves(number)), () => {
      move();
      e.finish();
    });
  }
  return shortcuts.some(([number]) => swapSprHalves(number) === halves.constant);
}

function withinEngine(direction: 'read' | 'write', move: SprMove, more: Shortcuts): Pick<Instruction, 'emit' | 'cost'> {
  const emit = (e: Emitter): void => {
    const ofUser = USER_SPRS.map((spr): [number, () => void] => [spr.number, () => move(e, spr)]);
    if (takeShortcuts(e, [...ofUser, ...more(e)])) return;
    const halves = e.field(SPR_FIELD);
    const number = e.capture(halves.and(31).shiftLeft(5).or(halves.shiftRight(5)));
    e.when(needsHost(e, number, direction), () => e.leave(Exit.perform));
    const slot = number.add(Slot.firstSpr);
    move(e, { get: () => e.get(slot), set: (_, value) => e.set(slot, value) });
    e.finish();
  };
  return { emit, cost: 'simple' };
}

const readSpr: Perform = (cpu, word) => moveFromSpr(cpu, sprNumber(word), extract(word, RD));
const writeSpr: Perform = (cpu, word) => moveToSpr(cpu, sprNumber(word), extract(word, RS));

const moveFromTimeBase: Perform = (cpu, word) => {
  if (sprNumber(word) === SPR.TBL || sprNumber(word) === SPR.TBU) readSpr(cpu, word);
  else cpu.raise('illegal instruction');
};

function moveFromMsr(e: Emitter): void {
  supervisorOnly(e);
  write(e, RD, e.get(Slot.msr));
  e.finish();
}

/** The MMU sees a store. */
const invalidateLine: Perform = (cpu, word) => {
  const answer = cpu.mmu.translate(addressOf(cpu, word), Access.store);
  if (typeof answer === 'function') return answer();
  cpu.memory.cached?.obey(answer, 'dcbi');
  cpu.memory.checked.caches?.obey('dcbi', answer.physical);
};

const invalidateTranslation: Perform = (cpu, word) => {
  cpu.mmu.invalidate?.(gprOf(cpu, word, RB));
  cpu.memory.cached?.announce('tlbie', gprOf(cpu, word, RB));
};

const synchronizeTlbs: Perform = (cpu) => {
  cpu.memory.cached?.announce('tlbsync');
  cpu.pins.awaitTlbiSync();
};

export const nothing: Perform = () => {};

export const SYSTEM: Instruction[] = [
  system('sc', { opcode: primary(17).opcode | 2, mask: primary(17).mask | 2 }, [], (cpu) =>
    cpu.exceptions.systemCall(),
  ),
  privileged('rfi', extended(50, 19), [], (cpu) => cpu.exceptions.leave()),
  { ...privileged('mfmsr', extended(83), [RD], nothing), emit: moveFromMsr },
  {
    ...privileged('mtmsr', extended(146), [RS], (cpu, word) => cpu.exceptions.moveToMsr(gprOf(cpu, word, RS))),
    emit: (e) => maskInterrupts(e, read(e, RS)),
  },
  {
    ...system('mfspr', extended(339), [RD, SPR_FIELD], readSpr),
    ...withinEngine('read', (e, spr) => write(e, RD, spr.get(e)), TIME_BASE_READS),
  },
  {
    ...system('mtspr', extended(467), [SPR_FIELD, RS], writeSpr),
    ...withinEngine('write', (e, spr) => spr.set(e, read(e, RS)), MSR_COMMANDS),
  },
  {
    ...system('mftb', extended(371), [RD, SPR_FIELD], moveFromTimeBase),
    emit: (e) => void takeShortcuts(e, TIME_BASE_READS(e)),
  },
  privileged('dcbi', extended(470), [RA, RB], invalidateLine),
  privileged('tlbie', extended(306), [RB], invalidateTranslation),
  privileged('tlbia', extended(370), [], (cpu) => cpu.mmu.invalidateAll?.()),
  privileged('tlbsync', extended(566), [], synchronizeTlbs),
];
