// System linkage, the machine state and the special registers.
import type { Cpu } from '../cpu.js';
import { Slot, SPR } from '../state.js';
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

function privileged(mnemonic: string, encoding: Encoding, operands: Field[], perform: Perform): Instruction {
  return system(mnemonic, encoding, operands, (cpu, word) => {
    if (cpu.inUserMode) cpu.raise('privileged instruction');
    else perform(cpu, word);
  });
}

function sprNumber(word: number): number {
  return swapSprHalves(extract(word, SPR_FIELD));
}

function forUserSprs(move: (e: Emitter, spr: UserSpr) => void): Pick<Instruction, 'emit' | 'cost'> {
  const names = (e: Emitter, number: number): Value => e.field(SPR_FIELD).equals(swapSprHalves(number));
  const emit = (e: Emitter): void => {
    for (const spr of USER_SPRS) {
      e.when(names(e, spr.number), () => {
        move(e, spr);
        e.finish();
      });
    }
  };
  return { emit, cost: 'simple' };
}

const moveFromSpr: Perform = (cpu, word) => cpu.moveFromSpr(sprNumber(word), extract(word, RD));

const moveFromTimeBase: Perform = (cpu, word) => {
  if (sprNumber(word) === SPR.TBL || sprNumber(word) === SPR.TBU) moveFromSpr(cpu, word);
  else cpu.raise('illegal instruction');
};

/** There is no cache line to discard, and no TLB entry is ever made. */
const nothing: Perform = () => {};

export const SYSTEM: Instruction[] = [
  system('sc', { opcode: primary(17).opcode | 2, mask: primary(17).mask | 2 }, [], (cpu) => cpu.systemCall()),
  privileged('rfi', extended(50, 19), [], (cpu) => cpu.returnFromInterrupt()),
  privileged('mfmsr', extended(83), [RD], (cpu, word) => (cpu.registers[extract(word, RD)] = cpu.msr)),
  privileged('mtmsr', extended(146), [RS], (cpu, word) => cpu.setMsr(cpu.registers[extract(word, RS)])),
  {
    ...system('mfspr', extended(339), [RD, SPR_FIELD], moveFromSpr),
    ...forUserSprs((e, spr) => write(e, RD, spr.get(e))),
  },
  {
    ...system('mtspr', extended(467), [SPR_FIELD, RS], (cpu, word) =>
      cpu.moveToSpr(sprNumber(word), extract(word, RS)),
    ),
    ...forUserSprs((e, spr) => spr.set(e, read(e, RS))),
  },
  system('mftb', extended(371), [RD, SPR_FIELD], moveFromTimeBase),
  privileged('dcbi', extended(470), [RA, RB], nothing),
  privileged('tlbie', extended(306), [RB], nothing),
  privileged('tlbia', extended(370), [], nothing),
  privileged('tlbsync', extended(566), [], nothing),
];
