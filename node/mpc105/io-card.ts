// The common I/O as one PCI function. Its addresses are fixed, so it has no base address registers.
import type { Register } from '../../sim/registers.js';
import type { DmaBus, Warn } from '../memory/device.js';
import { ConfigurationSpace } from './configuration-space.js';
import { COMMAND, MOTOROLA } from './registers.js';

/** Device 11 has its IDSEL on AD11. */
export const IO_CARD_IDSEL = 2 ** 11;
const IO_SPACE = 0x1;
const ENABLED = IO_SPACE | COMMAND.memorySpace | COMMAND.busMaster;
const DEVICE_ID = 0x0850;
const OTHER_NETWORK_CONTROLLER = 0x028000;

export class IoCard {
  readonly header = new ConfigurationSpace();
  private readonly command: Register;

  constructor(private readonly warn: Warn) {
    this.command = this.header.add({
      identity: { offset: 0x00, reset: (DEVICE_ID << 16) + MOTOROLA, writable: 0 },
      command: { offset: 0x04, size: 2, reset: ENABLED, writable: ENABLED },
      classAndRevision: { offset: 0x08, reset: OTHER_NETWORK_CONTROLLER << 8, writable: 0 },
      cacheLineSize: { offset: 0x0c, size: 1 },
      latencyTimer: { offset: 0x0d, size: 1 },
      interruptLine: { offset: 0x3c, size: 1 },
    }).command;
  }

  answersIn(space: 'io' | 'memory'): boolean {
    return this.command.has(space === 'io' ? IO_SPACE : COMMAND.memorySpace);
  }

  /** PCI as the card's DMA sees it, which adds `offset` to its addresses. */
  dmaOn(pci: DmaBus, offset: number): DmaBus {
    return {
      readBytes: (address, into) => this.mayMaster() && pci.readBytes((address + offset) % 2 ** 32, into),
      writeBytes: (address, from) => this.mayMaster() && pci.writeBytes((address + offset) % 2 ** 32, from),
    };
  }

  private mayMaster(): boolean {
    const isMaster = this.command.has(COMMAND.busMaster);
    if (!isMaster) this.warn('DMA fails: the I/O card is no bus master while bit 2 of its command register is clear');
    return isMaster;
  }
}
