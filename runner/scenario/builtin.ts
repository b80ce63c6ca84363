// The scenarios that ship with riolab, which go by builtin:NAME wherever a scenario's file is named.
import { readdirSync } from 'node:fs';
import { join, sep } from 'node:path';
import { InputError } from '../../sim/errors.js';
import { packagePath } from '../../sim/package-path.js';
import { nearest, show } from '../../sim/spelling.js';

export const BUILTIN_PREFIX = 'builtin:';
const EXTENSION = '.yaml';

/** A built-in scenario's file, or else `file` itself. */
export function scenarioPath(file: string): string {
  if (!file.startsWith(BUILTIN_PREFIX)) return file;
  const folder = packagePath('scenarios');
  const names = readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((path) => path.endsWith(EXTENSION))
    .map((path) => path.slice(0, -EXTENSION.length).replaceAll(sep, '/'))
    .sort();
  const written = file.slice(BUILTIN_PREFIX.length);
  const name = names.find((it) => written === it || written === it + EXTENSION);
  if (name) return join(folder, name + EXTENSION);
  const guess = nearest(written, names);
  const hint = guess === undefined ? '.' : `; did you mean "${guess}"?`;
  const list = names.map((it) => `\n  ${BUILTIN_PREFIX}${it}`).join('');
  throw new InputError(`unknown built-in scenario ${show(written)}${hint} These ship with riolab:${list}`);
}
