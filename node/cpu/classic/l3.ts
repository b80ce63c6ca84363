// The MPC7450's L3 SRAM as private memory. As a cache it holds only damaged lines.
import type { AccessSize } from '../../../sim/registers.js';
import type { BusDevice } from '../../memory/device.js';
import type { Cpu } from '../cpu.js';
import { type Access, alignDown, type Fault, ON_CHIP, type Translation } from '../mmu.js';
import { ClassicMmu } from './mmu.js';
import { perCore } from './per-core.js';
import { L3CR } from './registers.js';

export const L3PM = 983;
const MIB = 2 ** 20;
const LARGEST = 2 * MIB;

class PrivateMemory implements BusDevice {
  /** Where the `Bus` has it. No other master gets there. */
  readonly base: number;
  /** If not, writes are lost and reads give all ones. */
  isDriven = true;
  private sram?: Buffer;

  constructor(cpu: Cpu) {
    this.base = ON_CHIP + cpu.number * LARGEST;
    cpu.options.bus.map({ name: 'L3 private memory', base: this.base, to: LARGEST, device: this });
  }

  read(offset: number, size: AccessSize): number {
    return this.isDriven ? (this.sram?.readUIntBE(offset, size) ?? 0) : 2 ** (8 * size) - 1;
  }

  write(offset: number, size: AccessSize, value: number): boolean {
    if (this.isDriven) (this.sram ??= Buffer.alloc(LARGEST)).writeUIntBE(value, offset, size);
    return true;
  }

  instructionAt(offset: number): number {
    return this.read(offset, 4);
  }
}

export const privateMemoryOf = perCore((cpu) => new PrivateMemory(cpu));

/** Private memory takes its physical addresses before they reach the bus. */
export class Mpc7450Mmu extends ClassicMmu {
  /** Returns true to hear of the page's next such access too. */
  onTranslated?: (address: number, access: Access, translation: Translation) => boolean;
  private window = { start: 0, bytes: 0 };

  override translate(address: number, access: Access): Translation | Fault {
    let answer = super.translate(address, access);
    if (typeof answer === 'function') return answer;
    if (this.onTranslated?.(address, access, answer)) answer = { ...answer, isSingleUse: true };
    const offset = answer.physical - this.window.start;
    if (offset < 0 || offset >= this.window.bytes) return answer;
    return { ...answer, physical: privateMemoryOf(this.cpu).base + offset };
  }

  /** Must be called whenever L3CR or L3PM changes. L3PM[0-15] are the top bits of a 36-bit address. */
  followL3(): void {
    const { cpu, window } = this;
    const control = cpu.spr(L3CR.number);
    const size = control & L3CR.PMSIZ ? LARGEST : MIB;
    this.window = { start: alignDown((cpu.spr(L3PM) >>> 16) * MIB, size), bytes: control & L3CR.PMEN ? size : 0 };
    if (window.bytes > 0 || this.window.bytes > 0) cpu.memory.forgetAll();
  }
}
