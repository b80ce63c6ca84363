import { expect } from 'vitest';
import { Access } from '../../../../node/cpu/mmu.js';
import { MSR, Slot, SPR, STATE_WORDS } from '../../../../node/cpu/state.js';
import { Ram } from '../../../../node/memory/ram.js';
import { Random } from '../../../../sim/random.js';
import { bareCore } from '../bare.js';
import { CODE, CODE_POINTER, DATA, FIRST_POINTER, INDEX, wildProgram } from './wild-program.js';

const RAM_BYTES = 0x30000;
const RFI = 0x4c000064;
const BLOCK = 1024;

/** Maps 1 KiB blocks or whole pages as it is told, so that one frame can be reached in several ways. */
function tableMmu(pages, onFault) {
  return (cpu) => ({
    peek: (address) => address,
    translate(address, access) {
      if (!(cpu.msr & (access === Access.fetch ? MSR.IR : MSR.DR))) return { physical: address, bytes: 4096 };
      const page = pages.get(address >>> 12);
      const isForbidden = page?.readOnly === ((address / BLOCK) & 3) && access === Access.store;
      if (!page || isForbidden) return () => onFault(address);
      return { physical: page.frame * 4096 + (address % 4096), bytes: page.readOnly === undefined ? 4096 : BLOCK };
    },
  });
}

/** A core, and an operating system that draws its decisions from the seed. Every handler is a lone `rfi`. */
function machine(description, seed, translateAfter) {
  const random = new Random(seed, 'system');
  const [pages, exceptions] = [new Map(), new Set()];
  const somewhereInCode = () => CODE.start + 4 * random.below(CODE.words);
  const isMapped = (address) => address >= CODE.start && address < DATA.start + DATA.bytes + 0x2000;
  let afterEntry;

  function pointAround() {
    for (let i = FIRST_POINTER; i < CODE_POINTER; i++) r[i] = DATA.start + (random.below(DATA.bytes) & ~3);
    [r[CODE_POINTER], r[Slot.lr], r[INDEX]] = [somewhereInCode(), somewhereInCode(), random.below(64)];
  }

  function moveOn() {
    pointAround();
    const units = random.chance(0.9) ? MSR.FP | MSR.VEC : 0;
    const mode = (random.chance(0.8) ? MSR.IR | MSR.DR : 0) | (random.chance(0.5) ? MSR.PR : 0);
    cpu.setSpr(SPR.SRR0, somewhereInCode());
    cpu.setSpr(SPR.SRR1, MSR.ME | MSR.EE | units | mode);
  }

  function onFault(address) {
    exceptions.add('page fault');
    cpu.raise('trap');
    afterEntry = isMapped(address) ? undefined : moveOn;
    const frame = (address >>> 12) ^ (random.chance(0.2) ? 1 : 0);
    if (isMapped(address))
      pages.set(address >>> 12, { frame, readOnly: random.chance(0.1) ? random.below(4) : undefined });
    cpu.memory.forgetPage(address);
  }

  function onException(exception) {
    exceptions.add(exception);
    afterEntry = () => {
      cpu.setExternalInterrupt(false);
      cpu.setMsr(MSR.ME);
      if (exception === 'decrementer interrupt') cpu.timeBase.writeDecrementer(random.below(100));
      if (!exception.endsWith('interrupt') && random.chance(0.7)) cpu.setSpr(SPR.SRR0, cpu.spr(SPR.SRR0) + 4);
      else if (!exception.endsWith('interrupt') || random.chance(0.5)) moveOn();
    };
  }

  const msrBits = description.msrBits | MSR.IR | MSR.DR;
  const core = { ...description, msrBits, boot: undefined, mmu: tableMmu(pages, onFault) };
  const board = bareCore(core, translateAfter, { ram: new Ram(RAM_BYTES), onException });
  const { cpu, ram, r } = board;
  const program = wildProgram(core, random);
  for (let at = 0; at < 0x4000; at += 4) ram.write(at, 4, RFI);
  program.forEach((word, index) => ram.write(CODE.start + 4 * index, 4, word));
  const someNumber = () => (random.chance(0.5) ? random.uint32() : 0x3f000000 + random.below(0x1800000));
  for (let at = 0; at < DATA.bytes; at += 4) ram.write(DATA.start + at, 4, someNumber());
  for (let slot = Slot.fpr; slot < Slot.word; slot++) r[slot] = someNumber();
  cpu.timeBase.presetDecrementer(0);
  cpu.timeBase.hold('HID0', false);
  cpu.timeBase.setRunning(true);
  moveOn();
  cpu.pc = 0;

  function runSlice() {
    const [index, page] = [random.below(CODE.words), 0x10 + random.below(0x18)];
    if (random.chance(0.05)) ram.write(CODE.start + 4 * index, 4, program[random.below(CODE.words)]);
    if (random.chance(0.3) && pages.delete(page)) cpu.memory.forgetPage(page << 12);
    if (random.chance(0.2) || !cpu.canRun) cpu.setExternalInterrupt(true);
    const end = cpu.clock.cycles + 1 + random.below(random.chance(0.5) ? 60 : 1500);
    while (cpu.canRun && cpu.clock.cycles < end) {
      cpu.run(end);
      afterEntry?.();
      afterEntry = undefined;
    }
  }

  const memory = Buffer.from(ram.memory.buffer, ram.placeOf(RAM_BYTES - 1), RAM_BYTES);
  const state = () => ({
    registers: [...r.subarray(0, Slot.word)].join(),
    sprs: r.subarray(Slot.firstSpr, STATE_WORDS).join(),
    cycles: cpu.clock.cycles,
    instructions: board.instructions.value,
  });
  return { cpu, exceptions, memory, state, runSlice };
}

export function compareEngines(core, seed, slices) {
  const [interpreter, translator] = [Infinity, 2 + (seed % 4) * 3].map((after) => machine(core, seed, after));
  for (let slice = 0; slice < slices; slice++) {
    interpreter.runSlice();
    translator.runSlice();
    expect(translator.state(), `slice ${slice}`).toEqual(interpreter.state());
    expect(translator.memory.equals(interpreter.memory), `memory after slice ${slice}`).toBe(true);
  }
  const { counts } = translator.cpu.memory.code;
  return { exceptions: translator.exceptions, translated: counts.instructions };
}
