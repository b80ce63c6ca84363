// An SCC's PSMR in UART mode (manual, 22.16). Nothing is cached, since most of it may change at any time.
import { bit, field } from '../../../sim/registers.js';
import type { Side } from '../clocks.js';
import type { Scc } from '../scc.js';
import type { Parity } from './character.js';

export const PSMR = {
  FLC: bit(0, 16),
  SL: bit(1, 16),
  FRZ: bit(6, 16),
  RZS: bit(7, 16),
  SYN: bit(8, 16),
  DRT: bit(9, 16),
  PEN: bit(11, 16),
};

const UM = { manualMultidrop: 1, reserved: 2, automaticMultidrop: 3 };

export class UartSettings {
  constructor(private readonly scc: Scc) {}

  has(mask: number): boolean {
    return this.scc.registers.PSMR.has(mask);
  }

  get dataBits(): number {
    return 5 + this.field(2);
  }

  get isMultidrop(): boolean {
    return this.field(4) === UM.manualMultidrop || this.matchesAddresses;
  }

  get matchesAddresses(): boolean {
    return this.field(4) === UM.automaticMultidrop;
  }

  /** What parity covers: the data bits and the address bit. */
  get checkedBits(): number {
    return this.dataBits + Number(this.isMultidrop);
  }

  /** The bits between the start bit and the stop bits. */
  get width(): number {
    return this.checkedBits + Number(this.has(PSMR.PEN));
  }

  get stopBits(): number {
    return this.has(PSMR.SL) ? 2 : 1;
  }

  get characterLength(): number {
    return 1 + this.width + this.stopBits;
  }

  parity(side: Side): Parity | undefined {
    return this.has(PSMR.PEN) ? this.field(side === 'rx' ? 12 : 14) : undefined;
  }

  warnOfMistakes(): void {
    if (this.field(4) === UM.reserved) this.scc.warn('PSMR[UM] has its reserved value, which is taken as 0');
  }

  private field(first: number): number {
    return field(this.scc.registers.PSMR.value, first, first + 1, 16);
  }
}
