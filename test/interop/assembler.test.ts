// The assembler and the disassembler against GNU as, objdump and GCC.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { assemble } from '../../node/cpu/asm/assemble.js';
import { disassembleWord } from '../../node/cpu/asm/disassemble.js';
import { formsByMnemonic } from '../../node/cpu/asm/instructions.js';
import { joinOperands } from '../../node/cpu/asm/operands.js';
import { parseSymbols } from '../../node/image/symbols.js';
import { writeElf } from '../../node/image/write-elf.js';
import { InputError } from '../../sim/errors.js';
import { Random } from '../../sim/random.js';
import { bytesOf, bytesOfWords, hexOf, instructionWords } from '../node/cpu/asm/samples.js';
import { riolab } from '../support/commands.js';
import { needFile, needShared, needTool, ROOT } from '../support/needs.js';
import { gnuTools } from './gnu-tools.js';

const LIBC = '/usr/powerpc-linux-gnu/lib/libc.so.6';

function ourWord(line) {
  try {
    return bytesOf(line).readUInt32BE();
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

const shown = (word) => word?.toString(16) ?? 'refused';

/** Both ends of the range come up often. */
function randomOperand({ syntax, min, max, multipleOf = 1 }, random) {
  const value = [min, max][random.below(8)] ?? min + multipleOf * random.below((max - min) / multipleOf + 1);
  return syntax === 'relative' ? `.+${value}` : String(value);
}

function randomLine({ mnemonic, operands }, random) {
  const texts = operands.map((operand) => randomOperand(operand, random));
  const isMask = /^rlw/.test(mnemonic) && operands.length === 4;
  if (isMask) texts[3] = String(((-1 >>> random.below(16)) << random.below(16)) ^ -random.below(2));
  if (/^m[ft]ocrf/.test(mnemonic) && random.below(2)) texts[Number(mnemonic === 'mfocrf')] = 1 << random.below(8);
  if (/^bcctr/.test(mnemonic) && random.below(2)) texts[0] = [4, 12][random.below(2)];
  return `${mnemonic} ${joinOperands(operands, texts)}`;
}

/** Operands that the manuals allow and GNU as does not. The unit tests have these. */
const BEYOND_GNU = [
  /^extrwi\.? \d+,\d+,32,/,
  /^m[tf]sprg /,
  /^(dst|dstst) .*,.*,.*,|^dss .*,/,
  /^bc(l?a?|lrl?|ctrl?)(- |\+ 20,)/,
  /^dcbf .*,.*,2$/,
];
const isSprMove = ({ row, operands }) => /^m[tf](spr|tb)$/.test(row.mnemonic) && operands.length === 1;

test('every mnemonic gives the word that GNU as gives, and what GNU as refuses is refused', async (context) => {
  const random = new Random(1, 'operands');
  const forms = [...formsByMnemonic().values()].flat();
  const cases = forms.flatMap((form) => Array.from({ length: 16 }, () => ({ form, line: randomLine(form, random) })));
  const gnu = gnuTools(context);
  const lines = cases.map(({ line }) => line);
  const byCpu = ['7450', '860', '750cl'].map((cpu) => gnu.wordsOf(lines, cpu));
  const agreed = new Set();
  const differences = cases.flatMap(({ form, line }, index) => {
    const [ours, theirs] = [ourWord(line), byCpu.map((words) => words[index]).find((word) => word !== undefined)];
    if (ours === theirs && ours !== undefined) agreed.add(form);
    const isBeyond = theirs === undefined && (isSprMove(form) || BEYOND_GNU.some((pattern) => pattern.test(line)));
    return ours === theirs || isBeyond ? [] : [`${line}: ${shown(ours)}, not ${shown(theirs)}`];
  });
  expect(differences).toEqual([]);
  const unchecked = forms.filter((form) => !agreed.has(form) && !isSprMove(form) && !/^bc.*-$/.test(form.mnemonic));
  expect(unchecked.map(({ mnemonic }) => mnemonic).sort()).toEqual(['dss', 'dst', 'dstst']);
  expect(agreed.size).toBeGreaterThan(1400);
  const mnemonics = new Set([...agreed].map(({ mnemonic }) => mnemonic));
  await context.annotate(
    `${lines.length} lines; ${agreed.size} of ${forms.length} forms, ${mnemonics.size} of ${formsByMnemonic().size} mnemonics`,
  );
});

test('every mnemonic that GNU as knows for these cores is known', async (context) => {
  const gnu = gnuTools(context);
  const libraries = execFileSync('ldd', [needTool(context, 'powerpc-linux-gnu-as')], { encoding: 'utf8' });
  const strings = readFileSync(/\/\S*libopcodes\S*/.exec(libraries)[0], 'latin1').match(/\w{1,20}[.+-]?(?=\0)/g);
  // A linker stores a string that ends another only once.
  const endings = new Set(strings.flatMap((string) => [...string].map((_, start) => string.slice(start))));
  const names = [...endings].filter((name) => /^[a-z][^A-Z]*$/.test(name));
  const known = ['7450', '860', '603'].flatMap((cpu) => {
    const unknown = gnu.errorsOf(names, cpu).matchAll(/unrecognized opcode: `(.*)'/g);
    const refused = new Set([...unknown].map(([, name]) => name));
    return names.filter((name) => !refused.has(name));
  });
  expect(new Set(known).size).toBeGreaterThan(1000);
  expect(known.filter((name) => !formsByMnemonic().has(name))).toEqual([]);
  await context.annotate(`${new Set(known).size} mnemonics`);
});

/** Every opcode with a few sets of registers, every BO, TO and special register, and words of our own rows. */
function sweep() {
  const words = instructionWords(2, 12);
  const add = (primary, a, b, c, low) => words.push((primary << 26) | (a << 21) | (b << 16) | (c << 11) | low);
  const registers = [
    [0, 0, 0],
    [3, 0, 0],
    [3, 4, 0],
    [0, 4, 5],
    [0, 0, 5],
    [3, 0, 5],
    [3, 4, 5],
    [16, 0, 0],
    [16, 4, 5],
    [1, 0, 0],
  ];
  for (let primary = 0; primary < 64; primary++) {
    const lows = [4, 19, 31, 59, 63].includes(primary) ? 2048 : 4;
    for (let low = 0; low < lows; low++) for (const [a, b, c] of registers) add(primary, a, b, c, low);
  }
  for (let a = 0; a < 32; a++) {
    for (let b = 0; b < 32; b++) for (const opcode of [339, 467, 371]) add(31, 3, a, b, opcode << 1);
    for (const b of [0, 1, 2, 3, 7]) {
      for (const low of [0, 1, 2, 3]) for (const c of [0, 31]) add(16, a, b, c, low);
      for (const low of [32, 33, 1056, 1057]) add(19, a, b, 0, low);
      add(31, a, b, 5, 8);
      add(3, a, b, 5, 8);
    }
  }
  return words.map((word) => word >>> 0);
}

/** Optional in the architecture, and on none of these cores. */
const NOT_ON_THESE_CORES = /^fsqrt/;

test.for(['7450', '860', '603'])('what objdump -M%s prints assembles as it does in GNU as', (cpu, context) => {
  const gnu = gnuTools(context);
  const file = gnu.write('words.bin', bytesOfWords(sweep()));
  const dump = gnu.run('objdump', '-Dz', '-EB', '-bbinary', '-mpowerpc:common', `-M${cpu}`, file).toString();
  const lines = [...dump.matchAll(/^ *(\w+):\t.*\t([a-z].*)$/gm)].map(([, address, text]) => {
    const isRelative = /^b/.test(text) && !/^\w+a[+-]? /.test(text);
    return isRelative ? text.replace(/0x\w+$/, (target) => `.+${(target - `0x${address}`) | 0}`) : text;
  });
  const mnemonics = new Set(lines.map((line) => line.split(' ')[0]));
  expect(mnemonics.size).toBeGreaterThan(500);
  expect([...mnemonics].filter((name) => !formsByMnemonic().has(name) && !NOT_ON_THESE_CORES.test(name))).toEqual([]);
  const theirs = gnu.wordsOf(lines, cpu);
  const differences = lines.filter((line, i) => theirs[i] !== undefined && ourWord(line) !== theirs[i]);
  expect(differences.filter((line) => !NOT_ON_THESE_CORES.test(line))).toEqual([]);
});

test('GNU as gives back the words that were disassembled', (context) => {
  const words = sweep();
  const source = words.map((word) => disassembleWord(word, 0)).join('\n');
  expect(gnuTools(context).assemble(source).equals(bytesOfWords(words))).toBe(true);
});

const SOURCES = {
  precedence:
    '.long 1+2*3, 1|2*4+1, 6&3+1, 1<<2+1, 7-2-1, 100/7/2, -7/2, -7%3, 5!2, 5^1&6, -1>>60, ~5, !5, !0, - -3, [1+2]*3',
  comparisons: '.long 1+2==3, 1<2+3, 2<>2, 2!=3, -1<0, 3>=3, 3<=2, 3>2, 1&&2, 0||3, 1||0&&0, 1==1&&2==3',
  numbers: '.long 010, 0x1F, 0XaB, 0b101, 0, 4294967295, 10UL; .quad 0xfedcba9876543210, -2, 1<<63; .short -1; .word 2',
  characters: String.raw`.byte 'a, 'b', '\n', '\\', '#', ';', '"', ' ', '\'', 'z'-'a'+1, ',', 0; li 3,'A'`,
  strings: String.raw`.ascii "a#b;c/*d*/", "\t\101\x41\"\\\0"; .asciz "é", "b" "c"; .string ""`,
  floats:
    '.float 1.5, -0.1, 1e-45, 3.4028235e38, 16777217.0000000001, .5, 3, -0.0, inf, nan; .double 0.1, -1e308, 0d2.5, 5e-324',
  halves: `lis 3,x@ha; lwz 4,x@l(3); lis 3,x@h; ori 3,3,x@l; addi 3,3,x+4@l; addi 3,3,x@l+4; lis 3,(x-4)@HA
    lis 3,0x12348765@ha; addi 3,3,0x12348765@l; li 3,0xffffffff; .short x@ha, x@l; .data; .space 0x8000; x: .long x`,
  registers: `add r3,%r4,5; lwz R3,8(sp); lwz 3,0(rtoc); fadd f1,%f2,3; vor v1,%v2,3; cmpw cr5,r3,r4; bt 4*cr5+eq,.
    crxor 4*%cr1+un,gt,cr7*4+so; mtspr lr,r3; mfspr r3,ctr; ADD. 3,4,5; Blr; .set n,r9; addi n,n,1`,
  labels: `a: b: b a; b c; 1: b 1b; b 1f; 1: beq+ 1b; bne- 1f; 10: 1: bdnz 10b; c: b .; b $+8; b 8; bl d; ba 0xfffff000
    .long c-a, d, .-a, (e-d)/4; .section .text.more,"ax"; d: blr; e:`,
  symbols: `.long late; x = 1; .long x; x = x+1; .long x; .equ y, z*2; .long y; .set z, 21; .equiv late, y+x
    .set n, end-.; li 3,n; .long 0; end: li 3,late`,
  comments: 'nop # a; nop\n/* b\n c */ li 3, /* d */ 4 ; li 4,5;;\n\f\n # 1 "x"\n;# e\n#define in a comment\nblr',
  alignment: `nop; .align 4; nop; .p2align 6; .byte 1; .balign 4; .byte 1; .align 4; nop; .balign 16,0xaa; nop
    .p2align 4,,8; nop; .p2align 4,,15; nop; .balignl 16,0x11223344; .data; .byte 1; .align 3; .byte 2`,
  spacing: `.space 3; .skip 2,7; .zero 3; .fill 2; .fill 3,2,0x1234; .fill 2,8,-2; .fill 1,3,0x112233; .org 0x40,0xff
    .byte 1; . = .+3; .org .+4; .space later,9; .space 2f-1f; 1: .long 1; 2: .set later, 4`,
  sections: `.data; d: .long 1, t, r, z; .text; t: nop; .section .rodata; r: .byte 5; .previous; blr; .text 1; sc
    .text; rfi; .pushsection .data; .long 2; .popsection; isync; .bss; .space 8; z: .space 4`,
  blocks: '.dc 5; .ds.b 2; .ds 1; .ds.l 2; .dcb.b 2,7; .dcb 2,0x1234; .dcb.l 2,5; .dc.s 1.5; .dc.d 2.5; .byte "abc"',
  'operands left out': 'nop; .align; nop; .p2align 4,,; nop; .balign 8,; .sect .text; .rep 2; blr; .endr',
  structures: '.struct 0; a: .space 4; b: .long 0; .struct b+16; c: .offset 8; d: .text; lwz 3,b(4); .long a, c, d',
  implied: '.weak w, v; v: .long w, v, .data, .text+4; lis 3,w@ha; bl w; .data; .long 1',
  'late targets': 'b n; b n+4; b x; b x+4; b f-e; e: nop; f: nop; n = 0x40; x = g; g: nop',
  common: '.lcomm a,3; .lcomm b,5; .local c; .comm c,4,16; .long a, b, c, 0',
  macros: String.raw`.macro put a, b=7, rest:vararg; .long \a, \b; .ifnb \rest; put \rest; .endif; .endm
    put 1; put 1, 2; put 1 2; put 1 + 2, (3); put b=4, a=5; put 1,,3,4,5; PUT "2 * 3"
    .macro down n:req; .if \n == 0; .exitm; .endif; .long \n; down \n-1; .endm; down 3
    .macro named n; x\n\()_\@: .long x\n\()_\@; .endm; named 1; named 1
    .macro outer name; .macro \name; nop; .endm; .endm; outer inner; inner; .purgem inner; outer inner`,
  repeats: String.raw`i = 0
    .rept 3
    .rept 2
    .long i
    i = i+1
    .endr
    .endr
    .rept 0
    bad
    .endr
    .irp r, 3, 4 5
    li r\r, \r
    .endr
    .irpc c, 123
    .long \c
    .endr`,
  conditionals: `x = 2; .if x == 1; .long 1; .elseif x == 2; .long 2; .else; .long 3; .endif
    .ifdef y; bad; .if bad; .else; bad; .endif; .else; .long 4; .endif; .ifndef x; bad; .endif; y = 1
    .ifc a,a; .long 5; .endif; .ifnc a,b; .long 6; .endif; .ifeq 0; .long 7; .endif; .iflt -1; .long 8; .endif
    .ifeqs "a","b"; bad; .endif; .ifge 0; .long 9; .endif; .ifgt 0; bad; .endif; .ifb; .long 10; .endif`,
  leb128: '.uleb128 0, 127, 128, 624485, 2f-1f; .sleb128 -1, 63, 64, -123456; 1: .space 200; 2: .byte 1',
};

test.for(Object.entries(SOURCES))('%s: the bytes are those of GNU as and ld', ([, source], context) => {
  const origin = 0x10000;
  expect(hexOf(bytesOf(source, { origin }))).toBe(hexOf(gnuTools(context).assemble(source, { origin })));
});

test.for(['-O2 -fno-pie', '-O0 -g', '-O2 -g -fPIC', '-O1 -mmultiple -fcommon -ffunction-sections -fdata-sections'])(
  'what gcc -S %s makes of the benchmark runs as its linked program does on qemu-ppc',
  async (level, context) => {
    const gnu = gnuTools(context);
    const flags = `${level} -mcpu=860 -msoft-float -ffreestanding -fno-stack-protector -DROUNDS=20`.split(' ');
    gnu.run('gcc', ...flags, '-fno-tree-loop-distribute-patterns', '-S', needShared(context, 'bench/workload.c'));
    gnu.run('gcc', '-nostdlib', '-static', '-no-pie', 'workload.s', '-o', 'gnu.elf');
    const onQemu = (file) => execFileSync(needTool(context, 'qemu-ppc'), [file], { encoding: 'utf8' });
    const expected = onQemu(gnu.path('gnu.elf'));
    expect(await riolab(['exec', gnu.path('workload.s')])).toMatchObject({ code: 0, stdout: expected });
    await riolab(['asm', gnu.path('workload.s'), '--origin', '0x10000000', '-o', gnu.path('ours.elf')]);
    execFileSync('chmod', ['+x', gnu.path('ours.elf')]);
    expect(onQemu(gnu.path('ours.elf'))).toBe(expected);
  },
);

test('the call of an absent weak function far from address 0 is that of GNU ld', (context) => {
  const [source, origin] = ['.weak w; nop; bl w; b w', 0x10001000];
  expect(hexOf(bytesOf(source, { origin }))).toBe(hexOf(gnuTools(context).assemble(source, { origin })));
});

test.for(['-O0', '-O2 -fno-pie', '-O3 -g3 -mcpu=7450 -maltivec', '-O2 -fPIC -mregnames -fverbose-asm'])(
  'what gcc -S %s makes of many features of C gives the result of its linked program',
  async (flags, context) => {
    const gnu = gnuTools(context);
    gnu.run('gcc', ...flags.split(' '), '-S', `${ROOT}/test/interop/c-features.c`, '-o', 'a.s');
    gnu.run('gcc', '-nostdlib', '-static', '-no-pie', 'a.s', '-o', 'gnu.elf');
    const assembled = await riolab(['asm', gnu.path('a.s'), '--origin', '0x10000000', '-o', gnu.path('ours.elf')]);
    expect(assembled).toMatchObject({ code: 0, stderr: '' });
    execFileSync('chmod', ['+x', gnu.path('ours.elf')]);
    const onQemu = (file) => execFileSync(needTool(context, 'qemu-ppc'), ['-cpu', '7450', gnu.path(file)]);
    expect(onQemu('gnu.elf').length).toBeGreaterThan(60);
    expect(onQemu('ours.elf')).toEqual(onQemu('gnu.elf'));
  },
);

test('binutils read the ELF file, and symbols are read as nm reads them', (context) => {
  const gnu = gnuTools(context);
  const source = '.globl f; .type f,@function; nop; f: blr; .size f,.-f; .data; d: .long 7; .lcomm z,16';
  const ours = gnu.write('ours.elf', writeElf(assemble(source, { origin: 0x1000 })));
  expect(gnu.run('nm', '-nS', ours).toString()).toBe('00001004 00000004 T f\n00001008 d d\n00001010 00000010 b z\n');
  expect(hexOf(gnu.binaryOf(ours))).toBe('60000000 4e800020 00000007');

  const firmware = `${ROOT}/firmware/images/enumerate.elf`;
  const functions = gnu
    .run('nm', '-S', firmware)
    .toString()
    .matchAll(/^(\w+) (\w+) [tT] (.*)$/gm);
  const expected = [...functions].map(([, address, size, name]) => [name, parseInt(address, 16), parseInt(size, 16)]);
  const found = parseSymbols(readFileSync(firmware)).filter(({ isFunction, size }) => isFunction && size > 0);
  expect(expected.length).toBeGreaterThan(10);
  expect(found.map(({ name, address, size }) => [name, address, size]).sort()).toEqual(expected.sort());
});

test('the start-up program of the MPC105 manual assembles as it does with cpp and GNU as', (context) => {
  const manual = readFileSync(needShared(context, 'manuals/mpc105-users-manual.txt'), 'utf8').split('\n');
  // What is left of page breaks, of a broken comment and of the directives for another object format.
  const debris = /^(```|D$|BUF=|\.toc|T\.\.main|\.tc |\.globl|\.csect|\.long +\.main)/;
  const lines = manual.slice(5913, 6406).filter((line) => !debris.test(line));
  const source = ['#define TCPCI_REGS 0x8000', '#define PH_REG 0x505c', ...lines].join('\n');
  const gnu = gnuTools(context);
  const plain = gnu.write('start.S', source.replace(/(?<!^)#.*|^#(?!define).*/gm, ''));
  const expected = gnu.assemble(gnu.run('gcc', '-E', '-P', plain).toString());
  expect(expected.length).toBeGreaterThan(600);
  expect(hexOf(bytesOf(source))).toBe(hexOf(expected));
});

async function roundTrip(gnu, file, ...flags) {
  const { code, stdout, stderr } = await riolab(['disasm', file, ...flags]);
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  const assembled = await riolab(['asm', gnu.write('back.s', stdout), '-o', gnu.path('back.bin')]);
  expect(assembled).toMatchObject({ code: 0, stderr: '' });
  return { listing: stdout, bytes: readFileSync(gnu.path('back.bin')) };
}

test("the text of Debian's libc survives disasm and asm, nearly all of it as instructions", async (context) => {
  const gnu = gnuTools(context);
  const text = gnu.binaryOf(needFile(context, LIBC), '-j', '.text');
  const { listing, bytes } = await roundTrip(gnu, LIBC, '--section', '.text');
  expect(text.length).toBeGreaterThan(1e6);
  expect(bytes.equals(text)).toBe(true);
  const dataLines = listing.match(/\.long|\.fill/g).length;
  expect(dataLines).toBeLessThan(text.length / 4 / 1000);
  await context.annotate(`${text.length / 4} words, ${dataLines} lines of data`);
  expect(listing).toMatch(/^\tbl abort /m);
});

test('an object file lists each code section, and what its calls are to be linked with', async (context) => {
  const gnu = gnuTools(context);
  const source = 'f: bl puts; b f; .section .init,"ax"; g: lis 3,x+4@ha; b g; .data; x: .long 1';
  gnu.run('as', gnu.write('a.s', `${source}\n`), '-o', 'a.o');
  const { listing, bytes } = await roundTrip(gnu, gnu.path('a.o'));
  expect(bytes).toEqual(Buffer.concat(['.text', '.init'].map((name) => gnu.binaryOf('a.o', '-j', name))));
  expect(listing).toMatch(/linked with puts\n\tb f .*linked with \.data\+0x4\n\tb g /s);
});

test('the S-records of objcopy come back as its flat file', async (context) => {
  const gnu = gnuTools(context);
  const firmware = `${ROOT}/firmware/images/hello.elf`;
  gnu.run('objcopy', '-O', 'srec', firmware, 'a.srec');
  expect((await roundTrip(gnu, gnu.path('a.srec'))).bytes).toEqual(gnu.binaryOf(firmware));
});
