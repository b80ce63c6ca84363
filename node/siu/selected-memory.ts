// RAM and ROM behind the chip selects of an MPC850 or an MPC505. Each repeats throughout its bank.
import { type Ram, ROM_BASE } from '../memory/ram.js';
import { NOTHING, type Refusal } from './bus-errors.js';

export class SelectedMemory {
  /** RAM sees the address bits below this one. */
  readonly ramSpan: number;

  /** `bootSelect` names the ROM's chip select. */
  constructor(
    private readonly ram: Ram,
    private readonly bootSelect: string,
  ) {
    this.ramSpan = 2 ** Math.ceil(Math.log2(ram.size));
  }

  inRam(address: number): number | Refusal {
    return address % this.ramSpan < this.ram.size ? address % this.ramSpan : NOTHING;
  }

  inRom(address: number): number | Refusal {
    const { romBytes } = this.ram;
    return romBytes > 0 ? ROM_BASE + (address % romBytes) : { reason: `${this.bootSelect} has no ROM` };
  }
}
