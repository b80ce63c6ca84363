import { execFileSync } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { needTool, ROOT } from '../support/needs.js';

const imagesIn = (folder) =>
  readdirSync(folder, { recursive: true })
    .filter((name) => name.endsWith('.elf'))
    .sort();

test('the committed images are what their sources build to', (context) => {
  needTool(context, 'powerpc-linux-gnu-gcc');
  const make = needTool(context, 'make');
  const folder = mkdtempSync(join(tmpdir(), 'riolab-firmware-'));
  context.onTestFinished(() => rmSync(folder, { recursive: true }));
  const [committed, rebuilt] = [join(ROOT, 'firmware', 'images'), join(folder, 'images')];

  execFileSync(make, ['-C', join(ROOT, 'firmware'), `BUILD=${join(folder, 'build')}`, `IMAGES=${rebuilt}`]);

  expect(imagesIn(rebuilt)).toEqual(imagesIn(committed));
  for (const name of imagesIn(rebuilt)) {
    const same = readFileSync(join(rebuilt, name)).equals(readFileSync(join(committed, name)));
    expect(same, `${name} is stale, or was built by another GCC: run \`npm run firmware\``).toBe(true);
  }
});

test('the debug information names every folder by a relative path', (context) => {
  const readelf = needTool(context, 'powerpc-linux-gnu-readelf');
  const folder = join(ROOT, 'firmware', 'images');
  for (const name of imagesIn(folder)) {
    const paths = execFileSync(readelf, ['-p', '.debug_line_str', '-p', '.debug_str', join(folder, name)]).toString();
    expect(paths).toMatch(/\] +firmware$/m);
    expect(paths).not.toMatch(/\] +\//);
  }
});
