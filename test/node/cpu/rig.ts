// An MPC850 core with its SIU and 1 MiB of RAM, paced against a partition of its own.
import { CoreClock } from '../../../node/cpu/clock.js';
import { IMMR_BASE, MPC850 } from '../../../node/cpu/cores/mpc850.js';
import { Cpu } from '../../../node/cpu/cpu.js';
import { Slices } from '../../../node/cpu/slices.js';
import { Bus } from '../../../node/memory/bus.js';
import { Ram } from '../../../node/memory/ram.js';
import { Siu, SIU_BYTES } from '../../../node/siu/siu.js';
import { Scheduler } from '../../../sim/scheduler.js';
import { MILLISECOND } from '../../../sim/time.js';
import { assemble } from './assemble.js';

export const START = 0x4000;
export const RAM_BYTES = 0x100000;
export const DEVICE = 0xe0000000;
/** Ticks, at 50 MHz. */
export const CYCLE = 200;
/** Each stores a value in a register of the SIU, through r3. */
export const [put16, put32] = ['sth', 'stw'].map(
  (store) => (offset, value) => `set r3, ${value}; ${store} r3, ${offset}(r31)`,
);
export const VECTORS = [0x200, 0x500, 0x600, 0x700, 0x900, 0xc00, 0x1000];

/** The program starts with r30 at DEVICE, r31 at IMMR and MSR[ME] set. It and each handler end in `b .`. */
export function rig(source, { handlers = {}, device = undefined, hertz = 50e6, powerOn = 0 } = {}) {
  const partition = new Scheduler();
  partition.advanceTo(powerOn);
  const ram = new Ram(RAM_BYTES);
  const bus = new Bus(ram);
  const warnings = new Map();
  const instructions = { value: 0 };
  const warn = (topic, message) => warnings.set(topic, warnings.get(topic) ?? message);
  const cpu = new Cpu({ core: MPC850, bus, clock: new CoreClock(hertz, powerOn), instructions, warn });
  const slices = new Slices(cpu, partition);
  const resets = [];
  const siu = new Siu(cpu, { resetBoard: (cause) => resets.push({ cause, cycle: cpu.clock.cycles }) });
  bus.map({ name: 'SIU', base: IMMR_BASE, to: SIU_BYTES, device: siu });
  if (device) bus.map({ name: 'probe', base: DEVICE, to: 0x100, device: device({ partition, cpu, siu }) });
  for (const vector of [...VECTORS, ...Object.keys(handlers).map(Number)]) {
    ram.writeBytes(vector, assemble(`${handlers[vector] ?? ''}; b .`, vector));
  }
  ram.writeBytes(START, assemble(`${source}; b .`, START));
  MPC850.boot(cpu);
  cpu.pc = START;
  cpu.setMsr(0x1000);
  cpu.registers.set([DEVICE, IMMR_BASE], 30);
  return {
    ...{ partition, ram, cpu, slices, siu, resets, instructions, r: cpu.registers },
    warnings: () => [...warnings.values()],
    run(duration = MILLISECOND) {
      partition.advanceTo(partition.now + duration);
      return this;
    },
  };
}
