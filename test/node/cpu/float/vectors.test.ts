// The public floating-point vectors. Their README says how each row is set up.
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { needShared } from '../../../support/needs.js';
import { ENGINES } from '../bare.js';
import { DATA, floatRig, hex, wordsOf } from './rig.js';

const NAMED = {
  inf: Infinity,
  FLT_MAX: 2 ** 128 - 2 ** 104,
  DBL_MAX: Number.MAX_VALUE,
  qnan: 0x7ff8000000000000n,
  snan: 0x7ff4000000000000n,
};
const MODES = { RTN: 0, RTZ: 1, RPI: 2, RNI: 3, VEN: 0x80 };

function operandOf(text = '0') {
  return text.startsWith('-') ? -operandOf(text.slice(1)) : (NAMED[text] ?? Number(text));
}

function linesOf(context, path) {
  return readFileSync(needShared(context, `vectors/powerpc/${path}`), 'utf8').split('\n');
}

/** `check` gives the kind of each row, which for a skipped one is the reason. */
function tally(rows, check) {
  const counts = {};
  for (const kind of rows.map(check)) counts[kind] = (counts[kind] ?? 0) + 1;
  return counts;
}

/** The bits of a result that the Valgrind file has. */
function recordedBits(mnemonic, operands) {
  if (operands.length === 3) return ~0xffn;
  if (mnemonic.startsWith('fctiw')) return 0xffffffffn;
  if (mnemonic.startsWith('fres')) return -1n << 44n;
  return mnemonic.startsWith('frsqrte') ? -1n << 48n : -1n;
}

describe.each(ENGINES)('on the $engine', ({ translateAfter }) => {
  const rig = floatRig(translateAfter);

  test('the DingusPPC rows', (context) => {
    const lines = linesOf(context, 'dingusppc/ppcfloattests.csv').filter((line) => /^[A-Z]/.test(line));
    const counts = tally(lines, (line) => {
      const [name, word, ...pairs] = line.trim().split(',');
      const { round, frD = 0, frA, frB, frC, FPSCR, CR } = Object.fromEntries(pairs.map((pair) => pair.split('=')));
      if (name.startsWith('FMULS') && frC === '0.35') return 'skipped: undefined, as the operand is no single';
      const outcome = rig.evaluate([Number(word)], [frA, frB, frC].map(operandOf), { fpscr: MODES[round] });
      expect(Object.values(outcome).map(hex), line).toEqual([frD, FPSCR, CR].map(BigInt).map(hex));
      return 'passed';
    });
    expect(counts).toEqual({ passed: 2044, 'skipped: undefined, as the operand is no single': 10 });
  });

  /** A load reads the start of the row's double; a store writes over zeros. The last column is how far rA moved. */
  function transfer(mnemonic, bits, offset) {
    const { f, r } = rig;
    const loads = mnemonic.startsWith('l');
    const indexed = mnemonic.endsWith('x');
    r.set(indexed ? [DATA, offset] : [DATA], 3);
    rig.writeDouble(DATA + offset, loads ? bits : 0n);
    f[1] = loads ? 0n : bits;
    rig.execute(...wordsOf(indexed ? `${mnemonic} 1,3,4` : `${mnemonic} 1,${offset}(3)`));
    return [hex(loads ? f[1] : rig.readDouble(DATA + offset)), r[3] - DATA];
  }

  test('the Valgrind rows', (context) => {
    const lines = linesOf(context, 'valgrind/jm-fp.stdout.exp').filter((line) => line.includes('=>'));
    const counts = tally(lines, (line) => {
      const [[mnemonic, ...inputs], [result, moved]] = line.split('=>').map((side) => side.trim().split(/[\s,]+/));
      const expected = hex(BigInt(`0x${result}`));
      if (mnemonic.startsWith('fcmp')) return 'skipped: a compare, of which neither CR nor FPSCR is recorded';
      if (moved !== undefined) {
        const outcome = transfer(mnemonic, BigInt(`0x${inputs[0]}`), Number(inputs[1]));
        expect(outcome, line).toEqual([expected, Number(moved)]);
        return 'passed: loads and stores';
      }
      const operands = inputs.map((digits) => BigInt(`0x${digits}`));
      const outcome = rig.evaluate(wordsOf(`${mnemonic} ${[3, 4, 5, 6].slice(0, operands.length + 1)}`), operands);
      expect(hex(outcome.result & recordedBits(mnemonic, operands)), line).toBe(expected);
      return 'passed: arithmetic';
    });
    expect(counts).toEqual({
      'passed: arithmetic': 904,
      'passed: loads and stores': 388,
      'skipped: a compare, of which neither CR nor FPSCR is recorded': 48,
    });
  });
});
