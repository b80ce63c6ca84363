// A classic core on both engines at once, with a page table that the test fills as an operating system would.
import { expect } from 'vitest';
import { assemble } from '../../../../node/cpu/asm/assemble.js';
import { CORES } from '../../../../node/cpu/cores/index.js';
import { Slot, SPR } from '../../../../node/cpu/state.js';
import { set } from '../assemble.js';
import { bareCore, ENGINES, START } from '../bare.js';

export { set, START };
export const ALL = ['603', '603e', '604e', 'mpc7450', 'e600'];
export const M = {
  VEC: 0x2000000,
  POW: 0x40000,
  TGPR: 0x20000,
  ILE: 0x10000,
  EE: 0x8000,
  PR: 0x4000,
  FP: 0x2000,
  ME: 0x1000,
  FE0: 0x800,
  SE: 0x400,
  BE: 0x200,
  FE1: 0x100,
  IP: 0x40,
  IR: 0x20,
  DR: 0x10,
  PMM: 4,
  LE: 1,
};
export const [R, C, W, I, G, RW] = [0x100, 0x80, 0x40, 0x20, 8, 2];
/** 64 KiB. */
export const TABLE = 0x80000;
/** `at: ` in a program is this address, so that a test knows SRR0. */
export const AT = START + 0x800;

/** These use r31. */
export const setSpr = (number, value) => `${set('r31', value)}; mtspr ${number}, r31`;
export const setSr = (index, value) => `${set('r31', value)}; mtsr ${index}, r31`;
export const setMsr = (bits) => `${set('r31', bits | M.ME)}; mtmsr r31`;
export const rfiTo = (address, bits) => `${setSpr(26, address)}; ${setSpr(27, bits | M.ME)}; rfi`;
export const hid0On = (bits) =>
  `mfspr r31, 1008; oris r31, r31, ${bits >>> 16}; ori r31, r31, ${bits & 0xffff}; mtspr 1008, r31`;
export const dbat = (pair, upper, lower) => pairAt((pair < 4 ? 536 : 560) + 2 * pair, upper, lower);
export const ibat = (pair, upper, lower) => pairAt((pair < 4 ? 528 : 552) + 2 * pair, upper, lower);
const pairAt = (number, upper, lower) => `${setSpr(number + 1, lower)}; ${setSpr(number, upper)}`;

/** The first 128 KiB are mapped to themselves for both modes. Segment 1 has VSID 0x123. */
export const MAPPED = `${ibat(0, 3, RW)}; ${dbat(0, 3, RW)}; ${setSpr(25, TABLE)}; ${setSr(1, 0x123)}`;

/** Writes a PTE by the architecture's hash functions, and returns the address of its lower word. */
export function mapPage(
  ram,
  address,
  lower,
  { vsid = 0x123, secondary = false, slot = 0, table = TABLE, mask = 0x3ff } = {},
) {
  const hash = (vsid & 0x7ffff) ^ ((address >>> 12) & 0xffff);
  const pte = table + ((secondary ? ~hash : hash) & mask) * 64 + 8 * slot;
  ram.write(pte, 4, 0x80000000 + vsid * 128 + (secondary ? 64 : 0) + ((address >>> 22) & 63));
  ram.write(pte + 4, 4, lower);
  return pte + 4;
}

export function load(ram, source, origin, { littleEndian = false } = {}) {
  const { segments } = assemble(`${source}; b .`.replace(/\bat: /, `b at; .org ${AT - origin}; at: `), { origin });
  for (const { address, data } of segments) {
    const words = Buffer.from(data);
    for (let at = 0; at < words.length; at += 4)
      ram.write(((address + at) ^ (littleEndian ? 4 : 0)) >>> 0, 4, words.readUInt32BE(at));
  }
}

export function machineWith(name, source, translateAfter, options = {}) {
  const core = CORES.find((each) => each.name === name);
  const machine = bareCore(core, translateAfter, options);
  load(machine.ram, source, START);
  machine.cpu.pc = START;
  return machine;
}

function stateOf({ cpu, instructions, warnings }) {
  const registers = [
    ...cpu.registers.subarray(0, Slot.word),
    ...cpu.registers.subarray(Slot.firstSpr, Slot.segmentsInUse),
  ];
  return JSON.stringify({ registers, cycles: cpu.clock.cycles, instructions, warnings, activity: cpu.activity });
}

/**
 * Runs a program until it waits, then `then`, on each engine. Their states must agree. `code` has more programs by
 * address, and `prepare` sees the machine first. Every vector without a handler holds `b .`.
 */
export function run(name, source, { code = {}, prepare = (_) => {}, then = (_) => {}, options = {} } = {}) {
  const machines = ENGINES.map(({ translateAfter }) => {
    const machine = machineWith(name, source, translateAfter, options);
    const { cpu, ram } = machine;
    for (const [address, text] of Object.entries(code)) load(ram, text, Number(address));
    /** Lets that many cycles pass, whether or not the core runs. */
    const wait = (cycles) => {
      const { clock } = cpu;
      for (const end = clock.cycles + cycles; clock.cycles < end;) {
        if (cpu.canRun) cpu.run(end);
        else clock.advanceToCycle(Math.min(end, clock.cycleAt(clock.nextTime)));
      }
    };
    prepare(machine);
    machine.run();
    then({ ...machine, wait });
    const [srr0, srr1, dar, dsisr] = [SPR.SRR0, SPR.SRR1, SPR.DAR, SPR.DSISR].map((number) => cpu.spr(number));
    return { ...machine, srr0, srr1, dar, dsisr, vector: cpu.pc < START ? cpu.pc & ~0x1f : undefined };
  });
  expect(stateOf(machines[1])).toBe(stateOf(machines[0]));
  return machines[1];
}

/** Runs `source` at AT in little-endian mode, after `setup` in big-endian mode. */
export function runLittleEndian(name, setup, source, { msr = 0, prepare = (_) => {} } = {}) {
  return run(name, `${setup}; ${rfiTo(AT, M.LE | M.FP | msr)}`, {
    prepare: (machine) => {
      load(machine.ram, source, AT, { littleEndian: true });
      prepare(machine);
    },
  });
}

/** What `run` gave, without the parts that are too large to print. */
export function outcome(...parameters) {
  const { vector, srr0, srr1, dar, dsisr, cpu } = run(...parameters);
  return { vector, srr0, srr1, dar, dsisr, msr: cpu.msr };
}

export const onCores = (cores, rows) => cores.flatMap((core) => rows.map((row) => ({ core, ...row })));
