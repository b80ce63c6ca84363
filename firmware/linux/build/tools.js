// Running the host's tools, with their output in a log and a line of progress.
import { spawn, spawnSync } from 'node:child_process';
import { createWriteStream, readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { clearInterval, setInterval } from 'node:timers';

export const CROSS = 'powerpc-linux-gnu-';

export class BuildError extends Error {}

/** Its standard output, or undefined if it is missing or fails. */
export function outputOf(command, ...args) {
  const { status, stdout } = spawnSync(command, args, { encoding: 'utf8' });
  return status === 0 ? stdout : undefined;
}

/** One product's commands. `objects` is about how many files they compile. */
export class Job {
  compiled = 0;

  constructor(name, log, objects) {
    Object.assign(this, { name, log, objects, started: Date.now(), output: createWriteStream(log) });
  }

  async run(doing, command, args, options = {}) {
    const child = spawn(command, args, { stdio: ['ignore', 'pipe', 'pipe'], ...options });
    for (const stream of [child.stdout, child.stderr]) stream.pipe(this.output, { end: false });
    child.stdout.on('data', (text) => (this.compiled += String(text).split(/^ {2}(?:CC|AS) /m).length - 1));
    this.show(doing);
    const timer = setInterval(() => this.show(doing), process.stderr.isTTY ? 500 : 30_000);
    const code = await new Promise((resolve) => child.on('close', resolve).on('error', () => resolve(-1)));
    clearInterval(timer);
    if (code === 0) return;
    await new Promise((resolve) => this.output.end(resolve));
    const tail = readFileSync(this.log, 'utf8').trimEnd().split('\n').slice(-20).join('\n');
    throw new BuildError(`${this.name}: ${command} failed while ${doing}. The end of ${this.log}:\n${tail}`);
  }

  make(doing, folder, args, env = {}) {
    const jobs = `-j${availableParallelism()}`;
    const options = { env: { ...process.env, ...env } };
    return this.run(doing, 'make', ['-C', folder, jobs, `CROSS_COMPILE=${CROSS}`, ...args], options);
  }

  show(doing) {
    const seconds = Math.round((Date.now() - this.started) / 1000);
    const share = doing === 'compiling' ? ` ${Math.min(99, Math.floor((100 * this.compiled) / this.objects))}%` : '';
    const line = `${this.name}: ${doing}${share}, ${seconds} s`;
    process.stderr.write(process.stderr.isTTY ? `\r\x1b[K${line}` : `${line}\n`);
  }

  finish() {
    this.show('built');
    if (process.stderr.isTTY) process.stderr.write('\n');
    this.output.end();
  }
}
