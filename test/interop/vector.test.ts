// The vector unit against GNU as, GCC and qemu-ppc, and its estimates over every mantissa.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { serveSystemCall } from '../../node/cpu/semihosting.js';
import { parseImage } from '../../node/image/image.js';
import { Ram } from '../../node/memory/ram.js';
import { execProgram } from '../../runner/exec.js';
import { Random } from '../../sim/random.js';
import { ENGINES } from '../node/cpu/bare.js';
import { bitsOf, vectorCore } from '../node/cpu/vector/unit.js';
import { needTool } from '../support/needs.js';
import { KERNELS } from './vector-kernels.js';
import { agreeRoughly, isRough, randomVectorProgram, RECORD } from './vector-program.js';

const MIB = 2 ** 20;

const folder = mkdtempSync(join(tmpdir(), 'riolab-vector-'));
afterAll(() => rmSync(folder, { recursive: true }));

function run(context, tool, ...args) {
  return execFileSync(needTool(context, tool), args, { cwd: folder, maxBuffer: 2 ** 28 });
}

function build(context, name, source, ...flags) {
  writeFileSync(join(folder, name), source);
  const common = '-mcpu=7450 -maltivec -nostdlib -static -fno-pie -no-pie -Wl,--build-id=none'.split(' ');
  run(context, 'powerpc-linux-gnu-gcc', ...common, ...flags, name, '-o', 'a.elf');
  return { elf: readFileSync(join(folder, 'a.elf')), expected: run(context, 'qemu-ppc', '-cpu', '7450', 'a.elf') };
}

function runOnBareCore(elf, translateAfter) {
  const chunks = [];
  const host = { write: (_fd, bytes) => chunks.push(bytes), exit() {} };
  const unit = vectorCore(translateAfter, {
    ram: new Ram(8 * MIB),
    servesAssists: true,
    serveSystemCall: (cpu) => serveSystemCall(cpu, host),
  });
  const image = parseImage(elf);
  unit.ram.load(image);
  unit.cpu.pc = image.entry;
  unit.run(1e8);
  return { output: Buffer.concat(chunks), cycles: unit.cpu.clock.cycles, counts: unit.cpu.memory.code.counts };
}

function expectSameRecords(ours, theirs, { data, stepAt }) {
  expect([ours.length, theirs.length]).toEqual([data.length, data.length]);
  for (let offset = 0; offset < data.length; offset += 4) {
    const [a, b] = [ours.readUInt32BE(offset), theirs.readUInt32BE(offset)];
    if (a === b) continue;
    const { rows, instructions } = stepAt(offset);
    const start = offset - (offset % RECORD.bytes);
    const isInRegister = offset >= start + RECORD.registers && offset < start + RECORD.scratch;
    if (isInRegister && isRough(rows[0]) && agreeRoughly(rows[0], a, b)) continue;
    const record = (bytes) => bytes.toString('hex', start, start + RECORD.bytes).match(/.{32}/g);
    expect(record(ours), `${instructions} on ${record(data)}`).toEqual(record(theirs));
  }
}

test.for([1, 2, 3])('random AltiVec program %d agrees with qemu-ppc on both engines', (seed, context) => {
  const program = randomVectorProgram(new Random(seed, 'vector program'));
  writeFileSync(join(folder, 'records.bin'), program.data);
  const source = `.globl _start\n_start:\n${program.text}\n.section .note.GNU-stack\n`;
  const { elf, expected } = build(context, 'a.s', source, '-Wl,-Ttext-segment=0x10000');
  const [interpreted, translated] = ENGINES.map(({ translateAfter }) => runOnBareCore(elf, translateAfter));
  expectSameRecords(interpreted.output, expected, program);
  expectSameRecords(translated.output, expected, program);
  expect(translated.output.equals(interpreted.output)).toBe(true);
  expect(translated.cycles).toBe(interpreted.cycles);
  expect(translated.counts.instructions).toBeGreaterThan(program.text.split(/[;\n]/).length * 0.9);
});

test('kernels that GCC compiled print what they do on qemu-ppc', (context) => {
  const flags = '-O3 -ffreestanding -fno-stack-protector -DROUNDS=50'.split(' ');
  const { elf, expected } = build(context, 'a.c', KERNELS, ...flags);
  const chunks = [];
  expect(execProgram({ image: elf, cpu: 'e600', write: (_fd, bytes) => chunks.push(bytes) })).toBe(0);
  expect(Buffer.concat(chunks)).toEqual(expected);
});

describe('estimates', () => {
  const MANTISSAS = 2 ** 23;
  const TABLE = MIB;
  const NEWTON_RECIPROCAL = 'vrefp 2,1; vnmsubfp 3,2,1,10; vmaddfp 0,2,3,2';
  const NEWTON_ROOT = 'vrsqrtefp 2,1; vmaddfp 3,2,1,12; vnmsubfp 3,3,2,10; vmaddfp 4,2,11,12; vmaddfp 0,3,4,2';
  const reciprocal = (x) => 1 / x;
  const reciprocalRoot = (x) => 1 / Math.sqrt(x);
  const unit = vectorCore(undefined, { ram: new Ram(TABLE + 4 * MANTISSAS) });

  /** The worst relative error of v0 = f(v1), from `first` up to twice that. v10 to v12 hold 1, 1/2 and -0. */
  function sweep(code, first, exact) {
    const bits = bitsOf(first);
    unit.setVr(1, [0, 1, 2, 3].map((lane) => (bits + lane).toString(16)).join(''));
    unit.runSource(`
      vspltisw 9,1; vcfux 10,9,0; vcfux 11,9,1; vspltisw 12,-1; vslw 12,12,12; vspltisw 9,4
      lis 3,${TABLE}@h; lis 4,${MANTISSAS / 4}@h; mtctr 4
      1: ${code}; stvx 0,0,3; vadduwm 1,1,9; addi 3,3,16; bdnz 1b`);
    unit.run(1e9);
    // RAM lies back to front.
    const results = new Float32Array(unit.ram.memory.buffer, unit.ram.placeOf(unit.ram.end - 1), MANTISSAS);
    let worst = 0;
    for (let index = 0; index < MANTISSAS; index++) {
      const [result, wanted] = [results[MANTISSAS - 1 - index], exact(first * (1 + index / MANTISSAS))];
      if (result !== wanted) worst = Math.max(worst, Math.abs(result / wanted - 1));
    }
    return worst;
  }

  // The paper asks for 12 bits of the first two and 4 of the last two. These are the bounds of docs/altivec.md.
  test.each([
    { code: 'vrefp 0,1', firsts: [1], exact: reciprocal, bits: 24 },
    { code: 'vrsqrtefp 0,1', firsts: [1, 2], exact: reciprocalRoot, bits: 23 },
    { code: NEWTON_RECIPROCAL, firsts: [1], exact: reciprocal, bits: 23 },
    { code: NEWTON_ROOT, firsts: [1, 2], exact: reciprocalRoot, bits: 22 },
    { code: 'vlogefp 0,1', firsts: [0.5, 1, 2 ** 100], exact: Math.log2, bits: 21 },
    { code: 'vexptefp 0,1', firsts: [-0.5, 1, 64], exact: (x) => Math.exp(x * Math.LN2), bits: 21 },
  ])('$code is good to $bits bits for every mantissa', ({ code, firsts, exact, bits }) => {
    for (const first of firsts) expect(sweep(code, first, exact)).toBeLessThanOrEqual(2 ** -bits);
  });
});
