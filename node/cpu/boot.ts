import { InputError } from '../../sim/errors.js';
import { BOOT_AREA_BYTES, checkImageFits, type Image } from '../image/image.js';
import type { Cpu } from './cpu.js';
import { MSR } from './state.js';

const STACK_ALIGNMENT = 16;
/** A zero back chain, and the word in which the first function saves LR. */
const FIRST_FRAME_BYTES = 16;

/** With its closing zero and the first stack frame, the string fills the boot area. */
export const MAX_ARGS_BYTES = BOOT_AREA_BYTES - FIRST_FRAME_BYTES - 1;

/** Leaves a new core as a boot loader would: `args` at the top of RAM with r3 pointing at it, and the stack below. */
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
  cpu.core.boot?.(cpu);
  cpu.setMsr(MSR.ME);
  cpu.pc = image.entry;
}
