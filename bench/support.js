// What the benchmarks share. They run against the build in dist/.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseScenario } from '../dist/runner/index.js';
import { packagePath } from '../dist/sim/package-path.js';

export const folder = mkdtempSync(join(tmpdir(), 'riolab-'));
process.on('exit', () => rmSync(folder, { recursive: true }));

/** Runs a program under GNU time. */
export function measure(...command) {
  const { status, stdout, stderr, error } = spawnSync('time', ['-f', '%U %S %M', ...command], { encoding: 'utf8' });
  if (status !== 0) throw new Error(`${command[0]} failed: ${error?.message ?? stderr}`);
  const [user, system, kilobytes] = stderr.trim().split('\n').at(-1).split(' ').map(Number);
  return { stdout, seconds: user + system, megabytes: kilobytes / 1000 };
}

export const measureRiolab = (...args) => measure(process.execPath, packagePath('dist/cli/main.js'), ...args);

export function runScenario(scenario) {
  const [file, report] = [join(folder, 'scenario.json'), join(folder, 'report.json')];
  writeFileSync(file, JSON.stringify(scenario));
  return { ...measureRiolab('run', file, '--report', report), report: JSON.parse(readFileSync(report, 'utf8')) };
}

export const scenarioOf = (data) => parseScenario(JSON.stringify(data));

export const median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];

/** Takes the measurements in turns, since the machine's speed drifts, and gives the median of each. */
export async function inTurns(turns, ...measurements) {
  const results = measurements.map(() => []);
  for (let turn = 0; turn < turns; turn++) {
    for (const [index, measure] of measurements.entries()) results[index].push(await measure());
  }
  return results.map(median);
}

/** Traffic nodes on one switch, each writing to the next. */
export function ring(count, { link = {}, flow = {} } = {}) {
  const each = (make) => Object.fromEntries(Array.from({ length: count }, (_, i) => make(i)));
  return {
    nodes: each((i) => [`n${i}`, { board: 'traffic', id: i }]),
    switches: { rio: { type: 'rapidio', ports: count } },
    links: each((i) => [`l${i}`, { ends: [`n${i}.srio`, `rio.${i}`], ...link }]),
    flows: each((i) => [`f${i}`, { from: `n${i}`, to: `n${(i + 1) % count}`, type: 'nwrite', size: 256, ...flow }]),
  };
}

/** Runs the sections named on the command line, or else all. */
export async function runSections(sections) {
  const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(sections);
  const unknown = names.find((name) => !Object.hasOwn(sections, name));
  if (unknown) throw new Error(`there is no section "${unknown}"; there are: ${Object.keys(sections).join(', ')}`);
  console.log(`${cpus().length} × ${cpus()[0].model}, Node ${process.version}`);
  for (const name of names) {
    console.log(`\n${name}`);
    await sections[name]();
  }
}
