import { assemble } from '../../../../node/cpu/asm/assemble.js';
import { ALL_INSTRUCTIONS } from '../../../../node/cpu/instructions/table.js';
import { flatten } from '../../../../node/image/program.js';
import { Random } from '../../../../sim/random.js';

export const bytesOf = (source, options = {}) => Buffer.from(flatten(assemble(source, options)));
export const hexOf = (bytes) =>
  Buffer.from(bytes)
    .toString('hex')
    .replace(/.{8}(?!$)/g, '$& ');

export function bytesOfWords(words) {
  const bytes = Buffer.alloc(4 * words.length);
  words.forEach((word, index) => bytes.writeUInt32BE(word >>> 0, 4 * index));
  return bytes;
}

/** Words of every row, with reserved bits clear and the zeros and equal fields that simplified mnemonics need. */
export function instructionWords(seed, perRow) {
  const random = new Random(seed, 'words');
  return ALL_INSTRUCTIONS.flatMap(({ opcode, operands }) =>
    Array.from({ length: perRow }, () => {
      const shared = random.below(32);
      const fields = operands.map(({ first, last }) => {
        const size = 2 ** (last - first + 1);
        return ([0, shared, 31 - shared, size - 1, random.below(size)][random.below(5)] % size) << (31 - last);
      });
      return fields.reduce((word, bits) => word | bits, opcode) >>> 0;
    }),
  );
}
