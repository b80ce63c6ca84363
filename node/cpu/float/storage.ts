// Floating-point loads and stores. They neither round nor touch the FPSCR, and a signalling NaN stays one.
import { extended, type Emitter, type Instruction } from '../instructions/instruction.js';
import { allForms, indexed, wordAligned } from '../instructions/storage.js';
import { type Value, valueOf } from '../wasm/value.js';
import { Bits, choose, Double, fpr, setFpr } from './double.js';
import { FRD, FRS } from './fields.js';
import { BIAS, EXTRA_BITS, INFINITY, SINGLE } from './formats.js';

const WORD = { sign: 0x80000000, infinity: 0x7f800000, leadingOne: 0x800000, fraction: 0x7fffff, topTwo: 0xc0000000 };

function widened(word: Value): Double {
  const isNan = word.and(~WORD.sign).above(WORD.infinity);
  const nan = Bits.of(word, 'signed').shiftLeft(EXTRA_BITS).or(INFINITY).asDouble();
  return choose(isNan, nan, Double.fromSingle(word));
}

/** 603 manual errata, 4.7.9.1. What is too small even for a denormal is undefined, and gives zero. */
function narrowed(e: Emitter, x: Double): Value {
  const bits = x.bits().keptBy(e);
  const high = e.capture(bits.shiftRight(32n).lowWord());
  const middle = e.capture(bits.shiftRight(EXTRA_BITS).lowWord());
  const shortfall = e.capture(valueOf(SINGLE.leastExponent + BIAS).sub(x.biasedExponent()));
  const significand = middle.and(WORD.fraction).or(WORD.leadingOne);
  const denormal = shortfall.lessThan(SINGLE.bits).choose(significand.shiftRight(shortfall), 0);
  return shortfall.greaterThan(0).choose(high.and(WORD.sign).or(denormal), middle.insert(high, WORD.topTwo));
}

const loadSingle = wordAligned('load', (e, address) => setFpr(e, FRD, widened(e.load(address, 4))));
const loadDouble = wordAligned('load', (e, address) => setFpr(e, FRD, new Double(e.load(address, 'f64'))));
const storeSingle = wordAligned('store', (e, address) => e.store(address, 4, narrowed(e, fpr(e, FRS))));
const storeDouble = wordAligned('store', (e, address) => e.store(address, 'f64', fpr(e, FRS).value));
const storeInteger = wordAligned('store', (e, address) => e.store(address, 4, fpr(e, FRS).bits().lowWord()));

export const FLOAT_STORAGE: Instruction[] = [
  ...allForms('lfs', 48, 535, loadSingle, FRD),
  ...allForms('lfd', 50, 599, loadDouble, FRD),
  ...allForms('stfs', 52, 663, storeSingle, FRS),
  ...allForms('stfd', 54, 727, storeDouble, FRS),
  indexed('stfiwx', extended(983), storeInteger, [FRS]),
];
