import { Slot } from '../state.js';
import { either, type Value } from '../wasm/value.js';
import { BD, BI, BO, extract, type Field, LI } from './fields.js';
import {
  AA,
  type Emitter,
  extended,
  type Flow,
  instruction,
  type Instruction,
  LK,
  primary,
  variants,
} from './instruction.js';
import { crBit } from './operands.js';

const BRANCH_GROUP = 19;
const BO_BITS = { ignoreCondition: 16, conditionTrue: 8, keepCounter: 4, counterZero: 2 };

/** Counts CTR down if BO says so, and gives 1 if the branch is taken. */
function testCondition(e: Emitter): Value {
  const option = (mask: number): Value => e.field(BO).and(mask).differsFrom(0);
  const countDown = (): Value => {
    const counter = e.capture(e.get(Slot.ctr).sub(option(BO_BITS.keepCounter).isZero()));
    e.set(Slot.ctr, counter);
    return option(BO_BITS.counterZero).choose(counter.isZero(), counter.differsFrom(0));
  };
  const testBit = (): Value => {
    const isSet = crBit(e, e.field(BI));
    return option(BO_BITS.conditionTrue).choose(isSet, isSet.isZero());
  };
  const counterOk = either(option(BO_BITS.keepCounter), () => 1, countDown);
  return counterOk.and(either(option(BO_BITS.ignoreCondition), () => 1, testBit));
}

function flowOf(word: number, isConditional: boolean, link: boolean, target?: number): Flow {
  const always = BO_BITS.ignoreCondition | BO_BITS.keepCounter;
  return { target, runsOn: isConditional && (extract(word, BO) & always) !== always, comesBack: link };
}

function branchAlways(e: Emitter, target: Value, link: boolean): void {
  if (link) e.set(Slot.lr, e.pc.add(4));
  e.when(target.equals(e.pc), () => e.spin());
  e.jump(target);
}

function branchIf(e: Emitter, taken: Value, target: Value, link: boolean): void {
  if (link) e.set(Slot.lr, e.pc.add(4));
  e.when(taken, () => e.jump(target));
}

/** The last operand is the target's distance or, with AA, its address. */
function toDisplacement(
  mnemonic: string,
  opcode: number,
  conditions: Field[],
  displacement: Field,
  branch: (e: Emitter, target: Value, link: boolean) => void,
): Instruction[] {
  return variants(AA, (absolute) => {
    const operands: Field[] = [...conditions, { ...displacement, syntax: absolute ? 'absolute' : 'relative' }];
    const target = (e: Emitter): Value => e.field(displacement).add(absolute ? 0 : e.pc);
    return variants(LK, (link) => ({
      ...instruction(mnemonic, primary(opcode), operands, (e) => branch(e, target(e), link)),
      flow: (word, address) =>
        flowOf(word, conditions.length > 0, link, (extract(word, displacement) + (absolute ? 0 : address)) >>> 0),
    }));
  });
}

function toRegister(mnemonic: string, opcode: number, register: Slot): Instruction[] {
  return variants(LK, (link) => ({
    ...instruction(mnemonic, extended(opcode, BRANCH_GROUP), [BO, BI], (e) =>
      branchIf(e, testCondition(e), e.get(register).and(~3), link),
    ),
    flow: (word) => flowOf(word, true, link),
  }));
}

export const BRANCHES: Instruction[] = [
  ...toDisplacement('b', 18, [], LI, branchAlways),
  ...toDisplacement('bc', 16, [BO, BI], BD, (e, target, link) => branchIf(e, testCondition(e), target, link)),
  ...toRegister('bclr', 16, Slot.lr),
  ...toRegister('bcctr', 528, Slot.ctr),
];
