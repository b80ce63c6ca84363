// Parity errors in RAM, which a `memory` fault causes: section 15.3.6 of the MPC850 manual.
import type { Cpu } from '../cpu/cpu.js';
import { Transaction } from '../memory/ecc-registers.js';
import { ParityMemory } from '../memory/parity-memory.js';

export class Parity extends ParityMemory {
  constructor(
    private readonly cpu: Cpu,
    /** A damaged byte is being read. True if its bank checks parity. */
    private readonly report: (address: number, isFetch: boolean) => boolean,
  ) {
    super(cpu.ram);
  }

  check(address: number, length: number, transaction: Transaction): boolean {
    const { cpu } = this;
    const isFetch = transaction === Transaction.fetch;
    if (this.wrongIn(address, length).filter((byte) => this.report(byte, isFetch)).length === 0) return true;
    if (transaction !== Transaction.busRead) {
      cpu.interrupts.postMachineCheck(() => cpu.exceptions.forBusError({ isFetch, by: 'chip' }, address));
    }
    return false;
  }

  override flip(address: number, mask: Uint8Array): void {
    super.flip(address, mask);
    this.cpu.memory.forgetAll();
  }
}
