// The project that `riolab init` writes: a scenario, its schema, and firmware with its drivers and a built image.
import { mkdirSync, readFileSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { InputError, messageOf } from '../sim/errors.js';
import { packagePath } from '../sim/package-path.js';
import { type Files, shippedFiles } from './deploy/stack.js';
import { SCHEMA_FILE, scenarioJsonSchema } from './scenario/json-schema.js';
import { checkFolder, exists } from './writing.js';

export const STARTER = {
  scenario: 'scenario.yaml',
  source: 'firmware/starter/main.c',
  image: 'firmware/images/starter.elf',
};

const COPIED_FILES = [STARTER.source, STARTER.image, 'firmware/Makefile', 'firmware/link.ld'];
const COPIED_FOLDERS = ['firmware/drivers', 'firmware/lib'];
const LONG_AGO = new Date('2000-01-01');

function starterFiles(): Files {
  const scenario = readFileSync(packagePath('scenarios/starter.yaml'), 'utf8');
  const texts = {
    [STARTER.scenario]: `# yaml-language-server: $schema=./${SCHEMA_FILE}\n${scenario.replaceAll('builtin:starter', STARTER.image)}`,
    [SCHEMA_FILE]: scenarioJsonSchema(),
    'firmware/.gitignore': '/build/\n',
  };
  const files: Files = new Map(Object.entries(texts).map(([name, text]) => [name, Buffer.from(text)]));
  for (const name of COPIED_FILES) files.set(name, readFileSync(packagePath(name)));
  for (const folder of COPIED_FOLDERS) {
    for (const [name, contents] of shippedFiles(folder)) files.set(`${folder}/${name}`, contents);
  }
  return files;
}

function refuseExisting(paths: string[]): void {
  for (const path of paths) checkFolder(dirname(path));
  const existing = paths.filter(exists);
  if (existing.length === 0) return;
  const others = existing.length > 1 ? `, as do ${existing.length - 1} more of the starter's files` : '';
  throw new Error(`${existing[0]} exists${others}. Nothing was written; name another folder`);
}

/** Writes all of the project or none of it, and replaces no file. */
export function writeStarter(folder: string): void {
  const files = new Map([...starterFiles()].map(([name, contents]) => [join(folder, name), contents]));
  const made: string[] = [];
  try {
    refuseExisting([...files.keys()]);
    for (const [path, contents] of files) {
      const firstNewFolder = mkdirSync(dirname(path), { recursive: true });
      if (firstNewFolder) made.push(firstNewFolder);
      writeFileSync(path, '', { flag: 'wx' });
      made.push(path);
      writeFileSync(path, contents);
    }
    // Until its first build, make does not know which headers the image depends on.
    utimesSync(join(folder, STARTER.image), LONG_AGO, LONG_AGO);
  } catch (error) {
    for (const path of made) rmSync(path, { recursive: true, force: true });
    throw new InputError(`cannot start a project in ${folder}: ${messageOf(error)}`);
  }
}
