// A real GDB at its prompt, and runs that serve it.
import { join } from 'node:path';
import { eventually, readJson, scratchFolder, start, startListening, startProgram } from '../support/commands.js';
import { needTool, ROOT } from '../support/needs.js';

const PROMPT = '(gdb) ';
export const imageOf = (name) => join(ROOT, `firmware/images/${name}.elf`);

/** `say` gives what its commands printed, on either stream. Without `elf` the target must describe itself. */
export async function startGdb(context, address, elf = undefined) {
  const program = needTool(context, 'gdb-multiarch');
  const symbols = elf ? [elf] : ['-ex', 'set endian big'];
  const gdb = startProgram('sh', ['-c', 'exec "$@" 2>&1', 'sh', program, '-nx', '-q', ...symbols]);
  async function say(...commands) {
    const from = gdb.stdout.length;
    gdb.child.stdin.write(commands.map((command) => `${command}\n`).join(''));
    const printed = () => gdb.stdout.slice(from).split(PROMPT);
    await eventually(() => printed().length > commands.length, 120_000).catch((cause) => {
      throw new Error(`GDB is stuck:\n${gdb.stdout}`, { cause });
    });
    return printed().join('');
  }
  await eventually(() => gdb.stdout.includes(PROMPT));
  const greeting = await say('set confirm off', 'set width 0', `target remote ${address}`);
  return { say, greeting, child: gdb.child, done: gdb.done };
}

/** Starts `run` or `fabric` with these nodes under GDB, on free ports. */
export async function startDebugged(args, nodes = ['alpha']) {
  const file = join(scratchFolder(), 'report.json');
  const run = await startListening([...args, '--report', file, ...nodes.flatMap((node) => ['--gdb', `${node}:0`])]);
  const addressOf = (node) => new RegExp(`To debug ${node}: .*target remote (.*)"`).exec(run.stdout)?.[1];
  await eventually(() => nodes.every(addressOf));
  return Object.assign(run, {
    addressOf,
    status: async () => (await fetch(`${run.url}/api/status`)).json(),
    report: async () => (await run.done, readJson(file)),
    startNodes: (names) => names.map((name) => start(['node', '--fabric', run.url, '--name', name])),
  });
}
