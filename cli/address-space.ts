// Node reserves 10 GB of address space for each board's memory, so that it need not check each access. Under a limit
// such as `ulimit -v` that fails, and the option that turns it off works only at Node's start.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { EXIT } from './exit-codes.js';

const CHECKED_ACCESSES = '--disable-wasm-trap-handler';
const LIMITS = '/proc/self/limits';
/** Set for the process that does the work. */
const RESTARTED = 'RIOLAB_RESTARTED';

export function mustRestart(): boolean {
  if (process.env[RESTARTED] || !process.allowedNodeEnvironmentFlags.has(CHECKED_ACCESSES)) return false;
  return existsSync(LIMITS) && /^Max address space +\d/m.test(readFileSync(LIMITS, 'latin1'));
}

/** Runs the same command again with that option, which its node processes inherit. Returns its exit code. */
export async function restart(): Promise<number> {
  const NODE_OPTIONS = `${process.env.NODE_OPTIONS ?? ''} ${CHECKED_ACCESSES}`;
  const child = fork(process.argv[1], process.argv.slice(2), {
    env: { ...process.env, NODE_OPTIONS, [RESTARTED]: '1' },
    // In its own process group it gets each signal once, from here.
    detached: true,
  });
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) process.on(signal, () => child.kill(signal));
  const [code, signal] = (await once(child, 'exit')) as [number | null, NodeJS.Signals | null];
  if (signal) process.removeAllListeners(signal).kill(process.pid, signal);
  return code ?? EXIT.broke;
}

/** A restarted process must not outlive the one that the user started, nor be kept alive by its channel to it. */
export function followFirstProcess(): void {
  if (process.env[RESTARTED] !== '1') return;
  process.env[RESTARTED] = 'inherited';
  process.on('disconnect', () => process.exit(EXIT.broke));
  process.channel?.unref();
}
