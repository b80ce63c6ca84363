import { existsSync, mkdirSync, readdirSync, readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { assembleFile, readImage } from '../../runner/assembler.js';
import { scenarioFiles } from '../../runner/deploy/stack.js';
import { disassembleFile } from '../../runner/disassembler.js';
import { execProgram } from '../../runner/exec.js';
import { loadScenario } from '../../runner/scenario/scenario.js';
import { hexOf } from '../node/cpu/asm/samples.js';
import { readJson, riolab, scenarioFile, scratchFolder } from '../support/commands.js';
import { ROOT } from '../support/needs.js';

function folderOf(files) {
  const folder = scratchFolder();
  for (const [name, contents] of Object.entries(files)) {
    mkdirSync(join(folder, name, '..'), { recursive: true });
    writeFileSync(join(folder, name), contents);
  }
  return folder;
}

const flatOf = (folder, name = 'a.s') => hexOf(assembleFile(join(folder, name), { format: 'flat' }));
const boardWith = (firmware) => ({ duration: '1ms', nodes: { b: { board: 'mpc850', firmware, semihosting: true } } });

test('asm writes a flat file that disasm reads, and exec runs the source', async () => {
  const cwd = folderOf({
    'a.s': '.include "calls.s"\nli r0,EXIT; li r3,42; sc; x: .long x',
    'lib/calls.s': 'EXIT = 1',
  });
  const assembled = await riolab(['asm', 'a.s', '-o', 'a.bin', '--origin', '0x100', '-I', 'lib'], { cwd });
  expect(assembled).toMatchObject({ code: 0, stdout: '', stderr: '' });
  expect(hexOf(readFileSync(join(cwd, 'a.bin')))).toBe('38000001 3860002a 44000002 0000010c');
  await riolab(['disasm', 'a.bin', '--origin', '0x100', '-o', 'b.s'], { cwd });
  expect(readFileSync(join(cwd, 'b.s'), 'utf8')).toMatch(/\tli r3,42 +# 00000104: 3860002a\n/);
  expect((await riolab(['exec', 'b.s'], { cwd })).code).toBe(42);
});

test('a source with errors exits with 2, and no file is written or replaced', async () => {
  const cwd = folderOf({ 'bad.s': 'nop\n  lwx r3,0(r4)\nb gone', 'good.s': '.incbin "old.bin"', 'old.bin': 'old' });
  const [bad, good] = await Promise.all(
    ['bad.s', 'good.s'].map((file) => riolab(['asm', file, '-o', 'old.bin'], { cwd })),
  );
  expect(bad).toMatchObject({ code: 2, stderr: expect.stringMatching(/^bad\.s:2:3: .*\nbad\.s:3:3: .*\n$/) });
  expect(good).toMatchObject({ code: 2, stderr: 'cannot write old.bin: it is an input of this command\n' });
  expect(readdirSync(cwd).sort()).toEqual(['bad.s', 'good.s', 'old.bin']);
  expect(readFileSync(join(cwd, 'old.bin'), 'utf8')).toBe('old');
});

const TEXT = 'li r3,1 # café\n.ascii "é!!"\n';
test.each([
  ['a byte-order mark', `\ufeff${TEXT}`],
  ['CRLF and Ctrl-Z', `${TEXT.replaceAll('\n', '\r\n')}\x1a`],
  ['CR', TEXT.replaceAll('\n', '\r')],
  ['no-break spaces', TEXT.replaceAll(' ', '\u00a0')],
  ['UTF-16LE', Buffer.from(`\ufeff${TEXT}`, 'utf16le')],
  ['UTF-16BE', Buffer.from(TEXT, 'utf16le').swap16()],
  ['Windows-1252', Buffer.from(TEXT, 'latin1')],
])('a source or an included file with %s reads as the plain one', (_name, contents) => {
  const folder = folderOf({ 'a.s': contents, 'b.s': '.include "a.s"' });
  expect([flatOf(folder), flatOf(folder, 'b.s')]).toEqual(Array(2).fill('38600001 c3a92121'));
});

// objcopy's records of `li r0,1; li r3,42; sc`.
const RECORDS = 'S10F0000380000013860002A44000002AF\nS9030000FC\n';
test.each([
  ['a byte-order mark', `\ufeff${RECORDS}`],
  ['CRLF and Ctrl-Z', `${RECORDS.replaceAll('\n', '\r\n')}\x1a`],
  ['CR', RECORDS.replaceAll('\n', '\r')],
  ['UTF-16LE', Buffer.from(`\ufeff${RECORDS}`, 'utf16le')],
  ['UTF-16BE', Buffer.from(RECORDS, 'utf16le').swap16()],
])('S-records with %s run, even under the name of a source', (_name, contents) => {
  const file = join(folderOf({ 'a.s': contents }), 'a.s');
  expect(execProgram({ image: readImage(file), cpu: 'mpc850' })).toBe(42);
  expect(disassembleFile(file, {})).toContain('li r3,42');
});

test('a file is included from beside the one that names it', () => {
  const files = {
    'a.s': '.include "lib/b.s"',
    'lib/b.s': '.incbin "c.bin",1,2; .incbin "c.bin",4',
    'lib/c.bin': 'abcdef',
  };
  expect(flatOf(folderOf(files))).toBe('62636566');
});

test.each([
  [' .include "gone.s"', /a\.s:1:11: .*gone\.s: cannot be read: no such file$/],
  ['.include "a.s"', /nested more than 100 deep$/],
  ['.incbin "a.s",0,99', /a\.s:1:17: 99 is out of range/],
  ['nop\0\0\x01', /a\.s: this is a binary file/],
  ['\x7fELF', /a\.s: this is an ELF file/],
])('%j is refused', (source, message) => {
  expect(() => flatOf(folderOf({ 'a.s': source }))).toThrow(message);
});

test('a scenario with source as firmware has one digest in processes, recorded and deployed', async () => {
  const [cwd, file] = [scratchFolder(), join(ROOT, 'scenarios/assembly.yaml')];
  const digestOf = async (...args) => {
    expect((await riolab(['run', ...args, '--report', 'report.json'], { cwd })).code).toBe(0);
    return readJson(join(cwd, 'report.json')).digest;
  };
  const digest = await digestOf(file, '--processes', '--record', 'recorded.yaml');
  expect(await digestOf('recorded.yaml')).toBe(digest);
  const deployed = folderOf(Object.fromEntries(scenarioFiles(loadScenario(file))));
  expect(existsSync(join(deployed, '1-assembly.s.elf'))).toBe(true);
  expect(await digestOf(join(deployed, 'scenario.yaml'))).toBe(digest);
});

test("a scenario gives the errors of its firmware's source", () => {
  const file = scenarioFile(boardWith('a.s'), folderOf({ 'a.s': 'nop\nli r3' }));
  expect(() => loadScenario(file)).toThrow(/nodes\.b\.firmware: .*a\.s:2:4: wrong operands/);
});

const HELLO = readFileSync(join(ROOT, 'firmware/images/hello.elf'));
const patched = (changes) => Object.assign(Buffer.from(HELLO), changes);

test.each([
  ['is empty', ''],
  ['is truncated', HELLO.subarray(0, 3)],
  ['is truncated', 'S10F0'],
  ['is truncated', HELLO.subarray(0, 30)],
  ['is truncated', HELLO.subarray(0, 200)],
  ['is truncated', HELLO.subarray(0, -1)],
  ['is truncated', 'S107000048000000B0\n'],
  ['closes it, but more data follows', RECORDS + RECORDS],
  ['is for x86-64, not 32-bit PowerPC', patched({ 4: 2, 5: 1, 18: 62, 19: 0 })],
  ['is for 64-bit PowerPC', patched({ 4: 2, 19: 21 })],
  ['is little-endian', patched({ 5: 1, 18: 20, 19: 0 })],
  ['is larger than 64 MiB', HELLO, 2 ** 26 + 1],
])('a scenario, exec and disasm all say that an image %s', (message, bytes, length) => {
  const folder = folderOf({ image: bytes });
  const file = join(folder, 'image');
  if (length) truncateSync(file, length);
  expect(() => loadScenario(scenarioFile(boardWith('image'), folder))).toThrow(message);
  expect(() => execProgram({ image: readImage(file), cpu: 'mpc850' })).toThrow(message);
  expect(() => disassembleFile(file, {})).toThrow(message);
});

test.each([
  [{ sections: ['.txet'] }, 'unknown section ".txet"; did you mean ".text"?'],
  [{ sections: ['.bss'] }, 'section .bss has no bytes in the file'],
  [{ origin: 0 }, 'an ELF file has its own addresses'],
  [{ flat: true, sections: ['.text'] }, 'only an ELF file has sections'],
  [{ flat: true, origin: 0xffffff00 }, 'run past the end of the 32-bit address space'],
])('disasm refuses %j', (options, message) => {
  expect(() => disassembleFile(join(ROOT, 'firmware/images/hello.elf'), options)).toThrow(message);
});
