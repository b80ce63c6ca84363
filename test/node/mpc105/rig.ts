// Runs assembly source on an mpc105 board. `show rN` puts a register on the console, and `done` ends the program.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { run } from '../../support/scenarios.js';

/** They need no RAM, and use r27 to r31. `get` and `put` reach the bridge's registers in map A, in big-endian mode. */
export const MACROS = `
  .ifndef COM1; .set COM1, 0x800003f8; .endif
  .macro set reg, value
    lis \\reg, (\\value)@h; ori \\reg, \\reg, (\\value)@l
  .endm
  .macro show reg
    mr r31, \\reg; set r30, COM1; li r29, 8; mtctr r29
    99: rotlwi r31, r31, 4; andi. r29, r31, 15; addi r29, r29, 'a'; stb r29, 0(r30); bdnz 99b
  .endm
  .macro select address
    set r28, 0x80000cf8; set r27, 0x80000000 + (\\address); stwbrx r27, 0, r28; addi r28, r28, 4 + ((\\address) & 3)
  .endm
  .macro get address, load=lwbrx
    select \\address; \\load r27, 0, r28; show r27
  .endm
  .macro put address, value, store=stwbrx
    select \\address; set r27, \\value; \\store r27, 0, r28
  .endm
  .macro peek address, load=lwzx
    set r28, \\address; \\load r27, 0, r28; show r27
  .endm
  .macro poke address, value, store=stwx
    set r28, \\address; set r27, \\value; \\store r27, 0, r28
  .endm
  .macro done
    li r0, 1; li r3, 0; sc
  .endm
  .macro enableMachineChecks
    mfspr r27, HID0; oris r27, r27, 0x8000; mtspr HID0, r27; mfmsr r27; ori r27, r27, 0x1000; mtmsr r27
  .endm
`;

/** Shows SRR1's MCP and TEA bits, and goes on: after a TEA, with the next instruction. */
const MACHINE_CHECK = `
  mfsrr1 r26; andis. r26, r26, 0xc; show r26
  srwi r26, r26, 16; andi. r26, r26, 4; mfsrr0 r25; add r25, r25, r26; mtsrr0 r25; rfi`;
export const [MCP, TEA] = [0x80000, 0x40000];

export async function withFile(name, contents, use) {
  const folder = mkdtempSync(join(tmpdir(), 'riolab-'));
  try {
    writeFileSync(join(folder, name), contents);
    return await use(join(folder, name));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

export async function runFile(key, path, node = {}, { engine, ...more } = {}) {
  const a = { board: 'mpc105', cpu: '603', id: 1, memory: '2MiB', semihosting: true, [key]: path, ...node };
  const report = await run({ duration: '2ms', ...more, nodes: { a, ...more.nodes } }, { engine });
  const { console, warnings, exitCode } = report.nodes.a;
  const wordOf = (letters) => [...letters].reduce((word, letter) => word * 16 + letter.charCodeAt(0) - 97, 0);
  return { shown: (console.match(/[a-p]{8}/g) ?? []).map(wordOf), console, warnings, exitCode, report };
}

/** `node.from` is `rom` or `firmware`. `node.external` handles that interrupt. */
export function runProgram(body, { from = 'firmware', external = '', ...node } = {}, more = {}) {
  const isMapB = node.resetWord & 1;
  const source = `${isMapB ? '.set COM1, 0xf00003f8' : ''}${MACROS}
    .org 0x100; b _start
    .org 0x200; ${MACHINE_CHECK}
    .org 0x500; ${external}
    .org 0x900; mfsrr1 r26; rlwinm r26, r26, 0, 17, 15; mtsrr1 r26; rfi
    .org 0x1000; .globl _start
    _start: ${body}
    done`;
  return withFile('program.s', source, (path) => runFile(from, path, node, more));
}
