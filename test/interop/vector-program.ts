// Random AltiVec programs in GNU syntax. A step runs its instructions once for each of its records, which holds the
// operands beforehand and the results afterwards. At its end the program prints all records.
import { VECTOR_INSTRUCTIONS } from '../../node/cpu/vector/table.js';
import { bitsOf, NJ, SAT, singleOf } from '../node/cpu/vector/unit.js';

/** Offsets in a record. `control` has CR, an offset into `scratch`, CR afterwards, and VSCR. */
export const RECORD = { control: 0, vscr: 16, registers: 32, scratch: 96, bytes: 128 };
const TRIALS = 40;
const CHAIN_LENGTH = 12;
const CHAINS = 150;
/** All 32 registers after a step. */
const DUMP_RECORDS = 4;

/** No two implementations agree on their last bits. */
export const isRough = ({ mnemonic }) => /^v(loge|expte)fp/.test(mnemonic);
const isFloat = ({ mnemonic }) => /fp|^vrfi|^vct/.test(mnemonic);
const isDenormal = (word) => (word & 0x7f800000) === 0 && (word & 0x7fffff) !== 0;

const pick = (random, items) => items[random.below(items.length)];
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

const WORD_EDGES = [0, 1, 0x7fff, 0x8000, 0xffff, 0x10000, 0x7ffffffe, 0x7fffffff, 0x80000000, 0xffff8000, -2, -1];
const HALF_EDGES = [0, 1, 0x7f, 0x80, 0xff, 0x100, 0x7f7f, 0x7fff, 0x8000, 0x8080, 0xff80, 0xffff];
const FLOAT_EDGES = [0, 1, 0x7fffff, 0x800000, 0x7f7fffff, 0x7f800000, 0x7f800001, 0x7fc00000, 0x7fffffff].concat(
  [0.5, 1, 1 - 2 ** -24, 1.5, 2.5, 2 ** 23, 2 ** 31, 2 ** 32, 2 ** 126].map(bitsOf),
);

const single = (random, leastExponent, exponents, mask = -1) =>
  (random.uint32() & 0x807fffff & mask) | ((leastExponent + random.below(exponents)) << 23);

/** All words of a record are of one kind, since one NaN or one saturated element would hide what the others do. */
const INTEGER_KINDS = [
  (random) => random.uint32(),
  (random) => random.uint32() & 0x0f070f07,
  (random) => random.below(300) - 20,
  (random) => pick(random, WORD_EDGES),
  (random) => (pick(random, HALF_EDGES) << 16) | pick(random, HALF_EDGES),
];
const FLOAT_KINDS = [
  (random) => random.uint32(),
  (random) => single(random, 124, 8),
  (random) => single(random, 100, 64),
  // Products that lie midway between two singles, and addends far below them.
  (random) => single(random, random.chance(0.7) ? 127 : 40, 2, ~0x7ff),
  (random) => single(random, pick(random, [0, 62, 126]), 3),
  (random) => pick(random, FLOAT_EDGES) | (random.uint32() & 0x80000000),
];
/** QEMU's vexptefp goes astray further out. */
const EXPONENT_KINDS = [(random) => single(random, 110, 19)];

function randomRecord(random, rows) {
  const row = pick(random, rows);
  const kind = pick(random, row.mnemonic === 'vexptefp' ? EXPONENT_KINDS : isFloat(row) ? FLOAT_KINDS : INTEGER_KINDS);
  const vectors = [];
  while (vectors.length < 4) {
    const words = times(4, () => kind(random));
    if (!isFloat(row) && random.chance(0.2)) words.fill(random.below(256) * 0x01010101);
    vectors.push(random.chance(0.1) ? (vectors.at(-1) ?? words) : words);
  }
  // QEMU flushes denormal results in non-Java mode, but not denormal operands.
  const meetsDenormals = rows.some(isFloat) && (rows.length > 1 || vectors.flat().some(isDenormal));
  const vscr = (!meetsDenormals && random.chance(0.5) ? NJ : 0) | (random.chance(0.2) ? SAT : 0);
  const control = [random.uint32(), random.below(32), 0, vscr];
  return [control, [0, 0, 0, 0], ...vectors, times(8, () => random.uint32())].flat();
}

/** r3 and r4 add up to an address in the scratch memory, and r5 is that address. */
function textOf(random, { mnemonic, operands }, registers) {
  // QEMU refuses r0 as the start of a stream.
  const addressing = mnemonic.startsWith('ds') || random.chance(0.5) ? [3, 4] : [0, 5];
  const values = operands.map(({ syntax, first, last, signed }) => {
    if (syntax === 'vr') return pick(random, registers);
    if (syntax === 'gpr') return addressing.shift();
    const range = 2 ** (last - first + 1);
    return random.below(range) - (signed ? range / 2 : 0);
  });
  if (!mnemonic.startsWith('ds')) return `${mnemonic} ${values}`;
  if (values.pop() === 0) return `${mnemonic} ${values}`;
  return mnemonic === 'dss' ? 'dssall' : `${mnemonic}t ${values}`;
}

function randomStep(random, rows) {
  const registers = new Set();
  while (registers.size < 4) registers.add(random.below(32));
  const [temporary] = registers;
  const each = (mnemonic) => [...registers].map((n, i) => `li 6,${RECORD.registers + 16 * i}; ${mnemonic} ${n},20,6`);
  const instructions = rows.map((row) => textOf(random, row, [...registers])).join('; ');
  const text = [
    `li 0,${TRIALS}; mtctr 0`,
    `1: lvx ${temporary},0,20; mtvscr ${temporary}; lwz 0,0(20); mtcr 0`,
    `addi 3,20,${RECORD.scratch}; lwz 4,4(20); add 5,3,4`,
    ...each('lvx'),
    instructions,
    ...each('stvx'),
    `mfcr 0; stw 0,8(20); mfvscr ${temporary}; li 6,${RECORD.vscr}; stvx ${temporary},20,6`,
    `addi 20,20,${RECORD.bytes}; bdnz 1b`,
    // What is left of a rough result must not reach later dumps.
    ...(rows.some(isRough) ? [...registers].map((n) => `vspltisw ${n},0`) : []),
    'bl dump',
  ].join('\n');
  const records = times(TRIALS, () => randomRecord(random, rows));
  return { rows, instructions, text, words: [...records.flat(), ...times(32 * DUMP_RECORDS, () => 0)] };
}

/** Every row alone, and then chains of rows. `data` is the file `records.bin`. */
export function randomVectorProgram(random) {
  const exact = VECTOR_INSTRUCTIONS.filter((row) => !isRough(row));
  const chains = times(CHAINS, () => times(CHAIN_LENGTH, () => pick(random, exact)));
  const steps = [...VECTOR_INSTRUCTIONS.map((row) => [row]), ...chains].map((rows) => randomStep(random, rows));
  const data = Buffer.from(Uint32Array.from(steps.flatMap(({ words }) => words)).buffer).swap32();
  const text = [
    'lis 20,records@ha; addi 20,20,records@l; mr 21,20',
    ...steps.map((step) => step.text),
    'li 0,4; li 3,1; mr 4,21; sub 5,20,21; sc; li 0,1; li 3,0; sc',
    `dump: ${times(32, (n) => `stvx ${n},0,20; addi 20,20,16`).join('; ')}; blr`,
    '.data; .balign 16; records: .incbin "records.bin"',
  ].join('\n');
  return { text, data, stepAt: (offset) => steps[Math.floor(offset / RECORD.bytes / (TRIALS + DUMP_RECORDS))] };
}

/** The bounds of the AltiVec manual: 1/16 of a power, and 1/32 for a logarithm. */
export function agreeRoughly({ mnemonic }, ours, theirs) {
  const [a, b] = [ours, theirs].map(singleOf);
  return Math.abs(a - b) <= (mnemonic === 'vlogefp' ? 1 / 32 : b / 16);
}
