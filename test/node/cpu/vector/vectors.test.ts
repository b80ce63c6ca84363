// The public AltiVec vectors. Their README says how each row is set up.
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { Slot } from '../../../../node/cpu/state.js';
import { needShared } from '../../../support/needs.js';
import { ENGINES } from '../bare.js';
import { DATA, encode, hexOfWords, NJ, singleOf, splat, vectorCore, wordsOfHex } from './unit.js';

const ZEROS = splat(0);

function linesOf(context, path) {
  return readFileSync(needShared(context, `vectors/powerpc/${path}`), 'utf8').split('\n');
}

/** A row is one line, or a line of operands and a line with the result. */
function valgrindRows(context) {
  const text = linesOf(context, 'valgrind/jm-vmx.stdout.exp').join('\n');
  const joined = text.replace(/\n *\S+: +=>/g, ' =>').replace(/\( *-?(\d\.\S+|inf|nan)\)|\]|0x/g, '');
  return [...joined.matchAll(/^ *([a-z0-9.]+):? (.*)=>(.*)\((\w{8})\)$/gm)].map(
    ([line, mnemonic, given, result, cr]) => {
      const whole = (digits) => (digits.length === 8 ? digits.repeat(4) : digits);
      const operands = given.replaceAll(' ', '').split(',').map(whole);
      return { line, mnemonic, operands, result: whole(result.replaceAll(' ', '')), cr: parseInt(cr, 16) };
    },
  );
}

/** What the program that wrote the file did to each word before printing it. */
function maskOf(mnemonic) {
  if (/^vr(e|sqrte)fp/.test(mnemonic)) return (word) => word & 0xffffc000;
  if (!/^v(madd|nmsub)fp/.test(mnemonic)) return (word) => word;
  return (word) => (Number.isNaN(singleOf(word)) ? word & 0x7fc00000 : word === 0x80000000 ? 0 : word & ~1);
}

/** Stores go to zeroed memory three at a time, starting at offset 0. */
function runValgrindRow(unit, { mnemonic, operands }) {
  if (mnemonic.startsWith('v')) {
    const values = operands.map((operand) => (operand.length === 32 ? operand : Number(operand)));
    return hexOfWords(...wordsOfHex(unit.compute(mnemonic, values)).map(maskOf(mnemonic)));
  }
  const isStore = mnemonic.startsWith('st');
  const offset = parseInt(operands[0], mnemonic.startsWith('lvs') ? 16 : 10);
  if (!isStore || offset === 0) unit.setQuadword(DATA, isStore ? ZEROS : operands[1].padEnd(32, '0'));
  unit.setVr(0, isStore ? operands[1] : ZEROS);
  unit.r.set([DATA, offset], 3);
  unit.cpu.cr = 0;
  unit.execute(encode(mnemonic, 0, 3, 4));
  return isStore ? unit.quadword(DATA) : unit.vr(0);
}

describe.each(ENGINES)('on the $engine', ({ translateAfter }) => {
  test('the Valgrind rows', (context) => {
    const unit = vectorCore(translateAfter, { servesAssists: true });
    const counts = { exact: 0, 'vlogefp, whose last bits are the machine’s own: held to the bound of 2^-5': 0 };
    const [exact, bounded] = Object.keys(counts);
    for (const row of valgrindRows(context)) {
      const result = runValgrindRow(unit, row);
      const [ours, theirs] = [result, row.result].map((digits) => wordsOfHex(digits).map(singleOf));
      const isEstimate = row.mnemonic === 'vlogefp' && theirs.every(Number.isFinite);
      if (isEstimate) ours.forEach((value, i) => expect(Math.abs(value - theirs[i]), row.line).toBeLessThan(2 ** -5));
      else expect({ result, cr: unit.cpu.cr }, row.line).toEqual({ result: row.result, cr: row.cr });
      counts[isEstimate ? bounded : exact]++;
    }
    // The README's 1,836, and 36 of lvsl and lvsr and 60 of loads and stores.
    expect(counts).toEqual({ [exact]: 1836 + 36 + 60 - 2, [bounded]: 2 });
  });

  test('the Xenia rows', (context) => {
    const unit = vectorCore(translateAfter);
    const pairsOf = (text) => [...text.matchAll(/([rv])(\d+)=(\w+)/g)];
    const rows = linesOf(context, 'xenia/altivec.tsv').slice(1).filter(Boolean);
    const corrected = [];
    for (const row of rows) {
      const [name, , word, inputs, given] = row.split('\t');
      // The README shows by exact arithmetic that the file is wrong here.
      const outputs = name === 'vmaddfp_1' ? given.replace('4013d70a', '4013d70b') : given;
      if (outputs !== given) corrected.push(name);
      unit.r.fill(0, 0, 32).fill(0, Slot.vr, Slot.vr + 128)[Slot.vscr] = NJ;
      for (const [, kind, number, digits] of pairsOf(inputs)) {
        if (kind === 'v') unit.setVr(number, digits);
        else unit.r[number] = parseInt(digits, 16);
      }
      unit.execute(parseInt(word, 16));
      for (const [, kind, number, digits] of pairsOf(outputs)) {
        expect(kind === 'v' ? unit.vr(number) : hexOfWords(unit.r[number]), row).toBe(digits);
      }
    }
    expect({ rows: rows.length, corrected }).toEqual({ rows: 176, corrected: ['vmaddfp_1'] });
  });
});
