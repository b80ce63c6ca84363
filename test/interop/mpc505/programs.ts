// Runs assembly source on the mpc505 board, and gives the words that it shows.
// Section and table numbers in this folder are those of the MPC505 technical summary.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parseScenario, runScenario } from '../../../runner/index.js';

/** From the address maps, tables 31 and 71. */
const REGISTERS = {
  ...{ SIUMCR: 0xfc00, MEMMAP: 0xfc20, SPECADDR: 0xfc24, SPECMASK: 0xfc28, PICSR: 0xfc40, PIT: 0xfc44, BMCR: 0xfc48 },
  ...{ RSR: 0xfc4c, SCCR: 0xfc50, SCLSR: 0xfc54, DDRM: 0xfc60, PMPAR: 0xfc64, PORTM: 0xfc68, PAPAR: 0xfc84 },
  ...{ PORTA: 0xfc88, DDRI: 0xfc98, PIPAR: 0xfc9c, PORTI: 0xfca0, CSOR11: 0xfd94, CSBAR3: 0xfdd0, CSOR3: 0xfdd4 },
  ...{ CSBAR2: 0xfdd8, CSOR2: 0xfddc, CSOR0: 0xfdec, CSBTSBBAR: 0xfdf0, CSBTSBOR: 0xfdf4, CSBTBAR: 0xfdf8 },
  ...{ CSBTOR: 0xfdfc, PCUMCR: 0xef80, IRQPEND: 0xefa0, IRQAND: 0xefa4, IRQENABLE: 0xefa8, PITQIL: 0xefac },
  ...{ SWSR: 0xefc0, SWCR: 0xefc4, SWR: 0xefc8, PQEDGDAT: 0xefd0, PQPAR: 0xefd4, SRAMMCR: 0xf000 },
};
const VECTORS = [0x200, 0x500, 0x700, 0x900, 0xe00, 0x1000];

// The macros change r0, r3 to r5, r28 and r29. A handler shows its vector, and goes on after the instruction
// that caused it, or after the `call` whose fetch failed. After an interrupt it goes on where that came,
// with MSR[EE] clear.
const PRELUDE = String.raw`
${Object.entries(REGISTERS)
  .map(([name, offset]) => `.set ${name}, ${0x80070000 + offset}`)
  .join('\n')}
.macro set register, value; lis \register, (\value)@h; ori \register, \register, (\value)@l; .endm
.macro put address, value, how=stw; set r3, \value; set r4, \address; \how r3, 0(r4); .endm
.macro get address, register=r3; set r4, \address; lwz \register, 0(r4); .endm
.macro show register; mr r28, \register; mflr r29; bl print; mtlr r29; .endm
.macro peek address; li r3, -1; get \address; show r3; .endm
.macro call address; set r3, \address; mtctr r3; bctrl; .endm
.macro msr bits; mfmsr r3; ori r3, r3, \bits; mtmsr r3; .endm
.macro delay cycles; set r3, \cycles / 2; mtctr r3; bdnz .; .endm
.macro service; put SWSR, 0x556c, sth; put SWSR, 0xaa39, sth; .endm
.macro start; mftb r20; .endm
.macro elapsed; mftb r21; subf r21, r20, r21; show r21; .endm
.macro exit; li r3, 0; li r0, 1; sc; .endm
.org 0x100
.globl _start
_start: mfmsr r27; msr 0x1000; b main
${VECTORS.map((vector) => `.org ${vector}; li r26, ${vector}; b handle`).join('\n')}
handle: mr r25, r3; show r26; mr r3, r25
  cmpwi r26, 0x500; beq 1f; cmpwi r26, 0x900; beq 1f
  mfsrr0 r4; addi r4, r4, 4; mfsrr1 r5; andis. r5, r5, 0x4000; beq 2f; mflr r4
2: mtsrr0 r4; rfi
1: mfsrr1 r4; rlwinm r4, r4, 0, 17, 15; mtsrr1 r4; rfi
print: lis r4, 0x1f; li r5, 0
1: rotlwi r28, r28, 4; clrlwi r3, r28, 28; addi r3, r3, 'a'; stbx r3, r4, r5; addi r5, r5, 1; cmpwi r5, 8; bne 1b
  li r0, 4; li r3, 1; sc; blr
main:
`;

/** `from` is `rom` or `firmware`. r27 has the first MSR. */
export async function runOnMpc505(source, { from = 'rom', node = {}, ...keys } = {}, options = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'riolab-mpc505-'));
  try {
    writeFileSync(join(folder, 'test.s'), `${PRELUDE}${source}\nexit\n`);
    const nodes = { a: { board: 'mpc505', memory: '2MiB', semihosting: true, [from]: 'test.s', ...node } };
    const text = JSON.stringify({ duration: '1s', nodes, ...keys });
    const report = await runScenario(parseScenario(text, { file: join(folder, 'test.yaml') }), options);
    const wordOf = (letters) => [...letters].reduce((word, letter) => 16 * word + letter.charCodeAt(0) - 97, 0);
    return { ...report.nodes.a, report, words: (report.nodes.a.console.match(/.{8}/g) ?? []).map(wordOf) };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

export const MACHINE_CHECK = 0x200;
/** What `peek` shows when its load fails. */
export const REFUSED = [MACHINE_CHECK, 0xffffffff];
export const USER = 'msr 0x4000';
export const SRAM = 0xfffff000;
export const BLR = 0x4e800020;
export const BOOTED = { from: 'firmware' };
/** The code for each of some values, one after the other. */
export const each = (values, codeFor) => values.map(codeFor).join(';');
export const peek = (...addresses) => each(addresses, (address) => `peek ${address}`);
export const between = (least, most) =>
  expect.toSatisfy((value) => value >= least && value <= most, `${least} to ${most}`);

/** A test for each row: its code shows these words, and gives that warning or none. */
export function table(rows) {
  test.each(rows)('$name', async ({ code, words, options, warning }) => {
    const result = await runOnMpc505(code, options);
    expect(result.words).toEqual(words);
    if (warning) expect(result.warnings.join('\n')).toMatch(warning);
    else expect(result.warnings).toEqual([]);
  });
}
