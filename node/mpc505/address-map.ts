// Where a physical address leads on the mpc505 board.
import type { Cpu } from '../cpu/cpu.js';
import { Access, type Route } from '../cpu/mmu.js';
import { type Refusal, refuse } from '../siu/bus-errors.js';
import { SelectedMemory } from '../siu/selected-memory.js';
import type { ChipSelects } from './chip-selects.js';
import type { Configuration } from './configuration.js';
import type { Ports } from './ports.js';
import type { Sram } from './sram.js';

/** The chip's own. With this base, an offset is the lower half of the address in the summary. */
export const REGISTERS = { base: 0x80070000, from: 0xef80, to: 0x10000 };

interface Decoders {
  readonly configuration: Configuration;
  readonly sram: Sram;
  readonly chipSelects: ChipSelects;
  readonly ports: Ports;
}

/**
 * The ROM is on CSBOOT. RAM and the other devices decode their own addresses, since the chip selects cannot drive DRAM.
 * RAM also answers to CS1 to CS5. Each memory repeats throughout its block.
 */
export function routeOf(cpu: Cpu, { configuration, sram, chipSelects, ports }: Decoders): Route {
  const { ram } = cpu;
  const selected = new SelectedMemory(ram, 'CSBOOT');

  function decodeRegister(address: number, access: Access): number | Refusal {
    const offset = address - REGISTERS.base;
    if (ports.isReplaced(offset))
      return { reason: 'resetWord bit 25 leads to a port replacement unit, which the board lacks' };
    const reason = configuration.whyRefused(offset, access === Access.store, cpu.inUserMode);
    return reason ? { reason, by: 'chip' } : address;
  }

  function decodeExternal(address: number, access: Access): number | Refusal {
    const selection = chipSelects.select(address, access, cpu.inUserMode);
    if (!selection) return address;
    const { name, isBoot, acknowledges, forbiddenBy } = selection;
    if (forbiddenBy) return { reason: `${forbiddenBy} forbids it`, by: 'chip' };
    if (!isBoot && (ram.holds(address, 1) || cpu.options.bus.find(address))) return address;
    if (!acknowledges) return { reason: `${name}[ACKEN] is clear, and the memory gives no TA itself` };
    return isBoot ? selected.inRom(address) : selected.inRam(address);
  }

  return (address, access) => {
    const isRegister = address >= REGISTERS.base + REGISTERS.from && address < REGISTERS.base + REGISTERS.to;
    const place = isRegister
      ? decodeRegister(address, access)
      : (sram.decode(address, access, cpu.inUserMode) ?? decodeExternal(address, access));
    return typeof place === 'number' ? place : () => refuse(cpu, place, address, access);
  };
}
