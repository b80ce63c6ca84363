// Memory as a debugger sees it: effective addresses, RAM and ROM alone, and no protection.
import type { Cpu } from '../cpu/cpu.js';
import { Access } from '../cpu/mmu.js';

const ADDRESS_SPACE = 2 ** 32;

/** The physical address of each byte, up to the first that is not in RAM. Code may be mapped for fetches alone. */
function locate({ memory }: Cpu, address: number, length: number): number[] {
  const places: number[] = [];
  for (let at = address; at < Math.min(address + length, ADDRESS_SPACE); at++) {
    const physical = memory.peek(at) ?? memory.peek(at, Access.fetch);
    if (physical === undefined) break;
    places.push(physical);
  }
  return places;
}

/** Gives as many of the bytes as can be read. */
export function readMemory(cpu: Cpu, address: number, length: number): Uint8Array {
  return Uint8Array.from(locate(cpu, address, length), (physical) => cpu.memory.inspect(physical, 1));
}

export function isInRam(cpu: Cpu, address: number, length: number): boolean {
  return locate(cpu, address, length).length === length;
}

export function writeMemory(cpu: Cpu, address: number, bytes: Uint8Array): void {
  locate(cpu, address, bytes.length).forEach((physical, index) => cpu.memory.patch(physical, bytes[index]));
}
