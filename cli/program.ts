// A command imports what it needs only when it runs, so that each of many node processes starts small.
import { Command, CommanderError } from 'commander';
import { InputError, messageOf } from '../runner/errors.js';
import { VERSION } from '../runner/version.js';
import { followFirstProcess, mustRestart, restart } from './address-space.js';
import { addAsm } from './commands/asm.js';
import { addCheck } from './commands/check.js';
import { addCompose } from './commands/compose.js';
import { addConsole } from './commands/console.js';
import { addDecode } from './commands/decode.js';
import { addDiff } from './commands/diff.js';
import { addDisasm } from './commands/disasm.js';
import { addExec } from './commands/exec.js';
import { addFabric } from './commands/fabric.js';
import { addInit } from './commands/init.js';
import { addInject } from './commands/inject.js';
import { addKubernetes } from './commands/kubernetes.js';
import { addMpxTrace } from './commands/mpx-trace.js';
import { addNode } from './commands/node.js';
import { addPauseAndResume } from './commands/pause.js';
import { addRun } from './commands/run.js';
import { addSave } from './commands/save.js';
import { addStatus } from './commands/status.js';
import { addSweep } from './commands/sweep.js';
import { addTrace } from './commands/trace.js';
import { EXIT } from './exit-codes.js';
import { printable } from './output/format.js';

const RUNS_BOARDS = ['run', 'sweep', 'node', 'exec'];

const program = new Command('riolab')
  .description('A deterministic RapidIO and Ethernet fabric simulator with emulated PowerPC boards')
  .version(VERSION)
  .exitOverride();
for (const add of [addRun, addCheck, addSweep, addFabric, addNode, addCompose, addKubernetes, addExec]) add(program);
for (const add of [addStatus, addInject, addConsole, addPauseAndResume, addSave]) add(program);
for (const add of [addDecode, addTrace, addDiff, addMpxTrace, addAsm, addDisasm, addInit]) add(program);

// A reader that has seen enough, such as `head`, must not cost the run its report.
for (const stream of [process.stdout, process.stderr]) {
  stream.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE' && error.code !== 'EIO') throw error;
  });
}

function reportBreakage(error: unknown): void {
  const detail = process.env.RIOLAB_LOG === 'debug' && error instanceof Error ? error.stack! : messageOf(error);
  process.stderr.write(`riolab: ${printable(detail)}\n`);
  process.exitCode = EXIT.broke;
}

process.on('uncaughtException', (error) => {
  reportBreakage(error);
  process.exit();
});

async function main(): Promise<void> {
  try {
    followFirstProcess();
    if (RUNS_BOARDS.includes(process.argv[2]) && mustRestart()) process.exitCode = await restart();
    else await program.parseAsync();
  } catch (error) {
    if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? EXIT.passed : EXIT.badInput;
    else if (error instanceof InputError) {
      process.stderr.write(`${printable(error.message)}\n`);
      process.exitCode = EXIT.badInput;
    } else reportBreakage(error);
  }
}

void main();
