// Runs a static program on a bare core, with semihosting and no board.
import { CoreClock } from '../node/cpu/clock.js';
import { coreNamed, CORES } from '../node/cpu/cores/index.js';
import { Cpu } from '../node/cpu/cpu.js';
import type { CoreDescription, Exception } from '../node/cpu/description.js';
import { REVISIONS } from '../node/cpu/errata/revisions.js';
import { type Host, serveSystemCall } from '../node/cpu/semihosting.js';
import { MSR, Slot } from '../node/cpu/state.js';
import { whereabouts } from '../node/cpu/whereabouts.js';
import { type Image, parseImage } from '../node/image/image.js';
import { endOf, startOf } from '../node/image/segments.js';
import { parseSymbols } from '../node/image/symbols.js';
import { Bus } from '../node/memory/bus.js';
import { Ram } from '../node/memory/ram.js';
import { InputError } from '../sim/errors.js';
import { hex } from '../sim/registers.js';
import { type EngineName, interprets } from './engines.js';
import { MIB } from './scenario/limits.js';

export interface ExecOptions {
  readonly image: Uint8Array;
  readonly cpu: string;
  /** Of an mpc7450. Default 2.3. */
  readonly revision?: string;
  readonly engine?: EngineName;
  /** Arrivals at an address before the translator takes it. */
  readonly translateAfter?: number;
  /** Takes the program's output, and warnings on descriptor 2. */
  write(fd: number, bytes: Uint8Array): void;
}

const PAGE_BYTES = 4096;
const STACK_BYTES = 8 * MIB;
const MOST_MEMORY = 2048 * MIB;
/** Zeros above r1, which a Linux program reads as no arguments, no environment and no auxiliary vector. */
const START_BLOCK_BYTES = 32;
const HERTZ = 50e6;
/** The host swaps in optimised code only between calls of the engine. */
const CYCLES_PER_CALL = 100_000;
const LONGEST_DECREMENT = 0x7fffffff;
const STDERR = 2;
/** Linux starts a program in non-Java mode. */
const VSCR_NJ = 0x10000;

/** Returns the program's exit code. Nothing handles exceptions, so the first one is a crash. */
export function execProgram(options: ExecOptions): number {
  const core = chooseCore(options);
  const image = parseImage(options.image);
  const { ram, stackTop } = layOut(image);
  let exitCode: number | undefined;
  const host: Host = { write: (fd, bytes) => options.write(fd, bytes), exit: (code) => (exitCode = code) };
  const warned = new Set<string>();
  const cpu: Cpu = new Cpu({
    core,
    bus: new Bus(ram),
    clock: new CoreClock(HERTZ),
    instructions: { value: 0 },
    translateAfter: interprets(options.engine) ? Infinity : options.translateAfter,
    servesAssists: true,
    symbols: () => parseSymbols(options.image),
    warn: (topic, message) => {
      if (!warned.has(topic)) options.write(STDERR, new TextEncoder().encode(`warning: ${message}\n`));
      warned.add(topic);
    },
    serveSystemCall: () => serveSystemCall(cpu, host),
    onException: (exception, address) => {
      throw crash(cpu, causeOf(cpu, exception, address));
    },
  });
  ram.load(image);
  cpu.pc = image.entry;
  cpu.registers[1] = stackTop - START_BLOCK_BYTES;
  core.boot?.(cpu);
  const units = new Set(core.instructions.map(({ unit }) => unit));
  cpu.setMsr(MSR.ME | (units.has('float') ? MSR.FP : 0) | (units.has('vector') ? MSR.VEC : 0));
  if (units.has('vector')) cpu.registers[Slot.vscr] = VSCR_NJ;
  cpu.timeBase.writeDecrementer(LONGEST_DECREMENT);
  cpu.timeBase.setRunning(true);
  while (cpu.canRun && !(cpu.spins.found && !(cpu.msr & MSR.EE))) cpu.run(cpu.clock.cycles + CYCLES_PER_CALL);
  if (exitCode === undefined) throw crash(cpu, `${waitOf(cpu)} that nothing can end`);
  return exitCode;
}

function chooseCore({ cpu, revision }: ExecOptions): CoreDescription {
  const names = CORES.map(({ name }) => name);
  if (!names.includes(cpu)) {
    throw new InputError(`this version of riolab has no cpu "${cpu}"; it has: ${names.join(', ')}`);
  }
  if (revision === undefined) return coreNamed(cpu);
  if (cpu !== 'mpc7450') throw new InputError(`a revision applies only to the cpu mpc7450, not to ${cpu}`);
  if (!REVISIONS.some((known) => known === revision)) {
    throw new InputError(`the mpc7450 has no revision "${revision}"; it has: ${REVISIONS.join(', ')}`);
  }
  return coreNamed(cpu, revision);
}

/** The stack goes below the program if there is room, so that an overflow runs out of memory and not into data. */
function layOut(image: Image): { ram: Ram; stackTop: number } {
  const start = Math.floor(startOf(image) / PAGE_BYTES) * PAGE_BYTES;
  const end = Math.ceil(endOf(image) / PAGE_BYTES) * PAGE_BYTES;
  const size = end - start + STACK_BYTES;
  if (size > MOST_MEMORY) {
    throw new InputError(
      `the image spans ${hex(start)} to ${hex(end)}, more than the ${MOST_MEMORY / MIB} MiB allowed`,
    );
  }
  const ram = new Ram(size, start > STACK_BYTES ? start - STACK_BYTES : start);
  return { ram, stackTop: ram.base < start ? start : ram.end };
}

function waitOf(cpu: Cpu): string {
  if (cpu.activity === 'halted') return 'a hang';
  if (cpu.activity === 'dozing') return 'a power-saving mode';
  return cpu.spins.found ? 'a loop' : 'a branch to itself';
}

function causeOf(cpu: Cpu, exception: Exception, address: number | undefined): string {
  if (exception === 'system call') return `unsupported system call ${cpu.registers[0]}`;
  if (exception === 'illegal instruction') return `${exception} ${hex(cpu.registers[Slot.word])}`;
  if (address === undefined) return exception;
  return exception === 'machine check' ? `no memory at ${hex(address)}` : `${exception} to ${hex(address)}`;
}

function crash(cpu: Cpu, cause: string): Error {
  return new Error(`the program crashed at pc ${hex(cpu.pc)}: ${cause}${whereabouts(cpu)}`);
}
