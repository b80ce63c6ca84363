// The fast path against the exact one, which the vectors and qemu-ppc vouch for.
import { describe, expect, test } from 'vitest';
import { Random } from '../../../../sim/random.js';
import { ENGINES } from '../bare.js';
import { hardOperands } from './hard-operands.js';
import { CORE, floatRig, hex, wordsOf } from './rig.js';

const CASES = Number(process.env.FLOAT_CASES ?? 400);
const ROWS = CORE.instructions.filter(({ mnemonic, perform }) => mnemonic.startsWith('f') && perform);
/** Clear, after an inexact result, with stale flags, with all enables but XE, and in non-IEEE mode. */
const USUAL = [0, 0x82064000, 0x0207f000, 0xf0, 4];
/** Directed rounding, and XE. */
const UNUSUAL = [1, 2, 3, 1, 2, 3, 8];

function coreWith(change, needsFloatAssist) {
  return {
    ...CORE,
    needsFloatAssist,
    instructions: CORE.instructions.map((row) => (ROWS.includes(row) ? change(row) : row)),
  };
}

describe.each([false, true])('with needsFloatAssist %s', (needsFloatAssist) => {
  let performed = 0;
  const counting = (row) => ({ ...row, perform: (cpu, word) => (performed++, row.perform(cpu, word)) });
  const exact = floatRig(
    Infinity,
    coreWith((row) => ({ ...row, emit: undefined }), needsFloatAssist),
  );
  const engines = ENGINES.map(({ translateAfter }) => floatRig(translateAfter, coreWith(counting, needsFloatAssist)));

  test.each(ROWS)('$mnemonic gives the same on both paths and engines', ({ mnemonic, operands: fields }) => {
    const random = new Random(1, `${mnemonic} ${needsFloatAssist}`);
    const words = wordsOf(`${mnemonic} ${[3, 4, 5, 6].slice(0, fields.length)}`);
    performed = 0;
    for (let i = 0; i < CASES; i++) {
      const operands = hardOperands(random, mnemonic);
      const modes = random.chance(0.65) ? USUAL : UNUSUAL;
      const fpscr = modes[random.below(modes.length)];
      const [expected, ...outcomes] = [exact, ...engines].map((rig) =>
        [...Object.values(rig.evaluate(words, operands, { fpscr })), rig.cpu.pc].map(hex).join(' '),
      );
      const wrong = outcomes.find((outcome) => outcome !== expected);
      if (wrong) expect(wrong, `${operands.map(hex)} with FPSCR ${hex(fpscr)}`).toBe(expected);
    }
    const fastShare = 1 - performed / (CASES * engines.length);
    expect(fastShare).toBeGreaterThan(/sqrt|fres/.test(mnemonic) ? 0.2 : 0.45);
  });
});
