// A core with a vector unit, whose registers read and write as 32 hex digits with element 0 first.
import { assemble } from '../../../../node/cpu/asm/assemble.js';
import { E600 } from '../../../../node/cpu/cores/mpc7450.js';
import { Slot } from '../../../../node/cpu/state.js';
import { bareCore, START } from '../bare.js';

export const NJ = 0x10000;
export const SAT = 1;
export const DATA = 0x8000;

function rowOf(mnemonic) {
  const row = E600.instructions.find((candidate) => candidate.mnemonic === mnemonic);
  if (!row) throw new Error(`no instruction ${mnemonic}`);
  return row;
}

export function encode(mnemonic, ...values) {
  const { opcode, operands } = rowOf(mnemonic);
  const placed = operands.map(({ first, last }, i) => (values[i] & (2 ** (last - first + 1) - 1)) << (31 - last));
  return placed.reduce((word, bits) => word | bits, opcode) >>> 0;
}

export const hexOfWords = (...words) => words.map((word) => (word >>> 0).toString(16).padStart(8, '0')).join('');
export const wordsOfHex = (digits) => digits.match(/.{8}/g).map((word) => parseInt(word, 16));
export const splat = (word) => hexOfWords(word, word, word, word);
export const bitsOf = (single) => new Uint32Array(Float32Array.of(single).buffer)[0];
export const singleOf = (bits) => new Float32Array(Uint32Array.of(bits).buffer)[0];

export function vectorCore(translateAfter, { core = E600, ...options } = {}) {
  const bare = bareCore(core, translateAfter, options);
  const { r, ram } = bare;
  const wordsAt = (register) => r.subarray(Slot.vr + 4 * register, Slot.vr + 4 * register + 4);
  return {
    ...bare,
    vr: (register) => hexOfWords(...wordsAt(register).toReversed()),
    setVr: (register, digits) => wordsAt(register).set(wordsOfHex(digits).reverse()),
    quadword: (address) => hexOfWords(...[0, 4, 8, 12].map((offset) => ram.read(address + offset, 4))),
    setQuadword: (address, digits) => ram.writeBytes(address, Buffer.from(digits, 'hex')),
    /** Runs source at START, and then `b .`. */
    runSource(source) {
      const { data } = assemble(source, { origin: START }).segments[0];
      this.execute(...wordsOfHex(Buffer.from(data).toString('hex')));
    },
    /** Runs an instruction into v0. An operand is a vector, or the number in a field. */
    compute(mnemonic, operands, vscr = 0) {
      const fields = operands.map((operand, i) => (typeof operand === 'string' ? i + 1 : operand));
      operands.forEach((operand, i) => typeof operand === 'string' && this.setVr(i + 1, operand));
      r[Slot.vscr] = vscr;
      bare.cpu.cr = 0;
      this.execute(encode(mnemonic, 0, ...fields));
      return this.vr(0);
    },
  };
}
