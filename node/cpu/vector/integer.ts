// The instructions of the simple integer unit: arithmetic, logic, compares, and shifts within an element.
import { type Emitter, type Instruction, variants } from '../instructions/instruction.js';
import { Slot } from '../state.js';
import { type Operand, type Value, valueOf } from '../wasm/value.js';
import { read, RECORD, recordComparison, rowsOfCost, SIGNED, sized, UNSIGNED } from './rows.js';
import { VA, VB, VC, VD, vectorRow, writeResult } from './rows.js';
import { addSaturating, subtractSaturating } from './saturation.js';
import { and, andNot, anyBitSet, constant, eachByte, type Lanes, lowWord, not, or, select, U32, xor } from './simd.js';

const row = rowsOfCost('vectorSimple');

type Binary = (e: Emitter, lanes: Lanes, a: Value, b: Value) => Value;

function family(mnemonic: string, byteOpcode: number, sizes: Lanes[], compute: Binary): Instruction[] {
  return sizes.map((lanes) => row(...sized(mnemonic, byteOpcode, lanes), (e, a, b) => compute(e, lanes, a, b)));
}

/** Signed forms lie at a fixed distance from the unsigned. In the mnemonic, `*` is `u` or `s`. */
function bothSigns(mnemonic: string, unsignedOpcode: number, compute: Binary): Instruction[] {
  return [
    ...family(mnemonic.replace('*', 'u'), unsignedOpcode, UNSIGNED, compute),
    ...family(mnemonic.replace('*', 's'), unsignedOpcode + 256, SIGNED, compute),
  ];
}

/** (a + b + 1) / 2, without a carry out of the lane. */
const average: Binary = (_e, lanes, a, b) => lanes.sub(or(a, b), lanes.shiftRight(xor(a, b), 1));

function comparing(record: boolean, relation: 'equal' | 'greater'): Binary {
  return (e, lanes, a, b) => {
    const result = e.capture(lanes[relation](a, b));
    if (record) recordComparison(e, result);
    return result;
  };
}

type Shift = (lanes: Lanes, value: Value, count: Operand) => Value;

const shiftLeft: Shift = (lanes, value, count) => lanes.shiftLeft(value, count);
const shiftRight: Shift = (lanes, value, count) => lanes.shiftRight(value, count);
const rotateLeft: Shift = (lanes, value, count) =>
  or(lanes.shiftLeft(value, count), lanes.shiftRight(value, valueOf(0).sub(count)));

/** WebAssembly shifts all lanes alike, as most programs do too. Counts that differ take a step for each of their bits. */
function shiftEach(e: Emitter, lanes: Lanes, shift: Shift): void {
  const [value, counts] = [read(e, VA), read(e, VB)];
  const lastCount = e.capture(lowWord(counts));
  writeResult(e, shift(lanes, value, lastCount));
  e.when(anyBitSet(xor(counts, lanes.splat(lastCount))), () => {
    let result = value;
    for (let step = 1; step < lanes.bits; step *= 2) {
      const takesStep = lanes.equal(and(counts, lanes.all(step)), lanes.all(step));
      result = e.capture(select(takesStep, shift(lanes, result, step), result));
    }
    writeResult(e, result);
  });
}

function shifts(mnemonic: string, byteOpcode: number, sizes: Lanes[], shift: Shift): Instruction[] {
  return sizes.map((lanes) =>
    vectorRow(...sized(mnemonic, byteOpcode, lanes), [VD, VA, VB], (e) => shiftEach(e, lanes, shift), 'vectorSimple'),
  );
}

const LOW_WORD = constant(eachByte((index) => (index < 4 ? -1 : 0)));

export const INTEGER: Instruction[] = [
  ...family('vaddu?m', 0, UNSIGNED, (_e, lanes, a, b) => lanes.add(a, b)),
  ...family('vsubu?m', 1024, UNSIGNED, (_e, lanes, a, b) => lanes.sub(a, b)),
  ...bothSigns('vadd*?s', 512, addSaturating),
  ...bothSigns('vsub*?s', 1536, subtractSaturating),
  row('vaddcuw', 384, (_e, a, b) => U32.shiftRight(U32.greater(b, not(a)), 31)),
  row('vsubcuw', 1408, (_e, a, b) => U32.shiftRight(not(U32.greater(b, a)), 31)),
  ...bothSigns('vmax*?', 2, (_e, lanes, a, b) => lanes.max(a, b)),
  ...bothSigns('vmin*?', 514, (_e, lanes, a, b) => lanes.min(a, b)),
  ...bothSigns('vavg*?', 1026, average),

  row('vand', 1028, (_e, a, b) => and(a, b)),
  row('vandc', 1092, (_e, a, b) => andNot(a, b)),
  row('vor', 1156, (_e, a, b) => or(a, b)),
  row('vxor', 1220, (_e, a, b) => xor(a, b)),
  row('vnor', 1284, (_e, a, b) => not(or(a, b))),
  row('vsel', 42, (_e, a, b, c) => select(c, b, a), [VA, VB, VC]),

  ...variants(RECORD, (record) => [
    ...family('vcmpequ?', 6, UNSIGNED, comparing(record, 'equal')),
    ...bothSigns('vcmpgt*?', 518, comparing(record, 'greater')),
  ]),

  ...shifts('vrl?', 4, UNSIGNED, rotateLeft),
  ...shifts('vsl?', 260, UNSIGNED, shiftLeft),
  ...shifts('vsr?', 516, UNSIGNED, shiftRight),
  ...shifts('vsra?', 772, SIGNED, shiftRight),

  row('mfvscr', 1540, (e) => and(U32.splat(e.get(Slot.vscr)), LOW_WORD), []),
  vectorRow('mtvscr', 1604, [VB], (e) => e.set(Slot.vscr, lowWord(read(e, VB))), 'vectorSimple'),
];
