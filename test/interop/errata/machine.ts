// One or two MPC7450s without devices: on each engine, and with modelled caches.
import { expect } from 'vitest';
import { addCaches, withModelledCaches } from '../../../node/cpu/caches/index.js';
import { ClassicMmu } from '../../../node/cpu/classic/mmu.js';
import { CoreClock } from '../../../node/cpu/clock.js';
import { coreNamed } from '../../../node/cpu/cores/index.js';
import { Cpu } from '../../../node/cpu/cpu.js';
import { putOnBoard } from '../../../node/cpu/errata/board.js';
import { Bus } from '../../../node/memory/bus.js';
import { Ram } from '../../../node/memory/ram.js';
import { load, M, START } from '../../node/cpu/classic/machine.js';

export const RAM_END = 0x100000;
/** Where the second core starts. */
export const SECOND = 0x6000;
export const SPRS = { HID1: 1009, LDSTDB: 1012, MSSCR0: 1014, MSSSR0: 1015, L2CR: 1017, L3CR: 1018, L3PM: 983 };
export const [L2E, L2PE, L2IO, L2DO, L2HWF] = [0x80000000, 0x40000000, 0x100000, 0x10000, 0x800];
export const [L3E, L3PE, L3SIZ, L3CLKEN, L3IO] = [0x80000000, 0x40000000, 0x10000000, 0x8000000, 0x400000];
export const [L3HWF, L3I, L3DO, PMEN] = [0x800, 0x400, 0x40, 4];
export const [STEN, NAP, DCE, DLOCK, SGE, BTIC, NOPDST, NOPTI] = [
  0x1000000, 0x400000, 0x4000, 0x1000, 0x80, 0x20, 2, 1,
];
export const [EMCP, EBA, ABE] = [0x80000000, 0x20000000, 0x400];

export const MODES = [
  { translateAfter: Infinity },
  { translateAfter: 1 },
  { translateAfter: Infinity, modelsCaches: true },
];

function build(
  revision,
  { source, second = undefined, code = {}, config = {} },
  { translateAfter, modelsCaches = false },
) {
  const plain = coreNamed('mpc7450', revision);
  const core = modelsCaches ? withModelledCaches(plain) : plain;
  const ram = new Ram(RAM_END, 0, undefined, second ? 2 : 1);
  const bus = new Bus(ram);
  const warnings = [];
  const warn = (_topic, message) => warnings.push(message);
  const cpus = (second ? [0, 1] : [0]).map(
    (number) =>
      new Cpu({ core, number, bus, clock: new CoreClock(50e6), instructions: { value: 0 }, warn, translateAfter }),
  );
  if (second) [cpus[0].peer, cpus[1].peer] = [cpus[1], cpus[0]];
  ClassicMmu.shareBus(cpus);
  if (modelsCaches)
    addCaches(
      cpus,
      () => ({ value: 0 }),
      () => 0,
    );
  for (let vector = 0; vector < START; vector += 0x20) ram.write(vector, 4, 0x48000000);
  for (const [address, text] of Object.entries({ [START]: source, ...(second && { [SECOND]: second }), ...code }))
    load(ram, text, Number(address));
  for (const cpu of cpus) {
    putOnBoard(cpu, config);
    core.boot(cpu);
    cpu.setMsr(M.ME | M.FP | M.VEC);
    cpu.pc = cpu.number ? SECOND : START;
  }
  /** The second core has the first turn. */
  const run = () => {
    for (let turn = 0; turn < 4; turn++) {
      for (const cpu of cpus.toReversed()) {
        for (const end = cpu.clock.cycles + 500; cpu.canRun && cpu.clock.cycles < end;) cpu.run(end);
      }
    }
  };
  const dma = (address) => cpus[0].memory.checked.readBytes(address, new Uint8Array(4));
  return { cpu: cpus[0], cpus, r: cpus[0].registers, ram, warnings, run, dma };
}

/** Runs a program in every mode. What `look` sees after each must be the same, and is returned. */
export function observe(revision, program, look, among = MODES) {
  const modes = among.filter(({ modelsCaches }) => !(modelsCaches && program.hitsCaches));
  const seen = modes.map((mode) => {
    const machine = build(revision, program, mode);
    program.prepare?.(machine);
    machine.run();
    program.then?.(machine);
    machine.run();
    return look(machine);
  });
  for (const each of seen) expect(each).toEqual(seen[0]);
  return seen[0];
}

export const warningsOf = ({ warnings }, number) =>
  warnings.filter((text) => text.startsWith(`MPC7450 erratum ${number} `));
