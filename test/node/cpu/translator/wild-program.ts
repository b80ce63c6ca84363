// Random programs for comparing the engines. Nothing in them need be valid, or end: the two only have to agree.
export const CODE = { start: 0x10000, words: 0x900 };
export const DATA = { start: 0x20000, bytes: 0x6000 };
/** Registers that hold addresses: three of data and one of code, then an index. Few instructions change them. */
export const [FIRST_POINTER, CODE_POINTER, INDEX] = [24, 27, 28];

const pick = (random, items) => items[random.below(items.length)];
const withField = (word, { first, last }, value) => {
  const mask = (2 ** (last - first + 1) - 1) << (31 - last);
  return (word & ~mask) | ((value << (31 - last)) & mask);
};

const isAccess = ({ mnemonic }) => /^(l|st|dcb|icbi)/.test(mnemonic);
const isOrdinary = (row) => row.emit && !row.flow && !/^(tw|m[ft](spr|msr|fs))/.test(row.mnemonic);

function operandOf(row, field, index, random) {
  const { syntax, first, last } = field;
  if (syntax === 'relative') return random.chance(0.9) ? random.below(40) - 16 : random.below(2000) - 1000;
  if (syntax === 'spr') return pick(random, [1, 8, 9, 9]) << 5;
  const isAddress = isAccess(row) && ['gpr', 'base'].includes(syntax) && first > 6;
  if (isAddress) return first === 16 ? INDEX : random.chance(0.01) ? CODE_POINTER : FIRST_POINTER + random.below(3);
  if (isAccess(row) && last === 31) return random.below(0x2000) & (random.chance(0.8) ? ~7 : -1);
  if (/^(lmw|lsw)/.test(row.mnemonic) && index === 0) return random.chance(0.9) ? 29 : 20;
  if (['gpr', 'fpr', 'vr'].includes(syntax)) return random.below(12);
  return random.uint32();
}

export function wildProgram(core, random) {
  const rows = core.instructions;
  const integer = rows.filter((row) => isOrdinary(row) && !row.unit);
  const kinds = [
    ...Array(8).fill(integer),
    ...Array(3).fill(rows.filter((row) => isOrdinary(row) && isAccess(row))),
    ...Array(4).fill(rows.filter(isOrdinary)),
    ...Array(3).fill(rows.filter(({ mnemonic }) => mnemonic === 'bc')),
    rows.filter(({ mnemonic }) => /^(b|bl|bcl|bclrl?|m[ft]spr)$/.test(mnemonic)),
  ];
  const rare = rows.filter(({ mnemonic }) => /^(sc|twi?|mftb|mfmsr|bcctrl?|mtfs.*)$/.test(mnemonic));
  return Array.from({ length: CODE.words }, () => {
    const row = pick(random, random.chance(0.01) ? rare : pick(random, kinds));
    const place = (word, field, index) => withField(word, field, operandOf(row, field, index, random));
    return row.operands.reduce(place, row.opcode) >>> 0;
  });
}
