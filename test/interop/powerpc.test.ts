// The core against GNU as, objcopy, GCC and qemu-ppc.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { CORES } from '../../node/cpu/cores/index.js';
import { BASE_INSTRUCTIONS } from '../../node/cpu/instructions/table.js';
import { parseImage } from '../../node/image/image.js';
import { execProgram } from '../../runner/exec.js';
import { Random } from '../../sim/random.js';
import { encode } from '../node/cpu/assemble.js';
import { ENGINES } from '../node/cpu/bare.js';
import { needShared, needTool } from '../support/needs.js';
import { randomOperands, randomProgram, RECORD_BYTES, textOf } from './random-program.js';

const folder = mkdtempSync(join(tmpdir(), 'riolab-powerpc-'));
afterAll(() => rmSync(folder, { recursive: true }));

function run(context, tool, ...args) {
  return execFileSync(needTool(context, tool), args, { cwd: folder, maxBuffer: 2 ** 28 });
}

function build(context, source, ...flags) {
  run(context, 'powerpc-linux-gnu-gcc', '-nostdlib', '-static', '-fno-pie', '-no-pie', ...flags, source, '-o', 'a.elf');
  return readFileSync(join(folder, 'a.elf'));
}

function buildAssembly(context, text) {
  writeFileSync(join(folder, 'a.s'), `.globl _start\n_start:\n${text}\n.section .note.GNU-stack\n`);
  return build(context, 'a.s', '-Wa,-many', '-Wl,--build-id=none');
}

function outputOf(image, options = {}) {
  const chunks = [];
  expect(execProgram({ image, cpu: 'mpc850', ...options, write: (_fd, bytes) => chunks.push(bytes) })).toBe(0);
  return Buffer.concat(chunks);
}

test('every row of the table encodes as GNU as does', (context) => {
  const random = new Random(1, 'operands');
  const cases = BASE_INSTRUCTIONS.flatMap((row) =>
    [1, 2, 3, 4].map(() => ({ row, values: randomOperands(row, random) })),
  );
  buildAssembly(context, cases.map(({ row, values }) => textOf(row, values)).join('\n'));
  run(context, 'powerpc-linux-gnu-objcopy', '-O', 'binary', '-j', '.text', 'a.elf', 'a.bin');
  const words = readFileSync(join(folder, 'a.bin'));
  expect(words).toHaveLength(4 * cases.length);
  cases.forEach(({ row, values }, i) => {
    expect(encode(row.mnemonic, values).toString(16), textOf(row, values)).toBe(words.readUInt32BE(4 * i).toString(16));
  });
});

test.for([...CORES.keys()])(
  'random program %d leaves the same state as on qemu-ppc after every step',
  (seed, context) => {
    const { text, steps } = randomProgram(new Random(seed, 'program'), 5, CORES[seed]);
    const image = buildAssembly(context, text);
    const theirs = run(context, 'qemu-ppc', '-cpu', '604', 'a.elf');
    expect(theirs).toHaveLength(steps.length * RECORD_BYTES);
    for (const { engine, translateAfter } of ENGINES) {
      const ours = outputOf(image, { cpu: CORES[seed].name, translateAfter });
      steps.forEach((step, i) => {
        const record = (output) => output.subarray(i * RECORD_BYTES, (i + 1) * RECORD_BYTES).toString('hex');
        expect(record(ours), `${step}, on the ${engine}`).toBe(record(theirs));
      });
    }
  },
);

test.for(['-O0', '-O2', '-O3 -funroll-loops', '-O1 -mmultiple'])(
  'the benchmark built with %s prints what it does on qemu-ppc',
  (level, context) => {
    const flags = `${level} -mcpu=860 -msoft-float -ffreestanding -fno-stack-protector -DROUNDS=30`.split(' ');
    const image = build(
      context,
      needShared(context, 'bench/workload.c'),
      ...flags,
      '-fno-tree-loop-distribute-patterns',
    );
    const expected = run(context, 'qemu-ppc', 'a.elf').toString();
    for (const translateAfter of [Infinity, 10, undefined])
      expect(outputOf(image, { translateAfter }).toString()).toBe(expected);
  },
);

test('the S-records that objcopy writes run as their ELF file does', (context) => {
  const text =
    'li 0,4; li 3,1; lis 4,text@ha; addi 4,4,text@l; li 5,2; sc; li 0,1; li 3,0; sc; .data; text: .ascii "ok"';
  const elf = buildAssembly(context, text);
  run(context, 'powerpc-linux-gnu-objcopy', '-O', 'srec', 'a.elf', 'a.srec');
  const records = readFileSync(join(folder, 'a.srec'));
  expect(parseImage(records).entry).toBe(parseImage(elf).entry);
  expect(outputOf(records).toString()).toBe('ok');
});
