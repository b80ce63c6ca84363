// Cores with RAM at 0 and no board, on either engine.
import { CoreClock } from '../../../node/cpu/clock.js';
import { Cpu } from '../../../node/cpu/cpu.js';
import { MSR } from '../../../node/cpu/state.js';
import { Bus } from '../../../node/memory/bus.js';
import { Ram } from '../../../node/memory/ram.js';

export const START = 0x4000;
const BRANCH_TO_ITSELF = 0x48000000;

/** For `describe.each`. This translator takes all code at first sight. */
export const ENGINES = [
  { engine: 'interpreter', translateAfter: Infinity },
  { engine: 'translator', translateAfter: 1 },
];

/** Cores on one bus, as they come out of reset. */
export function coresOnOneBus(core, count, { ram = new Ram(0x100000, 0, undefined, count), ...options } = {}) {
  const bus = new Bus(ram);
  const warnings = [];
  const instructions = { value: 0 };
  const warn = (_topic, message) => warnings.push(message);
  const build = (number) => new Cpu({ core, number, bus, clock: new CoreClock(50e6), instructions, warn, ...options });
  const cpus = Array.from({ length: count }, (_, number) => build(number));
  if (count > 1) [cpus[0].peer, cpus[1].peer] = [cpus[1], cpus[0]];
  return { cpus, ram, bus, warnings, instructions };
}

/** Puts `b .` at every exception vector. */
export function fillVectors(ram) {
  for (let vector = 0; vector < START; vector += 0x20) ram.write(vector, 4, BRANCH_TO_ITSELF);
}

/** Runs until the core waits, or for that many cycles. */
export function runFor(cpu, cycles = 1_000_000) {
  const end = cpu.clock.cycles + cycles;
  while (cpu.canRun && cpu.clock.cycles < end) cpu.run(end);
}

/** It starts in supervisor mode with its units on. Every exception vector holds `b .`. */
export function bareCore(core, translateAfter, options = {}) {
  const { cpus, ram, bus, warnings, instructions } = coresOnOneBus(core, 1, { translateAfter, ...options });
  const [cpu] = cpus;
  fillVectors(ram);
  core.boot?.(cpu);
  cpu.setMsr(MSR.ME | MSR.FP | MSR.VEC);
  return {
    ...{ cpu, ram, bus, warnings, instructions, r: cpu.registers },
    run: (cycles = undefined) => runFor(cpu, cycles),
    /** Runs words at START, and then `b .`. The same words as last time are not translated again. */
    execute(...words) {
      [...words, BRANCH_TO_ITSELF].forEach((word, index) => {
        if (ram.read(START + 4 * index, 4) !== word >>> 0) ram.write(START + 4 * index, 4, word);
      });
      cpu.pc = START;
      cpu.activity = 'running';
      this.run();
    },
  };
}
