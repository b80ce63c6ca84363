// Where the SRAM on the chip lies, and who may use it: sections 5.2 and 7 of the MPC505 summary.
import { bit, field, type Register, type RegisterBank } from '../../sim/registers.js';
import { Access } from '../cpu/mmu.js';
import { SRAM_BASE, SRAM_BYTES } from '../memory/ram.js';
import type { Refusal } from '../siu/bus-errors.js';

const LEN = bit(0);
/** By MEMMAP[LMEMBASE] (table 77). */
const BASES = [0x00000000, 0x000ff000, 0xffff0000, 0xfffff000];
const SRAMMCR = { LCK: bit(0), DIS: bit(1), R0: bit(20), D0: bit(21), S0: bit(22) };

export class Sram {
  private readonly registers: Record<'MEMMAP' | 'SRAMMCR', Register>;

  constructor(bank: RegisterBank, memmap: number, onRemapped: () => void) {
    const configure = (_written: number, previous: number): void => {
      if (previous & SRAMMCR.LCK) this.registers.SRAMMCR.value = previous;
      onRemapped();
    };
    this.registers = bank.add({
      MEMMAP: { offset: 0xfc20, reset: memmap, writable: 0x80c0c0c0, write: onRemapped },
      SRAMMCR: { offset: 0xf000, writable: 0xe0000e00, write: configure },
    });
  }

  /** Undefined if the address is not the SRAM's. */
  decode(address: number, access: Access, isUser: boolean): number | Refusal | undefined {
    const { MEMMAP: map, SRAMMCR: control } = this.registers;
    const offset = address - BASES[field(map.value, 8, 9)];
    if (!map.has(LEN) || offset < 0 || offset >= SRAM_BYTES) return undefined;
    const forbids = { DIS: true, R0: access === Access.store, D0: access === Access.fetch, S0: isUser };
    const name = (['DIS', 'R0', 'D0', 'S0'] as const).find((it) => forbids[it] && control.has(SRAMMCR[it]));
    return name ? { reason: `SRAMMCR[${name}] forbids it`, by: 'chip' } : SRAM_BASE + offset;
  }
}
