import { InputError } from '../../sim/errors.js';
import { BOOT_AREA_BYTES, checkImageFits, type Image } from '../image/image.js';
import { endOf } from '../image/segments.js';
import type { Cpu } from './cpu.js';
import { MSR } from './state.js';

const STACK_ALIGNMENT = 16;
/** A zero back chain, and the word in which the first function saves LR. */
const FIRST_FRAME_BYTES = 16;

/** How far the second core's stack lies below the first's, where RAM has the room. */
const STACK_BYTES = 0x100000;

/** With its closing zero and the first stack frame, the string fills the boot area. */
export const MAX_ARGS_BYTES = BOOT_AREA_BYTES - FIRST_FRAME_BYTES - 1;

/** Leaves new cores as a boot loader would: `args` at the top of RAM with r3 pointing at it, and the stack below. */
export function bootFirmware(cpu: Cpu, image: Image, args: string): void {
  const { ram, registers } = cpu;
  const text = new TextEncoder().encode(args);
  if (text.length > MAX_ARGS_BYTES)
    throw new InputError(`args has ${text.length} bytes; at most ${MAX_ARGS_BYTES} fit`);
  checkImageFits(image, ram.end);
  ram.load(image);
  registers[3] = (ram.end - text.length - 1) & -STACK_ALIGNMENT;
  ram.writeBytes(registers[3], text);
  registers[1] = registers[3] - FIRST_FRAME_BYTES;
  start(cpu, image);
  if (!cpu.peer) return;
  const second = cpu.peer.registers;
  second[1] = (registers[1] - Math.min(STACK_BYTES, (registers[1] - endOf(image)) / 2)) & -STACK_ALIGNMENT;
  second[3] = registers[3];
  second[4] = cpu.peer.number;
  start(cpu.peer, image);
}

function start(cpu: Cpu, image: Image): void {
  cpu.core.boot?.(cpu);
  if (cpu.memory.cached) cpu.memory.cached.caches.isInherited = true;
  cpu.setMsr(MSR.ME);
  cpu.pc = image.entry;
}
