import { expect, test } from 'vitest';
import { CORES } from '../../node/cpu/cores/index.js';
import { CORE_NAMES } from '../../runner/cores.js';
import { execProgram } from '../../runner/exec.js';
import { InputError } from '../../sim/errors.js';
import { elfOf, programOf } from '../node/cpu/assemble.js';

const EXIT = 'addi r0, 0, 1; sc';
const write = (fd) => `set r6, 0x68690a00; stwu r6, -16(r1); addi r0, 0, 4; addi r3, 0, ${fd}; addi r5, 0, 3`;

function exec(image, cpu = 'mpc850') {
  const output = [];
  const code = execProgram({ image, cpu, write: (fd, bytes) => output.push([fd, Buffer.from(bytes).toString()]) });
  return { code, output };
}

test.each([0, 0x100000, 0x10000000, 0xfff00000])('a program at %d writes from its stack, and exits', (address) => {
  expect(exec(programOf(`${write(2)}; or r4, r1, r1; sc; ${EXIT}`, address))).toEqual({
    code: 3,
    output: [[2, 'hi\n']],
  });
});

test.each([
  { name: 'EBADF', call: `${write(7)}; or r4, r1, r1`, errno: 9 },
  { name: 'EFAULT', call: write(1), errno: 14 },
])('write fails with $name and CR0[SO], as on Linux', ({ call, errno }) => {
  expect(exec(programOf(`${call}; sc; bc 12, 3, failed; .long 0; failed: ${EXIT}`))).toEqual({
    code: errno,
    output: [],
  });
});

test('the exit code is the low byte of r3', () => {
  expect(exec(programOf(`addi r3, 0, -2; ${EXIT}`)).code).toBe(254);
});

test('the help names every core', () => {
  expect(CORE_NAMES).toEqual(CORES.map(({ name }) => name));
});

test.each(CORE_NAMES)('the %s runs a program, with its time base going', (cpu) => {
  const wait = 'wait: mftb r3, tbl; cmpi 0, 0, r3, 9; bc 12, 0, wait';
  const { code, output } = exec(programOf(`${write(1)}; or r4, r1, r1; sc; ${wait}; ${EXIT}`), cpu);
  expect(output).toEqual([[1, 'hi\n']]);
  // The mpc505's time base can tick twice in a turn of the loop.
  expect([9, 10]).toContain(code);
});

test.each([
  ['isync; .long 0xfc22182a', 'pc 0x10000004: illegal instruction 0xfc22182a'],
  ['tw 31, r0, r0', 'pc 0x10000000: trap'],
  ['lwz r3, 4(0)', 'pc 0x10000000: no memory at 0x00000004'],
  ['bclr 20, 0', 'pc 0x00000000: no memory at 0x00000000'],
  ['lmw r3, 1(r1)', /misaligned access/],
  ['again: stwu r1, -64(r1); b again', 'pc 0x10000000: no memory'],
  ['addi r0, 0, 45; sc', 'pc 0x10000004: unsupported system call 45'],
  ['b .', /pc 0x10000000: a branch to itself/],
])('%s crashes with its cause', (source, message) => {
  expect(() => exec(programOf(source))).toThrow(message);
});

test('an unknown cpu and an unusable image are input errors', () => {
  expect(() => exec(programOf(EXIT), 'z80')).toThrow(
    /^this version of riolab has no cpu "z80"; it has: mpc850, .*603, 603e, 604e, mpc7450, e600/,
  );
  expect(() => exec(Buffer.from('text'))).toThrow(InputError);
  expect(() => exec(elfOf(Buffer.alloc(4), 0x1000, 0xf0000000))).toThrow(InputError);
});
