// What `lwarx` reserves, and how another master's store takes it away (603e multiprocessing note, 1.4).
import type { Cpu } from './cpu.js';
import { alignDown } from './mmu.js';
import type { Stretch } from './soft-tlb.js';
import { Slot } from './state.js';

/** `lwarx` only leaves its effective address in `Slot.reserved`, with this bit, and so stays within the engine. */
export const UNRESOLVED = 1;
const RESOLVED = 2;
const NOWHERE = -Infinity;

export class Reservation {
  /** In RAM. It stays guarded when the reservation ends, since the next is often the same. */
  private granule = NOWHERE;

  constructor(private readonly cpu: Cpu) {}

  /** Finds the granule. It must be called before the other core runs, and before MSR changes what the address means. */
  resolve(): void {
    const { cpu } = this;
    const reserved = cpu.registers[Slot.reserved];
    if (!(reserved & UNRESOLVED)) return;
    cpu.registers[Slot.reserved] = RESOLVED;
    const physical = cpu.memory.peek(reserved - UNRESOLVED);
    const granule = physical === undefined ? NOWHERE : alignDown(physical, cpu.core.cacheLineBytes);
    if (granule !== this.granule) cpu.peer?.memory.forgetStores();
    this.granule = granule;
  }

  /** Another core or DMA stores to these bytes of RAM. */
  snoop(address: number, length: number): void {
    const { cpu } = this;
    if (cpu.registers[Slot.reserved] === 0) return;
    this.resolve();
    if (address >= this.end || address + length <= this.granule) return;
    cpu.registers[Slot.reserved] = 0;
    cpu.spins.forget();
  }

  /** The addresses around one at which the other core's stores need no `snoop`. Empty if that one does. */
  unguardedAround(physical: number): Stretch {
    return physical < this.granule ? { start: 0, end: this.granule } : { start: this.end, end: Infinity };
  }

  private get end(): number {
    return this.granule + this.cpu.core.cacheLineBytes;
  }
}
