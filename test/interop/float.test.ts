// Floating-point results against qemu-ppc. Its FPSCR is not compared: it never sets FR, for one.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { FLOAT_INSTRUCTIONS, GRAPHICS_INSTRUCTIONS } from '../../node/cpu/float/table.js';
import { execProgram } from '../../runner/exec.js';
import { Random } from '../../sim/random.js';
import { hardOperands } from '../node/cpu/float/hard-operands.js';
import { hex, numberOf } from '../node/cpu/float/rig.js';
import { needTool, ROOT } from '../support/needs.js';

const CASES = Number(process.env.FLOAT_CASES ?? 1500);
const MODES = { nearest: 0, towardZero: 1, up: 2, down: 3 };
/** The estimates differ from core to core. */
const ROWS = [...FLOAT_INSTRUCTIONS, ...GRAPHICS_INSTRUCTIONS].filter(({ mnemonic }) =>
  /^f(?!res|rsqrte)\w+$/.test(mnemonic),
);

const folder = mkdtempSync(join(tmpdir(), 'riolab-float-'));
afterAll(() => rmSync(folder, { recursive: true }));

function run(context, tool, ...args) {
  return execFileSync(needTool(context, tool), args, { cwd: folder, maxBuffer: 2 ** 28 });
}

function outputsOf(context, source, ...flags) {
  run(context, 'powerpc-linux-gnu-gcc', '-nostdlib', '-static', '-fno-pie', '-no-pie', ...flags, source, '-o', 'a.elf');
  const image = readFileSync(join(folder, 'a.elf'));
  const ours = ['interpreter', 'translator'].map((engine) => {
    const chunks = [];
    expect(execProgram({ image, cpu: '604e', engine, write: (_fd, bytes) => chunks.push(bytes) })).toBe(0);
    return Buffer.concat(chunks);
  });
  return { ours, theirs: run(context, 'qemu-ppc', '-cpu', '604e', 'a.elf') };
}

/** Runs `step` on each case in f4 to f6, once for each mode. It stores 8 bytes at r4. */
function programOf(step, cases) {
  const bytes = 8 * cases.length * Object.keys(MODES).length;
  const set = (register, value) => `lis ${register},${value}@h; ori ${register},${register},${value}@l`;
  const passes = Object.values(MODES).map(
    (mode) => `mtfsfi 7,${mode}; ${set(3, 'operands')}; ${set(5, cases.length)}; mtctr 5
      1: lfd 4,0(3); lfd 5,8(3); lfd 6,16(3); ${step}; addi 3,3,24; addi 4,4,8; bdnz 1b`,
  );
  return `.globl _start
    _start: ${set(4, 'results')}
    ${passes.join('\n')}
    li 0,4; li 3,1; ${set(4, 'results')}; ${set(5, bytes)}; sc; li 0,1; li 3,0; sc
    .data; .balign 8
    operands: .quad ${cases.flat()}
    results: .space ${bytes}
    .section .note.GNU-stack\n`;
}

function stepOf({ mnemonic, operands }) {
  const text = `${mnemonic} ${[3, 4, 5, 6].slice(0, operands.length)}`;
  if (mnemonic.startsWith('fcmp')) return `${text}; mfcr 5; rlwinm 5,5,0,12,15; stw 5,0(4)`;
  return `${text}; ${mnemonic.startsWith('fctiw') ? 'stfiwx 3,0,4' : 'stfd 3,0(4)'}`;
}

function resultOf(output, mode, index) {
  return output.readBigUInt64BE(8 * (mode * CASES + index));
}

/**
 * QEMU negates and then rounds; the architecture and the DingusPPC vectors round first. That exchanges its two directed
 * results, unless they are an exact zero.
 */
function expectedOf(theirs, name, mode, index) {
  const [up, down] = [MODES.up, MODES.down].map((directed) => resultOf(theirs, directed, index));
  const isExchanged = name.startsWith('fnm') && mode >= MODES.up && numberOf(up) !== numberOf(down);
  return isExchanged ? (mode === MODES.up ? down : up) : resultOf(theirs, mode, index);
}

const STEPS = [
  ...ROWS.map((row) => ({ name: row.mnemonic, step: stepOf(row) })),
  { name: 'lfs of any word', step: 'lfs 3,0(3); stfd 3,0(4)' },
  { name: 'stfs of any double', step: 'stfs 4,0(4)' },
];

test.for(STEPS)('$name gives what it does on qemu-ppc, in each rounding mode', ({ name, step }, context) => {
  const random = new Random(1, name);
  const cases = Array.from({ length: CASES }, () => hardOperands(random, name));
  writeFileSync(join(folder, 'a.s'), programOf(step, cases));
  const { ours, theirs } = outputsOf(context, 'a.s', '-Wa,-m604');
  const differences = ours.flatMap((output) =>
    Object.entries(MODES).flatMap(([modeName, mode]) =>
      cases.flatMap((operands, i) => {
        const [found, expected] = [resultOf(output, mode, i), expectedOf(theirs, name, mode, i)];
        return found === expected ? [] : [`${modeName} ${operands.map(hex)}: ${hex(found)}, not ${hex(expected)}`];
      }),
    ),
  );
  expect(differences.slice(0, 5)).toEqual([]);
});

test.for(['-O0', '-O2', '-O2 -ffast-math'])('C built with %s prints what it does on qemu-ppc', (level, context) => {
  const flags = `${level} -mcpu=604e -ffreestanding -fno-stack-protector`.split(' ');
  const { ours, theirs } = outputsOf(context, join(ROOT, 'test/interop/float/kernels.c'), ...flags);
  expect(theirs.toString()).toMatch(/^([0-9a-f]{16}\n){3}$/);
  expect(ours.map(String)).toEqual([String(theirs), String(theirs)]);
});
