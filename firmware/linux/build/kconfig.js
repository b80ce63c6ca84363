// The .config files of the kernel and of BusyBox.
import { readFileSync, writeFileSync } from 'node:fs';
import { BuildError } from './tools.js';

const SETTING = /^(?:(CONFIG_\w+)=.*|# (CONFIG_\w+) is not set)$/gm;

function settingsOf(text) {
  return new Map([...text.matchAll(SETTING)].map(([line, on, off]) => [on ?? off, line]));
}

export function addSettings(path, fragment) {
  const merged = new Map([...settingsOf(readFileSync(path, 'utf8')), ...settingsOf(fragment)]);
  writeFileSync(path, `${[...merged.values()].join('\n')}\n`);
}

/** Kconfig silently drops a setting that is unknown or whose dependencies are off. */
export function checkSettings(name, path, fragment) {
  const actual = settingsOf(readFileSync(path, 'utf8'));
  const lost = [...settingsOf(fragment)].filter(
    ([symbol, line]) => (actual.get(symbol) ?? `# ${symbol} is not set`) !== line,
  );
  if (lost.length > 0) throw new BuildError(`${name}: the configuration refused ${lost.map(([, l]) => l).join(', ')}`);
}
