import { describe, expect, test } from 'vitest';
import { assemble } from '../../../../node/cpu/asm/assemble.js';
import { parseImage } from '../../../../node/image/image.js';
import { parseSymbols } from '../../../../node/image/symbols.js';
import { writeElf } from '../../../../node/image/write-elf.js';
import { InputError } from '../../../../sim/errors.js';
import { Random } from '../../../../sim/random.js';
import { bytesOf, hexOf } from './samples.js';

function errorsOf(source, options = {}) {
  try {
    bytesOf(source, { file: 'a.s', ...options });
  } catch (error) {
    if (error instanceof InputError) return error.message;
    throw error;
  }
  return 'no error';
}

// From "Simplified Mnemonics for PowerPC Instructions", with its misprints put right.
test.each([
  ['extrwi r3,r4,1,0', 'rlwinm r3,r4,1,31,31', '54830ffe'],
  ['slwi r3,r3,8', 'rlwinm r3,r3,8,0,23', '5463402e'],
  ['bdnzt 4*cr5+eq,.+8', 'bc 8,22,.+8', '41160008'],
  ['bne cr3,.+8', 'bc 4,14,.+8', '408e0008'],
  ['blt+ .+8', 'bc 13,0,.+8', '41a00008'],
  ['blt+ .-8', 'bc 12,0,.-8', '4180fff8'],
  ['trap', 'tw 31,0,0', '7fe00008'],
])('%s is %s, which is %s', (simplified, plain, word) => {
  expect([simplified, plain].map((source) => hexOf(bytesOf(source)))).toEqual([word, word]);
});

test.each([
  ['bdnz .+8; bf 4*cr6+so,.+8; bfl 27,.+8', 'bc 16,0,.+8; bc 4,27,.+8; bcl 4,27,.+8'],
  ['bdnzt eq,.+8; bdnzt 4 * cr0 + eq,.+8; bgtla cr4,8', 'bc 8,2,.+8; bc 8,2,.+8; bcla 12,17,8'],
  ['cmpwi r3,100; cmpwi cr4,r3,100; cmplw r3,r4', 'cmpi 0,0,r3,100; cmpi 4,0,r3,100; cmpl 0,0,r3,r4'],
  ['crset 25; crclr so; crclr 4*cr3+so; crnot eq,eq', 'creqv 25,25,25; crxor 3,3,3; crxor 15,15,15; crnor 2,2,2'],
  [
    'twnei r3,0; twne r3,r4; mtxer r3; mflr r3; mtctr r3',
    'twi 24,r3,0; tw 24,r3,r4; mtspr 1,r3; mfspr r3,8; mtspr 9,r3',
  ],
  ['insrwi r5,r3,1,0', 'rlwimi r5,r3,31,0,0'],
  ['clrlwi r3,r4,16', 'rlwinm r3,r4,0,16,31'],
  ['srwi r3,r4,0', 'rlwinm r3,r4,0,0,31'],
  ['extrwi r3,r4,32,0', 'rlwinm r3,r4,0,0,31'],
  ['bgtctrl cr4', 'bcctrl 12,17'],
  ['bdztlr 5', 'bclr 10,5'],
  ['bc- 12,0,.-8', 'bc 13,0,.-8'],
  ['bclr- 12,0', 'bclr 12,0'],
  ['crnot 4*cr5+eq,4*cr4+eq', 'crnor 22,18,18'],
  ['twlgti r3,0x7FF', 'twi 1,r3,0x7FF'],
  ['twlge r3,r4', 'tw 5,r3,r4'],
  ['dss 2,0; dss 0,1; dst r3,r4,2,1', 'dss 2; dssall; dstt r3,r4,2'],
  ['mtdbatl2 r3; mtdbat2l r3; mfibatu1 r3', 'mtspr 541,r3; mtspr 541,r3; mfspr r3,530'],
  ['mtibatu 4,r3; mfdbatl r3,7', 'mtspr 560,r3; mfspr r3,575'],
  ['mtsprg 7,r3; mfsprg4 r3', 'mtspr 279,r3; mfspr r3,276'],
  ['mftb r3,tbu; mfspr r3,TBL; mtspr TBL,r3', 'mftb r3,269; mfspr r3,268; mtspr 284,r3'],
  ['mfhid0 r3; mtspr DMISS,r3; mfspr r3,rpa', 'mfspr r3,1008; mtspr 976,r3; mfspr r3,982'],
  ['mtl2cr r3; mtmd_rpn r3; mtspr EIE,r0', 'mtspr 1017,r3; mtspr 798,r3; mtspr 80,r0'],
  ['bl f1; f1: fmr f1,f2; dec: b dec', 'bl .+4; fmr 1,2; b .'],
  ['nop // so; is this', 'nop'],
  ['#define N (1 << 4) /* a comment */\n#define COUNT r9\nli COUNT, N', 'li 9,16'],
  ['#define N 1\n.set N, 2\n#define what it means\nli 3,N', 'li 3,2'],
  ['b later; .set later, 0x40', 'b .+0x40'],
])('%j is %j', (source, plain) => {
  expect(hexOf(bytesOf(source))).toBe(hexOf(bytesOf(plain)));
});

describe('layout', () => {
  const placesOf = (source, options) => assemble(source, options).segments.map(({ name, address }) => [name, address]);

  test('vectors come first, then code, constants, data and zeros', () => {
    const source = '.bss; .space 4; .data; .byte 1; .rodata; .byte 2; .text; nop; .section .vectors; .org 0x100; rfi';
    expect(placesOf(source)).toEqual(
      Object.entries({ '.vectors': 0, '.text': 0x104, '.rodata': 0x108, '.data': 0x109, '.bss': 0x10a }),
    );
  });

  test('a source places its own sections, and the option overrides it for the first', () => {
    const source = '.set .text.origin, 0x100; .set .data.origin, 0x8000; nop; .data; .long 1; .bss; .space 4';
    expect(placesOf(source).map(([, address]) => address)).toEqual([0x100, 0x8000, 0x8004]);
    expect(placesOf(source, { origin: 0x40 }).map(([, address]) => address)).toEqual([0x40, 0x8000, 0x8004]);
  });

  test('alignment goes by the address, wherever the section starts', () => {
    expect(hexOf(bytesOf('.balign 16; x: .long x', { origin: 0x108 }))).toBe('60000000 60000000 00000110');
  });

  test('the entry is _start, or else the first instruction', () => {
    expect(assemble('.org 0x100; nop; _start: nop').entry).toBe(0x104);
    expect(assemble('.org 0x100; nop', { origin: 0xfff00000 }).entry).toBe(0xfff00100);
  });

  test('an ELF file keeps far sections, zeros and symbols', () => {
    const source = `.set .data.origin, 0xfff00000; nop; .type f,@function; f: .L1: blr; .size f,.-f
      .data; .globl d; d: .long 7; .lcomm z,0x10000000-0xff80000`;
    const elf = writeElf(assemble(source, { origin: 0x1000 }));
    expect(parseImage(elf).segments.map(({ address, data, size }) => [address, hexOf(data), size])).toEqual([
      [0x1000, '60000000 4e800020', 8],
      [0xfff00000, '00000007', 0x80008],
    ]);
    expect(parseSymbols(elf)).toEqual([
      { name: 'f', address: 0x1004, size: 4, isFunction: true, isGlobal: false },
      { name: 'd', address: 0xfff00000, size: 0, isFunction: false, isGlobal: true },
      { name: 'z', address: 0xfff00008, size: 0x80000, isFunction: false, isGlobal: false },
    ]);
    expect(errorsOf(source)).toContain('a flat file holds at most 64 MiB');
  });
});

test.each([
  ['  mulwl r3,r4,r5', '1:3: unknown instruction "mulwl"; did you mean "mullw"?'],
  ['nop\r\nnop; .lnog 1', '2:6: unknown directive ".lnog"; did you mean ".long"?'],
  ['/* a\n b */ li r3, 40000', '2:14: 40000 is out of range: a number here is from -32768 to 32767'],
  ['ori r3,r3,-1', '1:11: -1 is out of range: a number here is from 0 to 65535'],
  ['add r3,32,r5', '1:8: 32 is out of range: a general register here is from 0 to 31'],
  ['add r3,r32,r5', '1:8: there is no register "r32"'],
  ['add r3,%x,r5', '1:8: there is no register "%x"'],
  ['add r3,f4,r5', '1:8: expected a general register, found "f4"'],
  ['addi r3,r4,r5', '1:12: expected a number, but "r5" names a register'],
  ['bl bar', '1:4: expected a branch distance, but "bar" names a register, and no symbol'],
  ['lwz r3,8,r1', '1:5: wrong operands: write "lwz rN,number(rN)"'],
  ['cmpw r3', '1:6: wrong operands: write "cmpw rN,rN" or "cmpw crN,rN,rN"'],
  ['li r3,', '1:7: expected a number, a register or a symbol, found the end of the line'],
  ['li r3 4', '1:7: expected a comma or the end of the line, found "4"'],
  ['li r3,(4', '1:9: expected ")"'],
  ['li r3,09', '1:7: "09" is not a whole number: a leading 0 makes it octal'],
  ['li r3,x@lo', '1:8: unknown suffix "@lo"; did you mean "@l"?'],
  ['li r3,4/0', '1:7: division by zero'],
  ['  lwzu r3,4(r3)', '1:3: invalid form: the base cannot be the register that is loaded'],
  ['rlwinm 3,4,0,5', '1:1: the mask must be one unbroken run of ones'],
  ['loop: b lopo', '1:9: undefined symbol "lopo"; did you mean "loop"?'],
  ['b 1b; 1:', '1:3: there is no label "1:" before this line'],
  ['beq far; .space 0x8000; far:', '1:5: 32772 is out of range: a branch distance here is from -32768 to 32764'],
  ['b .+2', '1:3: a branch distance must be a multiple of 4, not 2'],
  ['a: nop\na: nop', '2:1: "a" is already defined at a.s:1'],
  ['.byte 1; nop; nop', '1:10: the address of this instruction is not a multiple of 4'],
  ['.byte 256', '1:7: 256 does not fit in a byte'],
  ['.quad 0x10000000000000000', '1:7: "0x10000000000000000" has more than 64 bits'],
  ['.float 1e39', '1:8: "1e39" is too large for 4 bytes'],
  ['.double 1.2.3', '1:9: "1.2.3" is not a decimal number'],
  ['.ascii "open', '1:8: the string has no closing quote'],
  ['.ascii "open\\"', '1:8: the string has no closing quote'],
  ['nop /* open', '1:5: the comment has no closing "*/"'],
  ['.balign 3', '1:9: the alignment 3 is not a power of 2'],
  ['.space -1', '1:8: -1 is out of range'],
  ['.org 8; .org 4', '1:14: cannot move back to 0x4: section .text has reached 0x8'],
  ['.org 0xfff00100', '1:6: 0xfff00100 is too far: it counts from the start of the section'],
  ['.bss; .long 1', '1:7: section .bss can hold only zeros'],
  ['.set .data.origin, 4; nop; nop; .data; .long 1', '1:40: section .data, of 4 bytes at 0x00000004, overlaps .text'],
  ['.set .text.origin, 0xfffffffc; nop; nop', '1:32: section .text, of 8 bytes at 0xfffffffc, runs past the end'],
  ['.if later; .endif; later = 1', '1:5: undefined symbol "later"'],
  ['.if 1\nnop', '1:1: this has no .endif after it'],
  ['.else', '1:1: .else has no .if before it'],
  [' .macro m\nnop', '1:2: this has no .endm after it'],
  ['.macro m a:req; .endm; m', '1:25: the macro needs a value for "a"'],
  ['.macro m a; .endm; m 1,2', '1:24: the macro takes at most 1 argument'],
  [
    '.macro m a\n li 3,\\a\n.endm\nm 1<<20',
    '2:7: 1048576 is out of range: a number here is from -32768 to 32767 (expanded from a.s:4:1)',
  ],
  ['.error "no such board"', '1:8: no such board'],
  ['#include "regs.h"', '1:1: #include needs the C preprocessor'],
  ['#if 0\nnop\n# endif', '1:1: #if needs the C preprocessor'],
  ['#if defined(A)\nnop', '1:1: #if needs the C preprocessor'],
  ['#if A > 1\nnop\n#endif /* old */', '3:1: #endif needs the C preprocessor'],
  ['b _restgpr_28_x', '1:3: undefined symbol "_restgpr_28_x": it is in libgcc'],
  ['bl __udivdi3', '1:4: undefined symbol "__udivdi3": it is in libgcc'],
  [' .altmacro', '1:2: riolab does not support .altmacro'],
  ['lwz 3,x@got(30)', '1:8: "@got" needs a table that only a linker makes'],
  ['mtocrf 3,r4', '1:1: the mask must name one CR field'],
  ['constructor; .x; __proto__', '1:1: unknown instruction "constructor"'],
])('%j is refused at %s', (source, message) => {
  expect(errorsOf(source)).toContain(`a.s:${message}`);
});

test('errors come together in the order of the source, and stop at twenty', () => {
  expect(errorsOf('b nowhere\nfoo\nli 3\n').match(/^a\.s:\d/gm)).toEqual(['a.s:1', 'a.s:2', 'a.s:3']);
  expect(errorsOf('foo\n'.repeat(100)).split('\n').slice(19)).toEqual([
    expect.stringMatching(/^a\.s:20:/),
    'stopped after 20 errors',
  ]);
});

test.each([
  ['a macro that calls itself', '.macro m; m; .endm; m', 'nested more than 100 deep'],
  ['an argument that doubles', '.macro m a; m \\a\\a; .endm; m x', 'longer than 1 MiB'],
  ['nested repeats', '.rept 2; .rept 1500000; nop; nop; .endr; .endr', 'more than 2000000 statements'],
  ['a huge repeat', '.rept 1<<40; .endr', 'out of range'],
  ['a huge fill', '.fill 1<<30,8,1', 'larger than 64 MiB'],
  ['a huge alignment', 'nop; .align 31', 'larger than 64 MiB'],
  ['zeros without end', '.bss; .space 3<<30; .space 3<<30', 'would reach 4 GiB'],
  ['deep parentheses', `.long ${'('.repeat(1e5)}`, 'more than 500 terms'],
  ['a long sum', `.long ${'1+'.repeat(1e5)}1`, 'more than 500 terms'],
  ['symbols in a circle', 'a = b; b = a; .long a', 'in terms of itself'],
  ['a size that chases itself', '1: .space 2f-1b+1; 2:', 'depends on itself'],
])('%s ends in an error', (_name, source, message) => {
  expect(errorsOf(source)).toContain(message);
});

test('symbols that double at each step are worked out once each', () => {
  const chain = Array.from({ length: 60 }, (_, i) => `s${i} = s${i + 1} + s${i + 1}`).join('\n');
  expect(hexOf(bytesOf(`.quad s0\n${chain}\ns60 = 1`))).toBe('10000000 00000000');
});

test('a jumble of words gives bytes or an error with its place', () => {
  const random = new Random(1, 'jumble');
  const words =
    String.raw`li lwz b beq+ mtspr rlwinm m .long .byte .ascii .float .set .macro .endm .rept .endr .irp .irpc .if .else
    .endif .ifc .org .space .fill .align .section .bss .comm .size .exitm .uleb128 .popsection .end #define x x: 1: 1b 1f r3 % . = , , , ( ) "
    ' \x \() @ha - << / 0 3 0x7fff é /* */ ; ; ;`.split(/\s+/);
  const pick = () => words[random.below(words.length)] + ['', ' ', ' ', '\n'][random.below(4)];
  for (let trial = 0; trial < 1500; trial++) {
    const source = Array.from({ length: 1 + random.below(10) }, pick).join('');
    expect(errorsOf(source), source).toMatch(/^no error|^a\.s:\d+:\d+: /);
  }
});
