// The start-up program of the MPC105 manual's appendix D, and the values that follow from its text.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { assembleFile } from '../../runner/assembler.js';
import { MACROS, runFile, withFile } from '../node/mpc105/rig.js';
import { needShared } from '../support/needs.js';

/** Without the page breaks, with two missing names, a broken comment rejoined, and no XCOFF directives. */
function startUpProgram(context) {
  const lines = readFileSync(needShared(context, 'manuals/mpc105-users-manual.txt'), 'utf8').split('\n');
  const blocks = lines.slice(5912, 6406).join('\n').split('```');
  const program = blocks.filter((_, index) => index % 2 === 1).join('\n');
  const repaired = program.replace(/\n(?=BUF=)/, ' ').replace(/^\s*\.toc[^]*?\.csect \.main\[pr\]/m, '');
  return `#define TCPCI_REGS 0x8000\n#define PH_REG 0x505C\n${repaired}`;
}

const FINAL = [
  [0x04, 0x00800106],
  [0xa8, 0xff75069a],
  [0xac, 0xc29e650e],
  [0xb8, 0x00260000],
  [0xf0, 0x001e5555],
  [0xf4, 0x00000c35],
  [0xf8, 0x0002a294],
  [0x80, 0x18100800],
  [0x84, 0x38302820],
  [0x90, 0x1f170f07],
  [0x94, 0x3f372f27],
  [0xa0, 0xff],
];

/** Writes the last word of each megabyte with its address, and counts those that read back. */
const EPILOGUE = `${MACROS}
  ${FINAL.map(([offset]) => `get ${offset}`).join('\n')}
  li r6, 0; li r7, 64
  li r5, -4; mtctr r7
  1: addis r5, r5, 0x10; stw r5, 0(r5); bdnz 1b
  li r5, -4; mtctr r7
  2: addis r5, r5, 0x10; lwz r8, 0(r5); cmpw r8, r5; bne 3f; addi r6, r6, 1
  3: bdnz 2b
  show r6; done`;

const FORMS = {
  source: (path, use) => use(path),
  flat: (path, use) => withFile('rom.bin', assembleFile(path, { format: 'flat' }), use),
  ELF: (path, use) => withFile('rom.elf', assembleFile(path, { format: 'elf' }), use),
  'flat after padding': (path, use) =>
    withFile('rom.bin', Buffer.concat([Buffer.alloc(0x100), assembleFile(path, { format: 'flat' })]), use),
};

test.for(Object.keys(FORMS))('as %s it reaches the final values, and 64 MB work', async (form, context) => {
  const source = startUpProgram(context).replace(/b\s+EndLoop/, () => EPILOGUE);
  const { shown, warnings } = await withFile('start.s', source, (path) =>
    FORMS[form](path, (rom) => runFile('rom', rom, { memory: '64MiB' })),
  );
  expect({ shown, warnings }).toEqual({ shown: [...FINAL.map(([, value]) => value), 64], warnings: [] });
});

test.for(['603', '603e', '604e', 'mpc7450'])('unchanged, it runs through both delays on a %s', async (cpu, context) => {
  const { warnings, report } = await withFile('start.s', startUpProgram(context), (path) =>
    FORMS.flat(path, (rom) => runFile('rom', rom, { memory: '64MiB', cpu })),
  );
  expect(warnings).toEqual([]);
  expect(report.nodes.a.instructions).toBeGreaterThan(0x1800 + 0x2000);
});
