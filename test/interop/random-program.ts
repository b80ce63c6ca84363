// Random user-mode programs in GNU syntax. Each step runs one instruction on fresh operands and prints the state.
import { BASE_INSTRUCTIONS } from '../../node/cpu/instructions/table.js';

const SCRATCH_BYTES = 128;
/** r0 to r31, CR, XER, CTR, LR, and the scratch memory. */
export const RECORD_BYTES = 36 * 4 + SCRATCH_BYTES;

const EDGES = [0, 1, 2, 31, 32, 33, 63, 64, 0x7fff, 0x8000, 0xffff, 0x7fffffff, 0x80000000, 0xfffffffe, 0xffffffff];
const VALID_BO = [0, 2, 4, 8, 10, 12, 16, 18, 20];
/** Privileged, or with a result that depends on the core or on time. */
const NOT_COMPARABLE = /^(sc|rfi|m[ft]msr|mftb|dcb[iz]|tlb|twi?$|(b|bc)l?a$)/;

const pick = (random, items) => items[random.below(items.length)];
const randomValue = (random) => (random.chance(0.5) ? pick(random, EDGES) : random.uint32());
const set = (register, value) => `lis ${register},(${value})@h; ori ${register},${register},(${value})@l`;

/** Operands that make a valid form. Memory instructions take rD from r16 up, rA from r2 to r7 and rB from r8 to r13. */
export function randomOperands({ mnemonic, operands }, random) {
  const values = operands.map(({ first, last, signed, shift = 0, syntax }) => {
    const range = 2 ** (last - first + 1);
    if (syntax === 'spr') return mnemonic === 'mftb' ? pick(random, [268, 269]) : pick(random, [1, 8, 9]);
    return (random.below(range) - (signed ? range / 2 : 0)) * 2 ** shift;
  });
  if (mnemonic.startsWith('cmp')) values[1] = 0;
  if (mnemonic.startsWith('bc')) values[0] = pick(random, mnemonic.startsWith('bcctr') ? [4, 12, 20] : VALID_BO);
  if (!/^(l|st)/.test(mnemonic)) return values;
  const [data, base, index] = [16 + random.below(16), 2 + random.below(6), 8 + random.below(6)];
  if (operands[2].syntax === 'base') return [data, values[1], base];
  return /swi$/.test(mnemonic) ? [Math.min(data, 24), base, values[2]] : [data, base, index];
}

export function textOf({ mnemonic, operands }, values) {
  const texts = operands.map(({ syntax }, i) =>
    syntax === 'base' ? `(${values[i]})` : `${i > 0 ? ',' : ''}${syntax === 'relative' ? '.+' : ''}${values[i]}`,
  );
  return `${mnemonic} ${texts.join('')}`;
}

/** The instruction, with what it needs to stay defined and inside the scratch memory. */
function randomStep(row, random) {
  const { mnemonic, operands } = row;
  const values = randomOperands(row, random);
  const before = operands.flatMap(({ syntax }, i) => (syntax === 'gpr' ? [set(values[i], randomValue(random))] : []));
  const after = [];
  if (/^(l|st|dcb|icbi)/.test(mnemonic)) {
    const isCacheControl = operands.length === 2;
    if (isCacheControl) values.splice(0, 2, 2, 8);
    const [first, second] = values.slice(-2);
    const address = `scratch+${random.below(64) & (/mw|arx|cx/.test(mnemonic) ? ~3 : -1)}`;
    if (operands.at(-1).syntax === 'base') before.push(set(second, `${address}-(${first})`));
    else if (/swi$/.test(mnemonic)) before.push(set(first, address));
    else before.push(set(first, `${address}-100`), set(second, 100));
    if (/swx$/.test(mnemonic)) before.push(`li 14,${random.below(4 * (32 - values[0]) + 1)}; mtxer 14`);
    if (mnemonic === 'lwarx') after.push(`stwcx. 0,${first},${second}`);
  } else if (mnemonic.startsWith('div')) {
    before.push(set(values[2], 1 + random.below(pick(random, [9, 0xfffffffe]))));
  } else if (mnemonic === 'mtspr' && values[0] === 1) {
    before.push(set(values[1], (random.uint32() & 0xe000007f) >>> 0));
  } else if (mnemonic.startsWith('b')) {
    const register = /^bc(lr|ctr)/.exec(mnemonic)?.[1];
    if (register) before.push(set(14, `1f+${random.below(4)}`), `mt${register} 14`);
    else values[values.length - 1] = 8;
    after.push('addi 15,15,1', '1:');
  }
  const flags = [
    [set(14, random.uint32()), 'mtcr 14'],
    [set(14, (random.uint32() & 0xe000007f) >>> 0), 'mtxer 14'],
    [set(14, random.below(3)), 'mtctr 14'],
  ];
  return [...flags.flat(), ...before, textOf(row, values), ...after].join('; ');
}

/** Overwrites r1, so a result in that one register goes unseen. */
const PRINT_STATE = `${set(1, 'record')}; stmw 0,0(1)
  mfcr 28; mfxer 29; mfctr 30; mflr 31; stmw 28,128(1)
  li 0,4; li 3,1; mr 4,1; li 5,${RECORD_BYTES}; sc; lmw 2,8(1); lwz 0,0(1)`;

export function randomProgram(random, rounds, core) {
  const isPresent = (row) => core.instructions.some(({ mnemonic }) => mnemonic === row.mnemonic);
  const rows = BASE_INSTRUCTIONS.filter((row) => isPresent(row) && !NOT_COMPARABLE.test(row.mnemonic));
  const steps = Array.from({ length: rounds }, () => rows.map((row) => randomStep(row, random))).flat();
  const text = [
    ...Array.from({ length: 32 }, (_, register) => set(register, random.uint32())),
    'mtlr 0',
    ...steps.flatMap((step) => [step, PRINT_STATE]),
    'li 0,1; li 3,0; sc',
    `.data; .balign 4; record: .space ${RECORD_BYTES - SCRATCH_BYTES}; scratch:`,
    ...Array.from({ length: SCRATCH_BYTES / 4 }, () => `.long ${random.uint32()}`),
  ];
  return { text: text.join('\n'), steps };
}
