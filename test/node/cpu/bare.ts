// A core with RAM at 0 and no board, on either engine.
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

/** It starts in supervisor mode with its units on. Every exception vector holds `b .`. */
export function bareCore(core, translateAfter, { ram = new Ram(0x100000), ...options } = {}) {
  const bus = new Bus(ram);
  const warnings = [];
  const instructions = { value: 0 };
  const warn = (_topic, message) => warnings.push(message);
  const cpu = new Cpu({ core, bus, clock: new CoreClock(50e6), instructions, warn, translateAfter, ...options });
  for (let vector = 0; vector < START; vector += 0x20) ram.write(vector, 4, BRANCH_TO_ITSELF);
  core.boot?.(cpu);
  cpu.setMsr(MSR.ME | MSR.FP | MSR.VEC);
  return {
    ...{ cpu, ram, bus, warnings, instructions, r: cpu.registers },
    /** Runs until the core waits, or for that many cycles. */
    run(cycles = 1_000_000) {
      const end = cpu.clock.cycles + cycles;
      while (cpu.canRun && cpu.clock.cycles < end) cpu.run(end);
    },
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
