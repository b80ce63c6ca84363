// Two boards send each other AAL5 frames over a scenario's serial link.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readJson, scenarioFile, scratchFolder, start } from '../support/commands.js';
import { compile } from './manual-examples/harness.js';

const FRAMES = 60;
const count = (text, letter) => text.split(letter).length - 1;

async function reportOf(firmware, faults, ...flags) {
  const folder = scratchFolder();
  writeFileSync(join(folder, 'aal5.elf'), firmware);
  const node = (id) => ({ board: 'mpc850', id, firmware: './aal5.elf', semihosting: true });
  const links = { line: { ends: ['a.scc3', 'b.scc3'], clock: '8MHz', latency: '20us' } };
  const path = scenarioFile(
    { name: 'aal5', duration: '15ms', nodes: { a: node(1), b: node(2) }, links, faults },
    folder,
  );
  const { code, stderr } = await start(['run', path, '--report', join(folder, 'report.json'), ...flags]).done;
  expect(code, stderr).toBe(0);
  const report = readJson(join(folder, 'report.json'));
  expect([report.nodes.a.warnings, report.nodes.b.warnings]).toEqual([[], []]);
  return report;
}

test('every frame arrives over a clean line', async (context) => {
  const { nodes } = await reportOf(compile(context, 'aal5.c'), []);
  expect([nodes.a.console, nodes.b.console]).toEqual(new Array(2).fill('.'.repeat(FRAMES)));
});

test('under bit errors no damaged frame passes, with one digest in one process or several', async (context) => {
  const firmware = compile(context, 'aal5.c');
  const faults = [{ at: '1ms', link: 'line', kind: 'bit-errors', rate: 3e-4 }];
  const report = await reportOf(firmware, faults);
  const verdicts = report.nodes.a.console + report.nodes.b.console;
  const { bitErrors, crcErrors, invalidCharacters: hecErrors } = report.links.line;

  expect(verdicts).not.toContain('!');
  expect(count(verdicts, 'c')).toBe(crcErrors);
  expect(Math.min(crcErrors, hecErrors)).toBeGreaterThan(0);
  // A bit error spoils one frame, or two if it joins them by losing the last cell of the first.
  expect(2 * FRAMES - verdicts.length).toBeLessThanOrEqual(hecErrors);
  expect(2 * FRAMES - count(verdicts, '.')).toBeLessThanOrEqual(bitErrors + hecErrors);

  const spread = await reportOf(firmware, faults, '--processes');
  expect([spread.digest, spread.nodes.b.console]).toEqual([report.digest, report.nodes.b.console]);
});
