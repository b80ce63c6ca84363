// What the engines do by themselves must be what the host does when it is asked for one instruction at a time.
import { describe, expect, test } from 'vitest';
import { assemble } from '../../../node/cpu/asm/assemble.js';
import { CORES } from '../../../node/cpu/cores/index.js';
import { MSR } from '../../../node/cpu/state.js';
import { bareCore, ENGINES, START } from './bare.js';

const coreNamed = (name) => CORES.find((core) => core.name === name);

function started(name, translateAfter, source) {
  const { cpu } = bareCore(coreNamed(name), translateAfter);
  cpu.ram.load(assemble(source, { origin: START }));
  cpu.ram.load(assemble('mfsrr0 20; b .', { origin: 0x900 }));
  cpu.pc = START;
  cpu.timeBase.hold('HID0', false);
  cpu.timeBase.setRunning(true);
  cpu.timeBase.presetDecrementer(0x7fffffff);
  return cpu;
}

function runTo(cpu, cycles, step = cycles) {
  while (cpu.canRun && cpu.clock.cycles < cycles) cpu.run(Math.min(cycles, cpu.clock.cycles + step));
  return [...cpu.registers.subarray(0, 33)];
}

describe.each(ENGINES)('on the $engine', ({ translateAfter }) => {
  test.each(['mpc850', 'mpc505', 'e600'])(
    'the time base of the %s counts through a carry as in single steps',
    (name) => {
      const source = '1: mftb 3; mftbu 4; mfspr 5,268; add 6,6,3; add 7,7,4; mullw 8,6,5; b 1b';
      const [atOnce, stepped] = [undefined, 1].map((step) => {
        const cpu = started(name, translateAfter, source);
        const cycles = 20_000 * cpu.core.cyclesPerTimeBaseTick;
        runTo(cpu, cycles / 10, step);
        cpu.timeBase.write('lower', -70_000);
        runTo(cpu, cycles / 5, step);
        cpu.timeBase.write('lower', -100);
        return runTo(cpu, cycles / 4, step);
      });
      expect(atOnce).toEqual(stepped);
      expect(atOnce[4]).toBe(1);
    },
  );

  test.each([
    ['e600', 'mtmsr 3', 'mtmsr 4'],
    ['mpc850', 'mtspr EID,0', 'mtspr EIE,0'],
  ])('an idle loop of the %s takes an interrupt where it lets it in', (name, mask, unmask) => {
    const source = `li 3,${MSR.ME}; ori 4,3,${MSR.EE}; 1: ${unmask}; ${mask}; .rept 50; nop; .endr; b 1b`;
    const cpu = started(name, translateAfter, source);
    runTo(cpu, 50_000, 997);
    for (let step = 0; step < 60 && cpu.pc !== START + 40; step++) cpu.run(cpu.clock.cycles + 1);
    expect(cpu.pc).toBe(START + 40);
    cpu.interrupts.request('decrementer interrupt');
    const { completed } = cpu;
    expect(runTo(cpu, cpu.clock.cycles + 20_000)[20]).toBe(START + 12);
    expect(cpu.completed - completed).toBeLessThan(54);
  });
});
