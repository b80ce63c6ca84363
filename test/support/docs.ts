// Takes examples from the docs, so that tests run them as printed.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { startProgram } from './commands.js';
import { ROOT } from './needs.js';

/** The lines of each block in this language under a heading. */
export function blocksOf(page, heading, language) {
  const sections = readFileSync(join(ROOT, 'docs', page), 'utf8').split(/^## /m);
  const section = sections.find((text) => text.startsWith(`${heading}\n`));
  const blocks = [...section.matchAll(/^```(\w*)\n(.*?)\n```/gms)].filter((match) => match[1] === language);
  return blocks.map((match) => match[2].split('\n'));
}

/** Starts a command line as a user's shell would: without the settings that `npm run` hands down. */
export function startLine(line, cwd) {
  const handedDown = Object.keys(process.env).filter((name) =>
    /^npm_(config_(local_)?prefix|package|lifecycle)/.test(name),
  );
  const env = Object.fromEntries(handedDown.map((name) => [name, undefined]));
  return startProgram('sh', ['-c', `exec ${line}`], { cwd, env });
}
