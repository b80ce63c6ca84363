import { describe, expect, test } from 'vitest';
import { assemble } from '../../../node/cpu/asm/assemble.js';
import { CORES } from '../../../node/cpu/cores/index.js';
import { E600 } from '../../../node/cpu/cores/mpc7450.js';
import { readMemory, writeMemory } from '../../../node/gdb/memory.js';
import { registersOf } from '../../../node/gdb/registers.js';
import { bareCore } from '../cpu/bare.js';

test.each(CORES)('$name has no name or number twice, and reading its registers changes none', (core) => {
  const registers = registersOf(core);
  expect(new Set(registers.map(({ name }) => name)).size).toBe(registers.length);
  expect(new Set(registers.map(({ number }) => number)).size).toBe(registers.length);
  const { cpu, warnings } = bareCore(core, Infinity);
  const before = cpu.registers.slice();
  for (const register of registers) expect(register.read(cpu)).toHaveLength(register.words);
  expect(cpu.registers.findIndex((value, slot) => value !== before[slot])).toBe(-1);
  expect(warnings).toEqual([]);
});

describe('on the e600', () => {
  const DATA = 0x9000;
  const WORDS = [0x40091eb8, 0x51eb851f, 0x01020304, 0x05060708];

  function e600() {
    const core = bareCore(E600, Infinity);
    core.r[4] = DATA;
    return {
      ...core,
      named: (name) => registersOf(E600).find((register) => register.name === name),
      runSource(source) {
        const bytes = Buffer.from(assemble(source).segments[0].data);
        core.execute(...Array.from({ length: bytes.length / 4 }, (_, index) => bytes.readUInt32BE(4 * index)));
      },
    };
  }

  test.each([
    { name: 'f31', words: 2, store: 'stfd 31,0(4)' },
    { name: 'vr31', words: 4, store: 'stvx 31,0,4' },
    { name: 'vrsave', words: 1, store: 'mfspr 3,256; stw 3,0(4)' },
    { name: 'sr9', words: 1, store: 'mfsr 3,9; stw 3,0(4)' },
    { name: 'sprg7', words: 1, store: 'mfspr 3,279; stw 3,0(4)' },
    { name: 'cr', words: 1, store: 'mfcr 3; stw 3,0(4)' },
  ])('$name is in the order in which a program stores it', ({ name, words, store }) => {
    const { cpu, ram, named, runSource } = e600();
    const value = WORDS.slice(0, words);
    named(name).write(cpu, value);
    runSource(store);
    expect(value.map((_, index) => ram.read(DATA + 4 * index, 4))).toEqual(value);
    expect(named(name).read(cpu)).toEqual(value);
  });
});

test('memory goes through the MMU byte by byte, and ends where nothing is mapped', () => {
  const pages = { 0xc0000: 0x9000, 0xc0001: 0x7000 };
  const peek = (address) => pages[address >>> 12] && pages[address >>> 12] + (address & 0xfff);
  const { cpu, ram } = bareCore({ ...CORES[0], mmu: () => ({ peek }) }, Infinity);
  writeMemory(cpu, 0xc0000ffe, Uint8Array.of(1, 2, 3, 4));
  expect([ram.read(0x9ffe, 2), ram.read(0x7000, 2)]).toEqual([0x0102, 0x0304]);
  expect([...readMemory(cpu, 0xc0000fff, 2)]).toEqual([2, 3]);
  expect(readMemory(cpu, 0xc0001ffd, 8)).toHaveLength(3);
});
