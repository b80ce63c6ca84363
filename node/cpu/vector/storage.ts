// Vector loads and stores, which ignore the address bits that would misalign them, and the data stream hints.
import { type Field, RA, RB } from '../instructions/fields.js';
import { type Emitter, extended, type Instruction, instruction } from '../instructions/instruction.js';
import { indexed, type Transfer } from '../instructions/storage.js';
import { MSR, Slot } from '../state.js';
import type { Format } from '../wasm/function.js';
import { type Value, valueOf } from '../wasm/value.js';
import { shiftBytesRight } from './permute.js';
import { read, UNSIGNED, VD, VS, writeResult } from './rows.js';
import { constant, eachByte, type Lanes, lowWord, select, U8, VECTOR_BYTES } from './simd.js';

/** Transient for `dst` and `dstst`, and all streams for `dss`. */
const T: Field = { first: 6, last: 6, syntax: 'number' };
const A = T;
const STRM: Field = { first: 9, last: 10, syntax: 'number' };

function row(mnemonic: string, extendedOpcode: number, transfer: Transfer): Instruction {
  return { ...indexed(mnemonic, extended(extendedOpcode), transfer, [VD]), unit: 'vector' };
}

const loadVector: Transfer = {
  cost: 'load',
  move: (e, address) => writeResult(e, e.load(address.and(-VECTOR_BYTES), 'v128')),
};

const storeVector: Transfer = {
  cost: 'store',
  move: (e, address) => e.store(address.and(-VECTOR_BYTES), 'v128', read(e, VS)),
};

/** How many bytes from the low end of the register an element lies: where `lvx` would put it. */
function placeOf(e: Emitter, { bytes }: Lanes, address: Value): Value {
  const last = VECTOR_BYTES - bytes;
  return address.and(last).xor(e.get(Slot.msr).and(MSR.LE).choose(0, last));
}

/** The other elements, which the architecture leaves undefined, keep their values. */
function loadElement(lanes: Lanes): Transfer {
  const places = constant(eachByte((index) => index & -lanes.bytes));
  return {
    cost: 'load',
    move: (e, address) => {
      const element = e.load(address.and(-lanes.bytes), lanes.bytes as Format);
      const isElement = U8.equal(places, U8.splat(placeOf(e, lanes, address)));
      writeResult(e, select(isElement, lanes.splat(element), read(e, VD)));
    },
  };
}

function storeElement(lanes: Lanes): Transfer {
  return {
    cost: 'store',
    move: (e, address) => {
      const element = lowWord(shiftBytesRight(read(e, VS), placeOf(e, lanes, address)));
      e.store(address.and(-lanes.bytes), lanes.bytes as Format, element);
    },
  };
}

const COUNTING_UP = constant(eachByte((index) => VECTOR_BYTES - 1 - index));

/** A control vector for `vperm`, which counts up from `first`. Memory is not touched. */
function loadShift(first: (misalignment: Value) => Value): Transfer {
  return {
    cost: 'load',
    move: (e, address) => writeResult(e, U8.add(COUNTING_UP, U8.splat(first(address.and(VECTOR_BYTES - 1))))),
  };
}

const forShiftLeft = loadShift((misalignment) => misalignment);
const forShiftRight = loadShift((misalignment) => valueOf(VECTOR_BYTES).sub(misalignment));

/** There are no caches to fill. */
const nothing = (): void => {};

export const STORAGE: Instruction[] = [
  row('lvx', 103, loadVector),
  row('lvxl', 359, loadVector),
  row('stvx', 231, storeVector),
  row('stvxl', 487, storeVector),
  ...UNSIGNED.flatMap((lanes) => [
    row(`lve${'bhw'[lanes.order]}x`, 7 + 32 * lanes.order, loadElement(lanes)),
    row(`stve${'bhw'[lanes.order]}x`, 135 + 32 * lanes.order, storeElement(lanes)),
  ]),
  row('lvsl', 6, forShiftLeft),
  row('lvsr', 38, forShiftRight),

  // These work with MSR[VEC] clear.
  instruction('dst', extended(342), [RA, RB, STRM, T], nothing),
  instruction('dstst', extended(374), [RA, RB, STRM, T], nothing),
  instruction('dss', extended(822), [STRM, A], nothing),
];
