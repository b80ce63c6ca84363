// One or two MPC7450s without devices: on each engine, and with modelled caches.
import { expect } from 'vitest';
import { addCaches, withModelledCaches } from '../../../node/cpu/caches/index.js';
import { ClassicMmu } from '../../../node/cpu/classic/mmu.js';
import { coreNamed } from '../../../node/cpu/cores/index.js';
import { putOnBoard } from '../../../node/cpu/errata/board.js';
import { coresOnOneBus, fillVectors, runFor } from '../../node/cpu/bare.js';
import { load, M, setSpr, START } from '../../node/cpu/classic/machine.js';

export const RAM_END = 0x100000;
/** An address in segment 1, beyond RAM. */
export const FAR = 0x10000000;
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

export const spr = (name, value) => setSpr(SPRS[name], value);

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
  const { cpus, ram, warnings } = coresOnOneBus(core, second ? 2 : 1, { translateAfter });
  ClassicMmu.shareBus(cpus);
  if (modelsCaches)
    addCaches(
      cpus,
      () => ({ value: 0 }),
      () => 0,
    );
  fillVectors(ram);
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
      for (const cpu of cpus.toReversed()) runFor(cpu, 500);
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
