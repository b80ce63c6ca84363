// A bare core with every floating-point instruction, and its registers as raw bits.
import { MPC850 } from '../../../../node/cpu/cores/mpc850.js';
import { ALL_INSTRUCTIONS } from '../../../../node/cpu/instructions/table.js';
import { MSR, Slot } from '../../../../node/cpu/state.js';
import { bareCore } from '../bare.js';

export const DATA = 0x8000;

export const CORE = {
  ...MPC850,
  instructions: ALL_INSTRUCTIONS.filter(({ unit }) => unit !== 'vector'),
  msrBits: MPC850.msrBits | MSR.FE0 | MSR.FE1,
  vectors: {
    ...MPC850.vectors,
    'floating-point exception': { offset: 0x700, srr1: 0x100000 },
    'floating-point assist': { offset: 0xe00 },
    'floating-point unavailable': { offset: 0x800 },
  },
};

const view = new DataView(new ArrayBuffer(8));

/** A bigint already is bits. */
export function bitsOf(x) {
  if (typeof x === 'bigint') return x;
  view.setFloat64(0, x);
  return view.getBigUint64(0);
}

export function numberOf(bits) {
  view.setBigUint64(0, bits);
  return view.getFloat64(0);
}

export const hex = (value) => value.toString(16);

export function wordsOf(source) {
  return source.split(';').map((text) => {
    const [mnemonic, ...values] = text.split(/[\s,()]+/).filter(Boolean);
    const { opcode, operands } = CORE.instructions.find((row) => row.mnemonic === mnemonic);
    return operands.reduce(
      (word, { first, last }, i) => word | ((values[i] & (2 ** (last - first + 1) - 1)) << (31 - last)),
      opcode,
    );
  });
}

export function floatRig(translateAfter, core = CORE, options = {}) {
  const rig = bareCore(core, translateAfter, options);
  const { cpu, ram, r } = rig;
  const f = new BigUint64Array(r.buffer, 4 * Slot.fpr, 32);
  const { msr } = cpu;
  return {
    ...rig,
    f,
    /** The operands go to f4, f5 and f6. The result is that of f3. */
    evaluate(words, operands, { fpscr = 0, before = 0n, msrBits = 0 } = {}) {
      f.set([before, ...operands.map(bitsOf)], 3);
      r[Slot.fpscr] = fpscr;
      cpu.cr = 0;
      cpu.setMsr(msr | msrBits);
      rig.execute(...words);
      return { result: f[3], fpscr: r[Slot.fpscr], cr: cpu.cr };
    },
    readDouble: (address) => (BigInt(ram.read(address, 4)) << 32n) | BigInt(ram.read(address + 4, 4)),
    writeDouble(address, bits) {
      ram.write(address, 4, Number(bits >> 32n));
      ram.write(address + 4, 4, Number(bits & 0xffffffffn));
    },
  };
}
