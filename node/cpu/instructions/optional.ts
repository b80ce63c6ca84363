// The system instructions that only some cores have.
import { bit } from '../../../sim/registers.js';
import { CAUSE, raiseDataStorage } from '../classic/faults.js';
import type { Cpu } from '../cpu.js';
import { Access } from '../mmu.js';
import { Exit, Slot } from '../state.js';
import type { Value } from '../wasm/value.js';
import { extract, type Field, RA, RB, RD, RS } from './fields.js';
import { type Emitter, extended, instruction, type Instruction } from './instruction.js';
import { misalignedWhen, read, write } from './operands.js';
import { indexed } from './storage.js';
import { addressOf, gprOf, nothing, privileged, supervisorOnly } from './system.js';

const SR: Field = { first: 12, last: 15, syntax: 'number' };
const SEGMENT_SHIFT = 28;

/** `selector` is SR, or a register with an address in the segment. */
function segmentMoves(suffix: string, fromOpcode: number, toOpcode: number, selector: Field): Instruction[] {
  const isDirect = selector === SR;
  const indexIn = (e: Emitter): Value => read(e, selector).shiftRight(isDirect ? 0 : SEGMENT_SHIFT);
  const emitFrom = (e: Emitter): void => {
    supervisorOnly(e);
    write(e, RD, e.get(indexIn(e).add(Slot.sr)));
    e.finish();
  };
  // Linux rewrites twelve of them on every way into the kernel and out, so the MMU hears only of those that matter.
  const emitTo = (e: Emitter): void => {
    supervisorOnly(e);
    e.when(e.get(Slot.segmentsInUse).shiftRight(indexIn(e)).and(1), () => e.leave(Exit.perform));
    e.set(indexIn(e).add(Slot.sr), read(e, RS));
    e.finish();
  };
  const performTo = (cpu: Cpu, word: number): void =>
    cpu.mmu.setSegment!(isDirect ? extract(word, SR) : gprOf(cpu, word, RB) >>> SEGMENT_SHIFT, gprOf(cpu, word, RS));
  return [
    { ...privileged(`mfsr${suffix}`, extended(fromOpcode), [RD, selector], nothing), emit: emitFrom },
    { ...privileged(`mtsr${suffix}`, extended(toOpcode), isDirect ? [SR, RS] : [RS, RB], performTo), emit: emitTo },
  ];
}

export const SEGMENTS: Instruction[] = [...segmentMoves('', 595, 210, SR), ...segmentMoves('in', 659, 242, RB)];

export const TLB_LOADS: Instruction[] = [
  privileged('tlbld', extended(978), [RB], (cpu, word) => cpu.mmu.loadEntry!('data', gprOf(cpu, word, RB))),
  privileged('tlbli', extended(1010), [RB], (cpu, word) => cpu.mmu.loadEntry!('instruction', gprOf(cpu, word, RB))),
];

export const EAR = 282;
const EAR_ENABLE = bit(0);

/** No device here looks at the resource ID in EAR, so unless the bus refuses it, the word goes to its address. */
function externalControl(mnemonic: string, opcode: number, isStore: boolean): Instruction {
  const move = (e: Emitter, address: Value): void => {
    misalignedWhen(e, address.and(3), address);
    e.when(
      e
        .get(Slot.firstSpr + EAR)
        .and(EAR_ENABLE)
        .isZero(),
      () => e.leave(Exit.perform),
    );
    if (e.core.restrictsExternalControl) e.check(address, isStore ? Access.storeConditional : Access.loadAndReserve);
    e.when(e.get(Slot.refusesExternalControl), () => e.leave(Exit.perform));
    if (isStore) e.store(address, 4, read(e, RS));
    else write(e, RD, e.load(address, 4));
    e.finish();
  };
  const perform = (cpu: Cpu, word: number): void => {
    const address = addressOf(cpu, word);
    if (!(cpu.spr(EAR) & EAR_ENABLE)) return raiseDataStorage(cpu, address, CAUSE.externalControlOff, isStore);
    const translation = cpu.mmu.translate(address, isStore ? Access.store : Access.load);
    if (typeof translation === 'function') translation();
    else cpu.chip.refuseTransfer!(isStore ? 'ecowx' : 'eciwx', translation.physical);
  };
  return { ...indexed(mnemonic, extended(opcode), { cost: 'serializing', move }), perform };
}

export const EXTERNAL_CONTROL: Instruction[] = [
  externalControl('eciwx', 310, false),
  externalControl('ecowx', 438, true),
];

/** It never faults and leaves the line's contents undefined, so the old ones will do. */
export const ALLOCATE_LINE: Instruction[] = [instruction('dcba', extended(758), [RA, RB], () => {})];
