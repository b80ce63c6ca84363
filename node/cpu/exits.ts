// Finishes the instruction that the engine has handed back.
import type { Cpu } from './cpu.js';
import { cyclesOf } from './description.js';
import type { DeviceAccesses } from './device-accesses.js';
import { decode } from './instructions/decode.js';
import { Exit, Slot, SPR } from './state.js';

export function handleExit(cpu: Cpu, exit: Exit, accesses: DeviceAccesses): void {
  switch (exit) {
    case Exit.spinning:
      cpu.activity = 'spinning';
      return;
    case Exit.perform:
      return perform(cpu);
    case Exit.illegal:
      return cpu.raise('illegal instruction');
    case Exit.trap:
      return cpu.raise('trap');
    case Exit.misaligned:
      return cpu.exceptions.forAccess('misaligned access', cpu.registers[Slot.faultAddress]);
    case Exit.unavailable: {
      const { unit } = decode(cpu.core.instructions, cpu.registers[Slot.word])!;
      return cpu.raise(unit === 'float' ? 'floating-point unavailable' : 'vector unavailable');
    }
    case Exit.abandoned: {
      const { address, wasUnanswered } = accesses;
      const by = wasUnanswered ? 'nobody' : cpu.chip.isInternal?.(address) ? 'chip' : 'board';
      return cpu.exceptions.forBusError({ isFetch: false, by }, address - cpu.memory.displacement);
    }
  }
}

function perform(cpu: Cpu): void {
  const word = cpu.registers[Slot.word];
  const row = decode(cpu.core.instructions, word)!;
  const { pc, exceptions } = cpu;
  const { taken } = exceptions;
  cpu.nextPc = pc + 4;
  row.perform!(cpu, word);
  if (exceptions.taken !== taken && cpu.spr(SPR.SRR0) === pc) cpu.completed--;
  cpu.pc = cpu.nextPc;
  cpu.account(cyclesOf(cpu.core, row), 1);
}
