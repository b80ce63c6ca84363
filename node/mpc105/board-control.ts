// The board's own I/O ports, for the pins that no chip drives.
import { type Register, RegisterBank } from '../../sim/registers.js';
import { swapBytes } from '../bits.js';
import type { Cpu } from '../cpu/cpu.js';

export const BOARD_CONTROL_BYTES = 8;

export class BoardControl {
  readonly registers = new RegisterBank();
  private readonly special: Record<'count' | 'message', Register>;

  constructor(cpus: readonly Cpu[], pulseNmi: () => void) {
    const forEachCore = (act: (cpu: Cpu, isSet: boolean) => void) => (written: number) =>
      cpus.forEach((cpu, number) => act(cpu, (written & (1 << number)) !== 0));
    const size = 1;
    this.special = this.registers.add({
      TLBISYNC: {
        offset: 0,
        size,
        writable: 2 ** cpus.length - 1,
        write: forEachCore((cpu, on) => cpu.pins.setTlbiSync(on)),
      },
      SRESET: { offset: 1, size, writable: 0, write: forEachCore((cpu, on) => on && cpu.pins.signalSoftReset()) },
      NMI: { offset: 2, size, writable: 0, write: (written) => written & 1 && pulseNmi() },
      count: { offset: 3, size, writable: 0 },
      message: { offset: 4, writable: 0 },
    });
  }

  hearSpecialCycle(message: number): void {
    this.special.count.value = (this.special.count.value + 1) & 0xff;
    this.special.message.value = swapBytes(message, 4);
  }
}
