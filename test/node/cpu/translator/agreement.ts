import { expect } from 'vitest';
import { assemble } from '../../../../node/cpu/asm/assemble.js';
import { MSR, Slot, SPR, STATE_WORDS } from '../../../../node/cpu/state.js';
import { Ram } from '../../../../node/memory/ram.js';
import { Random } from '../../../../sim/random.js';
import { bareCore } from '../bare.js';
import { standIn, TABLE } from './paging.js';
import { CODE, CODE_POINTER, DATA, FIRST_POINTER, INDEX, wildProgram } from './wild-program.js';

const RAM_BYTES = TABLE.start + TABLE.bytes;
const RFI = 0x4c000064;
const SET_UP = 0x3000;

/** A core, and an operating system that draws its decisions from the seed. Most handlers are a lone `rfi`. */
function machine(description, seed, translateAfter, paging = standIn(description)) {
  const random = new Random(seed, 'system');
  const [pages, exceptions] = [new Set(), new Set()];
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

  function setPage(page, mapping) {
    paging.write(ram, page, mapping);
    cpu.mmu.invalidate(page << 12);
    if (mapping) pages.add(page);
    else pages.delete(page);
  }

  function onFault(exception, address) {
    const page = address >>> 12;
    const isMiss = exception.endsWith('TLB miss');
    exceptions.add(isMiss && pages.has(page) ? 'reload' : 'page fault');
    if (isMiss && pages.has(page)) return;
    afterEntry = () => {
      if (isMapped(address)) {
        const frame = page ^ (random.chance(0.2) ? 1 : 0);
        return setPage(page, { frame, readOnly: random.chance(0.1) ? random.below(4) : undefined });
      }
      cpu.setMsr(MSR.ME);
      moveOn();
      cpu.pc = 0;
    };
  }

  function onException(exception, address) {
    if (address !== undefined && /TLB|storage|trap/.test(exception)) return onFault(exception, address);
    exceptions.add(exception);
    afterEntry = () => {
      cpu.pins.setExternalInterrupt(false);
      cpu.setMsr(MSR.ME);
      if (exception === 'decrementer interrupt') cpu.timeBase.writeDecrementer(random.below(100));
      if (!exception.endsWith('interrupt') && random.chance(0.7)) cpu.setSpr(SPR.SRR0, cpu.spr(SPR.SRR0) + 4);
      else if (!exception.endsWith('interrupt') || random.chance(0.5)) moveOn();
    };
  }

  const core = { ...description, ...paging.changes };
  const board = bareCore(core, translateAfter, { ram: new Ram(RAM_BYTES), onException });
  const { cpu, ram, r } = board;
  const program = wildProgram(core, random);
  for (let at = 0; at < 0x4000; at += 4) ram.write(at, 4, RFI);
  for (const [origin, source] of Object.entries({ ...paging.handlers, [SET_UP]: `${paging.setUp}; rfi` })) {
    ram.load(assemble(source, { origin: Number(origin) }));
  }
  program.forEach((word, index) => ram.write(CODE.start + 4 * index, 4, word));
  const someNumber = () => (random.chance(0.5) ? random.uint32() : 0x3f000000 + random.below(0x1800000));
  for (let at = 0; at < DATA.bytes; at += 4) ram.write(DATA.start + at, 4, someNumber());
  for (let slot = Slot.fpr; slot < Slot.word; slot++) r[slot] = someNumber();
  cpu.timeBase.setRunning(true);
  cpu.timeBase.writeDecrementer(10);
  moveOn();
  cpu.pc = SET_UP;

  function runSlice() {
    const [index, page] = [random.below(CODE.words), 0x10 + random.below(0x18)];
    if (random.chance(0.05)) ram.write(CODE.start + 4 * index, 4, program[random.below(CODE.words)]);
    if (random.chance(0.3) && pages.has(page) && cpu.msr & MSR.EE) setPage(page, undefined);
    if (random.chance(0.2) || !cpu.canRun) cpu.pins.setExternalInterrupt(true);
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

export function compareEngines(core, seed, slices, paging = undefined) {
  const [interpreter, translator] = [Infinity, 2 + (seed % 4) * 3].map((after) => machine(core, seed, after, paging));
  for (let slice = 0; slice < slices; slice++) {
    interpreter.runSlice();
    translator.runSlice();
    expect(translator.state(), `slice ${slice}`).toEqual(interpreter.state());
    expect(translator.memory.equals(interpreter.memory), `memory after slice ${slice}`).toBe(true);
  }
  const { counts } = translator.cpu.memory.code;
  return { exceptions: translator.exceptions, translated: counts.instructions };
}
