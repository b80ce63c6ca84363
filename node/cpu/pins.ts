// The core's input pins. One that it lacks does nothing.
import type { Cpu } from './cpu.js';

export class Pins {
  private isTlbiSyncAsserted = false;

  constructor(private readonly cpu: Cpu) {}

  setExternalInterrupt(asserted: boolean): void {
    this.cpu.interrupts.signal('external interrupt', asserted);
  }

  setSystemManagementInterrupt(asserted: boolean): void {
    this.cpu.interrupts.signal('system management interrupt', asserted);
  }

  /** SRESET. A hard reset is a new `Cpu`. */
  signalSoftReset(): void {
    this.cpu.interrupts.signal('system reset', true);
  }

  /** MCP */
  signalMachineCheck(): void {
    const { cpu } = this;
    if (cpu.core.machineCheckPin?.isEnabled(cpu)) cpu.interrupts.signal('machine check', true);
  }

  /** TLBISYNC. While it is asserted, the core stops after a `tlbsync`. */
  setTlbiSync(asserted: boolean): void {
    this.isTlbiSyncAsserted = asserted && this.cpu.core.hasTlbiSyncPin === true;
    if (!asserted) this.cpu.hold('tlbsync', false);
  }

  /** `tlbsync`. A broadcast `tlbie` takes effect at once, so there is only the pin to wait for. */
  awaitTlbiSync(): void {
    if (this.isTlbiSyncAsserted) this.cpu.hold('tlbsync', true);
  }
}
