// The public integer vectors. Their README says how each row is set up.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { MPC850 } from '../../../node/cpu/cores/mpc850.js';
import { needShared } from '../../support/needs.js';
import { encode, rowOf } from './assemble.js';
import { bareCore, ENGINES, START } from './bare.js';

function executor(translateAfter) {
  const core = bareCore(MPC850, translateAfter);
  const { cpu, r } = core;
  return (word, a, b, xer) => {
    r.set([a, b], 3);
    cpu.cr = 0;
    cpu.xer = xer;
    core.execute(word);
    expect(cpu.pc).toBe(START + 4);
    expect(cpu.memory.code.counts.hostBytes > 0).toBe(translateAfter !== Infinity);
    return { result: r[3], cr: cpu.cr, xer: cpu.xer };
  };
}

/** The quotient, and so CR0's LT, GT and EQ, are undefined. XER and CR0[SO] are not. */
function definedPart(mnemonic, a, b, outcome) {
  const overflows = /^divw(?!u)/.test(mnemonic) && a === 0x80000000 && b === 0xffffffff;
  const isUndefined = overflows || (mnemonic.startsWith('div') && b === 0);
  if (isUndefined) return { xer: outcome.xer, cr: outcome.cr & 0x1fffffff };
  return mnemonic.startsWith('cmp') ? { xer: outcome.xer, cr: outcome.cr } : outcome;
}

function linesOf(context, path) {
  return readFileSync(needShared(context, `vectors/powerpc/${path}`), 'utf8').split('\n');
}

test.for(ENGINES)('the DingusPPC rows, on the $engine', ({ translateAfter }, context) => {
  const execute = executor(translateAfter);
  const lines = linesOf(context, 'dingusppc/ppcinttests.csv').filter((line) => /^[A-Z]/.test(line));
  for (const line of lines) {
    const [name, word, ...pairs] = line.trim().split(',');
    const given = Object.fromEntries(pairs.map((pair) => pair.split('=')).map(([key, value]) => [key, Number(value)]));
    const { rA = 0, rB = 0 } = given;
    const defined = (outcome) => definedPart(name.toLowerCase(), rA, rB, outcome);
    const expected = { result: given.rD, cr: given.CR, xer: given.XER };
    expect(defined(execute(Number(word), rA, rB, 0)), line).toEqual(defined(expected));
  }
  expect(lines).toHaveLength(5620);
});

test.for(ENGINES)('the Valgrind rows, on the $engine', ({ translateAfter }, context) => {
  const execute = executor(translateAfter);
  const seen = new Set();
  const NO_POPCNT = 'skipped: none of these cores has popcntb';
  const counts = { passed: 0, [NO_POPCNT]: 0 };
  for (const line of linesOf(context, 'valgrind/jm-int.stdout.exp')) {
    const match = /^\s*(\S+) (\w{8})(?:, (\w{8}))? => (\w{8}) \((\w{8}) (\w{8})\)/.exec(line);
    if (!match) continue;
    const isKnown = !match[1].startsWith('popcnt');
    counts[isKnown ? 'passed' : NO_POPCNT]++;
    if (!isKnown) continue;
    const mnemonic = match[1];
    const [a, b, result, cr, xer] = match.slice(2).map((digits) => parseInt(digits ?? '0', 16));
    const input = line.split('=>')[0];
    const carry = /^(add|subf)[mz]?e/.test(mnemonic) && seen.has(input) ? 0x20000000 : 0;
    seen.add(input);
    const operands = rowOf(mnemonic).operands.map(({ syntax }, i) => (syntax === 'gpr' ? [3, 3, 4][i] : b));
    const defined = (outcome) => definedPart(mnemonic, a, b, outcome);
    expect(defined(execute(encode(mnemonic, operands), a, b, carry)), line).toEqual(defined({ result, cr, xer }));
  }
  expect(counts).toEqual({ passed: 558, [NO_POPCNT]: 3 });
});
