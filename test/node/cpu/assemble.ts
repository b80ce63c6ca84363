// The assembler as tests use it.
import { assemble as assembleProgram } from '../../../node/cpu/asm/assemble.js';
import { encodeRow, rowNamed } from '../../../node/cpu/asm/forms.js';
import { flatten } from '../../../node/image/program.js';

export { rowNamed as rowOf };

/** Takes the operands of a row of the instruction table, valid or not. */
export function encode(mnemonic, values) {
  const row = rowNamed(mnemonic);
  if (values.length !== row.operands.length || values.some(Number.isNaN))
    throw new Error(`bad operands for ${mnemonic}`);
  return encodeRow(row, values);
}

/** Loads any 32-bit number, in two instructions. */
export const set = (register, value) =>
  `lis ${register}, ${value >>> 16}; ori ${register}, ${register}, ${value & 0xffff}`;

const SET = String.raw`.macro set register, value; lis \register, (\value)@h; ori \register, \register, (\value)@l; .endm; `;

/** Gives the bytes. `set rD, N` loads any 32-bit number, in two instructions. */
export function assemble(source, origin = 0) {
  return Buffer.from(flatten(assembleProgram(SET + source, { origin })));
}

/** A one-segment executable, laid out as the System V ABI describes. */
export function elfOf(code, address, memoryBytes = code.length) {
  const header = Buffer.alloc(84);
  header.write('\x7fELF\x01\x02\x01', 'latin1');
  const halves = { 16: 2, 18: 20, 40: 52, 42: 32, 44: 1 };
  const words = {
    20: 1,
    24: address,
    28: 52,
    52: 1,
    56: 84,
    60: address,
    64: address,
    68: code.length,
    72: memoryBytes,
  };
  for (const [offset, value] of Object.entries(halves)) header.writeUInt16BE(value, Number(offset));
  for (const [offset, value] of Object.entries(words)) header.writeUInt32BE(value, Number(offset));
  return Buffer.concat([header, code]);
}

export function programOf(source, address = 0x10000000) {
  return elfOf(assemble(source, address), address);
}
