// Operands that each fit their field, but that the architecture forbids together. GNU as refuses the same.
import { BO, extract, NB, RA, RB, RD } from '../instructions/fields.js';
import type { Instruction } from '../instructions/instruction.js';
import { ALL_INSTRUCTIONS } from '../instructions/table.js';

interface Rule {
  readonly mnemonics: RegExp;
  readonly isBroken: (word: number) => boolean;
  readonly cause: string;
}

const VALID_BO = [0, 1, 2, 3, 4, 5, 8, 9, 10, 11, 12, 13, 16, 17, 18, 19, 20];
const KEEP_COUNTER = 4;

function loadsBase(word: number, registers: number): boolean {
  return ((extract(word, RA) - extract(word, RD)) & 31) < registers;
}

const RULES: Rule[] = [
  {
    mnemonics: /^(l|st)(bz?|h[za]?|wz?|f[sd])ux?$/,
    isBroken: (word) => extract(word, RA) === 0,
    cause: 'an update form cannot have r0 as its base',
  },
  {
    mnemonics: /^(l(bz|h[za]|wz)ux?|lswx)$/,
    isBroken: (word) => loadsBase(word, 1),
    cause: 'the base cannot be the register that is loaded',
  },
  {
    mnemonics: /^lswx$/,
    isBroken: (word) => extract(word, RB) === extract(word, RD),
    cause: 'the index cannot be the register that is loaded',
  },
  {
    mnemonics: /^lmw$/,
    isBroken: (word) => loadsBase(word, 32 - extract(word, RD)),
    cause: 'the base cannot be among the registers that are loaded',
  },
  {
    mnemonics: /^lswi$/,
    isBroken: (word) => loadsBase(word, Math.ceil((extract(word, NB) || 32) / 4)),
    cause: 'the base cannot be among the registers that are loaded',
  },
  {
    mnemonics: /^bc/,
    isBroken: (word) => !VALID_BO.includes(extract(word, BO)),
    cause: 'BO must be from 0 to 5, 8 to 13 or 16 to 20',
  },
  {
    mnemonics: /^bcctr/,
    isBroken: (word) => (extract(word, BO) & KEEP_COUNTER) === 0,
    cause: 'a branch to CTR cannot count CTR down',
  },
];

const RULES_BY_ROW = new Map(
  ALL_INSTRUCTIONS.map((row) => [row, RULES.filter(({ mnemonics }) => mnemonics.test(row.mnemonic))]),
);

export function whyInvalid(row: Instruction, word: number): string | undefined {
  return RULES_BY_ROW.get(row)!.find(({ isBroken }) => isBroken(word))?.cause;
}
